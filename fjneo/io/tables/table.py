"""A table of nodes or edges, whatever kind of file held it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from fjneo.arrays import Arrow, Ints
from fjneo.errors import InputError
from fjneo.network.headings import ADMIN_HEADER, folded
from fjneo.network.keys import shown

SAMPLE_ROWS = 1000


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
    unread_sample: dict[str, Arrow] = field(default_factory=dict)
    """The first `SAMPLE_ROWS` cells of those, by which to check that none was needed."""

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
        names = self.all_names
        names = names if len(names) <= 40 else [*names[:30], "...", *names[-10:]]
        return f"The columns of {self.title} are: {', '.join(map(shown, names))}."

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

    def take(self, rows: Ints) -> "Table":
        lines = rows + 1 if self.lines is None else np.asarray(self.lines)[rows]
        return replace(self, columns=[column.take(rows) for column in self.columns], lines=lines)

    def admin_key(self) -> int | None:
        matches = (ADMIN_HEADER.fullmatch(name.strip()) for name in self.names)
        return next((i for i, m in enumerate(matches) if m and m[2].lower() == "id"), None)
