"""Stores a graph. Only what is missing is created, so a second import finishes the first."""

import contextlib
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow.compute as pc

from fjneo.arrays import Ints
from fjneo.database.loading import read_adjacency
from fjneo.database.payload import Payload
from fjneo.database.projection import OWN_LABELS, Projection
from fjneo.database.scan import scan_columns, subgraph_ids
from fjneo.database.transactions import Connection, Transaction, in_batches, quoted
from fjneo.errors import DatabaseError, InputError
from fjneo.network.keys import first_repeat, positions, shown
from fjneo.progress import Progress

_NODES, _RELATIONSHIPS, _DELETIONS = 20_000, 50_000, 5000


@dataclass(frozen=True)
class _Stored:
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


def import_graph(
    connection: Connection,
    payload: Payload,
    label: str,
    kind: str,
    key: str,
    merge: bool,
    replace: bool,
    progress: Progress,
) -> dict[str, Any]:
    if merge and replace:
        raise InputError(
            "`merge=True` keeps what is there and `replace=True` deletes it. Give one of them."
        )
    if label in OWN_LABELS:
        raise InputError(f"fjneo uses the label {label} itself. Give another `label=`.")
    for name in (label, kind, key, *payload.properties, *payload.weight_names):
        quoted(name)
    target, marker = Projection.of(label, kind, key=key), {"label": label, "type": kind}
    fingerprint = payload.fingerprint
    begin = "MERGE (i:FJImport {label: $label, type: $type}) SET i.fingerprint = $fingerprint"
    if replace:
        connection.write(begin, **marker, fingerprint=fingerprint)
        _delete(connection, target, progress)
    stored = _compare(connection, payload, target, progress)
    new_nodes = np.flatnonzero([each is None for each in stored.element_ids])
    work = (new_nodes, stored.outdated, stored.new_arcs, stored.reweighted_arcs)
    changes = sum(part.size for part in work)
    marks = connection.read(
        "MATCH (i:FJImport {label: $label, type: $type}) RETURN i.fingerprint", marker
    )
    resuming = [row[0] for row in marks] == [fingerprint]
    if stored.nodes and (changes or stored.has_more) and not (merge or resuming):
        raise InputError(
            f"The label {label!r} holds another graph, of {stored.nodes:,} nodes. Add to it with "
            "`merge=True`, delete it first with `replace=True`, or give another `label=`."
        )
    if changes:
        connection.write(begin, **marker, fingerprint=fingerprint)
        _store_nodes(connection, payload, target, stored, new_nodes, progress)
        _store_arcs(connection, payload, target, stored, progress)
    with contextlib.suppress(DatabaseError):  # it only speeds up the user's own queries
        connection.write(f"CREATE INDEX IF NOT EXISTS FOR (n:{quoted(label)}) ON (n.{quoted(key)})")
    connection.write(
        "MATCH (i:FJImport {label: $label}) WHERE $all OR i.type = $type DELETE i",
        **marker,
        all=replace,
    )
    names = ("nodes_created", "nodes_updated", "edges_created", "edges_updated")
    size = {"nodes": payload.keys.size, "edges": payload.matrix.nnz, "merged_edges": payload.merged}
    return marker | size | {name: part.size for name, part in zip(names, work, strict=True)}


def _delete(connection: Connection, target: Projection, progress: Progress) -> None:
    ids = subgraph_ids(connection, target)
    query = (
        "UNWIND $ids AS id MATCH (n) WHERE elementId(n) = id "
        f"AND coalesce(n:{target.label_pattern}, false) DETACH DELETE n"
    )
    for stop, _ in in_batches(
        len(ids), _DELETIONS, lambda a, b: connection.write(query, ids=ids[a:b])
    ):
        progress("Deleting the old graph", stop, len(ids))


def _compare(
    connection: Connection, payload: Payload, target: Projection, progress: Progress
) -> _Stored:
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

    sources, (lists,) = read_adjacency(connection, target, ids, {}, progress)
    starts, ends = lists.ends(payload.keys)
    starts = positions(sources, payload.keys)[starts]
    have_pairs = np.where((starts >= 0) & (ends >= 0), starts.astype(np.int64) * size + ends, -1)
    order = np.argsort(have_pairs, kind="stable")
    have_pairs = np.append(have_pairs[order], size * size)
    wanted_pairs = _arc_sources(payload).astype(np.int64) * size + payload.matrix.indices
    places = np.searchsorted(have_pairs, wanted_pairs)
    present = have_pairs[places] == wanted_pairs
    reweighted = np.zeros(wanted_pairs.size, dtype=bool)
    if payload.weight_names:
        weights = np.array(lists.weights or [None] * order.size, dtype=object)
        reweighted[present] = weights[order[places[present]]] != payload.matrix.data[present]
    has_more = matched.size < len(ids) or order.size > int(np.count_nonzero(present))
    has_more |= lists.weights is not None and not payload.weight_names
    changes = (np.flatnonzero(mask) for mask in (outdated, ~present, reweighted))
    return _Stored(
        element_ids,
        own_keys,
        properties,
        next(changes),
        next(changes),
        next(changes),
        len(ids),
        bool(has_more),
    )


def _arc_sources(payload: Payload) -> Ints:
    return np.repeat(np.arange(payload.keys.size, dtype=np.int32), np.diff(payload.matrix.indptr))


def _found(node: str, key: str) -> str:
    """Finds a node by its element id, which needs no index, and checks it against its key."""
    return (
        f"MATCH ({node}) WHERE elementId({node}) = ${node}_ids[i] "
        f"AND coalesce({node}.{quoted(key)} = ${node}_keys[i], false)"
    )


def _finders(node: str, stored: _Stored, rows: Ints) -> dict[str, list[Any]]:
    listed = rows.tolist()
    return {
        f"{node}_ids": [stored.element_ids[row] for row in listed],
        f"{node}_keys": [stored.keys[row] for row in listed],
    }


def _checked(connection: Connection, query: str, parameters: dict[str, Any], expected: int) -> None:
    def work(tx: Transaction) -> None:
        if (
            tx.run(f"{query} RETURN count(DISTINCT i)", parameters).single(strict=True)[0]
            != expected
        ):
            raise DatabaseError("Nodes were deleted during the import. Run it again to finish it.")

    connection.transact(work)


def _store_nodes(
    connection: Connection,
    payload: Payload,
    target: Projection,
    stored: _Stored,
    new: Ints,
    progress: Progress,
) -> None:
    key, each = target.reading.key, "UNWIND range(0, size($n_keys) - 1) AS i"
    names = [quoted(name) for name in payload.properties]
    values = "".join(
        f" SET n.{name} = coalesce($v{place}[i], n.{name})" for place, name in enumerate(names)
    )

    def lists(rows: Ints) -> dict[str, Any]:
        columns = enumerate(stored.properties.values())
        return {f"v{place}": column.take(rows).to_pylist() for place, column in columns} | _finders(
            "n", stored, rows
        )

    def create(start: int, stop: int) -> None:
        pairs = "".join(f", {name}: $v{place}[i]" for place, name in enumerate(names))
        node = f"(n:{target.label_pattern} {{{quoted(key)}: $n_keys[i]{pairs}}})"
        query = f"{each} CREATE {node} RETURN collect([i, elementId(n)])"
        for place, element_id in connection.write(query, **lists(new[start:stop]))[0][0]:
            stored.element_ids[new[start + place]] = element_id

    def update(start: int, stop: int) -> None:
        _checked(
            connection,
            f"{each} {_found('n', key)}{values}",
            lists(stored.outdated[start:stop]),
            stop - start,
        )

    for rows, work, stage in (
        (new, create, "Creating nodes"),
        (stored.outdated, update, "Updating nodes"),
    ):
        for stop, _ in in_batches(rows.size, _NODES, work):
            progress(stage, stop, rows.size)


def _store_arcs(
    connection: Connection,
    payload: Payload,
    target: Projection,
    stored: _Stored,
    progress: Progress,
) -> None:
    key, sources = target.reading.key, _arc_sources(payload)
    ends = f"UNWIND range(0, size($a_ids) - 1) AS i {_found('a', key)} {_found('b', key)}"
    weights = "".join(f" SET r.{quoted(name)} = $weights[i]" for name in payload.weight_names)
    for verb, arcs in (("CREATE", stored.new_arcs), ("MATCH", stored.reweighted_arcs)):
        query = f"{ends} {verb} (a)-[r:{quoted(target.types[0])}]->(b){weights}"

        def work(start: int, stop: int, query: str = query, arcs: Ints = arcs) -> None:
            part = arcs[start:stop]
            lists = _finders("a", stored, sources[part]) | _finders(
                "b", stored, payload.matrix.indices[part]
            )
            lists["weights"] = payload.matrix.data[part].tolist() if weights else []
            _checked(connection, query, lists, part.size)

        for stop, _ in in_batches(arcs.size, _RELATIONSHIPS, work):
            progress("Storing relationships", stop, arcs.size)
