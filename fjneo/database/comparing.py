"""What an import must create or change, given what the database holds."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from fjneo.arrays import Ints
from fjneo.database.connection import Connection, quoted
from fjneo.database.payload import PLATFORM_PROPERTY, POSTED_PROPERTY, SCORE_LISTS, Payload
from fjneo.database.projection import Projection
from fjneo.database.scan import Adjacency, read_adjacency, scan_columns
from fjneo.errors import InputError
from fjneo.io.tables.times import as_times
from fjneo.io.tables.values import Column, as_words
from fjneo.network.keys import Keys, as_keys, as_text, first_repeat, plain_handles, positions, shown
from fjneo.network.timeline import Links, Scores
from fjneo.progress import Progress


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


def compare(
    connection: Connection,
    payload: Payload,
    wanted: Mapping[str, Links],
    target: Projection,
    progress: Progress,
) -> Stored:
    size, names = payload.keys.size, [target.reading.key, *payload.node_values]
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
    properties, has_other_values = dict(payload.node_values), False
    for have, name in zip(columns, payload.node_values, strict=True):
        if name in payload.defaulted:
            filled = np.zeros(size, dtype=bool)
            filled[rows[matched]] = [have[place] is not None for place in matched]
            properties[name] = pc.if_else(filled & payload.defaulted[name], None, properties[name])
        pairs = zip(matched, properties[name].take(rows[matched]).to_pylist(), strict=True)
        differs = [new is not None and new == new and new != have[place] for place, new in pairs]
        outdated[rows[matched]] |= np.array(differs, dtype=bool)
        # Earlier releases did not store these, so their lack shows no other graph.
        has_other_values |= any(differs) and name not in (POSTED_PROPERTY, PLATFORM_PROPERTY)

    sources, _, by_type = read_adjacency(connection, target, ids, {}, progress)
    new_arcs, reweighted, arcs, has_more = {}, {}, 0, matched.size < len(ids)
    for kind, lists in zip(target.types, by_type, strict=True):
        places = _places(wanted.get(kind), lists, positions(sources, payload.keys), payload.keys)
        weights = np.array([*lists.values.get("weight", [None] * sum(lists.degrees)), None], object)
        arcs += weights.size - 1
        has_more |= weights.size - 1 > int(np.sum(places >= 0))
        has_more |= "weight" in lists.values and not payload.weight_names
        if kind in wanted:
            changed = weights[places] != wanted[kind].weights if payload.weight_names else False
            new_arcs[kind] = wanted[kind].take(places < 0)
            reweighted[kind] = wanted[kind].take((places >= 0) & changed)
    changes = np.flatnonzero(outdated), new_arcs, reweighted
    lacks_some = matched.size < size or any(
        each.sources.size for each in (*new_arcs.values(), *reweighted.values())
    )
    is_another = bool(has_more or has_other_values or lacks_some)
    return Stored(element_ids, own_keys, properties, *changes, len(ids), arcs, is_another)


def _places(links: Links | None, lists: Adjacency, scanned: Ints, keys: Keys) -> Ints:
    """Where each wanted arc stands among the stored ones, or -1. A time tells arcs apart too."""
    if links is None:
        return np.empty(0, dtype=np.int64)
    starts, ends = lists.ends(keys)
    starts = scanned[starts].astype(np.int64)
    have = np.where((starts >= 0) & (ends >= 0), starts * keys.size + ends, -1)
    want = links.sources.astype(np.int64) * keys.size + links.targets
    if links.times is not None:
        stored = Column(lists.values.get("time", [None] * have.size), lambda _: "A relationship")
        pairs, times = (
            np.unique(np.append(*both), return_inverse=True)[1]
            for both in ((have, want), (as_times(stored), links.times))
        )
        have, want = np.split(pairs * times.size + times, [have.size])
    order = np.argsort(have, kind="stable")
    places = np.searchsorted(have[order], want)
    return np.where(np.append(have[order], -1)[places] == want, np.append(order, -1)[places], -1)


def fitted(
    connection: Connection, payload: Payload, target: Projection, progress: Progress
) -> Payload:
    if payload.are_posts or payload.scores:
        names = (target.reading.key, "name", *SCORE_LISTS)
        expressions = [f"fjneo_node.{quoted(name)}" for name in names]
        keys, handles, *lists = scan_columns(
            connection, target, expressions, progress, "Checking what is there"
        )
        if payload.are_posts and "name" in payload.properties and keys:
            payload = _under_stored_keys(payload, keys, handles)
        payload = _with_stored_scores(payload, keys, *lists)
    guessed = f"MATCH (n:{target.label_pattern}) WHERE n.known = false RETURN 1 LIMIT 1"
    if "opinion" not in payload.node_values or not connection.read(guessed):
        return payload
    # A label takes the place of a guess.
    given = np.asarray(payload.node_values["opinion"].is_valid())
    given = given & ~payload.defaulted.get("opinion", np.False_)
    return replace(payload, properties={"known": pa.array(given, mask=~given)} | payload.properties)


def _under_stored_keys(payload: Payload, keys: list[Any], handles: list[Any]) -> Payload:
    """One export may know an account by its id, and another only by its handle."""
    own, stored = as_text(payload.keys), as_text(keys)
    by_its_handle = positions(own, plain_handles(as_words(handles)))
    by_our_handle = positions(plain_handles(as_words(payload.properties["name"])), stored)
    match = np.where(by_its_handle >= 0, by_its_handle, by_our_handle)
    new, taken, renamed = positions(own, stored) < 0, set(own.to_pylist()), payload.keys.tolist()
    for row in np.flatnonzero(new & (match >= 0)):
        if (key := str(keys[match[row]])) not in taken:
            renamed[row] = key
            taken.add(key)
    return replace(payload, keys=as_keys(renamed))


def _with_stored_scores(
    payload: Payload, keys: list[Any], times: list[Any], values: list[Any]
) -> Payload:
    """A score that both hold, at one time, counts once."""
    if (new := payload.scores) is None:
        return payload
    stored: Counter[tuple[Any, ...]] = Counter(
        (node, *score)
        for node, *lists in zip(positions(keys, payload.keys).tolist(), times, values, strict=True)
        if node >= 0 and all(lists)
        for score in zip(*lists, strict=False)
    )
    stored |= Counter(zip(new.nodes.tolist(), new.times.tolist(), new.values.tolist(), strict=True))
    return replace(payload, scores=Scores(*map(np.array, zip(*stored.elements(), strict=True))))
