"""Writes a form of labels, or adds rows to one and leaves the rest of it as it is."""

import csv
import io
import json
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa

from fjneo.errors import InputError
from fjneo.io.detect.content import UTF_8, content_of
from fjneo.io.detect.file_format import format_of
from fjneo.io.formats import json_lines
from fjneo.io.ingest.damaged_ids import with_recovered_ids
from fjneo.io.ingest.forms import POST_COLUMNS, is_form
from fjneo.io.ingest.node_tables import key_of_table
from fjneo.io.output import form_workbooks, rich_formats
from fjneo.io.output.export import PACKED, guarded, write_packed, write_table
from fjneo.io.output.form_workbooks import Additions
from fjneo.io.output.replacing import check_writable, drafting, holds_anything, replacing, table_in
from fjneo.io.read_options import FileOptions, ReadOptions
from fjneo.io.tables.table import Table
from fjneo.io.tables.values import as_words
from fjneo.keywords import PathLike
from fjneo.network import Network
from fjneo.network.headings import folded
from fjneo.network.input_warnings import discarding_notes
from fjneo.network.keys import find_accounts, positions
from fjneo.network.label_words import NO_POSITION, steps_between
from fjneo.network.lookups import names_of

_OF_THE_SAMPLE = ("sampled", "sample_ticket")


def save_form(rows: pd.DataFrame, network: Network, path: PathLike, tops_up: bool) -> None:
    """Write a form of labels.

    With `tops_up`, a file that holds anything must be a form, which gets the rows that it lacks.
    """
    keywords = network.origin.files or network.origin.projection or {}
    options = FileOptions(encoding=keywords.get("encoding"), separator=keywords.get("separator"))
    choices = list(keywords.get("opinion_map") or steps_between(network.origin.sides))
    choices.append(NO_POSITION)
    if tops_up and (form := form_to_top_up(path, options)) is not None:
        additions = _additions(form, rows, network, keywords.get("opinion"))
        with drafting(path) as draft:
            write_packed(_topped_up(Path(path), form, additions, choices), draft)
    elif Path(path).suffix.lower() == ".xlsx":
        with replacing(path, is_result=False) as draft:
            form_workbooks.write_new(rich_formats.records(rows), [*rows.columns], choices, draft)
    else:
        write_table(rows, path, is_result=False)


def form_to_top_up(path: PathLike, options: FileOptions) -> Table | None:
    """Read the form that a file holds, or None if it holds nothing. Anything else is refused."""
    file = Path(path)
    if not holds_anything(file):
        return None
    check_writable(file, adds_to_a_form=True)
    for lock in (f"~${file.name}", f".~lock.{file.name}#"):  # Excel's, and LibreOffice's
        if (found := file.resolve().with_name(lock)).exists():
            raise InputError(
                f"{file} is open in a spreadsheet, whose next save would drop the new rows. Save "
                f"and close it, and run this again. If no program has it open, delete {found}."
            )
    left = f"{file} was left as it is, since rows can be added only to a form of labels"
    try:
        form = table_in(file, options)
    except InputError as error:
        raise InputError(
            f"{left}, and it cannot be read. If it is a form, save it again with no password. If "
            f"not, name a new file as `output=`. The reader says: {error}"
        ) from None
    if not is_form(form):
        raise InputError(
            f"{left}, which has a column 'sampled' or 'sample_ticket'. Name a new file as "
            f"`output=`, and if this one holds labels, give it as `nodes=`. {form.columns_hint}"
        )
    return form


def _topped_up(file: Path, form: Table, additions: Additions, choices: list[str]) -> bytes:
    content = content_of(file)
    is_compressed = content.data != file.read_bytes()
    if form.title.startswith(f"{file}/") or is_compressed != (file.suffix.lower() in PACKED):
        raise form_workbooks.cannot_top_up(str(file), "it is an archive, or not packed as named")
    kind = format_of(content, form.encoding)
    if kind == "xlsx":
        return form_workbooks.top_up(file, content.data, form, additions, choices)
    if kind == "table":
        return _topped_up_text(content.data, form, additions)
    if kind == "parquet":
        return _topped_up_parquet(content.data, form, additions)
    return _topped_up_json(content.text().text, form, additions)


def _additions(form: Table, rows: pd.DataFrame, network: Network, opinion: str | None) -> Additions:
    """Work out the columns, rows and cells that the file lacks."""
    handles = names_of(network, network.keys) if network.origin.name else None
    with discarding_notes():
        sound = with_recovered_ids(form, network.keys, handles, ReadOptions())
    key = key_of_table(sound, None, "id")
    accounts = find_accounts(as_words(sound.columns[key]), network.keys, handles)
    found = positions(positions(rows["id"].to_numpy(), network.keys), accounts)
    row_in_file = {form.where(row): row for row in range(len(form))}

    # Our columns go under the file's own headings, however it spells them.
    places = {name: form.find(name) for name in rows.columns} | {"id": key}
    places["opinion"] = form.find(opinion or "opinion", "opinion")
    headings = {name: name if at is None else form.names[at] for name, at in places.items()}
    if places.get("sampled") is None and places.get("sample_ticket") is not None:
        rows = rows.drop(columns="sampled")  # or its blanks would take the old rows off the sample
    additions = Additions(list(form.names), [], {})
    for record, place in zip(rich_formats.records(rows), found.tolist(), strict=True):
        cells = {headings[name]: value for name, value in record.items() if value not in (None, "")}
        if place < 0:
            additions.rows.append(cells)
            continue
        row = row_in_file[sound.where(place)]
        lacking = [name for name in POST_COLUMNS if _is_blank(form, row, name)]
        if record.get("sample_ticket") and _is_blank(form, row, "sample_ticket"):
            lacking += _OF_THE_SAMPLE  # it was listed by hand, and has now been sampled
        wanted = {headings[name] for name in lacking if name in headings}
        if added := {name: value for name, value in cells.items() if name in wanted}:
            additions.cells[row] = added
    used = {name for cells in (*additions.rows, *additions.cells.values()) for name in cells}
    additions.headings.extend(n for n in headings.values() if n in used and n not in form.names)
    return additions


def _is_blank(form: Table, row: int, name: str) -> bool:
    place = form.find(name)
    return place is None or not str(form.columns[place][row].as_py() or "").strip()


def _topped_up_text(data: bytes, form: Table, additions: Additions) -> bytes:
    """Keep the text's encoding, separator and line ends, and the bytes of its cells."""
    encoding, separator = form.encoding or UTF_8, form.separator or ","
    text = data.decode(encoding)
    newline = found[0] if (found := re.search(r"\r*\n|\r", text)) else "\n"
    records = _records(text, separator)
    wanted = [folded(name) for name in form.names]
    headed = (
        n
        for n, _, cells in records
        if [folded(c.strip("'\ufeff\"")) for c in cells[: len(wanted)]] == wanted
    )
    if separator == " " or (header := next(headed, None)) is None:
        raise form_workbooks.cannot_top_up(form.title, "its layout is unusual")
    width = len(additions.headings)
    has_new_columns = len(additions.headings) > len(form.names)
    by_line = {form.number_of(row): row for row in range(len(form))}

    def written(cells: Sequence[object]) -> str:
        line = io.StringIO()
        csv.writer(line, delimiter=separator, lineterminator="\r\n").writerow(cells)
        return line.getvalue().removesuffix("\r\n") + newline

    def filled(cells: list[str], values: dict[str, object]) -> str:
        padded = cells + [""] * (width - len(cells))
        for name, value in values.items():
            padded[additions.headings.index(name)] = guarded(str(value))
        return written(padded)

    pieces = []
    for line, raw, cells in records:
        row = by_line.get(line)
        if line == header and has_new_columns:
            new = written(["", *additions.headings[len(form.names) :]])
            raw = raw.rstrip(f"\r\n{separator}") + new
        elif row in additions.cells:
            raw = filled(cells, additions.cells[row])
        elif row is not None and has_new_columns:
            raw = raw.rstrip("\r\n") + separator * (width - len(cells)) + newline
        pieces.append(raw if raw.endswith(("\n", "\r")) else raw + newline)
    pieces += [filled([], values) for values in additions.rows]
    # A character that the file's code page lacks becomes "?". Such an id is told by its ticket.
    return "".join(pieces).encode(encoding, "replace")


def _records(text: str, separator: str) -> list[tuple[int, str, list[str]]]:
    """Split text into records, each with its number, its own text and its cells."""
    lines = re.findall(r"[^\r\n]*(?:\r\r\n|\r\n|\r|\n)|[^\r\n]+", text)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    records: list[tuple[int, str, list[str]]] = []
    start = 0
    for cells in reader:
        records.append((len(records) + 1, "".join(lines[start : reader.line_num]), cells))
        start = reader.line_num
    return records


def _topped_up_parquet(data: bytes, form: Table, additions: Additions) -> bytes:
    from pyarrow import parquet

    records = _with_additions(parquet.read_table(pa.BufferReader(data)).to_pylist(), additions)
    columns = {name: [each.get(name) for each in records] for name in additions.headings}
    saved = pa.BufferOutputStream()
    try:
        parquet.write_table(pa.table(columns), saved)
    except pa.ArrowException:
        raise form_workbooks.cannot_top_up(form.title, "its columns have other types") from None
    return bytes(saved.getvalue())


def _topped_up_json(text: str, form: Table, additions: Additions) -> bytes:
    by_line = json_lines.is_json_lines(text)
    try:
        lines = filter(str.strip, text.split("\n"))
        records = [json.loads(line) for line in lines] if by_line else json.loads(text)
    except ValueError:
        records = []
    is_table = isinstance(records, list) and all(isinstance(each, dict) for each in records)
    if not is_table or len(records) != len(form):
        raise form_workbooks.cannot_top_up(form.title, "its layout is unusual")
    return rich_formats.json_of_records(_with_additions(records, additions), by_line)


def _with_additions(records: list[dict[str, Any]], additions: Additions) -> list[dict[str, Any]]:
    for row, values in additions.cells.items():
        records[row] |= values
    return records + [dict.fromkeys(additions.headings) | row for row in additions.rows]
