"""Cells that hold records, and dotted paths into them, such as `reblog.account.id`."""

import ast
import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from fjneo.arrays import Arrow
from fjneo.errors import InputError
from fjneo.io.tables.graph_file import text_column
from fjneo.io.tables.table import Table
from fjneo.network.keys import shown

Record = dict[str, Any]
RECORD_START = r"""^\[?\s*\{\s*["']"""
"""How a record, or a list of records, begins in JSON or as Python prints it."""


def follow(value: Any, path: Sequence[str]) -> Any:
    """Walk down a path of field names. A list on the way gives a list of all that is found.

    >>> follow({"mentions": [{"id": 1}, {"id": 2}]}, ["mentions", "id"])
    [1, 2]
    """
    if not path:
        return value
    if isinstance(value, dict):
        return follow(value.get(path[0]), path[1:])
    if not isinstance(value, list):
        return None
    found = (follow(item, path) for item in value)
    lists = (each if isinstance(each, list) else [each] for each in found)
    return [item for items in lists for item in items if item is not None]


def cell_of(record: Record, name: str) -> object:
    """Return the value of a field or a dotted path, with any list or record in it as JSON."""
    value = record.get(name)
    if value is None and "." in name:
        value = follow(record, name.split("."))
    return _as_cell(value)


def _as_cell(value: object) -> object:
    if isinstance(value, str) and not value.isascii():  # half of a surrogate pair is no text
        return value.encode(errors="replace").decode()
    return json.dumps(value, default=str) if isinstance(value, list | dict) else value


def flat_record(record: Record) -> Record:
    """Give each field of a record within this one a column, such as "author.username"."""
    flat: Record = {}
    for name, value in record.items():
        if isinstance(value, dict):
            flat |= {f"{name}.{inner}": _as_cell(each) for inner, each in value.items()}
        else:
            flat[name] = _as_cell(value)
    return flat


def flat_table(table: Table) -> Table:
    """Do as `flat_record` does, for the columns of records that Parquet and pandas can hold."""
    if not any(pa.types.is_struct(column.type) for column in table.columns):
        return table
    flat = pa.Table.from_arrays(table.columns, names=table.names).flatten()
    return replace(table, names=flat.column_names, columns=flat.columns)


def parsed(cell: Any) -> Any:
    """Read a list or record that is written as text. Any other cell stays as it is."""
    if not (isinstance(cell, str) and cell.lstrip().startswith(("[", "{"))):
        return cell
    for parse in (json.loads, ast.literal_eval):
        try:
            return parse(cell)
        except (ValueError, SyntaxError, TypeError, RecursionError, MemoryError):
            continue
    return cell


def with_paths(table: Table, paths: Iterable[str], required: bool = False) -> Table:
    """Add a column for each dotted path that leads into one of the table's columns."""
    for path in paths:
        if "." not in path or table.find(path) is not None:
            continue
        parts = path.split(".")
        starts = ((n, table.find(".".join(parts[:n]))) for n in range(len(parts) - 1, 0, -1))
        depth, place = next((each for each in starts if each[1] is not None), (0, None))
        if place is None:
            continue
        records = [parsed(cell) for cell in table.columns[place].to_pylist()]
        found = [follow(record, parts[depth:]) for record in records]
        is_empty = all(each is None or each == [] for each in found)
        if is_empty and required and (fields := _fields(records)) and parts[depth] not in fields:
            raise _no_account_in(table, table.names[place], fields)
        if required or not is_empty:
            column = text_column(map(_as_cell, found))
            table = replace(table, names=[*table.names, path], columns=[*table.columns, column])
    return table


def refuse_records(table: Table, name: str, cells: Arrow) -> None:
    """Raise an error that lists the fields, if these cells hold records where ids should be."""
    records = cells.filter(pc.match_substring_regex(cells, RECORD_START))
    if len(records):
        raise _no_account_in(table, name, _fields(map(parsed, records[:100].to_pylist())))


def refuse_flattened_records(table: Table, name: str) -> None:
    """Do the same for a name whose records were spread over columns."""
    fields = [each.removeprefix(f"{name}.") for each in table.names if each.startswith(f"{name}.")]
    place = table.find(name)
    if fields and (place is None or table.columns[place].null_count == len(table)):
        raise _no_account_in(table, name, fields)


def _fields(cells: Iterable[Any]) -> list[str]:
    items = (item for cell in cells for item in (cell if isinstance(cell, list) else [cell]))
    return [*dict.fromkeys(name for item in items if isinstance(item, Mapping) for name in item)]


def _no_account_in(table: Table, name: str, fields: Sequence[str]) -> InputError:
    return InputError(
        f"The {shown(name)} of {table.title} holds records, with the fields "
        f"{', '.join(map(shown, fields[:40]))}. Name the field that holds the account, after a "
        f"dot, as in {name}.{next(iter(fields), 'id')}."
    )
