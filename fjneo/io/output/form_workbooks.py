"""A form of labels as an Excel workbook: ids as text, links to click, and a drop-down list."""

import io
import zipfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from fjneo.errors import InputError
from fjneo.io.ingest.forms import POST_COLUMNS
from fjneo.io.output.rich_formats import xml_text
from fjneo.io.tables.table import Table
from fjneo.network.headings import folded

if TYPE_CHECKING:
    from openpyxl.worksheet.worksheet import Worksheet

_CHOICES_SHEET = "fjneo choices"
_WIDTHS = {"id": 23, "opinion": 20, "sampled": 10, "name": 22, "profile": 42, "sample_ticket": 26}
_WIDTHS |= dict.fromkeys(POST_COLUMNS, 48)
_USUAL_WIDTH = 16
_POINTS_A_LINE = 15
_TRUTH_AS_FORMULAS: dict[object, bool] = {"=TRUE()": True, "=FALSE()": False}  # from LibreOffice
_TO_FILL_IN = "FFF8DC"
# openpyxl would drop these parts of a workbook when it saves.
_NOT_KEPT = ("xl/charts/", "xl/media/", "xl/threadedComments/", "xl/pivotTables/", "xl/vbaProject")


class Additions(NamedTuple):
    """What a top-up adds to a form. Values go by their headings."""

    headings: list[str]
    """The form's own, and then any new ones."""
    rows: list[dict[str, object]]
    cells: dict[int, dict[str, object]]
    """For rows that the form has already."""


def cannot_top_up(title: str, reason: str) -> InputError:
    return InputError(
        f"{title} was left as it is, since {reason}, and adding rows could lose something. "
        "Give it as `nodes=`, and a new file as `output=`."
    )


def write_new(
    rows: Sequence[Mapping[str, object]], headings: list[str], choices: list[str], path: Path
) -> None:
    from openpyxl import Workbook

    book = Workbook()
    sheet = book.worksheets[0]
    sheet.title, sheet.freeze_panes = "labels", "C2"
    sheet.page_setup.orientation = "landscape"
    _write_headings(sheet, 1, headings, first=0)
    for line, values in enumerate(rows, 2):
        _write_cells(sheet, line, headings, values)
    _offer(sheet, choices, headings.index("opinion") + 1, range(2, len(rows) + 2))
    book.save(path)


def top_up(file: Path, data: bytes, form: Table, additions: Additions, choices: list[str]) -> bytes:
    import openpyxl

    if any(name.startswith(_NOT_KEPT) for name in zipfile.ZipFile(io.BytesIO(data)).namelist()):
        raise cannot_top_up(str(file), "it holds charts, pictures, threads of comments or macros")
    book = openpyxl.load_workbook(io.BytesIO(data), rich_text=True)
    sheet = next(each for each in book.worksheets if form.title == f"{file}, sheet {each.title}")
    # A saved workbook has no values for its formulas until a spreadsheet has opened it again.
    for place, formula in _formulas(data, sheet.title):
        if formula not in _TRUTH_AS_FORMULAS:
            raise cannot_top_up(str(file), f"its cell {place} is a formula")
        sheet[place] = _TRUTH_AS_FORMULAS[formula]

    headings = additions.headings
    lines = [*map(int, [] if form.lines is None else form.lines)]
    top = sheet.iter_rows(
        max_row=min(lines, default=None), max_col=len(form.names), values_only=True
    )
    header = next(
        line
        for line, values in enumerate(top, 1)
        if [str("" if each is None else each).strip() for each in values] == form.names
    )
    _write_headings(sheet, header, headings, first=len(form.names))
    for row, values in additions.cells.items():
        _write_cells(sheet, lines[row], headings, values)
    start = max([header, *lines]) + 1
    for line, values in enumerate(additions.rows, start):
        _write_cells(sheet, line, headings, values)
    if (opinion := form.find("opinion")) is not None:
        _offer(sheet, choices, opinion + 1, range(start, start + len(additions.rows)))
    saved = io.BytesIO()
    book.save(saved)
    return saved.getvalue()


def _formulas(data: bytes, title: str) -> list[tuple[str, object]]:
    """List a sheet's formulas. Only a read-only sheet can be walked without making its cells."""
    import openpyxl

    sheet = openpyxl.load_workbook(io.BytesIO(data), read_only=True)[title]
    sheet.reset_dimensions()
    cells = (cell for row in sheet.iter_rows() for cell in row)
    return [(cell.coordinate, cell.value) for cell in cells if cell.data_type == "f"]


def _write_headings(sheet: "Worksheet", line: int, headings: list[str], first: int) -> None:
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    _write_cells(sheet, line, headings, {name: name for name in headings[first:]})
    for column, name in enumerate(headings[first:], first + 1):
        sheet.cell(line, column).font = Font(bold=True)
        sheet.column_dimensions[get_column_letter(column)].width = _WIDTHS.get(name, _USUAL_WIDTH)


def _write_cells(
    sheet: "Worksheet", line: int, headings: list[str], values: Mapping[str, object]
) -> None:
    from openpyxl.styles import Alignment, Font

    for name, value in values.items():
        cell = sheet.cell(line, headings.index(name) + 1)
        cell.alignment = Alignment(
            horizontal="left", vertical="top", wrap_text=name in POST_COLUMNS
        )
        if value is None or (isinstance(value, int | float) and folded(name) != "id"):
            cell.value = value
            continue
        # Excel would round a long id, and run text that starts with "=".
        cell.value = text = xml_text(value)
        cell.data_type, cell.number_format = "s", "@"
        if name in POST_COLUMNS:  # not every spreadsheet fits a row to its text by itself
            needed = _POINTS_A_LINE * (len(text) // (_WIDTHS[name] - 6) + 1)
            row = sheet.row_dimensions[line]
            row.height = max(row.height or 0, needed)
        if name == "profile" and text.startswith("https://"):
            cell.hyperlink = text
            cell.font = Font(color="0563C1", underline="single")


def _offer(sheet: "Worksheet", choices: list[str], column: int, lines: range) -> None:
    """Give these cells a drop-down list. Other labels, such as numbers, can still be typed."""
    from openpyxl.styles import PatternFill
    from openpyxl.utils import get_column_letter
    from openpyxl.worksheet.datavalidation import DataValidation

    book = sheet.parent
    if not lines or book is None:
        return
    # A list in the rule itself could hold neither a comma nor more than 255 characters.
    if _CHOICES_SHEET not in book.sheetnames:
        book.create_sheet(_CHOICES_SHEET).sheet_state = "hidden"
    for line, choice in enumerate(choices, 1):
        _write_cells(book[_CHOICES_SHEET], line, ["choice"], {"choice": choice})
    source = f"'{_CHOICES_SHEET}'!$A$1:$A${len(choices)}"
    rule = DataValidation("list", formula1=source, allow_blank=True, showErrorMessage=False)
    letter = get_column_letter(column)
    rule.add(f"{letter}{lines[0]}:{letter}{lines[-1]}")
    sheet.add_data_validation(rule)
    for line in lines:
        sheet.cell(line, column).fill = PatternFill("solid", fgColor=_TO_FILL_IN)
