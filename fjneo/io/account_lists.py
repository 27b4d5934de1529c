"""Reads a file that lists accounts, and finds which of its rows are meant."""

import codecs
import contextlib
import json
import re
from collections.abc import Collection
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow.compute as pc

from fjneo.arrays import Arrow, Floats, Ints, Mask
from fjneo.errors import InputError
from fjneo.io.detect.columns import KEY_NAMES, end_columns, has_end_headings
from fjneo.io.detect.content import decode
from fjneo.io.detect.file_format import format_of
from fjneo.io.formats.archives import Package
from fjneo.io.formats.xml_graphs import read_xml_graph
from fjneo.io.load import read_nodes
from fjneo.io.read_options import FileOptions, ReadOptions
from fjneo.io.tables import cells
from fjneo.io.tables.graph_file import text_column
from fjneo.io.tables.nulls import BLANKS
from fjneo.io.tables.table import Table
from fjneo.io.tables.values import Column, RawValues, as_flags, as_numbers, as_words
from fjneo.network.headings import folded
from fjneo.network.keys import concatenated, positions, shown
from fjneo.notes import Note

_IDS = (*KEY_NAMES, "accountid", "userid", "authorid", "iduser", "idstr", "did", "userdid")
_HANDLES = (
    "username",
    "screenname",
    "userscreenname",
    "handle",
    "account",
    "user",
    "author",
    "name",
)
_SPEAKS_OF_FLAGS = re.compile(
    r"bot|flag|suspic|coord|fake|troll|inauth|spam|score|prob|^cap|label|class|pred|verdict"
)
_SPEAKS_OF_HUMANS = re.compile(r"human|genuine|organic|legit|(?<!in)authentic|real$|no[nt]bot")
# What detectors of coordination measure beside the accounts or pairs, all of which they flag.
_MEASURES = re.compile(
    r"totalposts|(avg)?timedelta.*|avgedgesymmetryscore.*|objectid|uniquesharescount|weight|edgetype"
)
_VERDICTS = {"bot": "true", "flagged": "true", "human": "false", "genuine": "false"}


class AccountList(NamedTuple):
    ids: Arrow
    handles: Arrow | None
    rows: Ints
    """For each id, its row in the table."""
    notes: list[Note]


def is_empty_list(file: Path) -> bool:
    """Tell whether a file lists nothing, as a detector's does after a clean week."""
    return (
        file.is_file()
        and file.stat().st_size < 16
        and file.read_bytes().lstrip(codecs.BOM_UTF8).strip() in (b"", b"[]")
    )


def read_list(file: Path) -> Table:
    path, data = Package(file).open("nodes")
    is_graph = format_of(path, data) in ("graphml", "gexf")
    if is_graph and (nodes := read_xml_graph(path, data, None).nodes) is not None:
        return nodes
    with contextlib.suppress(ValueError, RecursionError):
        listed = json.loads(decode(path, data, None)) if data.lstrip()[:1] == b"[" else None
        if listed and all(isinstance(each, str | int) for each in listed):
            return Table(str(path), ["id"], [text_column(listed)], unit="entry")
    return read_nodes(path, data, FileOptions(), ReadOptions(), (*_IDS, *_HANDLES, "source"))


def accounts_in(table: Table, above: float | None, used: Collection[str] = ()) -> AccountList:
    """List the accounts in the rows that are meant. The caller reads the columns `used` itself."""
    keys, handle = _account_columns(table)
    taken = {*keys, handle, *(table.find(name) for name in used)}
    others = [
        place
        for place, name in enumerate(table.names)
        if place not in taken
        and name.strip()
        and (above is not None or not _MEASURES.fullmatch(folded(name)))
    ]
    place = _deciding_column(table, others, above)
    if place is None:
        rows = np.arange(len(table))
        notes = _check_unused_columns(table, others)
    else:
        rows = np.flatnonzero(_meant_rows(table, place, above))
        notes = [
            Note(
                "flag_column",
                "The column {column} flags {count:,} of {rows:,} rows.",
                column=shown(table.heading(place)),
                count=rows.size,
                rows=len(table),
            )
        ]
    ids = concatenated([cells.ids(table, key).take(rows) for key in keys])
    has_handles = handle is not None and len(keys) == 1
    handles = as_words(table.columns[handle or 0]).take(rows) if has_handles else None
    return AccountList(ids, handles, np.tile(rows, len(keys)), notes)


def _account_columns(table: Table) -> tuple[list[int], int | None]:
    """Find the column of ids, or the two in a list of pairs, and any column of handles."""
    if table.has_header is False:
        return [0], None
    key, handle = table.find(*_IDS), table.find(*_HANDLES)
    if key is None and has_end_headings(table.names, None, None):
        return list(end_columns(table, None, None)[:2]), None
    first = next(n for n in (key, handle, int(table.starts_with_row_names)) if n is not None)
    partner = table.find("account_id_y")  # CooRTweet's pairs
    return [first] if partner is None else [first, partner], handle


def _deciding_column(table: Table, others: list[int], above: float | None) -> int | None:
    """Find the column that says which rows are meant. None if all are."""
    flags = [n for n in others if not as_flags(_with_verdicts(table.columns[n]))[1].any()]
    numbers = [n for n in others if not np.isnan(_numbers(table, n)).all()]
    kinds = [flags, numbers] if above is None else [[n for n in numbers if n not in flags], numbers]
    for kind in kinds:
        likely = [place for place in kind if _speaks_of_flags(table, place)]
        chosen = likely or (kind if len(others) == 1 or above is not None else [])
        is_sure = likely or kind is flags or above is not None or table.has_header is False
        if len(chosen) == 1 and is_sure:
            return chosen[0]
        if len(chosen) > 1:
            names = ", ".join(shown(table.heading(place)) for place in chosen)
            raise InputError(f"Any of {names} in {table.title} may be the flag. Keep only one.")
    if above is not None:
        raise InputError(f"`flag_above=` needs a column of scores. {table.columns_hint}")
    return None


def _speaks_of_flags(table: Table, place: int) -> bool:
    heading = folded(table.names[place])
    has_verdicts = (positions(list(_VERDICTS), _lowered(table.columns[place])) >= 0).any()
    return bool(
        _SPEAKS_OF_FLAGS.search(heading) or _SPEAKS_OF_HUMANS.search(heading) or has_verdicts
    )


def _meant_rows(table: Table, place: int, above: float | None) -> Mask:
    heading = table.heading(place)
    column = Column(cells.numbers(table, place, None), table.where, heading)
    has_verdicts = (positions(list(_VERDICTS), _lowered(column.values)) >= 0).any()
    if has_verdicts or not _SPEAKS_OF_HUMANS.search(folded(heading)):
        return marked(column, above)
    if above is not None:
        raise InputError(
            f"A high {shown(heading)} in {table.title} seems to mean a genuine account. Give a "
            "column in which a high score means a flagged one, or rename this one."
        )
    marked(column, None)  # an error unless all are true or false
    return np.asarray(as_flags(column.values)[0] == 0)


def _check_unused_columns(table: Table, others: list[int]) -> list[Note]:
    """Refuse or warn if some column may say that not every row is meant."""
    varying = [n for n in others if len(pc.unique(as_words(table.columns[n]))) > 1]
    for place in varying:
        values = _numbers(table, place)
        values = values[~np.isnan(values)]
        if values.size and ((values >= 0) & (values <= 1)).all() and (values % 1).any():
            raise InputError(
                f"The {shown(table.heading(place))} of {table.title} looks like a score. Give "
                "`flag_above=`, or if every row is meant, keep only the column of ids."
            )
    if not varying:
        return []
    return [
        Note(
            "list_column_unused",
            "All {rows:,} rows of {title} were taken, and {columns} was not used. If that tells "
            "which accounts are meant, keep only their rows. If not, keep only the column of ids.",
            rows=len(table),
            title=table.title,
            columns=", ".join(shown(table.heading(place)) for place in varying[:5]),
        )
    ]


def marked(column: Column, above: float | None) -> Mask:
    """Tell which values are true, or with `above`, which are scores above that."""
    text = _with_verdicts(column.values)
    values, odd = as_flags(text)
    if above is not None:
        odd = np.isnan(values) & (positions(text, list(BLANKS)) < 0)
    if odd.any():
        row = int(np.argmax(odd))
        remedy = "Give numbers" if above is not None else "If those are scores, give `flag_above=`"
        value = shown(text[row].as_py())
        raise InputError(f"{column.where(row)} has {value} as its {shown(column.name)}. {remedy}.")
    return np.asarray(values == 1 if above is None else values > above)


def _numbers(table: Table, place: int) -> Floats:
    return as_numbers(cells.numbers(table, place, None))


def _lowered(values: RawValues) -> Arrow:
    return pc.utf8_lower(pc.utf8_trim_whitespace(as_words(values)))


def _with_verdicts(values: RawValues) -> Arrow:
    text = _lowered(values)
    for word, flag in _VERDICTS.items():
        text = pc.if_else(pc.equal(text, word), flag, text)
    return text
