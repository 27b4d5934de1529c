"""Cells that hold several ids, such as `ann|eve` or `['ann', 'eve']`."""

import json
import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from fjneo.arrays import Arrow, Ints, Mask
from fjneo.io.tables.records import follow, parsed
from fjneo.network.keys import as_text, positions

BRACKETED = r"""^(\[\s*(['"{].*['"}]|[0-9\s]*|.*,.*)\s*\]|c\(.*\)|character\(0\))$"""
_ITEM = re.compile(r""""((?:[^"\\]|\\.)*)"|'([^']*)'|([^\s,\[\]]+(?: [^\s,\[\]]+)*)""")


def as_cells(column: Arrow) -> Arrow:
    """Write in brackets a column of real lists, as Parquet and pandas have them."""
    if not pa.types.is_nested(column.type):
        return column
    return as_text(
        [None if each is None else json.dumps(each, default=str) for each in column.to_pylist()]
    )


def split_handles(cells: Arrow) -> tuple[Ints, Arrow]:
    """Split cells into ids or handles, each with its row. In exports, these hold no punctuation."""
    rows = np.flatnonzero(np.asarray(pc.not_equal(cells, "")))
    cells = cells.take(rows)
    if pc.any(pc.match_substring(cells, "{")).as_py():  # twarc can leave a record for each
        cells = as_text([_usernames(cell) if "{" in cell else cell for cell in cells.to_pylist()])
    lists = pc.split_pattern_regex(pc.ascii_trim(cells, "[]'\""), r"""[\s,;|'"]+""")
    items = pc.list_flatten(lists)
    filled = pc.not_equal(items, "")
    return rows[np.asarray(pc.list_parent_indices(lists).filter(filled))], items.filter(filled)


def _usernames(records: str) -> str:
    """Take each record's own handle, and none from the profile that it may hold."""
    found = follow(parsed(records), ["username"]) or []
    return "|".join(map(str, found if isinstance(found, list) else [found]))


def split_targets(cells: Arrow, sources: Arrow, listed: Arrow | None) -> tuple[Ints, Arrow, Mask]:
    """Split cells that list targets into ids with their rows.

    Also marks the rows that had no brackets.

    A cell that is known as an id stays whole. An empty list gives one blank.
    """
    distinct = pc.unique(cells)
    doubtful = distinct.filter(pc.match_substring_regex(distinct, r"[|,; ]|^\[|^c(haracter)?\("))
    if len(doubtful) and pc.any(pc.match_substring(sources, " ")).as_py():  # names have spaces
        doubtful = doubtful.filter(pc.match_substring_regex(doubtful, r"[|,;]| @|^\[|^c\w*\("))
    rows = np.arange(len(cells))
    unsplit = np.zeros(len(cells), dtype=bool)
    if not len(doubtful):
        return rows, cells, unsplit
    whole_ids = {*pc.unique(sources).to_pylist(), *(() if listed is None else listed.to_pylist())}
    separator = _separator(
        [c for c in doubtful.to_pylist() if c not in whole_ids], whole_ids, distinct
    )
    lists = {c: _items(c, separator) for c in doubtful.to_pylist() if c not in whole_ids}
    # Only where every cell has brackets is `[ann]` a list of one, and no name like `[deleted]`.
    if pc.all(pc.match_substring_regex(distinct, r"^(\[.*\])?$")).as_py():
        lists |= {c: [c[1:-1].strip()] for c, items in lists.items() if items == [c]}
    parts = [lists.get(cell, [cell]) or [""] for cell in cells.to_pylist()]
    bare = [c for c, items in lists.items() if len(items) > 1 and not re.match(BRACKETED, c)]
    split = positions(cells, bare) >= 0 if bare else unsplit
    flat = as_text([item for items in parts for item in items])
    return np.repeat(rows, [len(items) for items in parts]), flat, split


def _separator(cells: list[str], whole_ids: set[str], targets: Arrow) -> str | None:
    """Find what separates the ids in these cells, if anything does.

    Commas and spaces are common in names, so they need evidence: parts that are ids.
    """
    alone = whole_ids | set(targets.to_pylist())
    for separator in ("|", ";", ",", " @", " "):
        parts = [
            part.strip()
            for cell in cells
            if separator in cell and not re.match(BRACKETED, cell)
            for part in _items(cell, separator)
        ]
        fits = separator in ("|", " @") or 2 * sum(part in alone for part in parts) >= len(parts)
        if separator == " ":  # ids that are numbers, as rtweet writes them, hold no space
            fits |= all(re.fullmatch("x?[0-9]+", part) for part in parts)
        if (
            parts
            and fits
            and (separator == "|" or not any(separator in each for each in whole_ids))
        ):
            return separator
    return None


def _items(cell: str, separator: str | None) -> list[str]:
    if re.match(BRACKETED, cell):
        inner = "" if cell == "character(0)" else cell.removeprefix("c")[1:-1]
        found = _ITEM.findall(inner)
        return [json.loads(f'"{a}"', strict=False) if a else b or c for a, b, c in found]
    if separator is None:
        return [cell]
    parts = re.split(r" (?=@)" if separator == " @" else re.escape(separator), cell)
    return [part.strip() for part in parts if part.strip()]
