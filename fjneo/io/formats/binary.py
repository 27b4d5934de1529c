"""Parquet files and Excel workbooks."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc

from fjneo.arrays import Arrow
from fjneo.errors import InputError
from fjneo.io.detect.content import Content, check_size, refusing_damage
from fjneo.io.detect.header import SAMPLE, Expected, Row, filled, find_layout, from_rows
from fjneo.io.formats.matrices import matrix_in
from fjneo.io.tables.graph_file import GraphFile
from fjneo.io.tables.table import Table
from fjneo.network.headings import folded

_EXCEL_DIGITS = 1e15  # Excel keeps 15 digits, so a larger number may be a damaged id
_BYTES_A_VALUE = 8
_BARE_FORMULA = re.compile(rb'<c r="(\w+)"(?![^>]*t="str")[^>]*><f>[^<]*</f>(<v ?/>|<v></v>|</c>)')
_NODE_SHEETS = ("nodes", "vertices")
_OF_A_FORM = {"sampled", "sampleticket"}


def read_parquet(content: Content, expected: Expected) -> Table:
    from pyarrow import parquet

    path, data = content.path, content.data
    with refusing_damage(path, "Parquet file"):
        metadata = parquet.read_metadata(pa.BufferReader(data))
        groups = map(metadata.row_group, range(metadata.num_row_groups))
        chunks = [group.column(n) for group in groups for n in range(group.num_columns)]
        size = sum(max(_BYTES_A_VALUE * c.num_values, c.total_uncompressed_size) for c in chunks)
        check_size(path, size, len(data))
        # The metadata counts a long text once, however many rows repeat it.
        texts = [c.path_in_schema for c in chunks if c.physical_type == "BYTE_ARRAY"]
        flat = [*set(texts) & set(metadata.schema.names)]
        file = parquet.ParquetFile(pa.BufferReader(data), read_dictionary=flat)
        names = file.schema_arrow.names
        table = file.read(expected.needed(names) or None)
        check_size(path, sum(map(_length_of_texts, table.columns)), len(data))
    unread = [name for name in names if name not in table.column_names]
    return Table(
        str(path), table.column_names, [*map(decoded, table.columns)], unit="row", unread=unread
    )


def _length_of_texts(column: pa.ChunkedArray) -> int:
    if not pa.types.is_dictionary(column.type) or pa.types.is_primitive(column.type.value_type):
        return 0
    lengths = (pc.binary_length(each.dictionary).take(each.indices) for each in column.chunks)
    return sum(pc.sum(each, min_count=0).as_py() for each in lengths)


def decoded(column: Arrow) -> Arrow:
    return column.cast(column.type.value_type) if pa.types.is_dictionary(column.type) else column


def read_edge_sheet(path: Path, data: bytes, expected: Expected) -> GraphFile:
    title, rows = _choose(path, _sheets(path, data), expected, ("edges",))
    if expected.header is None and (matrix := matrix_in(title, rows, stated=False)):
        return matrix
    return GraphFile(_table(title, rows, expected), format="xlsx")


def read_node_sheet(path: Path, data: bytes, expected: Expected) -> Table:
    return _table(*_choose(path, _sheets(path, data), expected, _NODE_SHEETS), expected)


def sheet_of_opinions(path: Path, data: bytes, expected: Expected) -> Table | None:
    """Return the sheet of nodes beside a sheet of edges, if there is one with opinions."""
    sheets = _sheets(path, data, _NODE_SHEETS)
    if not sheets:
        return None
    table = _table(*_choose(path, sheets, expected, _NODE_SHEETS), expected)
    return table if table.has_header and table.find(expected.default_names[1]) is not None else None


def _sheets(path: Path, data: bytes, only: tuple[str, ...] = ()) -> dict[str, list[Row]]:
    import openpyxl

    sheets: dict[str, list[Row]] = {}
    # The warnings are about styles and extensions, which are not read.
    with refusing_damage(path, "xlsx workbook"), warnings.catch_warnings(action="ignore"):
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        for sheet in book.worksheets:
            if not only or sheet.title.strip().lower() in only:
                sheet.reset_dimensions()
                sheets[sheet.title] = [*_filled_rows(sheet.iter_rows(values_only=True))]
        _require_values_of_formulas(path, zipfile.ZipFile(io.BytesIO(data)))
    return sheets


def _require_values_of_formulas(path: Path, book: zipfile.ZipFile) -> None:
    """Refuse a formula that a program wrote, and no spreadsheet has worked out. It reads as
    blank."""
    for name in (each for each in book.namelist() if each.startswith("xl/worksheets/sheet")):
        if b"</f>" in (xml := book.read(name)) and (cell := _BARE_FORMULA.search(xml)):
            raise InputError(
                f"The cell {cell[1].decode()} of {path} is a formula with no value. Open the "
                "workbook in a spreadsheet, and save it."
            )


def _filled_rows(rows: Iterable[Sequence[object]]) -> Iterator[Row]:
    """Number the rows that hold something. One formatted cell can stretch a sheet to its limits."""
    for line, values in enumerate(rows, 1):
        if values.count(None) < len(values):
            cells = [_cell(value) for value in values]
            yield line, cells[: filled(cells)]


def _choose(
    path: Path, sheets: dict[str, list[Row]], expected: Expected, names: tuple[str, ...]
) -> tuple[str, list[Row]]:
    """Choose a sheet by its name, else by its header, else as the first that has cells.

    Of several with a header, a form of labels comes first.
    """

    def fit(name: str) -> tuple[bool, ...]:
        rows = [cells for _, cells in sheets[name][:30] if cells]
        header = next(filter(expected.is_header, rows), None)
        is_form = not _OF_A_FORM.isdisjoint(map(folded, header or ()))
        return name.strip().lower() in names, is_form, header is not None, bool(rows)

    chosen = max(sheets, key=fit, default="")
    return f"{path}, sheet {chosen}", sheets.get(chosen, [])


def _table(title: str, rows: list[Row], expected: Expected) -> Table:
    layout = find_layout(title, rows[:SAMPLE], expected)
    if layout.names[:1] in (["Vertex 1"], ["Vertex"]):  # NodeXL numbers its spare rows too
        rows = [(line, cells) for line, cells in rows if cells and cells[0]]
    return replace(from_rows(title, rows, layout, "row"), is_text=False)


def _cell(value: object) -> str:
    if isinstance(value, int | float) and not isinstance(value, bool):
        if abs(value) >= _EXCEL_DIGITS:
            return f"{value:.15E}"  # Excel has rounded it, and as an id this form is refused
        return str(int(value)) if float(value).is_integer() else repr(value)
    return "" if value is None else str(value)
