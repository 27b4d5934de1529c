"""A file that names accounts: one id a line, a table with their values, or what a flip saved."""

import contextlib
import json
import re
from pathlib import Path
from typing import Any

import numpy as np

from fjneo.errors import InputError
from fjneo.io.detect.columns import key_column
from fjneo.io.detect.content import decode
from fjneo.io.detect.file_format import format_of
from fjneo.io.formats.archives import Package
from fjneo.io.load import read_nodes
from fjneo.io.read_options import FileOptions, ReadOptions
from fjneo.io.tables import cells
from fjneo.io.tables.table import Table
from fjneo.io.tables.values import Column, as_flags, missing_rows, role_values
from fjneo.keywords import PathLike
from fjneo.network.keys import shown
from fjneo.network.notes import note

_LIKE_A_SCORE = re.compile("bot|score|prob|flag|label|class|suspic", re.IGNORECASE)


def read_stooges(file: PathLike) -> list[dict[str, Any]]:
    """Records with an `id`, and a `resistance` or an `opinion` where the file gives one."""
    path, data = Package(Path(file)).open("nodes")
    if format_of(path, data) == "json":
        with contextlib.suppress(ValueError, RecursionError):  # reported below
            found = json.loads(decode(path, data, None))
            if isinstance(found, dict) and isinstance(found.get("stooges"), list):
                return list(found["stooges"])
    table = read_nodes(path, data, FileOptions(), ReadOptions())
    if table.has_header is False and len(table.names) > 1:
        raise InputError(f"{path} has several columns and no header. Add one, with 'id'.")

    def values(role: str, *names: str) -> list[float | None]:
        place = table.find(*names)
        if place is None:
            return [None] * len(table)
        column = Column(cells.numbers(table, place, None), table.where)
        reading = ReadOptions(default_opinion=0, default_resistance=0, default_voter=False)
        numbers = np.asarray(role_values(role, column, len(table), reading, "")).tolist()
        gaps = missing_rows(role, column, len(table), reading)
        return [None if gap else value for value, gap in zip(numbers, gaps, strict=True)]

    ids = cells.ids(table, key_column(table, "id")).to_pylist()
    is_result = table.find("stooge") is not None and table.find("resistance_after") is not None
    ending = "_after" if is_result else ""
    rows = zip(ids, *(values(r, r + ending) for r in ("resistance", "opinion")), strict=True)
    chosen = values("voter", "stooge") if is_result else _marked_rows(table)
    records = (dict(zip(("id", "resistance", "opinion"), row, strict=True)) for row in rows)
    return [record for record, wanted in zip(records, chosen, strict=True) if wanted]


def _marked_rows(table: Table) -> list[float | None]:
    """All of them, unless a column says of each account whether it is meant."""
    others = table.without(key_column(table, "id"), table.find("resistance"), table.find("opinion"))
    flags = {name: as_flags(column) for name, column in others.items()}
    marks = {
        name: each == 1
        for name, (each, odd) in flags.items()
        if not odd.any() and (each == 0).any()
    }
    scores = [name for name in others if name not in marks and _LIKE_A_SCORE.search(name)]
    if len(marks) > 1 or (scores and not marks):
        raise InputError(
            f"{table.title} has the columns {', '.join(map(shown, [*marks] or scores))}, so it may "
            "list accounts that are not meant. Keep only the rows of the stooges, and their ids."
        )
    for name, marked in marks.items():
        note(
            "stooges_by_column",
            "Only the rows in which {column} is true were taken for stooges.",
            column=shown(name),
        )
        return list(1.0 * marked)
    return [1.0] * len(table)
