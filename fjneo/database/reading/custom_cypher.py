"""Nodes and edges from the user's own Cypher."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import compress
from typing import Any, NamedTuple

import numpy as np
from neo4j.graph import Node

from fjneo.arrays import Ints
from fjneo.database.connection import Connection, Transaction
from fjneo.database.own_names import (
    LABELLED_PROPERTY,
    PLATFORM_PROPERTY,
    POSTED_PROPERTY,
    SCORE_LISTS,
)
from fjneo.database.projection import BY_ELEMENT_ID, Projection
from fjneo.errors import InputError
from fjneo.io.ingest.raw import Edges
from fjneo.io.read_options import NODE_QUANTITIES
from fjneo.io.tables.times import as_times
from fjneo.io.tables.values import Column
from fjneo.network.input_warnings import note
from fjneo.network.keys import Keys, positions, shown
from fjneo.progress import Progress

_REPORT_EVERY = 20_000


@dataclass
class NodeRows:
    keys: list[Any] = field(default_factory=list)
    values: dict[str, list[Any]] = field(default_factory=dict)
    """By the name of each property that is wanted."""
    element_ids: list[str] = field(default_factory=list)
    """Empty where a query returns only values."""
    names: set[str] = field(default_factory=set)


class End(NamedTuple):
    """An edge's end. It has an element id only if the query returned the node itself."""

    key: Any
    element_id: str | None = None
    has_label: bool = False


def wanted_values(projection: Projection, further: Sequence[str] = ()) -> dict[str, list[Any]]:
    reading = projection.reading
    names = (
        *map(reading.column, NODE_QUANTITIES),
        *reading.kept,
        *further,
        *filter(None, [reading.score]),
    )
    of_scores = (*SCORE_LISTS, LABELLED_PROPERTY) if projection.uses_time else ()
    of_posts = (POSTED_PROPERTY, PLATFORM_PROPERTY) if projection.are_posts else ()
    return {name: [] for name in (*names, *of_scores, *of_posts)}


def query_nodes(
    connection: Connection, projection: Projection, progress: Progress, further: Sequence[str] = ()
) -> NodeRows:
    """Run the user's query of nodes.

    A row holds a node, columns named like its properties, or both; the columns win.
    """
    reading = projection.reading

    def read(tx: Transaction) -> NodeRows:
        rows = NodeRows(values=wanted_values(projection, further))
        for number, record in enumerate(
            tx.run(projection.node_query or "", dict(projection.parameters))
        ):
            node = next((value for value in record if isinstance(value, Node)), None)
            values = dict(node or {}) | {k: v for k, v in dict(record).items() if v is not node}
            rows.names.update(values)
            if node is not None:
                rows.element_ids.append(values.setdefault(BY_ELEMENT_ID, node.element_id))
            rows.keys.append(values.get(reading.key))
            for name, column in rows.values.items():
                column.append(values.get(name))
            if number % _REPORT_EVERY == 0:
                progress("Reading nodes", number, None)
        return rows

    return connection.transact(read, write=False)


def _edge_rows(
    connection: Connection, projection: Projection, query: str, progress: Progress
) -> tuple[list[End], list[End], dict[str, list[Any]]]:
    """Read the sources, targets, weights and times. A row with a null target is no edge."""
    reading = projection.reading
    key = reading.key
    seen: dict[str, End] = {}

    def as_end(value: object) -> End:
        if not isinstance(value, Node):
            return End(value)
        if value.element_id not in seen:
            has_label = not value.labels.isdisjoint(projection.labels)
            seen[value.element_id] = End(value.get(key), value.element_id, has_label)
        return seen[value.element_id]

    def read(tx: Transaction) -> tuple[list[End], list[End], dict[str, list[Any]]]:
        result = tx.run(query, dict(projection.parameters))
        if not {"source", "target"} <= set(result.keys()):
            raise InputError(
                f"`edge_query=` returns {', '.join(result.keys()) or 'nothing'}. "
                "Make it return `source` and `target`, as nodes or keys, and any `weight`."
            )
        # A pair that is listed both ways counts once at each time, so there times change weights.
        wants_times = projection.uses_time or reading.orientation != "undirected"
        timed = wants_times and reading.column("time") in result.keys()  # noqa: SIM118
        sources, targets = [], []
        values: dict[str, list[Any]] = {
            quantity: [] for quantity in ("weight", "time")[: 1 + timed]
        }
        # A record finds a column by its place several times sooner than by its name.
        places = {name: place for place, name in enumerate(result.keys())}
        source, target = places["source"], places["target"]
        columns = [(values[each], places.get(reading.column(each))) for each in values]
        for number, record in enumerate(result):
            cells = tuple(record)
            if cells[target] is not None:
                sources.append(as_end(cells[source]))
                targets.append(as_end(cells[target]))
                for column, place in columns:
                    column.append(None if place is None else cells[place])
            if number % _REPORT_EVERY == 0:
                progress("Reading edges", number, None)
        return sources, targets, values

    return connection.transact(read, write=False)


def queried_edges(
    connection: Connection,
    projection: Projection,
    query: str,
    keys: Keys,
    ids: list[str],
    progress: Progress,
) -> Edges:
    """Run one of the user's queries of edges.

    `ids` holds the element id of each key, or nothing if the nodes came as bare values.
    """
    *ends, values = _edge_rows(connection, projection, query, progress)
    both = [*ends[0], *ends[1]]
    places = np.array(positions([end.key for end in both], keys))
    is_node = np.array([end.element_id is not None for end in both], dtype=bool)
    if (unknown := np.flatnonzero((places < 0) & ~is_node)).size:
        raise InputError(
            f"`edge_query=` names an unknown node, such as {shown(both[unknown[0]].key)}. "
            "Keep it to the nodes that were selected."
        )
    if ids:
        places[is_node] = positions([end.element_id for end in both], ids)[is_node]
    else:
        if any(end.has_label for end in both):
            places[is_node & ~np.array([end.has_label for end in both])] = -1
        nodes = {
            end for end, place in zip(both, places, strict=True) if end.element_id and place >= 0
        }
        if len({end.key for end in nodes}) < len(nodes):
            raise InputError(
                "Several of the nodes that `edge_query=` returns share a key. "
                "Make `node_query=` return the nodes themselves, so that they can be told apart."
            )
    sources, targets = places.reshape(2, -1)
    if outside := np.count_nonzero((sources < 0) | (targets < 0)):
        note(
            "edges_outside_selection",
            "{outside:,} rows of `edge_query=` join a node that was not selected, and are left "
            "out. Keep the query to the selected nodes.",
            outside=outside,
        )
    try:
        return edges_within(sources, targets, values, keys)
    except InputError:
        if projection.uses_time:
            raise
        return edges_within(
            sources, targets, {"weight": values["weight"]}, keys
        )  # none were asked for


def edges_within(sources: Ints, targets: Ints, values: dict[str, list[Any]], keys: Keys) -> Edges:
    """Make edges of these ends, without those that have an end at -1."""
    inside = (sources >= 0) & (targets >= 0)
    if not inside.all():
        sources, targets = sources[inside], targets[inside]
        values = {quantity: list(compress(column, inside)) for quantity, column in values.items()}

    def where(row: int) -> str:
        return f"The edge from {shown(keys[sources[row]])} to {shown(keys[targets[row]])}"

    weight, time = (Column(values[r], where) if r in values else None for r in ("weight", "time"))
    return Edges(sources, targets, weight, times=as_times(time) if time else None)
