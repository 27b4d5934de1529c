"""What an import must create or change, given what the database holds."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import compress
from typing import Any

import numpy as np
import pyarrow.compute as pc

from fjneo.arrays import Ints, Mask
from fjneo.database.connection import Connection
from fjneo.database.importing.payload import Payload
from fjneo.database.importing.target import ImportTarget
from fjneo.database.own_names import BOOKKEEPING
from fjneo.database.projection import ACT_TYPES, Projection
from fjneo.database.scan import Adjacency, read_adjacency, scan_properties
from fjneo.errors import InputError
from fjneo.io.tables.times import as_times
from fjneo.io.tables.values import Column, is_list_column
from fjneo.network.keys import Keys, first_repeat, positions, shown
from fjneo.network.timeline import Links, places_among
from fjneo.progress import silent


@dataclass(frozen=True)
class Stored:
    """What the label holds already, by the payload's positions."""

    element_ids: list[Any]
    keys: list[Any]
    properties: dict[str, Any]
    """The values to set. A null leaves the stored one."""
    outdated: Ints
    new_arcs: dict[str, Links]
    """By their type."""
    reweighted_arcs: dict[str, Links]
    nodes: int
    arcs: int
    differs: bool
    """Whether the label holds another graph than the payload."""
    other_arcs: int
    """How many of the stored relationships are not in the payload."""
    other_nodes: int

    @property
    def new_nodes(self) -> Ints:
        return np.flatnonzero([each is None for each in self.element_ids])

    @property
    def changes(self) -> dict[str, int]:
        """By the names under which `import` counts them."""
        return {
            "nodes_created": self.new_nodes.size,
            "nodes_updated": self.outdated.size,
            "edges_created": sum(each.sources.size for each in self.new_arcs.values()),
            "edges_updated": sum(each.sources.size for each in self.reweighted_arcs.values()),
        }


def compare(payload: Payload, where_to: ImportTarget, is_settled: Mask | None = None) -> Stored:
    """Read what the label holds now. The links of an account that `is_settled` are not read."""
    connection, target, progress = (
        where_to.connection,
        where_to.target_of(payload),
        where_to.progress,
    )
    size, names = payload.keys.size, [where_to.key, *payload.node_values]
    ids, keys, *columns = scan_properties(connection, target, names, progress)
    rows = positions(keys, payload.keys)
    matched = np.flatnonzero(rows >= 0)
    if (repeat := first_repeat(rows[matched])) is not None:
        raise InputError(
            f"Several nodes in the database have the key {shown(keys[matched[repeat]])}. "
            "Remove the duplicates, or use `replace=True`."
        )
    element_ids: list[Any] = [None] * size
    own_keys = payload.keys.tolist()
    outdated = np.zeros(size, dtype=bool)
    for place in matched:
        element_ids[rows[place]], own_keys[rows[place]] = ids[place], keys[place]
    properties = dict(payload.node_values)
    has_other_values = False
    for have, name in zip(columns, payload.node_values, strict=True):
        if name in payload.defaulted:
            filled = np.zeros(size, dtype=bool)
            filled[rows[matched]] = [have[place] is not None for place in matched]
            properties[name] = pc.if_else(filled & payload.defaulted[name], None, properties[name])
        pairs = zip(matched, properties[name].take(rows[matched]).to_pylist(), strict=True)
        differs = [new is not None and new == new and new != have[place] for place, new in pairs]
        outdated[rows[matched]] |= np.array(differs, dtype=bool)
        is_derived = name in BOOKKEEPING or is_list_column(properties[name])
        has_other_values |= any(differs) and not is_derived

    is_open = np.ones(size, dtype=bool) if is_settled is None else ~is_settled
    everything = payload.by_type(where_to.type)
    wanted = {kind: links.take(is_open[links.sources]) for kind, links in everything.items()}
    open_ids = [*compress(ids, np.append(is_open, True)[rows])]
    sources, _, by_type = read_adjacency(connection, target, open_ids, {}, progress)
    new_arcs, reweighted = {}, {}
    arcs = sum(everything[kind].sources.size - each.sources.size for kind, each in wanted.items())
    has_more, others = matched.size < len(ids), 0
    for kind, lists in zip(target.types, by_type, strict=True):
        places = _places(wanted.get(kind), lists, positions(sources, payload.keys), payload.keys)
        weights = np.array([*lists.values.get("weight", [None] * sum(lists.degrees)), None], object)
        arcs += weights.size - 1
        others += weights.size - 1 - int(np.sum(places >= 0))
        has_more |= "weight" in lists.values and not payload.weight_names
        if kind in wanted:
            changed = weights[places] != wanted[kind].weights if payload.weight_names else False
            new_arcs[kind] = wanted[kind].take(places < 0)
            reweighted[kind] = wanted[kind].take((places >= 0) & changed)
    lacks_some = matched.size < size or any(
        each.sources.size for each in (*new_arcs.values(), *reweighted.values())
    )
    is_another = bool(has_more or others or has_other_values or lacks_some)
    return Stored(
        element_ids,
        own_keys,
        properties,
        np.flatnonzero(outdated),
        new_arcs,
        reweighted,
        nodes=len(ids),
        arcs=arcs,
        differs=is_another,
        other_arcs=others,
        other_nodes=len(ids) - matched.size,
    )


def settled_accounts(
    payload: Payload, carried: Mapping[str, Links], where_to: ImportTarget
) -> Mask:
    """Mark the accounts whose links are the `carried` ones, which earlier imports stored.

    Where the counts show that someone has added or deleted a link since, that is nobody.
    """
    stored = {kind: count for kind, count in where_to.count_links(ACT_TYPES).items() if count}
    is_whole = stored == {kind: links.sources.size for kind, links in carried.items()}
    is_settled = np.full(payload.keys.size, is_whole)
    for kind, links in payload.by_type("").items():
        old = carried.get(kind, links.take(np.empty(0, dtype=np.int64)))
        places = places_among(links, old)
        is_same = places >= 0
        if links.weights is not None and old.weights is not None:
            is_same &= np.append(old.weights, 0)[places] == links.weights
        is_settled[links.sources[~is_same]] = False
    return is_settled


def stored_links(
    connection: Connection, target: Projection, ids: list[str], keys: Keys
) -> list[Links]:
    """Read the relationships of each of the target's types, between the nodes with these keys."""
    sources, _, by_type = read_adjacency(connection, target, ids, {}, silent)
    scanned = positions(sources, keys)
    found = [
        _as_links(kind.lower(), lists, scanned, keys, with_times=True)
        for kind, lists in zip(target.types, by_type, strict=True)
    ]
    return [each.take(each.targets >= 0) for each in found]


def _places(links: Links | None, lists: Adjacency, scanned: Ints, keys: Keys) -> Ints:
    """Find each wanted arc among the stored ones, by its ends and its time, or else give -1."""
    if links is None:
        return np.empty(0, dtype=np.int64)
    stored = _as_links(links.kind, lists, scanned, keys, with_times=links.times is not None)
    return places_among(links, stored)


def _as_links(
    kind: str | None, lists: Adjacency, scanned: Ints, keys: Keys, with_times: bool
) -> Links:
    starts, ends = lists.ends(keys)
    stored = Column(lists.values.get("time", [None] * ends.size), lambda _: "A relationship")
    return Links(kind, scanned[starts], ends, as_times(stored) if with_times else None, None)
