"""Adjacency lists: each line gives a node, and then all those that it listens to."""

import io
import re
from collections.abc import Iterator
from itertools import islice

from fjneo.io.detect.columns import has_end_headings
from fjneo.io.detect.header import SAMPLE, Row, is_number
from fjneo.io.tables.graph_file import GraphFile, text_column
from fjneo.io.tables.table import Table

_NETWORKX_BANNER = re.compile(r"#[^\n]*\n# GMT \w{3} \w{3} [^\n]*\n")


def read_adjacency_list(title: str, text: str, separator: str | None) -> GraphFile:
    rows = list(_rows(text, separator))
    pairs = [(line, cells[0], other) for line, cells in rows for other in cells[1:]]
    columns = [text_column(pair[end] for pair in pairs) for end in (1, 2)]
    edges = Table(title, ["source", "target"], columns, [pair[0] for pair in pairs], is_text=True)
    ids = text_column(dict.fromkeys(cell for _, cells in rows for cell in cells))
    return GraphFile(edges, Table(title, ["id"], [ids], is_text=True), format="adjlist")


def is_adjacency_list(text: str, separator: str | None, ragged_edges: bool) -> bool:
    """Tell whether a text's lines can hardly be edges with further columns.

    With `ragged_edges`, the user has provided for edges that lack their third column.
    """
    rows = [cells for _, cells in islice(_rows(text, separator), SAMPLE)]
    if len(rows) < 2 or any(has_end_headings(cells, None, None) for cells in rows[:30]):
        return False
    if _NETWORKX_BANNER.match(text):
        return "{" not in text
    if not any(map(is_number, rows[0])) and all(is_number(cells[-1]) for cells in rows[1:]):
        return False  # words over numbers are headings
    if len({cells[0] for cells in rows}) < len(rows) or max(map(len, rows)) < 3:
        return False
    rows = [cells for _, cells in _rows(text, separator)]
    heads = {cells[0] for cells in rows}
    widths = set(map(len, rows))
    if len(heads) < len(rows) or any(len(set(cells[1:])) < len(cells) - 1 for cells in rows):
        return False
    further = [cell for cells in rows for cell in cells[2:]]
    ids = heads | {cells[1] for cells in rows if len(cells) > 1}
    share_of_ids = sum(cell in ids for cell in further) / len(further)
    if len(widths) == 1:
        return widths != {3} and share_of_ids == 1 if is_number(further[0]) else share_of_ids == 1
    if widths == {2, 3} or {len(cells) for cells in rows[1:]} == {3}:
        return share_of_ids == 1 and not ragged_edges
    whole = all(cell.isdecimal() for cells in rows for cell in cells)
    return share_of_ids >= 0.5 or (whole and len(widths) > 2)


def _rows(text: str, separator: str | None) -> Iterator[Row]:
    separator = separator or next((each for each in "\t;," if each in _first_lines(text)), " ")
    for number, line in enumerate(io.StringIO(text), 1):
        if not re.match(r"[#%]($|[\s#%/-])", line) and not (
            number == 1 and _NETWORKX_BANNER.match(text)
        ):
            line = re.sub(r"^(\S+?) ?(:|->)\s", lambda head: head[1] + separator, line)
            parts = line.split(None if separator == " " else separator)
            if cells := [cell for part in parts if (cell := part.strip().strip('"'))]:
                yield number, cells


def _first_lines(text: str) -> str:
    return re.sub(r"(?m)^[#%].*", "", text[:10_000])
