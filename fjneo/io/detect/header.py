"""Finds where a table starts, and whether it has a header."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from fjneo.errors import InputError
from fjneo.io.tables.graph_file import text_column
from fjneo.io.tables.table import Table
from fjneo.io.tables.values import NUMBER
from fjneo.network.input_warnings import note

Row = tuple[int, Sequence[str]]
"""A line number and its cells."""

SAMPLE = 200  # rows from which the layout is judged


@dataclass(frozen=True)
class Expected:
    """What a table of nodes, or of edges, looks like."""

    is_header: Callable[[Sequence[str]], bool]
    default_names: tuple[str, ...]
    header: bool | None
    needed: Callable[[Sequence[str]], Sequence[str]] = lambda _: ()
    """Chooses among the headings of a known layout of posts. Of any other table, all are read."""


@dataclass(frozen=True)
class Layout:
    names: list[str]
    first_line: int
    guessed_headless: bool = False
    has_header: bool = True


def is_number(cell: str) -> bool:
    return re.fullmatch(NUMBER, cell.strip().replace(",", ".")) is not None


def filled(cells: Sequence[str]) -> int:
    """Return the width without blank cells at the end."""
    return max((place + 1 for place, cell in enumerate(cells) if cell.strip()), default=0)


def find_layout(title: str, sample: Sequence[Row], expected: Expected) -> Layout:
    rows = [(line, cells) for line, cells in sample if filled(cells)]
    if expected.header is not False:
        for place, (line, cells) in enumerate(rows[:30]):
            # Rows of data above would be lost, so only sparser rows count as a title.
            above = [sum(bool(c.strip()) for c in earlier) for _, earlier in rows[:place]]
            if expected.is_header(cells) and (place < 6 or max(above) < 2):
                if any(sum(map(is_number, earlier)) >= 2 for _, earlier in rows[:place]):
                    _warn_skipped(title, rows[0][0], line - 1)
                return Layout([cell.strip() for cell in cells[: filled(cells)]], line + 1)
    if not rows:
        return Layout(list(expected.default_names), 1)
    width = max(filled(cells) for _, cells in rows)
    start = next((i for i, (_, cells) in enumerate(rows[:6]) if len(cells) > 1), 0)
    if start:
        _warn_skipped(title, rows[0][0], rows[start][0] - 1)
    line, first = rows[start]
    is_numbered = [c.strip() for c in first[: filled(first)]] == ["", *map(str, range(width - 1))]
    if is_numbered and expected.header is not False:
        # As pandas writes a frame whose columns have no names.
        return Layout(
            ["", *expected.default_names, *first[len(expected.default_names) + 1 :]][:width],
            line + 1,
        )
    if expected.header or (expected.header is None and _words_over_numbers(rows[start:])):
        return Layout([cell.strip() for cell in first[: filled(first)]], line + 1)
    names = [
        *expected.default_names,
        *(f"column{n + 1}" for n in range(len(expected.default_names), width)),
    ]
    doubtful = expected.header is None and not any(map(is_number, first))
    return Layout(names[:width], line, doubtful, has_header=False)


def _warn_skipped(title: str, first: int, last: int) -> None:
    lines = f"line {first}" if first >= last else f"lines {first} to {last}"
    note(
        "title_skipped",
        "{title}: {lines} taken for a title, and skipped.",
        title=title,
        lines=lines,
    )


def _words_over_numbers(rows: Sequence[Row]) -> bool:
    first = rows[0][1]
    rest = [cells for _, cells in rows[1:]]
    if not rest or any(map(is_number, first)):
        return False
    return any(
        all(place < len(cells) and is_number(cells[place]) for cells in rest)
        for place in range(len(first))
        if first[place].strip()
    )


def from_rows(title: str, rows: Sequence[Row], layout: Layout, unit: str = "line") -> Table:
    width = len(layout.names)
    body = [row for row in rows if row[0] >= layout.first_line and "".join(row[1]).strip()]
    for line, cells in body:
        if len(cells) > width and filled(cells) > width:
            raise InputError(
                f"{title}, {unit} {line} has {filled(cells)} values for {width} columns. "
                "Quote values that hold the separator, decimal commas too, "
                "or give `separator=`."
            )
    if width * len(body) > 10**6 + 20 * sum(len(cells) for _, cells in body):
        raise InputError(
            f'Most rows of {title} are far shorter than its first. Try `format="adjlist"`.'
        )
    columns = [
        text_column(cells[place] if place < len(cells) else None for _, cells in body)
        for place in range(width)
    ]
    lines = [line for line, _ in body]
    return Table(
        title, layout.names, columns, lines, unit, layout.guessed_headless, True, layout.has_header
    )
