"""A table of nodes or edges, whatever kind of file held it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from fjneo.arrays import Arrow, Ints
from fjneo.errors import InputError
from fjneo.network.keys import shown

SOURCE_NAMES = (
    "source",
    "startid",
    "from",
    "src",
    "fromnodeid",
    "sourceid",
    "fromid",
    "node1",
    "follower",
)
TARGET_NAMES = ("target", "endid", "to", "dst", "tonodeid", "targetid", "toid", "node2", "followee")
KEY_NAMES = ("id", "node", "nodeid")
_ADMIN_HEADER = re.compile(
    r"(.*):(id|start_id|end_id|label|type|ignore|int|long|float|double|boolean|byte|short|char"
    r"|string|point|date|localtime|time|localdatetime|datetime|duration)(\[\]|\(.*\))?(\{.*\})?",
    re.IGNORECASE,
)


def plain_name(header: str) -> str:
    """Without the type that neo4j-admin puts after a colon."""
    match = _ADMIN_HEADER.fullmatch(header.strip())
    if match is None:
        return header.strip()
    kind = match[2].lower()
    return kind if kind.endswith("_id") else match[1] or ("id" if kind == "id" else f":{kind}")


def folded(header: str) -> str:
    """The form in which headers are compared."""
    return re.sub(r"[\s_\ufeff\u200b-]+", "", plain_name(header)).casefold()


@dataclass
class Table:
    title: str
    names: list[str]
    columns: list[Arrow]
    lines: Sequence[int] | Ints | None = None
    """Each row's number in the file, where it has one."""
    unit: str = "line"
    guessed_headless: bool = False
    """Whether the first row might be a header of unknown words."""
    is_text: bool = False
    comments: list[str] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.columns[0]) if self.columns else 0

    def where(self, row: int) -> str:
        return f"{self.title}, {self.unit} {row + 1 if self.lines is None else self.lines[row]}"

    @property
    def known(self) -> str:
        return f"The columns of {self.title} are: {', '.join(map(shown, self.names[:40]))}."

    def find(self, *wanted: str) -> int | None:
        """The first of these that is a column, preferring an exact match."""
        for name in wanted:
            for same in (str.strip, folded):
                matches = [place for place, own in enumerate(self.names) if same(own) == same(name)]
                if len(matches) > 1:
                    raise InputError(
                        f"{self.title} has two columns named {shown(name)}. Rename one."
                    )
                if matches:
                    return matches[0]
        return None

    def admin_key(self) -> int | None:
        matches = (_ADMIN_HEADER.fullmatch(name.strip()) for name in self.names)
        return next((i for i, m in enumerate(matches) if m and m[2].lower() == "id"), None)


def end_columns(edges: Table, source_name: str | None, target_name: str | None) -> tuple[int, int]:
    source = edges.find(*((source_name,) if source_name else SOURCE_NAMES))
    target = edges.find(*((target_name,) if target_name else TARGET_NAMES))
    unnamed = source is None and target is None and not (source_name or target_name)
    if unnamed and len(edges.names) - (edges.find("weight") == 2) == 2:
        return 0, 1
    if source is None or target is None or source == target:
        raise InputError(
            f"Cannot tell which columns of {edges.title} are an edge's two ends. "
            f"Name them with `source=` and `target=`, or give `separator=`. {edges.known}"
        )
    return source, target


def key_column(nodes: Table, key: str) -> int:
    place = nodes.find(key)
    if key == "id":
        choices = (nodes.admin_key(), place, nodes.find(*KEY_NAMES))
        place = next((choice for choice in choices if choice is not None), None)
    if place is None:
        raise InputError(
            f"There is no column {shown(key)}. Name the key with `key=`. {nodes.known}"
        )
    return place
