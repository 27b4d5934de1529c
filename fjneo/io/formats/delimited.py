"""Text tables: CSV in its dialects, and the edge lists of SNAP, KONECT and NetworkX."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import dropwhile, islice

import numpy as np
import pyarrow as pa
from pyarrow import csv as arrow_csv

from fjneo.errors import InputError
from fjneo.io.detect.header import (
    SAMPLE,
    Expected,
    Layout,
    Row,
    filled,
    find_layout,
    from_rows,
    is_number,
)
from fjneo.io.tables.cells import unguarded
from fjneo.io.tables.table import Table
from fjneo.network.input_warnings import note

_SEPARATORS = ("\t", ";", "|", ",", " ")
_HEAD = 2**18  # characters from which the dialect is judged
BULK_FROM = 2**20
"""Larger texts go through Arrow's parser, if they are regular."""
_PLAIN_COMMENT = re.compile(r"[#%]($|[\s#%])")
_MOST_CELL = 2**24


def read_delimited(title: str, text: str, expected: Expected, separator: str | None) -> Table:
    text, separator = _after_stated_separator(text, separator)
    head = text if len(text) <= _HEAD else text[: text.rfind("\n", 0, _HEAD) + 1]
    comments = [line for line in head.split("\n", SAMPLE)[:SAMPLE] if _PLAIN_COMMENT.match(line)]
    separator = separator or _detect_separator(title, head, expected)
    sample = list(islice(_rows(title, head, separator, strict=False), SAMPLE))
    widths = Counter(len(cells) for _, cells in sample if not _marked(cells))
    usual = widths.most_common(1)[0][0] if widths else 0
    sample = [row for row in sample if not (_marked(row[1]) and len(row[1]) != usual)]
    layout = _after_row_names(head, separator, sample) or find_layout(title, sample, expected)
    if not layout.has_header and expected.header is not False:
        layout = _header_in_comment(head, separator, layout, expected) or layout
    table = _bulk(title, text, separator, layout) if len(text) >= BULK_FROM else None
    if table is None:
        least = min(2, len(layout.names))
        rows = _all_rows(title, text, separator)
        if separator == "\t":  # edge lists are found with the odd space for a tab
            rows = [(n, c[0].split() if _spaced(c, len(layout.names)) else c) for n, c in rows]
        table = from_rows(
            title, [r for r in rows if not _marked(r[1]) or len(r[1]) >= least], layout
        )
    table.comments = comments
    return unguarded(table) if "'" in text else table


def rows_if_square(title: str, text: str, separator: str | None) -> list[Row]:
    """Return all rows after any title, if there are about as many as columns, and else none."""
    text, separator = _after_stated_separator(text, separator)
    head = text[: text.find("\n", _HEAD) + 1 or None]
    separator = separator or _detect_separator(title, head, Expected(lambda _: False, (), False))
    width = max((len(c) for _, c in islice(_rows(title, head, separator, False), 10)), default=0)
    if text.count("\n") > 2 * width + SAMPLE:
        return []
    return list(dropwhile(lambda row: filled(row[1]) < 2, _all_rows(title, text, separator)))


def _after_stated_separator(text: str, separator: str | None) -> tuple[str, str | None]:
    """Take the separator from a first line such as Excel's "sep=;", and blank that line."""
    stated = re.match(r'"?sep=(.)"?\n', text, re.IGNORECASE)
    return (text[stated.end() - 1 :], separator or stated[1]) if stated else (text, separator)


def _after_row_names(head: str, separator: str, sample: Sequence[Row]) -> Layout | None:
    """Allow for the row names of R's write.table, which have no heading."""
    if len(sample) < 2 or {len(cells) for _, cells in sample[1:]} != {len(sample[0][1]) + 1}:
        return None
    line, headings = sample[0]
    lines = head.split("\n")
    quoted = all(lines[number - 1].startswith('"') for number, _ in sample)
    counting = [cells[0] for _, cells in sample[1:]] == [str(n) for n in range(1, len(sample))]
    if any(map(is_number, headings)) or not (quoted or (counting and separator in " \t")):
        return None
    if not quoted:
        note(
            "row_numbers",
            "The first column has no heading, and was taken for R's row numbers. If not, name it.",
        )
    return Layout(["", *headings], line + 1)


def _marked(cells: Sequence[str]) -> bool:
    """Tell whether a row starts with # or %, as a comment does, or an id such as a hashtag."""
    return cells[0].startswith(("#", "%"))


def _spaced(cells: Sequence[str], width: int) -> bool:
    parts = cells[0].split() if len(cells) == 1 else []
    return len(parts) == width and all(map(is_number, parts))


def _header_in_comment(
    head: str, separator: str, layout: Layout, expected: Expected
) -> Layout | None:
    above = head.split("\n", layout.first_line)[: layout.first_line - 1]
    if not above:
        return None
    cells = above[-1].lstrip("#% \t").split(None if separator == " " else separator)
    if len(cells) == len(layout.names) and expected.is_header(cells):
        return Layout([cell.strip() for cell in cells], layout.first_line)
    return None


def _rows(title: str, text: str, separator: str, strict: bool) -> Iterator[Row]:
    csv.field_size_limit(max(csv.field_size_limit(), _MOST_CELL))
    between_rows = True

    def lines() -> Iterator[str]:
        nonlocal between_rows
        for line in io.StringIO(text):
            if between_rows and _PLAIN_COMMENT.match(line):
                line = "\n"
            between_rows = False
            yield line.replace("\t", " ").strip(" \n") + "\n" if separator == " " else line

    reader = csv.reader(lines(), delimiter=separator, skipinitialspace=True, strict=strict)
    line = 1
    try:
        for cells in reader:
            if cells:
                yield line, cells
            line = reader.line_num + 1
            between_rows = True
    except csv.Error as error:
        if "expected after" in str(error):
            raise
        raise InputError(
            f"{title}, line {line} opens a quote that never closes. Close it."
        ) from None


def _all_rows(title: str, text: str, separator: str) -> list[Row]:
    try:
        return list(_rows(title, text, separator, strict=True))
    except csv.Error:  # text after a closing quote, such as a space, which spreadsheets accept
        return list(_rows(title, text, separator, strict=False))


def _detect_separator(title: str, head: str, expected: Expected) -> str:
    head = head.replace("\r", " ")  # in a quoted cell, which a wrong separator would not see
    splits = {
        separator: [c for _, c in islice(_rows(title, head, separator, False), SAMPLE) if filled(c)]
        for separator in _SEPARATORS
    }

    def regularity(separator: str) -> float:
        rows = splits[separator]
        return sum(len(cells) > 1 for cells in rows) / max(len(rows), 1)

    if expected.header is not False:
        for separator, rows in splits.items():
            headed = any(len(cells) > 1 and expected.is_header(cells) for cells in rows[:30])
            if headed and (separator != " " or regularity(" ") >= max(map(regularity, splits))):
                return separator
        if any(expected.is_header(cells) for cells in splits[","][:1]):
            return ","  # a single column
    spaced = splits[" "]
    if spaced and all(len(c) > 1 and "," not in "".join(c[:-1]) for c in spaced):
        decimals = all(re.fullmatch(r"-?\d+(,\d+)?", cells[-1]) for cells in spaced)
        if decimals and max(map(regularity, "\t;|")) == 0:
            return " "
    best = max(_SEPARATORS[:-1], key=regularity)
    if regularity(best) >= 0.5:
        return best
    return " " if regularity(" ") >= 0.5 else ","


def _bulk(title: str, text: str, separator: str, layout: Layout) -> Table | None:
    """Parse with Arrow.

    Returns None for any irregular text, which the careful parser then handles.
    """
    start = 0
    for _ in range(layout.first_line - 1):
        start = text.find("\n", start) + 1
    body = text[start:].rstrip("\n").encode()
    irregular = (b"\n# ", b"\n% ", b"\n#\t", b"\n##", b"\n%%", b' "', b"\n\n", b"\r")
    if any(mark in body for mark in irregular) or body[:1] in b"#%":
        return None
    if body.count(b'"') % 2:  # a quotation that never closes, perhaps
        return None
    if separator == " " and any(mark in body for mark in (b"\t", b"  ", b"\n ", b" \n")):
        return None
    names = [str(place) for place in range(len(layout.names))]
    try:
        parsed = arrow_csv.read_csv(
            pa.BufferReader(body),
            arrow_csv.ReadOptions(column_names=names),
            arrow_csv.ParseOptions(delimiter=separator),
            arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, pa.large_string())),
        )
    except pa.ArrowInvalid:
        return None
    empty_row = b"\n" + separator.encode() * (len(names) - 1)
    if (
        parsed.num_rows != body.count(b"\n") + 1
        or empty_row + b"\n" in body
        or body.endswith(empty_row)
    ):
        return None
    lines = np.arange(layout.first_line, layout.first_line + parsed.num_rows, dtype=np.int32)
    return Table(
        title,
        layout.names,
        parsed.columns,
        lines,
        "line",
        layout.guessed_headless,
        True,
        layout.has_header,
    )
