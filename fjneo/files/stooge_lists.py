"""A file that names accounts: one id a line, a table with their values, or what a flip saved."""

import contextlib
import json
from pathlib import Path
from typing import Any

import numpy as np

from fjneo.errors import InputError
from fjneo.files import cells
from fjneo.files.archives import Package
from fjneo.files.content import FileOptions, decode
from fjneo.files.formats import format_of
from fjneo.files.load import read_nodes
from fjneo.keywords import PathLike
from fjneo.network.read_options import ReadOptions
from fjneo.network.table import key_column
from fjneo.network.values import Column, missing_rows, role_values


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
    chosen = values("voter", "stooge") if is_result else [1.0] * len(table)
    records = (dict(zip(("id", "resistance", "opinion"), row, strict=True)) for row in rows)
    return [record for record, wanted in zip(records, chosen, strict=True) if wanted]
