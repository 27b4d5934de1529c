"""Reads an export of posts as a stream, so that their text is never held."""

import csv
import io
from collections.abc import Sequence
from itertools import islice
from pathlib import Path
from typing import IO

import numpy as np
import pyarrow as pa
from pyarrow import csv as arrow_csv

from fjneo.arrays import Arrow
from fjneo.errors import InputError
from fjneo.io.detect.post_layouts import layout_of
from fjneo.io.formats import json_lines
from fjneo.io.formats.archives import DAMAGE, unpacking
from fjneo.io.formats.binary import from_arrow
from fjneo.io.read_options import FileOptions
from fjneo.io.tables.cells import unguarded
from fjneo.io.tables.table import SAMPLE_ROWS, Table
from fjneo.network.headings import folded

_HEAD = 2**20  # bytes from which the dialect is judged


def stream_posts(path: Path, options: FileOptions, also: Sequence[str]) -> Table | None:
    """Read the columns of a layout of posts, and those `also` wanted.

    None for any other file, or one that is irregular, which the careful readers then take.
    """
    if not path.is_file() or options.encoding or options.header is False:
        return None
    try:
        with unpacking(path) as stream:
            head = stream.read(_HEAD).removeprefix(b"\xef\xbb\xbf")
        if head.startswith(b"PAR1"):
            return _parquet(path, also)
        with unpacking(path) as stream:
            if head.lstrip().startswith(b"{"):
                return json_lines.read_posts(str(path), stream, also)
            return _delimited(str(path), head, stream, options.delimiter, also)
    except InputError:
        raise
    except (pa.ArrowException, csv.Error, *DAMAGE):
        return None


def needed_columns(headings: Sequence[str], also: Sequence[str]) -> list[str]:
    """List the headings to read. The list is empty unless these are the headings of posts."""
    layout = layout_of(headings)
    wanted = {folded(name) for name in (*layout.columns, *also)} if layout else set()
    holders = {name[:end] for name in wanted for end, mark in enumerate(name) if mark == "."}
    return [heading for heading in headings if folded(heading) in wanted | holders]


def _parquet(path: Path, also: Sequence[str]) -> Table | None:
    from pyarrow import parquet

    with parquet.ParquetFile(path) as file:
        names = file.schema_arrow.names
        if not (needed := needed_columns(names, also)):
            return None
        table = from_arrow(str(path), file.read(needed))
        table.unread = [name for name in names if name not in needed]
        for batch in islice(file.iter_batches(SAMPLE_ROWS, columns=table.unread), 1):
            table.unread_sample = dict(zip(batch.schema.names, batch.columns, strict=True))
    return table


def _delimited(
    title: str, head: bytes, stream: IO[bytes], separator: str | None, also: Sequence[str]
) -> Table | None:
    line = head.replace(b"\r", b"\n").partition(b"\n")[0].decode()
    separator = separator or max(",;\t|", key=line.count)
    names = next(csv.reader(io.StringIO(line), delimiter=separator), [])
    needed = needed_columns(names, also)
    if not needed or len(set(needed)) < len(needed):
        return None
    counted = _QuoteCounter(stream)
    read = arrow_csv.read_csv(
        counted,
        parse_options=arrow_csv.ParseOptions(delimiter=separator, newlines_in_values=True),
        convert_options=arrow_csv.ConvertOptions(
            include_columns=needed, column_types=dict.fromkeys(needed, pa.string())
        ),
    )
    if counted.quotes % 2:  # Arrow would take the rest of the file for one cell, and not say so
        return None
    table = Table(title, needed, read.columns, range(2, len(read) + 2), "row", is_text=True)
    table.unread = [name for name in names if name not in needed]
    table.unread_sample = _first_cells(head, separator, names, table.unread)
    return unguarded(table)


def _first_cells(
    head: bytes, separator: str, names: list[str], wanted: list[str]
) -> dict[str, Arrow]:
    csv.field_size_limit(max(csv.field_size_limit(), _HEAD))
    reader = csv.reader(io.StringIO(head.decode(errors="replace"), None), delimiter=separator)
    rows = [row for row in islice(reader, 1, SAMPLE_ROWS + 1) if len(row) == len(names)]
    columns = dict(zip(names, zip(*rows, strict=True), strict=False))
    return {name: pa.array(columns.get(name, ()), pa.string()) for name in wanted}


class _QuoteCounter(io.RawIOBase):
    """Passes a stream on, and counts its quotation marks."""

    def __init__(self, stream: IO[bytes]) -> None:
        self._stream, self.quotes = stream, 0

    def readable(self) -> bool:
        return True

    def read(self, size: int = -1) -> bytes:
        data = self._stream.read(size)
        self.quotes += int(np.count_nonzero(np.frombuffer(data, np.uint8) == ord('"')))
        return data
