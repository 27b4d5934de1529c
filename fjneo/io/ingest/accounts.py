"""Tells which account each id or handle in an export of posts means."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from fjneo.arrays import Arrow, Ints, Mask
from fjneo.dynamics.threads import side_by_side
from fjneo.network.keys import as_text, concatenated, plain_handles

NOBODY = -1
_PLACEHOLDERS = ["", "[deleted]", "[removed]", "redacted", "handle.invalid"]


class References(NamedTuple):
    """Accounts as posts name them. An id or a handle is empty where it is not given."""

    rows: Ints
    ids: Arrow
    handles: Arrow


class Accounts(NamedTuple):
    keys: Arrow
    names: Arrow
    numbers: list[Ints]
    """For each reference, a place among the keys, or NOBODY."""
    owners: "Owners"


class Owners(NamedTuple):
    """Every handle that was seen, in lower case, with the key of the account that it means."""

    handles: Arrow
    keys: Arrow


def identify(references: Sequence[References], times: Ints) -> Accounts:
    """Tell which account each reference means.

    A handle belongs to the id that had it last. One that no id ever had is a key itself.
    """
    (ids, id_codes), (spellings, spelling_codes) = side_by_side(
        lambda: _encoded([each.ids for each in references]),
        lambda: _encoded([each.handles for each in references]),
    )
    handles, codes = _encoded([plain_handles(spellings)])
    handle_of = np.append(codes, NOBODY)[spelling_codes]
    both = np.flatnonzero((id_codes >= 0) & (handle_of >= 0))
    both = both[
        np.argsort(times[np.concatenate([each.rows for each in references])[both]], kind="stable")
    ]
    owner = np.full(len(handles) + 1, NOBODY, dtype=np.int32)
    owner[handle_of[both]] = id_codes[both]
    unowned = np.flatnonzero(owner[:-1] < 0)
    owner[unowned] = len(ids) + np.arange(unowned.size)
    numbers = np.where(id_codes >= 0, id_codes, owner[handle_of])
    spelling = np.full(len(ids) + unowned.size + 1, NOBODY)
    # The first references are the authors, whose own spelling is best.
    for named in (np.flatnonzero(id_codes < 0), both, both[both < references[0].rows.size]):
        spelling[numbers[named]] = spelling_codes[named]
    names = pc.utf8_ltrim(spellings.take(pa.array(spelling[:-1], mask=spelling[:-1] < 0)), "@")
    ends = np.cumsum([each.rows.size for each in references])[:-1]
    keys = concatenated([ids, handles.take(unowned)])
    return Accounts(keys, names, np.split(numbers, ends), Owners(handles, keys.take(owner[:-1])))


def _encoded(arrays: list[Arrow]) -> tuple[Arrow, Ints]:
    """Return the distinct ids or handles, and each value's place among them or NOBODY."""
    encoded = concatenated(arrays).dictionary_encode()
    if not len(encoded):
        return as_text([]), np.empty(0, dtype=np.int32)
    values = encoded.chunks[-1].dictionary
    real = ~is_placeholder(values)
    places = np.where(real, np.cumsum(real) - 1, NOBODY).astype(np.int32)
    return values.filter(real), places[np.concatenate([c.indices for c in encoded.chunks])]


def is_placeholder(names: Arrow) -> Mask:
    """Mark the ids or handles that mean nobody."""
    return np.asarray(pc.is_in(pc.utf8_lower(names), pa.array(_PLACEHOLDERS, names.type)), bool)
