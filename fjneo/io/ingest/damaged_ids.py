"""Recovers the ids that a spreadsheet has damaged, from what else stands in their rows.

A spreadsheet keeps 15 digits of a number and zeroes the rest. It may also save 1234567890123456789
as 1.23457E+18, 007 as 7, and "mar-1" as a date.
"""

import bisect
from collections.abc import Iterator
from decimal import Decimal, InvalidOperation

import numpy as np
import pyarrow.compute as pc

from fjneo.arrays import Arrow, Ints
from fjneo.io.ingest import forms
from fjneo.io.read_options import ReadOptions
from fjneo.io.tables import cells
from fjneo.io.tables.table import Table
from fjneo.io.tables.values import RawValues, as_words
from fjneo.network.input_warnings import note
from fjneo.network.keys import KeyList, as_text, find_accounts, positions, shown
from fjneo.network.sampling import random_numbers, read_tickets, usual_seed

_KEPT_DIGITS = 15
_ZEROED = r"^[1-9][0-9]{14}0+$|^[1-9][.,][0-9]{14,}[eE]\+?(1[5-9]|2[0-9])$"


def may_be_damaged(table: Table, reading: ReadOptions) -> bool:
    """Look quickly, so that a large and sound table is spared the search."""
    if (place := table.find(reading.key, "id")) is None:
        return False
    text = as_words(table.columns[place])
    has_odd_id = cells.first_match(text, f"{_ZEROED}|{cells.ROUNDED}") is not None
    return has_odd_id or table.find("sample_ticket") is not None


def with_recovered_ids(
    table: Table, keys: KeyList, handles: "RawValues | None", reading: ReadOptions
) -> Table:
    """Return the table with the graph's own id in each row that is sure to mean that account."""
    if not may_be_damaged(table, reading):
        return table
    place = table.find(reading.key, "id") or 0
    written = pc.utf8_trim_whitespace(as_words(table.columns[place]))
    ids = written.to_pylist()
    own = as_text(keys)
    as_written = find_accounts(written, own, None if handles is None else as_words(handles))
    is_recovered = np.zeros(len(table), dtype=bool)

    for candidates, is_certain in _evidence(table, written, own, handles):
        if is_certain and _are_no_accounts_ids(ids, candidates, as_written, own):
            return _by_tickets(table, place, candidates, own)
        # An account that has a sound row is not also the one that a copy of that row means.
        taken = {ids[row] for row in np.flatnonzero(is_recovered | (candidates == as_written))}
        suspects = (candidates >= 0) & (candidates != as_written) & ~is_recovered
        suspects &= is_certain | (as_written < 0)
        for row in np.flatnonzero(suspects):
            key = own[int(candidates[row])].as_py()
            if key not in taken and _could_become(key, ids[row], is_certain, as_written[row] >= 0):
                ids[row], is_recovered[row] = key, True
                taken.add(key)
            elif key not in taken and is_certain:
                _warn_of_another_ticket(table.where(int(row)), ids[row], key)

    if is_recovered.any():
        note(
            "ids_recovered",
            "A spreadsheet has changed {count:,} of the ids, which were recovered from the rest "
            "of their rows. {first} is the first. In an .xlsx form, ids stay text.",
            count=is_recovered.sum(),
            first=table.where(int(np.argmax(is_recovered))),
        )
    return _without_lost_rows(table.with_column(place, as_text(ids)), place)


def _warn_of_another_ticket(where: str, written: str, sampled: str) -> None:
    note(
        "id_unlike_ticket",
        "{where} was read as the label of {written}, though its ticket is that of {sampled}. If "
        "it is that account's label, restore the id. If not, clear the cell 'sample_ticket'.",
        where=where,
        written=shown(written),
        sampled=shown(sampled),
    )


def _are_no_accounts_ids(ids: list[str], by_ticket: Ints, as_written: Ints, keys: Arrow) -> bool:
    """Tell whether most rows' ids are some other numbers, such as a labelling tool's tasks."""
    rows = np.flatnonzero(by_ticket >= 0)
    alien = sum(
        ids[row].isdecimal()
        and not _could_become(keys[by_ticket[row]].as_py(), ids[row], False, True)
        for row in rows[by_ticket[rows] != as_written[rows]]
    )
    return alien > 1 and 2 * alien > rows.size


def _by_tickets(table: Table, place: int, by_ticket: Ints, keys: Arrow) -> Table:
    rows = np.flatnonzero(by_ticket >= 0)
    note(
        "ids_by_ticket",
        "The ids in {title} are not those of the accounts that were sampled, as when a labelling "
        "tool numbers its tasks. So {count:,} of its {rows:,} rows go by their tickets, and any "
        "others were left out.",
        title=table.title,
        count=rows.size,
        rows=len(table),
    )
    return table.take(rows).with_column(place, keys.take(by_ticket[rows]))


def _evidence(
    table: Table, written: Arrow, keys: Arrow, handles: "RawValues | None"
) -> Iterator[tuple[Ints, bool]]:
    """Yield the account that each row points to, or -1, and whether that pointer is certain."""
    if (place := table.find("sample_ticket")) is not None:
        tickets = read_tickets(as_words(table.columns[place]).to_pylist())
        if (seed := usual_seed(tickets)) is not None:
            numbers = [each.number if each and each.seed == seed else -1 for each in tickets]
            yield positions(numbers, random_numbers(keys, seed)), True
    if (place := table.find("name", "handle", "username")) is not None and handles is not None:
        yield find_accounts(as_words(table.columns[place]), keys, as_words(handles)), False
    if cells.first_match(written, _ZEROED) is not None:
        yield _by_first_digits(written, keys), False


def _by_first_digits(written: Arrow, keys: Arrow) -> Ints:
    """Find the one account, if there is just one, whose id has the 15 digits that are left."""
    long = np.flatnonzero(pc.match_substring_regex(keys, "^[1-9][0-9]{15,25}$"))
    order = sorted(zip(map(int, keys.take(long).to_pylist()), long.tolist(), strict=True))
    candidates = np.full(len(written), -1)
    for row in np.flatnonzero(pc.match_substring_regex(written, _ZEROED)):
        value = Decimal(written[int(row)].as_py().replace(",", "."))
        unit = _last_digit_kept(value)
        start, stop = (bisect.bisect(order, (end, -1)) for end in (value - unit + 1, value + unit))
        if stop - start == 1:
            candidates[row] = order[start][1]
    return candidates


def _last_digit_kept(value: Decimal) -> Decimal:
    exponent = max(int(value.as_tuple().exponent), value.adjusted() + 1 - _KEPT_DIGITS, 0)
    return Decimal(10) ** exponent


def _could_become(key: str, cell: str, is_certain: bool, is_another_account: bool) -> bool:
    """Tell whether a spreadsheet could have made this cell of that id, and no person did."""
    try:
        original, value = Decimal(key), Decimal(cell.replace(",", "."))
        return abs(original - value) < _last_digit_kept(value)
    except (InvalidOperation, ValueError):  # one of them is no number
        return not is_another_account and (is_certain or key.isdecimal() or not cell)


def _without_lost_rows(table: Table, place: int) -> Table:
    """Drop the rows of a form whose damaged id fits no account.

    A form keeps the rows of accounts that have left the graph, and those cannot be recovered.
    """
    is_lost = np.asarray(pc.match_substring_regex(table.columns[place], cells.ROUNDED))
    is_lost = is_lost | np.asarray(pc.match_substring_regex(table.columns[place], _ZEROED)) & (
        positions(table.columns[place], table.columns[place]) != np.arange(len(table))
    )
    if not is_lost.any() or is_lost.all() or not forms.is_form(table):
        return table
    note(
        "ids_lost",
        "A spreadsheet has rounded {count:,} of the ids, and nothing else in their rows names an "
        "account of this graph, so they were left out. {first} is the first.",
        count=is_lost.sum(),
        first=table.where(int(np.argmax(is_lost))),
    )
    return table.take(np.flatnonzero(~is_lost))
