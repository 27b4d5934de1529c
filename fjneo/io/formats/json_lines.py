"""JSON Lines: a table with one object a line."""

import itertools
import json
from collections.abc import Iterable, Iterator, Mapping, Sequence

import pyarrow as pa

from fjneo.errors import InputError
from fjneo.io.detect.post_layouts import layout_of
from fjneo.io.formats.twarc import tweets_in
from fjneo.io.tables.graph_file import from_records, text_column
from fjneo.io.tables.records import Record, cell_of, flat_record
from fjneo.io.tables.table import Table
from fjneo.network.headings import folded

_BATCH = 2000


def is_json_lines(text: str) -> bool:
    first, _, rest = text.lstrip().partition("\n")
    return first.startswith("{") and first.rstrip().endswith("}") and rest.lstrip().startswith("{")


def read_table(title: str, text: str) -> Table:
    rows = list(_records(title, text.split("\n")))
    table = from_records(title, "line", [flat_record(record) for _, record in rows])
    table.lines = [line for line, _ in rows]
    return table


def read_posts(title: str, lines: Iterable[bytes], also: Sequence[str]) -> Table | None:
    """Read posts in a known layout. Returns None if the first lines are no such posts."""
    records = _records(title, lines)
    try:
        batch = list(itertools.islice(records, _BATCH))
    except InputError:  # one JSON value over many lines, perhaps
        return None
    sample = [flat_record(record) for _, record in batch]
    seen = dict.fromkeys(name for record in sample for name in record)
    if (layout := layout_of(seen)) is None:
        return None
    names = list(dict.fromkeys([*layout.columns, *also]))
    numbers = list[int]()
    chunks: dict[str, list[pa.Array]] = {name: [] for name in names}
    while batch:
        numbers += [line for line, _ in batch]
        spelt = {folded(key): key for key in (*sorted({k for _, e in batch for k in e}), *seen)}
        for name in names:
            own = _as_spelt(name, spelt)
            chunks[name].append(text_column(cell_of(record, own) for _, record in batch))
        batch = list(itertools.islice(records, _BATCH))
    columns = {name: pa.chunked_array(parts) for name, parts in chunks.items()}
    known = {*map(folded, seen)}
    columns = {k: v for k, v in columns.items() if folded(k) in known or v.null_count < len(v)}
    columns = dict({folded(k): (k, v) for k, v in columns.items()}.values())
    unread = [name for name in seen if folded(name) not in {*map(folded, columns)}]
    return Table(title, list(columns), list(columns.values()), numbers, unread=unread)


def _as_spelt(path: str, spelt: Mapping[str, str]) -> str:
    """Spell a dotted path as the records do, as far as it is known, such as "author.userName"."""
    parts = path.split(".")
    for depth in range(len(parts), 0, -1):
        if start := spelt.get(folded(".".join(parts[:depth]))):
            return ".".join([start, *parts[depth:]])
    return path


def _records(title: str, lines: Iterable[bytes | str]) -> Iterator[tuple[int, Record]]:
    for number, line in enumerate(lines, 1):
        if not line.strip():
            continue
        try:
            record = json.loads(line)
        except (ValueError, RecursionError):
            record = None
        if not isinstance(record, dict):
            raise InputError(f"{title}, line {number} is not a JSON object. Mend or remove it.")
        for each in tweets_in(record):
            yield number, each
