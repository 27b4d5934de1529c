"""Finds the accounts that a detector has flagged: in a file, in a property, or among given ids."""

import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyarrow.compute as pc

from fjneo.arrays import Arrow, Mask
from fjneo.errors import InputError
from fjneo.io.account_lists import accounts_in, is_empty_list, marked, read_list
from fjneo.io.tables.values import Column
from fjneo.keywords import Flagged
from fjneo.network import Network
from fjneo.network.keys import (
    as_keys,
    as_text,
    find_accounts,
    shown,
)
from fjneo.network.lookups import names_of
from fjneo.network.node_arrays import by_key
from fjneo.notes import Note

_NOBODY_FLAGGED = Note(
    "nobody_flagged",
    "No account is flagged. If some should be, check `flagged=` and `flag_above=`.",
)


class Flags(NamedTuple):
    mask: Mask
    not_in_graph: int
    source: str | None
    """The file or the property."""
    notes: Sequence[Note] = ()
    """How a table was read."""
    above: float | None = None
    """The score above which an account is flagged, if they came with scores."""


def find_flagged(network: Network, given: Flagged, above: float | None) -> Flags:
    if isinstance(given, str | os.PathLike):
        name = os.fspath(given)
        found = (
            _from_file(network, name, above)
            if is_file(given)
            else _from_property(network, name, above)
        )
    else:
        found = _from_values(network, given, above)
    if not found.mask.any():
        found = found._replace(notes=[*found.notes, _NOBODY_FLAGGED])
    return found._replace(above=above)


def is_file(name: str | os.PathLike[str]) -> bool:
    """Tell whether a name means a file, and not a property.

    A name with an ending is meant as a file, so that a missing one is reported as such.
    """
    endings = r"[/\\]|\.(csv|tsv|txt|jsonl?|xlsx|parquet|graphml|gexf|gz|zip)$"
    return not isinstance(name, str) or Path(name).is_file() or bool(re.search(endings, name))


def _from_property(network: Network, name: str, above: float | None) -> Flags:
    properties = network.origin.properties
    keys = network.keys
    values = properties.values(properties.find(name, "flagged"), keys)
    return Flags(marked(Column(values, lambda n: f"Node {shown(keys[n])}", name), above), 0, name)


def _from_values(network: Network, given: Any, above: float | None) -> Flags:
    """Read a mapping or a Series of flags or scores by id, one flag for each node, or ids."""
    is_valued = hasattr(given, "items") and (
        above is not None or _are_flags(list(dict(given).values()))
    )
    if is_valued and (pairs := by_key(given, network.keys, partial=True)):
        ids = pairs[0]
        scores = np.asarray(pairs[1]).tolist()
        is_flagged = marked(Column(scores, lambda n: f"The id {shown(ids[n])}", "value"), above)
        return _matched(network, as_text(as_keys(ids)).filter(is_flagged), None, None)
    values = list(given)
    if len(values) == network.nodes and (above is not None or _are_flags(values)):
        return Flags(marked(Column(values, "Entry {}".format, "values"), above), 0, None)
    return _matched(network, as_text(as_keys(values)), None, None)


def _are_flags(values: list[Any]) -> bool:
    return all(isinstance(each, bool | np.bool_) for each in values) or (
        len(values) > 2 and set(values) <= {0, 1}
    )


def _from_file(network: Network, name: str, above: float | None) -> Flags:
    if is_empty_list(Path(name)) or not len(table := read_list(Path(name))):
        return Flags(np.zeros(network.nodes, dtype=bool), 0, name)
    listed = accounts_in(table, above)
    return _matched(network, listed.ids, listed.handles, name)._replace(notes=listed.notes)


def _matched(network: Network, ids: Arrow, handles: Arrow | None, source: str | None) -> Flags:
    """Match accounts by id, or else by handle, whatever its case and with or without an @."""
    names = names_of(network, network.keys) if network.origin.name else None
    places = find_accounts(ids, network.keys, names)
    if handles is not None:
        places = np.where(places < 0, find_accounts(handles, network.keys, names), places)
    if len(ids) and (places < 0).all():
        raise InputError(
            f"None of the {len(ids):,} flagged ids, such as {shown(ids[0].as_py())}, is in the "
            f"graph, whose ids look like {shown(network.keys[0])}. For handles, give `name=`."
        )
    mask = np.zeros(network.nodes, dtype=bool)
    mask[places[places >= 0]] = True
    return Flags(mask, len(pc.unique(ids.filter(places < 0))), source)
