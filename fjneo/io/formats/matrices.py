"""Adjacency matrices that are written as a table of cells."""

import re
from collections.abc import Sequence

from fjneo.io.detect.columns import has_end_headings
from fjneo.io.detect.header import Layout, Row, filled, from_rows, is_number
from fjneo.io.detect.post_layouts import layout_of
from fjneo.io.tables.graph_file import GraphFile, text_column
from fjneo.io.tables.table import Table

_ZERO = re.compile(r"\s*[+-]?0*[.,]?0*(e[+-]?\d+)?\s*|false|na", re.I)
_SURELY_NO_EDGE_LIST = 6  # columns


def may_be_square(head: str) -> bool:
    """Tell whether a text starts with no more lines than a line has cells, more or less."""
    lines = head.split("\n", 10)[:10]
    if any(layout_of(re.split("[,;|\t]", line)) for line in lines):
        return False
    longest = max(len(re.findall(r"[,;|\s]", line)) for line in lines)
    return head.count("\n") <= 2 * longest + 10


def rows_of(grid: Table) -> list[Row]:
    rows = zip(*(each.fill_null("").to_pylist() for each in grid.columns), strict=True)
    return [(grid.number_of(place), cells) for place, cells in enumerate(rows)]


def matrix_in(title: str, rows: Sequence[Row], stated: bool) -> GraphFile | None:
    """Return the graph, if these rows are a square matrix, with or without labels."""
    rows = [(line, [cell.strip() for cell in cells]) for line, cells in rows if filled(cells)]
    if not rows:
        return None
    head = list(rows[0][1])
    body = rows[1:]
    size = len(rows) - 1
    labels = head[: filled(head)][-size:]
    if size and filled(head) <= size + 1 and sorted(labels) == sorted(c[0] for _, c in body):
        # Bare numbers could match by chance, unless the corner is empty.
        if filled(head) == size + 1 and is_number(head[0]):
            return _bare(title, rows, stated)
        cells = [(line, cells[1:]) for line, cells in body]
        if len(set(labels)) == size and _is_grid(cells, size, blanks=True):
            return _graph(title, cells, [cells[0] for _, cells in body], labels)
    if (described := _with_further_columns(title, head, body)) is not None:
        return described
    headed = filled(head) == size and not has_end_headings(head, None, None)
    numbering = labels in ([str(n + first) for n in range(size)] for first in (0, 1))
    if headed and (numbering or not any(map(is_number, labels))) and _is_grid(body, size):
        sure = stated or (size > 2 and _unlike_an_edge_list(body))
        return _graph(title, body, labels, labels) if sure else None
    return _bare(title, rows, stated)


def _with_further_columns(title: str, head: list[str], body: Sequence[Row]) -> GraphFile | None:
    """Return a labelled matrix, beside which some columns describe the nodes."""
    labels = [cells[0] for _, cells in body]
    places = [place for place, name in enumerate(head) if place and name in labels]
    if len(labels) < 2 or sorted(head[place] for place in places) != sorted(set(labels)):
        return None
    padded = [(line, [*cells, *[""] * len(head)]) for line, cells in body]
    grid = [(line, [cells[place] for place in places]) for line, cells in padded]
    numbered = all(map(is_number, head))
    if numbered or len(places) != len(labels) or not _is_grid(grid, len(labels), blanks=True):
        return None
    others = [place for place in range(1, filled(head)) if place not in places]
    rows = [(line, [cells[place] for place in (0, *others)]) for line, cells in padded]
    graph = _graph(title, grid, labels, [head[place] for place in places])
    graph.nodes = from_rows(title, rows, Layout(["id", *(head[place] for place in others)], 0))
    return graph


def _bare(title: str, rows: Sequence[Row], stated: bool) -> GraphFile | None:
    size = len(rows)
    if not _is_grid(rows, size) or not (stated or (size > 2 and _unlike_an_edge_list(rows))):
        return None
    numbers = [str(n) for n in range(size)]
    graph = _graph(title, rows, numbers, numbers)
    graph.numbered = True
    return graph


def _is_grid(rows: Sequence[Row], size: int, blanks: bool = False) -> bool:
    if not size or any(filled(c) > size or (not blanks and filled(c) < size) for _, c in rows):
        return False
    values = {cell for _, cells in rows for cell in cells}
    return all(is_number(v) or v.lower() == "true" or _ZERO.fullmatch(v) for v in values)


def _unlike_an_edge_list(rows: Sequence[Row]) -> bool:
    size = len(rows)
    grid = [cells for _, cells in rows]
    return (
        size >= _SURELY_NO_EDGE_LIST
        or all(_ZERO.fullmatch(grid[n][n]) for n in range(size))
        or not all(cell.isdecimal() for cells in grid for cell in cells[:2])
        or {cell for cells in grid for cell in cells[:size]} <= {"0", "1"}
        or (
            size > 3
            and sum(bool(_ZERO.fullmatch(c)) for cells in grid for c in cells[2:size]) >= size
        )
    )


def _graph(title: str, rows: Sequence[Row], listeners: list[str], heard: list[str]) -> GraphFile:
    values = {cell for _, cells in rows for cell in cells}
    weights = {v: "1" if v.lower() == "true" else v for v in values if not _ZERO.fullmatch(v)}
    entries = [
        (line, [listener, other, weights[cell]])
        for listener, (line, cells) in zip(listeners, rows, strict=True)
        for other, cell in zip(heard, cells, strict=False)
        if cell in weights
    ]
    edges = from_rows(title, entries, Layout(["source", "target", "weight"], 0))
    edges.has_header = None
    if all(re.fullmatch(r"1([.,]0*)?(e\+0+)?", weight) for weight in weights.values()):
        del edges.names[2], edges.columns[2]
    return GraphFile(edges, Table(title, ["id"], [text_column(listeners)]), format="matrix")
