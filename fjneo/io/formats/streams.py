"""Reads an export of posts as a stream, so that their text is never held."""

import csv
import io
from collections.abc import Sequence
from pathlib import Path
from typing import IO

import pyarrow as pa
from pyarrow import csv as arrow_csv

from fjneo.errors import InputError
from fjneo.io.detect.post_layouts import layout_of
from fjneo.io.formats import json_lines
from fjneo.io.formats.archives import DAMAGE, unpacking
from fjneo.io.formats.binary import from_arrow
from fjneo.io.read_options import FileOptions
from fjneo.io.tables.cells import unguarded
from fjneo.io.tables.table import Table
from fjneo.network.headings import folded

_HEAD = 2**16


def stream_posts(path: Path, options: FileOptions, also: Sequence[str]) -> Table | None:
    """The layout's columns, and those `also` wanted.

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
    """Nothing, unless these are the headings of posts."""
    layout = layout_of(headings)
    wanted = {folded(name) for name in (*layout.columns, *also)} if layout else set()
    return [heading for heading in headings if folded(heading) in wanted]


def _parquet(path: Path, also: Sequence[str]) -> Table | None:
    from pyarrow import parquet

    with parquet.ParquetFile(path) as file:
        names = file.schema_arrow.names
        if not (needed := needed_columns(names, also)):
            return None
        table = from_arrow(str(path), file.read(needed))
    table.unread = [name for name in names if name not in needed]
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
    read = arrow_csv.read_csv(
        stream,
        parse_options=arrow_csv.ParseOptions(delimiter=separator, newlines_in_values=True),
        convert_options=arrow_csv.ConvertOptions(
            include_columns=needed, column_types=dict.fromkeys(needed, pa.string())
        ),
    )
    table = Table(title, needed, read.columns, range(2, len(read) + 2), "row", is_text=True)
    table.unread = [name for name in names if name not in needed]
    return unguarded(table)
