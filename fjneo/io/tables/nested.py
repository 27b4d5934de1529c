"""Columns whose cells hold records, and the columns that dotted paths make of them."""

from collections.abc import Iterable
from dataclasses import replace

import pyarrow as pa

from fjneo.io.tables.graph_file import text_column
from fjneo.io.tables.records import as_cell, follow, parsed
from fjneo.io.tables.table import Table


def flat_table(table: Table) -> Table:
    """Do as `flat_record` does, for the columns of records that Parquet and pandas can hold."""
    if not any(pa.types.is_struct(column.type) for column in table.columns):
        return table
    flat = pa.Table.from_arrays(table.columns, names=table.names).flatten()
    return replace(table, names=flat.column_names, columns=flat.columns)


def with_paths(table: Table, paths: Iterable[str]) -> Table:
    """Add a column for each dotted path that leads to anything in one of the table's columns."""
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
        if any(each not in (None, []) for each in found) or not any(records):
            column = text_column(map(as_cell, found))
            table = replace(table, names=[*table.names, path], columns=[*table.columns, column])
    return table
