"""From a projection to a network."""

from dataclasses import dataclass, field
from itertools import chain
from typing import Any

import numpy as np
import pyarrow as pa

from fjneo.arrays import Ints
from fjneo.database.custom_cypher import NodeRows, query_edges, query_nodes
from fjneo.database.projection import Projection, catalogue
from fjneo.database.scan import scan, subgraph_ids
from fjneo.database.transactions import Connection, quoted
from fjneo.errors import InputError
from fjneo.network import Network, Origin
from fjneo.network.assembly import assemble
from fjneo.network.keys import Keys, as_keys, as_text, positions, require_distinct, shown
from fjneo.network.notes import collecting_notes, note
from fjneo.network.raw import Edges, Provenance, RawGraph, by_name
from fjneo.network.read_options import NODE_ROLES
from fjneo.network.values import Column
from fjneo.progress import Progress

_SAMPLE = 200


@dataclass
class Adjacency:
    """One relationship type, gathered a batch of nodes at a time."""

    degrees: list[int] = field(default_factory=list)
    targets: list[Any] = field(default_factory=list)
    weights: list[Any] | None = None

    def add(self, targets: Any, weights: Any) -> None:
        if self.weights is None and weights is not None and any(weights):
            self.weights = [None] * sum(self.degrees)
        if self.weights is not None:
            for row, values in zip(targets, weights, strict=True):
                self.weights.extend(values or [None] * len(row))
        self.degrees.extend(map(len, targets))
        self.targets.append(as_text(list(chain.from_iterable(targets))))

    def ends(self, keys: Any) -> tuple[Ints, Ints]:
        """A target that is not among the keys is -1."""
        sources = np.repeat(np.arange(len(self.degrees), dtype=np.int32), self.degrees)
        return sources, positions(pa.chunked_array(self.targets, pa.large_string()), keys)


def read_graph(connection: Connection, projection: Projection, progress: Progress) -> RawGraph:
    projection.require_names(connection)
    _warn_of_unfinished_import(connection, projection)
    if projection.node_query:
        rows = query_nodes(connection, projection, progress)
        known = f"`node_query=` gives: {', '.join(sorted(rows.names))}."
    else:
        rows, known = (
            NodeRows(element_ids=subgraph_ids(connection, projection)),
            _sample(connection, projection),
        )
    scanned: list[Any] = []
    adjacency: list[Adjacency] = []
    if not (projection.node_query and projection.edge_query):
        if len(rows.element_ids) < len(rows.keys):
            raise InputError(
                "`node_query=` returns no nodes, so their relationships cannot be followed. "
                "Return the node as well, or give an `edge_query=`."
            )
        roles = {} if projection.node_query else rows.roles
        scanned, adjacency = read_adjacency(
            connection, projection, rows.element_ids, roles, progress
        )
    keys = _checked_keys(rows.keys if projection.node_query else scanned, projection, known)
    if projection.edge_query:
        edges = [_queried_edges(connection, projection, keys, progress)]
    else:
        edges = [
            _typed_edges(projection, name, lists, scanned, keys)
            for name, lists in zip(projection.types, adjacency, strict=True)
        ]
    columns = {
        role: Column(values, lambda node: f"Node {shown(keys[node])}")
        for role, values in rows.roles.items()
        if values
    }
    for name, each in zip(projection.types, edges, strict=False):
        if not each.sources.size:
            what = "`edge_query=`" if projection.edge_query else f"The type {name!r}"
            note(f"{what} joins none of the selected nodes. Check `types=` and `label=`.")
    return RawGraph(keys, columns, edges, _provenance(connection, projection, rows), known)


def _provenance(connection: Connection, projection: Projection, rows: NodeRows) -> Provenance:
    """Unused properties are judged by a sample."""
    used = [projection.reading.name(role) for role in ("weight", *NODE_ROLES)]
    match = "UNWIND $ids AS id MATCH (n) WHERE elementId(n) = id"
    sample = {"ids": rows.element_ids[:: len(rows.element_ids) // _SAMPLE + 1]}
    nodes = connection.read(f"{match} RETURN properties(n)", sample)
    links = []
    if not projection.edge_query:
        pattern = f"(n)-[r:{'|'.join(map(quoted, projection.types))}]->()"
        query = f"{match} MATCH {pattern} RETURN properties(r) LIMIT {10 * _SAMPLE}"
        links = connection.read(query, sample)
    return Provenance(
        "neo4j",
        source="source" if projection.edge_query else None,
        target="target" if projection.edge_query else None,
        spare_edge_values=by_name([row[0] for row in links], *used),
        spare_node_values=by_name([row[0] for row in nodes], *used),
    )


def read_adjacency(
    connection: Connection,
    projection: Projection,
    ids: list[str],
    roles: dict[str, list[Any]],
    progress: Progress,
) -> tuple[list[Any], list[Adjacency]]:
    """Each node's key and targets. The lists in `roles` are filled with its values."""
    reading, present = projection.reading, set(catalogue(connection, "property"))
    wanted = [role for role in NODE_ROLES if role in roles and reading.name(role) in present]
    key, weight = quoted(reading.key), quoted(reading.name("weight"))
    expressions = [f"fjneo_node.{key}", *(f"fjneo_node.{quoted(reading.name(r))}" for r in wanted)]
    weighted = reading.name("weight") in present
    target = "n" if projection.node_query else f"n:{projection.label_pattern}"
    types, lists = () if projection.edge_query else projection.types, ["fjneo_node"]
    for number, name in enumerate(types):
        pattern = (
            f"(fjneo_node)-[fjneo_link:{quoted(name)}]->({target}) WHERE {projection.condition}"
        )
        if weighted:
            pairs = f"fjneo_pairs{number}"
            lists.append(f"[{pattern} | [n.{key}, fjneo_link.{weight}]] AS {pairs}")
            expressions.append(f"[p IN {pairs} | p[0]]")
            expressions.append(
                f"CASE WHEN any(p IN {pairs} WHERE p[1] IS NOT NULL) THEN [p IN {pairs} | p[1]] END"
            )
        else:
            expressions.append(f"[{pattern} | n.{key}]")
    keys: list[Any] = []
    adjacency, prelude = [Adjacency() for _ in types], f"WITH {', '.join(lists)}"
    for batch in scan(
        connection, projection, ids, expressions, progress, "Reading the graph", prelude
    ):
        columns = iter(batch)
        keys.extend(next(columns))
        for role in wanted:
            roles[role].extend(next(columns))
        for each in adjacency:
            each.add(next(columns), next(columns) if weighted else None)
    return keys, adjacency


def _sample(connection: Connection, projection: Projection) -> str:
    rows = connection.read(f"MATCH (n:{projection.label_pattern}) RETURN keys(n) LIMIT 200")
    names = sorted({name for row in rows for name in row[0]})
    return f"The nodes have: {', '.join(names) or 'no properties'}."


def _checked_keys(values: list[Any], projection: Projection, known: str) -> Keys:
    if not values:
        raise InputError("The graph is empty: no node matches. Widen `where=` or `node_query=`.")
    if not set(map(type, values)) <= {int, str} or "" in values:
        bad = [value for value in values if type(value) not in (int, str) or value == ""]
        fault = (
            "missing"
            if bad[0] in (None, "")
            else f"neither text nor an integer (such as {shown(bad[0])})"
        )
        raise InputError(
            f"The key {projection.reading.key!r} is {fault} on {len(bad):,} of {len(values):,} "
            "nodes. "
            f"Fill it in, or name another property with `key=`. {known}"
        )
    keys = as_keys(values)
    require_distinct(keys)
    return keys


def _weight_column(
    weights: list[Any] | None, inside: Any, sources: Ints, targets: Ints, keys: Keys
) -> Column | None:
    if weights is None:
        return None
    if not inside.all():
        weights = [weight for weight, kept in zip(weights, inside, strict=True) if kept]
    return Column(
        weights, lambda n: f"The edge from {shown(keys[sources[n]])} to {shown(keys[targets[n]])}"
    )


def _typed_edges(
    projection: Projection, name: str, lists: Adjacency, scanned: list[Any], keys: Keys
) -> Edges:
    sources, targets = lists.ends(keys)
    if projection.node_query:
        if (lost := positions(scanned, keys) < 0).any():
            raise InputError(
                f"`node_query=` gives other keys than the nodes' own {projection.reading.key!r}, "
                "such as "
                f"{shown(scanned[int(np.argmax(lost))])}. Name that property with `key=`, "
                "or give an `edge_query=`."
            )
        sources = positions(scanned, keys)[sources]
    inside = targets >= 0
    if not inside.all():
        if not projection.node_query:
            note(
                "The graph changed while it was read: "
                f"{np.count_nonzero(~inside):,} relationships to new nodes are left out."
            )
        sources, targets = sources[inside], targets[inside]
    weight = _weight_column(lists.weights, inside, sources, targets, keys)
    return Edges(sources, targets, weight, factor=projection.type_weights.get(name))


def _queried_edges(
    connection: Connection, projection: Projection, keys: Keys, progress: Progress
) -> Edges:
    *ends, weights = query_edges(connection, projection, progress)
    sources, targets = (positions(end, keys) for end in ends)
    inside = (sources >= 0) & (targets >= 0)
    if not inside.all():
        row = int(np.argmin(inside))
        raise InputError(
            f"{np.count_nonzero(~inside):,} rows of `edge_query=` name an unknown node, such as "
            f"{shown(ends[int(sources[row] >= 0)][row])}. Keep it to the nodes that were selected."
        )
    return Edges(sources, targets, _weight_column(weights, inside, sources, targets, keys))


def _warn_of_unfinished_import(connection: Connection, projection: Projection) -> None:
    query = "MATCH (i:FJImport) WHERE i.label IN $labels RETURN i.label LIMIT 1"
    for (label,) in connection.read(query, {"labels": list(projection.labels)}):
        note(
            f"An import into {label!r} has not finished, so the graph may be partial. Run it again."
        )


@collecting_notes()
def load_network(connection: Connection, projection: Projection, progress: Progress) -> Network:
    raw = read_graph(connection, projection, progress)
    return assemble(raw, projection.reading, Origin(projection=projection.keywords()))
