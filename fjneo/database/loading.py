"""From a projection to a network."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from itertools import chain
from typing import Any

import numpy as np
import pyarrow as pa

from fjneo.arrays import Ints
from fjneo.database.custom_cypher import (
    NodeRows,
    edges_within,
    queried_edges,
    query_nodes,
    wanted_values,
)
from fjneo.database.parameters import require_comparable
from fjneo.database.payload import SCORE_LISTS, stored_scores
from fjneo.database.projection import BY_ELEMENT_ID, Projection, catalogue
from fjneo.database.scan import scan, subgraph_ids
from fjneo.database.stored_estimate import with_estimate
from fjneo.database.through_posts import advice, paths_through_posts
from fjneo.database.transactions import Connection, quoted
from fjneo.errors import InputError
from fjneo.files.content import FileOptions
from fjneo.files.load import read_node_tables
from fjneo.files.node_columns import with_table
from fjneo.network import Network, Origin
from fjneo.network.assembly import assemble
from fjneo.network.keys import KeyList, Keys, as_keys, as_text, positions, require_distinct, shown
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
    values: dict[str, list[Any]] = field(default_factory=dict)
    """The "weight" and the "time" of each relationship, if any has one."""

    def add(self, targets: Any, values: Mapping[str, Any]) -> None:
        for role, lists in values.items():
            if role not in self.values and any(lists):
                self.values[role] = [None] * sum(self.degrees)
            for row, own in zip(targets, lists, strict=True) if role in self.values else ():
                self.values[role].extend(own or [None] * len(row))
        self.degrees.extend(map(len, targets))
        self.targets.append(as_text(list(chain.from_iterable(targets))))

    def ends(self, keys: KeyList) -> tuple[Ints, Ints]:
        """A target that is not among the keys is -1."""
        sources = np.repeat(np.arange(len(self.degrees), dtype=np.int32), self.degrees)
        return sources, positions(pa.chunked_array(self.targets, pa.large_string()), keys)


def read_graph(
    connection: Connection, projection: Projection, progress: Progress
) -> tuple[RawGraph, Projection]:
    """Also returns the projection as it was applied, which may go by element id."""
    projection = projection.resolved(connection)
    try:
        projection.require_names(connection)
    except InputError as error:
        raise InputError(f"{error} {_other_ways(connection, projection)}".strip()) from None
    if (
        projection.are_posts
        and projection.reading.name is None
        and connection.read(
            f"MATCH (n:{projection.label_pattern}) WHERE n.name IS NOT NULL RETURN 1 LIMIT 1"
        )
    ):
        projection = replace(projection, reading=replace(projection.reading, name="name"))
    cypher = f"{projection.where} {projection.node_query} {projection.edge_query}"
    require_comparable(connection, projection.label_pattern, cypher, projection.parameters)
    _warn_of_unfinished_import(connection, projection)
    projection, rows = _select_nodes(connection, projection, progress)
    provenance, names = _provenance(connection, projection, rows)
    known = f"The nodes have: {', '.join(sorted(names)) or 'no properties'}."
    if projection.node_query:
        keys, ids = _checked_keys(rows.keys, projection, known), rows.element_ids
        ids = ids if len(ids) == keys.size else []
        if not (ids or projection.edge_query):
            raise InputError(
                "`node_query=` returns no nodes, so their relationships cannot be followed. "
                "Return the node as well, or give an `edge_query=`."
            )
    if not (projection.node_query and projection.edge_query):
        values = {} if projection.node_query else rows.values
        scanned, ids_scanned, adjacency = read_adjacency(
            connection, projection, rows.element_ids, values, progress
        )
    if not projection.node_query:
        keys, ids = _checked_keys(scanned, projection, known), ids_scanned
    if projection.edge_query:
        edges = [queried_edges(connection, projection, keys, ids, progress)]
    else:
        among = ids if projection.node_query else keys
        edges = [
            _typed_edges(projection, name, lists, positions(scanned, among), among, keys)
            for name, lists in zip(projection.types, adjacency, strict=True)
        ]
    _doubt_idle_types(connection, projection, edges)
    projection, marks = with_estimate(connection, projection, rows.values)
    scores = stored_scores(*(rows.values.get(name, []) for name in SCORE_LISTS))
    stated = scores.nodes.size if scores and projection.are_posts and not marks else 0
    raw = RawGraph(keys, {}, edges, replace(provenance, scored_posts=stated), known, marks, scores)
    return _with_values(raw, projection, rows.values), projection


def _with_values(raw: RawGraph, projection: Projection, values: dict[str, list[Any]]) -> RawGraph:
    """The nodes' own, and over them those of any tables."""
    reading, keys = projection.reading, raw.keys
    roles = {
        role: Column(found, lambda node: f"Node {shown(keys[node])}")
        for role in NODE_ROLES
        if (found := values[reading.column(role)])
    }
    kept = {name: values[name] for name in reading.kept if any(v is not None for v in values[name])}
    raw, options = (
        replace(raw, roles=roles, properties=kept | dict(raw.properties)),
        FileOptions(**projection.dialect),
    )
    for table in read_node_tables(projection.nodes, options, reading):
        raw = with_table(raw, table, options, reading)
    for name in reading.kept:
        if name not in raw.properties:
            raise InputError(f"No node has the property {name!r}. Name another. {raw.known}")
    return raw


def _doubt_idle_types(connection: Connection, projection: Projection, edges: list[Edges]) -> None:
    idle = [name for name, e in zip(projection.types, edges, strict=False) if not e.sources.size]
    if projection.edge_query or not idle:
        return
    fault = f"The type {idle[0]!r} joins none of the selected nodes."
    other_ways = _other_ways(connection, projection)
    if len(idle) < len(edges):
        note(f"{fault} Check `types=` and `label=`. {other_ways}".strip())
    elif other_ways:
        raise InputError(f"{fault} {other_ways}")


def _other_ways(connection: Connection, projection: Projection) -> str:
    exists = set(projection.labels) & set(catalogue(connection, "label"))
    paths = paths_through_posts(connection, exists)
    return advice(paths) if paths else ""


def _select_nodes(
    connection: Connection, projection: Projection, progress: Progress
) -> tuple[Projection, NodeRows]:
    if projection.node_query:
        rows = query_nodes(connection, projection, progress)
        keyless = len(rows.element_ids) == len(rows.keys) and "id" not in rows.names
    else:
        rows = NodeRows([], wanted_values(projection), subgraph_ids(connection, projection))
        keyed = f"{projection.match} AND n.id IS NOT NULL RETURN 1 LIMIT 1"
        keyless = projection.reading.key == "id" and not connection.read(
            keyed, projection.parameters
        )
    if not (keyless and projection.reading.key == "id" and rows.element_ids):
        return projection, rows
    note(
        "The nodes have no 'id', so they go by Neo4j's element ids, "
        "which change when a graph is copied or a node is made again. "
        f'Name a lasting key with `key=`, or confirm this with `key="{BY_ELEMENT_ID}"`.'
    )
    by_element_id = replace(projection, reading=replace(projection.reading, key=BY_ELEMENT_ID))
    return by_element_id, replace(rows, keys=rows.element_ids)


def _provenance(
    connection: Connection, projection: Projection, rows: NodeRows
) -> tuple[Provenance, set[str]]:
    """With the names of the nodes' properties. Both are judged by a sample."""
    used = [projection.reading.column(role) for role in ("weight", "time", *NODE_ROLES)]
    match = "UNWIND $ids AS id MATCH (n) WHERE elementId(n) = id"
    sample = {"ids": rows.element_ids[:: len(rows.element_ids) // _SAMPLE + 1]}
    nodes = connection.read(f"{match} RETURN properties(n)", sample)
    links = []
    if not projection.edge_query:
        pattern = f"(n)-[r:{'|'.join(map(quoted, projection.types))}]->()"
        query = f"{match} MATCH {pattern} RETURN properties(r) LIMIT {10 * _SAMPLE}"
        links = connection.read(query, sample)
    provenance = Provenance(
        "neo4j",
        source="source" if projection.edge_query else None,
        target="target" if projection.edge_query else None,
        states_direction=projection.are_posts,
        title="Neo4j",
        types=() if projection.edge_query else projection.types,
        time=projection.reading.column("time"),
        spare_edge_values=by_name([row[0] for row in links], *used),
        spare_node_values=by_name([row[0] for row in nodes], *used),
    )
    return provenance, rows.names | {name for row in nodes for name in row[0]}


def read_adjacency(
    connection: Connection,
    projection: Projection,
    ids: list[str],
    values: dict[str, list[Any]],
    progress: Progress,
) -> tuple[list[Any], list[str], list[Adjacency]]:
    """Each node's key, its element id if an edge query needs that, and its targets' keys.

    The lists in `values` are filled in too. After a node query the keys are element ids:
    a target may have any label there, so it could share its key with a node that was selected.
    """
    reading, present = projection.reading, set(catalogue(connection, "property"))
    wanted = [name for name in values if name in present]
    own, key = (
        f"elementId({node})" if projection.node_query else projection.key_of(node)
        for node in ("fjneo_node", "n")
    )
    expressions = [own, "elementId(fjneo_node)" if projection.edge_query else "null"]
    expressions += [f"fjneo_node.{quoted(name)}" for name in wanted]
    # The driver makes its own temporal values many times slower than it passes text.
    forms = {"weight": "{}"} | ({"time": "toStringOrNull({})"} if projection.uses_time else {})
    extras = {
        role: form.format(f"fjneo_link.{quoted(reading.column(role))}")
        for role, form in forms.items()
        if reading.column(role) in present
    }
    target = "n" if projection.node_query else f"n:{projection.label_pattern}"
    types, lists = () if projection.edge_query else projection.types, ["fjneo_node"]
    for number, name in enumerate(types):
        pattern = (
            f"(fjneo_node)-[fjneo_link:{quoted(name)}]->({target}) WHERE {projection.condition}"
        )
        if extras:
            rows = f"fjneo_rows{number}"
            lists.append(f"[{pattern} | [{', '.join([key, *extras.values()])}]] AS {rows}")
            expressions.append(f"[p IN {rows} | p[0]]")
            expressions += [
                f"CASE WHEN any(p IN {rows} WHERE p[{n}] IS NOT NULL) "
                f"THEN [p IN {rows} | p[{n}]] END"
                for n in range(1, len(extras) + 1)
            ]
        else:
            expressions.append(f"[{pattern} | {key}]")
    keys: list[Any] = []
    element_ids: list[str] = []
    adjacency, prelude = [Adjacency() for _ in types], f"WITH {', '.join(lists)}"
    for batch in scan(
        connection, projection, ids, expressions, progress, "Reading the graph", prelude
    ):
        columns = iter(batch)
        keys.extend(next(columns))
        element_ids.extend(next(columns))
        for name in wanted:
            values[name].extend(next(columns))
        for each in adjacency:
            each.add(next(columns), {role: next(columns) for role in extras})
    return keys, element_ids, adjacency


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
            f"The key {projection.reading.key!r} is {fault} "
            f"on {len(bad):,} of {len(values):,} nodes. "
            f"Fill it in, or name another property with `key=`. {known}"
        )
    keys = as_keys(values)
    require_distinct(keys)
    return keys


def _typed_edges(
    projection: Projection, name: str, lists: Adjacency, scanned: Ints, among: KeyList, keys: Keys
) -> Edges:
    sources, targets = lists.ends(among)
    if not projection.node_query and (new := np.count_nonzero(targets < 0)):
        note(
            f"The graph changed while it was read: {new:,} relationships to new nodes are left out."
        )
    edges = edges_within(scanned[sources], targets, lists.values, keys)
    act = name.lower() if projection.are_posts else None
    return replace(edges, factor=projection.type_weights.get(name), kind=act)


def _warn_of_unfinished_import(connection: Connection, projection: Projection) -> None:
    query = "MATCH (i:FJImport) WHERE i.label IN $labels RETURN i.label LIMIT 1"
    for (label,) in connection.read(query, {"labels": list(projection.labels)}):
        note(
            f"An import into {label!r} has not finished, so the graph may be partial. Run it again."
        )


@collecting_notes()
def load_network(connection: Connection, projection: Projection, progress: Progress) -> Network:
    raw, projection = read_graph(connection, projection, progress)
    return assemble(raw, projection.reading, Origin(projection=projection.keywords()))
