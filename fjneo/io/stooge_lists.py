"""A file that names accounts: one id a line, a table with their values, or what a flip saved."""

import contextlib
import json
import re
from pathlib import Path
from typing import Any

import numpy as np

from fjneo.arrays import Ints
from fjneo.errors import InputError
from fjneo.io.account_lists import AccountList, FlagRule, accounts_in, read_list
from fjneo.io.detect.columns import key_column
from fjneo.io.detect.file_format import format_of
from fjneo.io.formats.archives import Package
from fjneo.io.read_options import ReadOptions
from fjneo.io.tables import cells
from fjneo.io.tables.table import Table
from fjneo.io.tables.values import Column, checked_values, missing_rows
from fjneo.keywords import PathLike
from fjneo.network.input_warnings import warn_of

_QUANTITIES = ("resistance", "opinion")


def read_stooges(file: PathLike) -> list[dict[str, Any]]:
    """Return records with an `id`, and a `resistance` or an `opinion` where the file gives one."""
    content = Package(Path(file)).open("nodes")
    if format_of(content) == "json":  # as `flip --json` prints it
        with contextlib.suppress(ValueError, RecursionError):  # reported below
            found = json.loads(content.text().text)
            if isinstance(found, dict) and isinstance(found.get("stooges"), list):
                return list(found["stooges"])
    table = read_list(Path(file))
    if table.has_header is False and len(table.names) > 1:
        raise InputError(f"{file} has several columns and no header. Add one, with 'id'.")

    def values(quantity: str, *names: str) -> list[float | None]:
        place = table.find(*names)
        if place is None:
            return [None] * len(table)
        column = Column(cells.numbers(table, place, None), table.where)
        reading = ReadOptions(default_opinion=0, default_resistance=0, default_voter=False)
        numbers = np.asarray(checked_values(quantity, column, len(table), reading, "")).tolist()
        gaps = missing_rows(quantity, column, len(table), reading)
        return [None if gap else value for value, gap in zip(numbers, gaps, strict=True)]

    is_result = table.find("stooge") is not None and table.find("resistance_after") is not None
    if is_result:
        rows: Ints = np.flatnonzero([each == 1 for each in values("voter", "stooge")])
        ids = cells.ids(table, key_column(table, "id")).take(rows)
        ending = "_after"
    else:
        listed = _accounts(table)
        rows = listed.rows
        ids = listed.ids
        ending = ""
    columns = {quantity: values(quantity, quantity + ending) for quantity in _QUANTITIES}
    records = [
        {"id": key} | {quantity: column[row] for quantity, column in columns.items()}
        for key, row in zip(ids.to_pylist(), rows, strict=True)
    ]
    is_of_pairs = np.unique(rows).size < rows.size  # an account then stands once for each partner
    return [*{each["id"]: each for each in records}.values()] if is_of_pairs else records


def _accounts(table: Table) -> AccountList:
    try:
        listed = accounts_in(table, FlagRule(), used=_QUANTITIES)
    except InputError as error:  # stooges have no options for that
        advice = r"Name the column with `flag_column=`.*"
        remedy = "Keep only the rows of the stooges, and their ids."
        raise InputError(re.sub(advice, remedy, str(error))) from None
    for each in listed.notes:
        warn_of(each)
    return listed
