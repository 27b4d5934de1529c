"""Stores a graph. Only what is missing is created, so a second import finishes the first."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

import numpy as np

from fjneo.arrays import Ints
from fjneo.database.comparing import Stored, compare
from fjneo.database.connection import Connection, TooLargeError, Transaction, in_batches, quoted
from fjneo.database.corrections import STORED_TIME, TIME_PARAMETERS, Corrections
from fjneo.database.fence import Fence
from fjneo.database.import_record import ImportRecord, write_record
from fjneo.database.merging import fitted
from fjneo.database.own_names import is_own_label
from fjneo.database.payload import Payload
from fjneo.database.post_ledger import forget_posts
from fjneo.database.projection import ACT_TYPES, Projection
from fjneo.database.scan import subgraph_ids
from fjneo.errors import DatabaseError, InputError
from fjneo.network.timeline import Links
from fjneo.options import BATCH_SIZE, whole_number
from fjneo.progress import Progress

_NEW_GRAPH_BATCH = 20_000  # nobody else uses those nodes yet, so their locks are in nobody's way
_FINISH = """
    MATCH (i:FJImport {label: $label})
    WHERE i.fingerprint = $fingerprint AND i.type = $type AND NOT $claimed
      OR coalesce(i.writer, $token) = $token AND ($all OR i.type = $type)
    DELETE i"""


def import_graph(
    connection: Connection,
    payload: Payload,
    label: str,
    kind: str,
    key: str,
    merge: bool,
    replace: bool,
    batch_size: int | None,
    progress: Progress,
    corrections: Corrections | None = None,
    afterwards: Callable[[Stored], None] | None = None,
) -> dict[str, Any]:
    """Create and update what the label lacks of the payload, and return the counts.

    `afterwards` gets what the label held before, and runs while the import is still marked.
    """
    wanted = payload.by_type(kind)
    names = kind, key, *payload.node_values, *payload.weight_names
    _check_request(label, names, merge, replace, batch_size)
    types = ACT_TYPES if payload.are_posts else kind
    target = Projection.of(label, types, key=key, time="time" if payload.links else None)
    marker = {"label": label, "type": ", ".join(wanted)}
    own = marker | {"fingerprint": payload.fingerprint}
    fence = Fence(connection, "FJImport", "label", label)
    twin = "MATCH (i:FJImport {label: $label, type: $type, fingerprint: $fingerprint})"

    def compared(claimed: bool) -> Stored:
        """Read what the label holds, and refuse another graph unless an option allows it."""
        stored = compare(connection, payload, wanted, target, progress)
        resuming = connection.read(f"{twin} RETURN count(i)", own)[0][0] > claimed
        if stored.nodes and stored.differs and not (merge or replace or resuming):
            connection.write("MATCH (i:FJImport {writer: $token}) DELETE i", token=fence.token)
            raise InputError(
                f"The label {label!r} holds another graph, of {stored.nodes:,} nodes. "
                "Add to it with `merge=True`, delete it first with `replace=True`, "
                "or give another `label=`."
            )
        return stored

    def claim() -> None:
        """Mark the label as being imported, which stops any other import into it."""
        connection.write(
            "MERGE (i:FJImport {writer: $token}) SET i += $own", token=fence.token, own=own
        )
        connection.transact(fence.claim)

    if corrections:
        claim()
        corrections.apply(fence, target)
    if merge:
        payload = fitted(connection, payload, target, progress)

    # Compare first without a claim, so that an import which is refused or idle disturbs no other.
    stored = None if replace else compared(claimed=False)
    changes = stored.changes if stored else {}
    if claimed := bool(replace or corrections or any(changes.values())):
        claim()
        if replace:
            _delete(fence, target, batch_size or BATCH_SIZE, progress)
        stored = compared(claimed=True)
        if not stored.nodes:  # what was recorded of an earlier graph no longer holds
            forget_posts(connection, label)
            write_record(connection, label, ImportRecord())
        size = batch_size or (BATCH_SIZE if stored.nodes else _NEW_GRAPH_BATCH)
        changes = stored.changes  # before the new nodes get their ids
        _store_nodes(fence, target, stored, size, progress)
        _store_arcs(fence, payload, target, stored, size, progress)

    assert stored is not None
    if afterwards is not None:
        afterwards(stored)
    connection.write(_FINISH, **own, token=fence.token, all=replace, claimed=claimed)
    totals = payload.totals(kind) | {
        "nodes_now": stored.nodes + changes["nodes_created"],
        "edges_now": stored.arcs + changes["edges_created"],
    }
    return marker | totals | changes


def _check_request(
    label: str, names: Iterable[str], merge: bool, replace: bool, batch_size: int | None
) -> None:
    if merge and replace:
        raise InputError(
            "`merge=True` keeps what is there and `replace=True` deletes it. Give one of them."
        )
    if is_own_label(label):
        raise InputError(f"fjneo uses the label {label} itself. Give another `label=`.")
    for name in (label, *names):
        quoted(name)  # which refuses a name that Cypher cannot hold
    whole_number("batch_size", 1 if batch_size is None else batch_size, 1)


def _delete(fence: Fence, target: Projection, size: int, progress: Progress) -> None:
    """Delete a graph. Relationships get batches of their own, since a node may have millions."""
    ids = subgraph_ids(fence.connection, target)
    nodes = (
        "UNWIND $ids AS id MATCH (n) WHERE elementId(n) = id "
        f"AND coalesce(n:{target.label_pattern}, false)"
    )
    links = f"{nodes} MATCH (n)-[r]-() WITH DISTINCT r LIMIT $most DELETE r RETURN count(*)"
    most = 10 * size

    def run(query: str, part: list[str]) -> list[Any]:
        return fence.transact(lambda tx: tx.run(query, ids=part, most=most).value())

    def batch(start: int, stop: int) -> None:
        nonlocal most
        while True:
            try:
                if run(links, ids[start:stop])[0] < most:
                    break
            except TooLargeError:
                if most == 1:
                    raise
                most = max(most // 3, 1)
        run(f"{nodes} DETACH DELETE n", ids[start:stop])

    for stop, _ in in_batches(len(ids), size, batch):
        progress("Deleting the old graph", stop, len(ids))


def _found(node: str, key: str) -> str:
    """Write Cypher that finds a node by its element id, with no index, and checks its key."""
    return (
        f"MATCH ({node}) WHERE elementId({node}) = ${node}_ids[i] "
        f"AND coalesce({node}.{quoted(key)} = ${node}_keys[i], false)"
    )


def _finders(node: str, stored: Stored, rows: Ints) -> dict[str, list[Any]]:
    listed = rows.tolist()
    return {
        f"{node}_ids": [stored.element_ids[row] for row in listed],
        f"{node}_keys": [stored.keys[row] for row in listed],
    }


def _checked(fence: Fence, query: str, parameters: dict[str, Any], expected: int) -> None:
    def work(tx: Transaction) -> None:
        if (
            tx.run(f"{query} RETURN count(DISTINCT i)", parameters).single(strict=True)[0]
            != expected
        ):
            raise DatabaseError("Nodes were deleted during the import. Run it again to finish it.")

    fence.transact(work)


def _store_nodes(
    fence: Fence, target: Projection, stored: Stored, size: int, progress: Progress
) -> None:
    new = stored.new_nodes
    key = target.reading.key
    each = "UNWIND range(0, size($n_keys) - 1) AS i"
    names = [quoted(name) for name in stored.properties]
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
        for place, element_id in fence.transact(
            lambda tx: tx.run(query, lists(new[start:stop])).value()[0]
        ):
            stored.element_ids[new[start + place]] = element_id

    def update(start: int, stop: int) -> None:
        _checked(
            fence,
            f"{each} {_found('n', key)}{values}",
            lists(stored.outdated[start:stop]),
            stop - start,
        )

    for rows, work, stage in (
        (new, create, "Creating nodes"),
        (stored.outdated, update, "Updating nodes"),
    ):
        for stop, _ in in_batches(rows.size, size, work):
            progress(stage, stop, rows.size)


def _store_arcs(
    fence: Fence,
    payload: Payload,
    target: Projection,
    stored: Stored,
    size: int,
    progress: Progress,
) -> None:
    key = target.reading.key
    ends = f"UNWIND range(0, size($a_ids) - 1) AS i {_found('a', key)} {_found('b', key)}"
    weights = "".join(f" SET r.{quoted(name)} = $weights[i]" for name in payload.weight_names)
    names = dict.fromkeys(["time", payload.reading.column("time")] if payload.links else [])
    clauses = {
        "CREATE": "".join(f" SET r.{quoted(name)} = {STORED_TIME}" for name in names),
        "MATCH": f" WHERE coalesce(r.time, '') = coalesce({STORED_TIME}, '')" if names else "",
    }
    for verb, by_type in (("CREATE", stored.new_arcs), ("MATCH", stored.reweighted_arcs)):
        for kind, links in by_type.items():
            query = f"{ends} {verb} (a)-[r:{quoted(kind)}]->(b){clauses[verb]}{weights}"
            work = partial(_store_batch, fence, query, stored, links)
            for stop, _ in in_batches(links.sources.size, size, work):
                progress("Storing relationships", stop, links.sources.size)


def _store_batch(
    fence: Fence, query: str, stored: Stored, links: Links, start: int, stop: int
) -> None:
    part = links.take(np.arange(start, stop))
    lists: dict[str, Any] = _finders("a", stored, part.sources) | _finders(
        "b", stored, part.targets
    )
    for name, array in (("weights", part.weights), ("times", part.times)):
        if f"${name}" in query and array is not None:
            lists[name] = array.tolist()
    _checked(fence, query, lists | TIME_PARAMETERS, stop - start)
