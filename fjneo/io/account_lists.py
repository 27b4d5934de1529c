"""Reads a file that lists accounts, and finds which of its rows are meant.

A wrong guess here would accuse someone, so a column that we do not understand is refused.
"""

import re
from collections.abc import Collection
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow.compute as pc

from fjneo.arrays import Arrow, Ints, Mask
from fjneo.errors import InputError
from fjneo.io.detect.columns import KEY_NAMES, end_columns, has_end_headings
from fjneo.io.detect.file_format import format_of
from fjneo.io.formats.archives import Package
from fjneo.io.formats.xml_graphs import read_xml_graph
from fjneo.io.load import read_nodes
from fjneo.io.read_options import FileOptions, ReadOptions
from fjneo.io.tables import cells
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
_FLAG = re.compile(r"(is)?(bot|flag|flagged|suspicious|coordinated|fake|troll|inauthentic|spam)")
# What CooRTweet and the Coordination Network Toolkit measure beside the accounts that they flag.
_MEASURES = re.compile(
    r"totalposts|(avg)?timedelta.*|avgedgesymmetryscore.*|objectid|uniquesharescount|weight"
    r"|edgetype|contentid(y)?|message\d+"
)


class FlagRule(NamedTuple):
    """Which rows of a list flag an account, as far as the user has said."""

    flag_column: str | None = None
    flag_value: str | None = None
    flag_above: float | None = None


NO_RULE = FlagRule()


class AccountList(NamedTuple):
    ids: Arrow
    handles: Arrow | None
    rows: Ints
    """For each id, its row in the table."""
    notes: list[Note]


def read_list(file: Path) -> Table:
    content = Package(file).open("nodes")
    if format_of(content) == "graphml":
        return read_xml_graph(content.path, content.text().text).nodes or Table(str(file), [], [])
    return read_nodes(content, FileOptions(), ReadOptions(), (*_IDS, *_HANDLES, "source"))


def accounts_in(table: Table, rule: FlagRule, used: Collection[str] = ()) -> AccountList:
    """List the accounts in the rows that are meant. The caller reads the columns `used` itself."""
    keys, handle = _account_columns(table)
    named = table.require(rule.flag_column, "flag_column") if rule.flag_column else None
    known = {*keys, handle, *map(table.find, used), 0 if table.starts_with_row_names else None}
    others = [n for n in range(len(table.names)) if n not in known and _words(table.columns[n])]
    if named in (*keys, handle if handle is not None else -1) and rule[1:] == (None, None):
        place = None
    else:
        place = _deciding_column(table, others, rule) if named is None else named
    if place is not None and len(keys) > 1:
        raise InputError(
            f"Each row of {table.title} names two accounts, so whose is its "
            f"{shown(table.heading(place))}? Keep one column of accounts, under the heading 'id'."
        )
    handles = as_words(table.columns[handle]) if handle is not None and len(keys) == 1 else None
    if handles is not None and handle != keys[0]:
        table = cells.without_rounded_ids(table, keys[0], handles)
    ids = [cells.ids(table, key, blanks=handles is not None) for key in keys]
    rows, notes = np.arange(len(table)), list[Note]()
    if place is not None:
        column = Column(cells.numbers(table, place, None), table.where, table.heading(place))
        accounts = ids[0] if handles is None else pc.if_else(pc.equal(ids[0], ""), handles, ids[0])
        is_meant, notes = marked(column, rule, positions(accounts, accounts))
        rows = np.flatnonzero(is_meant)
        counts = {"column": shown(column.name), "count": rows.size, "rows": len(table)}
        notes.append(
            Note("flag_column", "The column {column} flags {count:,} of {rows:,} rows.", **counts)
        )
    listed = concatenated([each.take(rows) for each in ids])
    return AccountList(listed, handles and handles.take(rows), np.tile(rows, len(keys)), notes)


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


def _deciding_column(table: Table, others: list[int], rule: FlagRule) -> int | None:
    """Find the one column that says which rows are meant. None if all are."""

    def fits(place: int) -> bool:
        heading, column = folded(table.names[place]), table.columns[place]
        if rule.flag_value is not None:
            return str(rule.flag_value).strip().lower() in _words(column) or others == [place]
        if rule.flag_above is None:
            return bool(_FLAG.fullmatch(heading)) and not as_flags(column)[1].any()
        holds_ids = heading in _IDS or re.search(r"(_id|_id_str|Id)$", table.names[place])
        return not (holds_ids or np.isnan(as_numbers(cells.numbers(table, place, None))).all())

    if len(fitting := [*filter(fits, others)]) == 1:
        return fitting[0]
    is_measure = [_MEASURES.fullmatch(folded(table.names[place])) for place in others]
    if rule == NO_RULE and all(is_measure):
        return None
    columns = (f"{shown(table.heading(n))} ({_some(table.columns[n])})" for n in fitting or others)
    seen = ", ".join(columns)
    raise InputError(
        f"Cannot tell which rows of {table.title} are meant, from {seen or 'its ids'}. "
        "Name the column with `flag_column=`, and give its word with `flag_value=` or its limit "
        "with `flag_above=`. If every row is meant, name the column of ids."
    )


def marked(column: Column, rule: FlagRule, accounts: Ints | None = None) -> tuple[Mask, list[Note]]:
    """Tell which values flag an account. Where `accounts` repeat, the mean of their scores
    counts."""
    text = pc.utf8_lower(pc.utf8_trim_whitespace(as_words(column.values)))
    values, is_odd = as_flags(text)
    is_blank = positions(text, [*BLANKS]) >= 0
    if rule.flag_value is not None:
        word = str(rule.flag_value).strip().lower()
        return np.asarray(pc.equal(text, word)) | (values == as_flags([word])[0]), []
    is_odd = is_odd if rule.flag_above is None else np.isnan(values) & ~is_blank
    if is_odd.any():
        row = int(np.argmax(is_odd))
        raise InputError(
            f"{column.where(row)} has {shown(text[row].as_py())} as its {shown(column.name)}. Give "
            "the word that flags with `flag_value=`, or for numbers a limit with `flag_above=`."
        )
    if rule.flag_above is None:
        return np.asarray(values == 1), []
    if accounts is not None:
        sums, counts = (np.bincount(accounts, e) for e in (np.nan_to_num(values), ~is_blank))
        values = (sums / np.where(counts > 0, counts, np.nan))[accounts]
    blank = int(np.isnan(values).sum())
    told = Note("blank_scores", "{count:,} of the scores are blank, and flag nobody.", count=blank)
    return np.asarray(values > rule.flag_above), [told] * bool(blank)


def _words(values: RawValues) -> list[str]:
    distinct = pc.unique(pc.utf8_lower(pc.utf8_trim_whitespace(as_words(values))))
    return [*filter(None, distinct.to_pylist())]


def _some(values: RawValues) -> str:
    words = _words(values)
    return ", ".join([*(shown(each[:20]) for each in words[:3]), *["..."] * (len(words) > 3)])
