"""A table of nodes or edges, whatever kind of file held it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from fjneo.arrays import Arrow, Ints
from fjneo.errors import InputError
from fjneo.io.tables.records import leaves, parsed
from fjneo.network.headings import ADMIN_HEADER, folded
from fjneo.network.keys import shown

SAMPLE_ROWS = 1000
_FIRST_ROWS = 100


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
    unread: list[str] = field(default_factory=list)
    """The headings of further columns of posts, which were passed over."""
    encoding: str | None = None
    separator: str | None = None

    def __len__(self) -> int:
        return len(self.columns[0]) if self.columns else 0

    def where(self, row: int) -> str:
        return f"{self.title}, {self.unit} {self.number_of(row)}"

    def number_of(self, row: int) -> int:
        return row + 1 if self.lines is None else int(self.lines[row])

    @property
    def all_names(self) -> list[str]:
        return [*self.names, *self.unread]

    @property
    def columns_hint(self) -> str:
        """A sentence for a refusal, with a sample value of each column."""
        samples = {
            path: next(
                (f" ({shown(str(each)[:20])})" for each in values if each not in (None, "")), ""
            )
            for path, values in self.by_path().items()
        }
        listed = [shown(name) + samples.get(name, "") for name in (*samples, *self.unread)]
        listed = listed if len(listed) <= 40 else [*listed[:30], "...", *listed[-10:]]
        return f"The columns of {self.title} are: {', '.join(listed)}."

    def by_path(self, *used: int | None) -> dict[str, list[object]]:
        """Return the first cells of the other columns. Each field of a record has a dotted path."""
        found: dict[str, list[object]] = {}
        for name, column in self.without(*used).items():
            own: dict[str, list[object]] = {}
            for cell in column[:_FIRST_ROWS].to_pylist():
                for path, value in leaves(name, parsed(cell)):
                    own.setdefault(path, []).append(value)
            found |= own or {name: []}
        return found

    def unread_beside(self, *used: int | None) -> dict[str, Any]:
        """Return the other columns, for the user to see. Row names do not count."""
        whole = self.without(*used, 0 if self.starts_with_row_names else None)
        paths = self.by_path(*used, 0 if self.starts_with_row_names else None)
        read = {folded(self.names[place]) for place in used if place is not None}
        return {k: whole.get(k, cells) for k, cells in paths.items() if folded(k) not in read}

    def find(self, *wanted: str) -> int | None:
        """Return the first of these that is a column, preferring an exact match."""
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

    def with_column(self, place: int, column: Arrow) -> "Table":
        return replace(self, columns=[*self.columns[:place], column, *self.columns[place + 1 :]])

    def require(self, name: str, keyword: str) -> int:
        """Find the column that an option names."""
        if (place := self.find(name)) is None:
            raise InputError(
                f"There is no column {shown(name)}. Check `{keyword}=`. {self.columns_hint}"
            )
        return place

    def take(self, rows: Ints) -> "Table":
        lines = rows + 1 if self.lines is None else np.asarray(self.lines)[rows]
        return replace(self, columns=[column.take(rows) for column in self.columns], lines=lines)

    def admin_key(self) -> int | None:
        matches = (ADMIN_HEADER.fullmatch(name.strip()) for name in self.names)
        return next((i for i, m in enumerate(matches) if m and m[2].lower() == "id"), None)
