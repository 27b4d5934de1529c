"""What an import must create or change, given what the database holds."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow.compute as pc

from fjneo.arrays import Ints
from fjneo.database.loading import read_adjacency
from fjneo.database.payload import Payload
from fjneo.database.projection import Projection
from fjneo.database.scan import scan_columns
from fjneo.database.transactions import Connection, quoted
from fjneo.errors import InputError
from fjneo.network.keys import first_repeat, positions, shown
from fjneo.progress import Progress


@dataclass(frozen=True)
class Stored:
    """What the label holds already, by the payload's positions."""

    element_ids: list[Any]
    keys: list[Any]
    properties: dict[str, Any]
    """The values to set. A null leaves the stored one."""
    outdated: Ints
    new_arcs: Ints
    reweighted_arcs: Ints
    nodes: int
    has_more: bool

    @property
    def changes(self) -> dict[str, Ints]:
        """By the names under which `import` counts them."""
        return {
            "nodes_created": np.flatnonzero([each is None for each in self.element_ids]),
            "nodes_updated": self.outdated,
            "edges_created": self.new_arcs,
            "edges_updated": self.reweighted_arcs,
        }


def compare(
    connection: Connection, payload: Payload, target: Projection, progress: Progress
) -> Stored:
    size, names = payload.keys.size, [target.reading.key, *payload.properties]
    expressions = ["elementId(fjneo_node)", *(f"fjneo_node.{quoted(name)}" for name in names)]
    ids, keys, *columns = scan_columns(
        connection, target, expressions, progress, "Checking what is there"
    )
    rows = positions(keys, payload.keys)
    matched = np.flatnonzero(rows >= 0)
    if (repeat := first_repeat(rows[matched])) is not None:
        raise InputError(
            f"Several nodes in the database have the key {shown(keys[matched[repeat]])}. "
            "Remove the duplicates, or use `replace=True`."
        )
    element_ids: list[Any] = [None] * size
    own_keys, outdated = payload.keys.tolist(), np.zeros(size, dtype=bool)
    for place in matched:
        element_ids[rows[place]], own_keys[rows[place]] = ids[place], keys[place]
    properties = dict(payload.properties)
    for have, name in zip(columns, payload.properties, strict=True):
        if name in payload.defaulted:
            filled = np.zeros(size, dtype=bool)
            filled[rows[matched]] = [have[place] is not None for place in matched]
            properties[name] = pc.if_else(filled & payload.defaulted[name], None, properties[name])
        pairs = zip(matched, properties[name].take(rows[matched]).to_pylist(), strict=True)
        differs = [new is not None and new == new and new != have[place] for place, new in pairs]
        outdated[rows[matched]] |= np.array(differs, dtype=bool)

    sources, _, (lists,) = read_adjacency(connection, target, ids, {}, progress)
    starts, ends = lists.ends(payload.keys)
    starts = positions(sources, payload.keys)[starts]
    have_pairs = np.where((starts >= 0) & (ends >= 0), starts.astype(np.int64) * size + ends, -1)
    order = np.argsort(have_pairs, kind="stable")
    have_pairs = np.append(have_pairs[order], size * size)
    wanted_pairs = arc_sources(payload).astype(np.int64) * size + payload.matrix.indices
    places = np.searchsorted(have_pairs, wanted_pairs)
    present = have_pairs[places] == wanted_pairs
    reweighted = np.zeros(wanted_pairs.size, dtype=bool)
    if payload.weight_names:
        weights = np.array(lists.weights or [None] * order.size, dtype=object)
        reweighted[present] = weights[order[places[present]]] != payload.matrix.data[present]
    has_more = matched.size < len(ids) or order.size > int(np.count_nonzero(present))
    has_more |= lists.weights is not None and not payload.weight_names
    changes = np.flatnonzero(outdated), np.flatnonzero(~present), np.flatnonzero(reweighted)
    return Stored(element_ids, own_keys, properties, *changes, len(ids), bool(has_more))


def arc_sources(payload: Payload) -> Ints:
    return np.repeat(np.arange(payload.keys.size, dtype=np.int32), np.diff(payload.matrix.indptr))
