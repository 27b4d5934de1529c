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
from fjneo.io.account_lists import NO_RULE, FlagRule, accounts_in, marked, read_list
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
    rule: FlagRule = NO_RULE


def flagged_if_any(network: Network, given: Flagged | None, rule: FlagRule) -> Flags | None:
    if given is None and (idle := [k for k, v in rule._asdict().items() if v is not None]):
        raise InputError(f"`{idle[0]}=` describes flagged accounts. Give `flagged=`.")
    return None if given is None else find_flagged(network, given, rule)


def find_flagged(network: Network, given: Flagged, rule: FlagRule) -> Flags:
    if rule.flag_value is not None and rule.flag_above is not None:
        raise InputError("`flag_value=` and `flag_above=` contradict. Give one of them.")
    if isinstance(given, str | os.PathLike) and is_file(given):
        found = _from_file(network, os.fspath(given), rule)
    elif rule.flag_column:
        raise InputError("`flag_column=` names a column of a file. Give that file as `flagged=`.")
    elif isinstance(given, str):
        found = _from_property(network, given, rule)
    else:
        found = _from_values(network, given, rule)
    return found._replace(
        rule=rule, notes=[*found.notes, *[_NOBODY_FLAGGED] * (not found.mask.any())]
    )


def is_file(name: str | os.PathLike[str]) -> bool:
    """Tell whether a name means a file, and not a property.

    A name with an ending is meant as a file, so that a missing one is reported as such.
    """
    endings = r"[/\\]|\.(csv|tsv|txt|jsonl?|xlsx|parquet|graphml|gexf|gz|zip)$"
    return not isinstance(name, str) or Path(name).is_file() or bool(re.search(endings, name))


def _from_property(network: Network, name: str, rule: FlagRule) -> Flags:
    properties, keys = network.origin.properties, network.keys
    cells = properties.named(name, "flagged", keys)
    # A column of the posts gives each account a list of what its posts hold.
    lists = [each or [None] if isinstance(each, list) else [each] for each in cells]
    accounts = np.repeat(np.arange(keys.size), [*map(len, lists)])
    values = [each for own in lists for each in own]
    column = Column(values, lambda row: f"Node {shown(keys[accounts[row]])}", name)
    is_flagged, notes = marked(column, rule, accounts)
    return Flags(np.bincount(accounts, is_flagged, keys.size) > 0, 0, name, notes)


def _from_values(network: Network, given: Any, rule: FlagRule) -> Flags:
    """Read a mapping or a Series of flags or scores by id, one flag for each node, or ids."""
    has_rule = rule != NO_RULE
    is_valued = hasattr(given, "items") and (has_rule or _are_flags(list(dict(given).values())))
    if is_valued and (pairs := by_key(given, network.keys, partial=True)):
        ids, scores = pairs[0], np.asarray(pairs[1]).tolist()
        is_flagged, notes = marked(
            Column(scores, lambda n: f"The id {shown(ids[n])}", "value"), rule
        )
        return _matched(network, as_text(as_keys(ids)).filter(is_flagged))._replace(notes=notes)
    values = list(given)
    if len(values) == network.nodes and (has_rule or _are_flags(values)):
        is_flagged, notes = marked(Column(values, "Entry {}".format, "values"), rule)
        return Flags(is_flagged, 0, None, notes)
    return _matched(network, as_text(as_keys(values)))


def _are_flags(values: list[Any]) -> bool:
    return all(isinstance(each, bool | np.bool_) for each in values) or (
        len(values) > 2 and set(values) <= {0, 1}
    )


def _from_file(network: Network, name: str, rule: FlagRule) -> Flags:
    if not len(table := read_list(Path(name))):
        return Flags(np.zeros(network.nodes, dtype=bool), 0, name)
    listed = accounts_in(table, rule)
    return _matched(network, listed.ids, listed.handles)._replace(source=name, notes=listed.notes)


def _matched(network: Network, ids: Arrow, handles: Arrow | None = None) -> Flags:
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
    return Flags(mask, len(pc.unique(ids.filter(places < 0))), None)
