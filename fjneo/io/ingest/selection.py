"""Chooses the accounts and links of a raw graph that are to be analysed, whatever its source."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fjneo.errors import InputError
from fjneo.io.ingest.raw import RawGraph
from fjneo.io.ingest.window import windowed
from fjneo.io.read_options import ReadOptions
from fjneo.io.tables.values import Column, as_words, missing_rows
from fjneo.network.input_warnings import note
from fjneo.network.keys import find_accounts, shown

POSTED = "posted"
"""As `voter`, this lets only the accounts that wrote something vote."""


def selected(raw: RawGraph, reading: ReadOptions) -> RawGraph:
    """Apply `exclude` and the window of time."""
    raw = windowed(without_accounts(raw, reading.exclude, reading.exclude, reading.name), reading)
    if raw.posted is None:
        return raw
    # An account that never posted is only in the graph because somebody addressed it.
    is_kept = raw.posted.copy()
    for each in raw.edges:
        is_kept[each.sources] = is_kept[each.targets] = True
    return raw if is_kept.all() or reading.keeps_unheard else raw.take(np.flatnonzero(is_kept))


def without_accounts(
    raw: RawGraph, accounts: Sequence[str], expected: Sequence[str], name: str | None = None
) -> RawGraph:
    """Leave out some accounts, and warn if any of those that are `expected` is not there."""
    if not accounts:
        return raw
    handles = raw.properties.get(name or "name")
    places = find_accounts(accounts, raw.keys, None if handles is None else as_words(handles))
    missing = [each for each, place in zip(accounts, places, strict=True) if place < 0]
    if misspelt := [each for each in missing if each in expected]:
        note(
            "excluded_not_found",
            "{account} of `exclude=` is no account of this graph. Check its spelling.",
            account=shown(misspelt[0]),
        )
    is_kept = np.ones(raw.keys.size, dtype=bool)
    is_kept[places[places >= 0]] = False
    if not is_kept.any():
        raise InputError("`exclude=` leaves no account. Name fewer.")
    return raw.only(is_kept)


def with_posters_voting(raw: RawGraph, reading: ReadOptions) -> RawGraph:
    """Among posts, let those vote who wrote any. The others were only addressed by someone."""
    is_unsaid = reading.voter is None and not reading.lets_everyone_vote
    column = raw.quantities.get("voter")
    is_marked = not missing_rows("voter", column, raw.keys.size, reading).all()
    if raw.posted is None or is_marked or not (is_unsaid or reading.voter == POSTED):
        return raw
    return replace(raw, quantities={**raw.quantities, "voter": Column(raw.posted, str, POSTED)})
