"""Text tables: CSV in its dialects, and the edge lists of SNAP and KONECT. Arrow parses them."""

import csv
import io
import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import islice
from typing import IO, Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv as arrow_csv

from fjneo.errors import InputError
from fjneo.io.detect.content import UTF_8, Content
from fjneo.io.detect.header import SAMPLE, Expected, Layout, Row, find_layout, from_rows, is_number
from fjneo.io.read_options import FileOptions
from fjneo.io.tables.cells import unguarded
from fjneo.io.tables.table import Table
from fjneo.network.keys import concatenated

COMMENT = r"(?:[#%](?=$|[\s#%])|```).*"
_QUOTED = r'(?<![^,;|\t\n ])"[^"]*+(?:""[^"]*+)*+"'
_SEPARATORS = "\t;|, "
_LONGEST_ROW = 2**22  # bytes
csv.field_size_limit(max(csv.field_size_limit(), _LONGEST_ROW))


def read_delimited(content: Content, expected: Expected, options: FileOptions) -> Table:
    title = str(content.path)
    head, encoding = content.first_text(options.encoding)
    separator = options.delimiter or _separator_in(head, expected)
    layout = _layout_in(title, head, separator, expected)
    if encoding == UTF_8 and (needed := expected.needed(layout.names)):
        with content.stream() as stream:  # so the text of posts is never held
            table = replace(_parse(title, stream, separator, layout, needed), unit="row")
    else:
        text, encoding = content.text(options.encoding)
        table = _parse(title, io.BytesIO(_tidied(text, separator).encode()), separator, layout)
        if '"' in text and text.count("\n") > layout.first_line + len(table):
            table.unit = "row"  # a cell may span several lines
    return unguarded(replace(table, encoding=encoding, separator=separator))


def _separator_in(head: str, expected: Expected) -> str:
    """Sniff the line of the headings, or if we know none, a line from the middle."""
    if stated := re.match(r'"?sep=(.)"?\n', head, re.IGNORECASE):
        return stated[1]
    lines = [each for each in head.split("\n", SAMPLE)[:SAMPLE] if re.search(r"\w", each)]
    lines = [each.strip() for each in lines if not re.match(COMMENT, each)] or [""]
    known = [
        each
        for each in lines[:30]
        if expected.is_header(re.split("[,;|\t]", each.replace('"', "")))
    ]
    sniffer = csv.Sniffer()
    sniffer.preferred = [*_SEPARATORS]
    line = known[0] if known and expected.header is not False else lines[len(lines) // 2]
    try:
        return sniffer.sniff(line[:2000], _SEPARATORS[: -1 if known else None]).delimiter
    except csv.Error:  # a single column
        return ","


def _tidied(text: str, separator: str) -> str:
    """Blank the comments, and drop spaces that only pad cells. Quoted cells stay as they are."""
    padding, signs = rf'(?<={re.escape(separator)}) +(?=")', [f'{separator} "']
    if separator == " ":
        text, padding, signs = text.replace("\t", " "), r"^ +| +$|(?<= ) +", ["  ", "\n ", " \n"]
    if re.match(f"{COMMENT}| ", text) or any(e in text for e in ("\n#", "\n%", "```", *signs)):
        return re.sub(rf"(?m)({_QUOTED})|^{COMMENT}|{padding}", r"\1", text)
    return text


def _layout_in(title: str, head: str, separator: str, expected: Expected) -> Layout:
    lines = head.split("\n", SAMPLE)[:SAMPLE]
    reader = csv.reader(
        io.StringIO(_tidied("\n".join(lines), separator), None), delimiter=separator
    )
    rows: list[Row] = [(reader.line_num, cells) for cells in islice(reader, SAMPLE) if cells]
    rows = [row for row in rows if not re.match(r"sep=.?$", row[1][0], re.IGNORECASE)]
    if _has_unheaded_row_names(lines, rows):
        return Layout(["", *rows[0][1]], rows[0][0] + 1)
    # A row that starts with # or % is a comment if it does not fit, and else may be a hashtag.
    widths = {len(cells) for _, cells in rows if not cells[0].startswith(("#", "%"))}
    layout = find_layout(title, [r for r in rows if len(r[1]) in widths or not widths], expected)
    if not layout.has_header and layout.first_line > 1 and expected.header is not False:
        comment = lines[layout.first_line - 2].lstrip("#% \t").split(separator.strip(" ") or None)
        if len(comment) == len(layout.names) and expected.is_header(comment):
            return Layout([cell.strip() for cell in comment], layout.first_line)
    return layout


def _has_unheaded_row_names(lines: Sequence[str], rows: Sequence[Row]) -> bool:
    """Tell whether R's write.table wrote this, which gives its row names no heading."""
    if len(rows) < 2 or {len(cells) for _, cells in rows[1:]} != {len(rows[0][1]) + 1}:
        return False
    are_quoted = all(lines[number - 1].startswith('"') for number, _ in rows)
    count_up = [cells[0] for _, cells in rows[1:]] == [*map(str, range(1, len(rows)))]
    return (are_quoted or count_up) and not any(map(is_number, rows[0][1]))


def _parse(
    title: str, stream: IO[bytes], separator: str, layout: Layout, needed: Sequence[str] = ()
) -> Table:
    names = [*map(str, range(len(layout.names)))]
    places = [place for place, name in enumerate(layout.names) if name in needed or not needed]
    # Arrow takes all that follows an open quote for one cell, so a last row of ours must come back.
    last = f"{separator * len(names)}end"
    uneven: list[tuple[int, str]] = []

    def set_aside(row: Any) -> str:
        uneven.append((row.number, row.text))
        return "skip"

    try:
        parsed = arrow_csv.read_csv(
            _Followed(stream, f"\n{last}\n".encode()),
            arrow_csv.ReadOptions(
                use_threads=False,  # or an uneven row would come without its number
                block_size=_LONGEST_ROW,
                skip_rows=layout.first_line - 1,
                column_names=names,
            ),
            arrow_csv.ParseOptions(
                delimiter=separator,
                newlines_in_values=True,
                ignore_empty_lines=False,
                invalid_row_handler=set_aside,
            ),
            arrow_csv.ConvertOptions(
                include_columns=[names[place] for place in places],
                column_types=dict.fromkeys(names, pa.large_string()),
            ),
        )
    except pa.ArrowInvalid as error:
        raise InputError(
            f"Cannot read {title} as a table ({error}). Close any open quote, and save it as UTF-8."
        ) from None
    lines = np.arange(len(parsed) + len(uneven), dtype=np.int32) + layout.first_line
    if not uneven or uneven.pop()[1] != last:
        raise InputError(f"{title}, line {lines[-1]} opens a quote that never closes. Close it.")
    rows = [(number, _cells(text, separator)) for number, text in uneven]
    mended = from_rows(title, [row for row in rows if not _is_remark(row[1])], layout).only(places)
    lines = np.delete(lines[:-1], [number - layout.first_line for number, _ in uneven])
    lines = np.append(lines, np.asarray(mended.lines, np.int32))
    columns = [concatenated(each) for each in zip(parsed.columns, mended.columns, strict=True)]
    table = replace(mended, columns=columns, lines=lines)
    table.unread = [name for name in layout.names if name not in table.names]
    return _without_empty_rows(table.take(np.argsort(lines)) if len(mended) else table)


def _cells(row: str, separator: str) -> list[str]:
    """Split an uneven row. Edge lists are found with the odd space for a tab."""
    cells = next(csv.reader(io.StringIO(row, None), delimiter=separator), [""])
    is_spaced = separator == "\t" and all(map(is_number, row.split()))
    return row.split() or [""] if is_spaced and len(cells) == 1 else cells


def _is_remark(cells: Sequence[str]) -> bool:
    return len(cells) == 1 and cells[0].startswith(("#", "%", "```"))


def _without_empty_rows(table: Table) -> Table:
    empty = np.arange(len(table))
    for column in table.columns:
        cells = column if empty.size == len(table) else column.take(empty)
        is_blank = pc.or_(pc.equal(cells, ""), pc.ascii_is_space(cells)).fill_null(True)
        empty = empty[np.asarray(is_blank, dtype=bool)]
    if empty.size and empty[0] == len(table) - empty.size:  # only the last, which needs no copy
        lines = np.asarray(table.lines)[: empty[0]]
        return replace(table, columns=[each[: empty[0]] for each in table.columns], lines=lines)
    return table.take(np.delete(np.arange(len(table)), empty)) if empty.size else table


class _Followed(io.RawIOBase):
    """A stream, and then some more bytes."""

    def __init__(self, stream: IO[bytes], more: bytes) -> None:
        self._stream, self._more = stream, io.BytesIO(more)

    def readable(self) -> bool:
        return True

    def read(self, size: int = -1) -> bytes:
        data = self._stream.read(size)
        return data + self._more.read(size - len(data))
