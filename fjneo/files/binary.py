"""Parquet files and Excel workbooks."""

import io
import warnings
import zipfile
from pathlib import Path

import pyarrow as pa
from pyarrow import parquet

from fjneo.errors import InputError
from fjneo.files.content import MOST_BYTES, check_size
from fjneo.files.layout import SAMPLE, Expected, filled, find_layout, from_rows
from fjneo.network.table import Table

_EXCEL_DIGITS = 1e15


def read_parquet(path: Path, data: bytes) -> Table:
    try:
        file = parquet.ParquetFile(pa.BufferReader(data))
        check_size(path, 8 * file.metadata.num_rows * file.metadata.num_columns, MOST_BYTES)
        table = file.read()
    except (pa.ArrowException, OSError) as error:
        raise InputError(
            f"{path} is not a readable Parquet file ({error}). Export it again."
        ) from None
    return from_arrow(str(path), table)


def from_arrow(title: str, table: pa.Table) -> Table:
    columns = [
        column.cast(column.type.value_type) if pa.types.is_dictionary(column.type) else column
        for column in table.columns
    ]
    return Table(title, list(table.column_names), columns, unit="row")


def read_workbook(path: Path, data: bytes, expected: Expected, sheet_name: str) -> Table:
    """The sheet of this name, else the first with a fitting header, else the first with cells."""
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            check_size(path, sum(part.file_size for part in archive.infolist()), len(data))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which are not read
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            sheets = {}
            for sheet in book.worksheets:
                sheet.reset_dimensions()
                cells = (
                    [_cell(value) for value in row] for row in sheet.iter_rows(values_only=True)
                )
                sheets[sheet.title] = [(n, row[: filled(row)]) for n, row in enumerate(cells, 1)]
    except InputError:
        raise
    except (zipfile.BadZipFile, KeyError, ValueError, SyntaxError, OSError, TypeError):
        raise InputError(
            f"{path} is not a readable xlsx workbook. Save it as xlsx or CSV; unpack a zip first."
        ) from None

    def fit(name: str) -> tuple[bool, bool, bool]:
        rows = [cells for _, cells in sheets[name][:30] if cells]
        return name.strip().lower() == sheet_name, any(map(expected.is_header, rows)), bool(rows)

    chosen = max(sheets, key=fit)
    title, rows = f"{path}, sheet {chosen}", sheets[chosen]
    table = from_rows(title, rows, find_layout(title, rows[:SAMPLE], expected), "row")
    table.is_text = False
    return table


def _cell(value: object) -> str:
    if isinstance(value, int | float) and not isinstance(value, bool):
        if abs(value) >= _EXCEL_DIGITS:
            return f"{value:.15E}"  # Excel has rounded it, and as an id this form is refused
        return str(int(value)) if float(value).is_integer() else repr(value)
    return "" if value is None else str(value)
