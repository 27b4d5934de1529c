"""A table of nodes or edges, whatever kind of file held it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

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
    "vertex1",
)
TARGET_NAMES = (
    "target",
    "endid",
    "to",
    "dst",
    "tonodeid",
    "targetid",
    "toid",
    "node2",
    "followee",
    "vertex2",
)
KEY_NAMES = ("id", "node", "nodeid", "vertex")
# A heading such as "to_user_id" is one word for an end, among words that only say what it holds.
_HOLDS = "(?:id|uid|key|user|node|vertex|account|member|person|screen|name|handle){0,4}"
_LISTENER = (
    "follower|retweeter|subscriber|listener|trust[eo]r|citing|reposter|replier|quoter|mentioner"
)
_HEARD = "followee|followed|following|follows|retweeted|trustee|cited"
_HEARD += "|reposted|quoted|mentioned|repliedto|original(?:author|poster)"
_START = re.compile(f"{_HOLDS}(?:source|src|from|start(?=.)|{_LISTENER}){_HOLDS}")
_END = re.compile(f"{_HOLDS}(?:target|dst|dest|destination|to|end(?=.)|{_HEARD}){_HOLDS}")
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
    has_header: bool | None = None
    """None for a format that has no rows of its own."""
    comments: list[str] = field(default_factory=list)
    unread: list[str] = field(default_factory=list)
    """The headings of further columns, which were passed over."""

    def __len__(self) -> int:
        return len(self.columns[0]) if self.columns else 0

    def where(self, row: int) -> str:
        return f"{self.title}, {self.unit} {row + 1 if self.lines is None else self.lines[row]}"

    @property
    def all_names(self) -> list[str]:
        return [*self.names, *self.unread]

    @property
    def known(self) -> str:
        names = self.all_names
        names = names if len(names) <= 40 else [*names[:30], "...", *names[-10:]]
        return f"The columns of {self.title} are: {', '.join(map(shown, names))}."

    def find(self, *wanted: str) -> int | None:
        """The first of these that is a column, preferring an exact match."""
        for name in wanted:
            if self.has_header is False and (numbered := re.fullmatch(r"column([1-9]\d?)", name)):
                return int(numbered[1]) - 1 if int(numbered[1]) <= len(self.names) else None
            for same in (str.strip, folded):
                matches = [place for place, own in enumerate(self.names) if same(own) == same(name)]
                if len(matches) > 1:
                    raise InputError(
                        f"{self.title} has two columns named {shown(name)}. Rename one."
                    )
                if matches:
                    return matches[0]
        return None

    def heading(self, place: int) -> str:
        return f"column{place + 1}" if self.has_header is False else self.names[place]

    @property
    def starts_with_row_names(self) -> bool:
        """As pandas and R write them: in a first column with no heading."""
        return len(self.names) > 1 and self.names[0].strip() in ("", "Unnamed: 0")

    def without(self, *used: int | None) -> dict[str, Arrow]:
        places = (place for place in range(len(self.names)) if place not in used)
        return {self.heading(place): self.columns[place] for place in places}

    def only(self, places: Sequence[int]) -> "Table":
        names, columns = [self.names[n] for n in places], [self.columns[n] for n in places]
        return replace(self, names=names, columns=columns)

    def take(self, rows: Ints) -> "Table":
        lines = rows + 1 if self.lines is None else np.asarray(self.lines)[rows]
        return replace(self, columns=[column.take(rows) for column in self.columns], lines=lines)

    def admin_key(self) -> int | None:
        matches = (_ADMIN_HEADER.fullmatch(name.strip()) for name in self.names)
        return next((i for i, m in enumerate(matches) if m and m[2].lower() == "id"), None)


class Ends(NamedTuple):
    source: int
    target: int
    by_position: bool
    """Whether the headings gave no hint."""
    state_direction: bool
    """Whether they say who listens to whom, as "follower" does and "source" does not."""


def has_end_headings(cells: Sequence[str], source: str | None, target: str | None) -> bool:
    names = [folded(cell) for cell in cells]
    telling = any(re.fullmatch(f"{_HOLDS}(?:{_LISTENER}|{_HEARD}){_HOLDS}", n) for n in names)
    if telling and len(names) == 2 and not (source or target):
        return True
    return all(
        folded(given) in names if given else any(n in usual or like.fullmatch(n) for n in names)
        for given, usual, like in ((source, SOURCE_NAMES, _START), (target, TARGET_NAMES, _END))
    )


def end_columns(edges: Table, source_name: str | None, target_name: str | None) -> Ends:
    def find(given: str | None, usual: tuple[str, ...], like: re.Pattern[str]) -> int | None:
        place = edges.find(given) if given else edges.find(*usual)
        alike = [n for n, name in enumerate(edges.names) if like.fullmatch(folded(name))]
        return alike[0] if place is None and not given and len(alike) == 1 else place

    if len(edges.names) == 1:
        raise InputError(
            f"{edges.title} has only one column, and an edge has two ends. If its cells are "
            "divided by something unusual, give `separator=`. A list of accounts goes in `nodes=`."
        )
    source, target = find(source_name, SOURCE_NAMES, _START), find(target_name, TARGET_NAMES, _END)
    named = bool(source_name or target_name)
    pair = list(range(edges.starts_with_row_names, len(edges.names)))
    if len(pair) == 3 and edges.find("weight") == pair[2]:
        del pair[2]
    by_position = source is None and target is None
    if len(pair) == 2 and not named:  # then one heading tells both ends
        source = pair[target == pair[0]] if source is None else source
        target = pair[source == pair[0]] if target is None else target
    if source is None or target is None or source == target:
        raise InputError(
            f"Cannot tell which columns of {edges.title} are an edge's two ends. "
            f"Name them with `source=` and `target=`, or give `separator=`. {edges.known}"
        )
    headings = folded(edges.names[source] + edges.names[target])
    return Ends(source, target, by_position, bool(re.search(f"{_LISTENER}|{_HEARD}", headings)))


def key_column(nodes: Table, key: str) -> int:
    place = nodes.find(key)
    if key == "id":
        row_names = 0 if nodes.starts_with_row_names else None
        choices = (nodes.admin_key(), place, nodes.find(*KEY_NAMES), row_names)
        place = next((choice for choice in choices if choice is not None), None)
    if place is None:
        raise InputError(
            f"There is no column {shown(key)}. Name the key with `key=`. {nodes.known}"
        )
    return place
