"""Stores a graph. Only what is missing is created, so a second import finishes the first."""

from typing import Any

from fjneo.arrays import Ints
from fjneo.database.comparing import Stored, arc_sources, compare
from fjneo.database.failures import TooLargeError
from fjneo.database.fence import Fence
from fjneo.database.own_names import is_own_label
from fjneo.database.payload import Payload, with_labels_known
from fjneo.database.projection import Projection
from fjneo.database.scan import subgraph_ids
from fjneo.database.transactions import Connection, Transaction, in_batches, quoted
from fjneo.errors import DatabaseError, InputError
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
) -> dict[str, Any]:
    if merge and replace:
        raise InputError(
            "`merge=True` keeps what is there and `replace=True` deletes it. Give one of them."
        )
    if is_own_label(label):
        raise InputError(f"fjneo uses the label {label} itself. Give another `label=`.")
    for name in (label, kind, key, *payload.properties, *payload.weight_names):
        quoted(name)
    whole_number("batch_size", 1 if batch_size is None else batch_size, 1)
    target, marker = Projection.of(label, kind, key=key), {"label": label, "type": kind}
    guessed = f"MATCH (n:{target.label_pattern}) WHERE n.known = false RETURN 1 LIMIT 1"
    if merge and "opinion" in payload.properties and connection.read(guessed):
        payload = with_labels_known(payload)
    fence, own = (
        Fence(connection, "FJImport", "label", label),
        marker | {"fingerprint": payload.fingerprint},
    )
    twin = "MATCH (i:FJImport {label: $label, type: $type, fingerprint: $fingerprint})"

    def compared(claimed: bool) -> Stored:
        stored = compare(connection, payload, target, progress)
        differs = stored.has_more or any(part.size for part in stored.changes.values())
        resuming = connection.read(f"{twin} RETURN count(i)", own)[0][0] > claimed
        if stored.nodes and differs and not (merge or replace or resuming):
            connection.write("MATCH (i:FJImport {writer: $token}) DELETE i", token=fence.token)
            raise InputError(
                f"The label {label!r} holds another graph, of {stored.nodes:,} nodes. "
                "Add to it with `merge=True`, delete it first with `replace=True`, "
                "or give another `label=`."
            )
        return stored

    # First without a claim, so that an import which is refused or idle disturbs no other.
    changes = {} if replace else compared(claimed=False).changes
    if claimed := replace or any(part.size for part in changes.values()):
        connection.write(
            "MERGE (i:FJImport {writer: $token}) SET i += $own", token=fence.token, own=own
        )
        connection.transact(fence.claim)
        if replace:
            _delete(fence, target, batch_size or BATCH_SIZE, progress)
        stored = compared(claimed=True)
        changes = stored.changes
        size = batch_size or (BATCH_SIZE if stored.nodes else _NEW_GRAPH_BATCH)
        _store_nodes(fence, payload, target, stored, changes["nodes_created"], size, progress)
        _store_arcs(fence, payload, target, stored, size, progress)
    connection.write(_FINISH, **own, token=fence.token, all=replace, claimed=claimed)
    totals = {
        "nodes": payload.keys.size,
        "edges": payload.matrix.nnz,
        "merged_edges": payload.merged,
    }
    return marker | totals | {name: part.size for name, part in changes.items()}


def _delete(fence: Fence, target: Projection, size: int, progress: Progress) -> None:
    """Relationships go first and in batches of their own, since one node may have millions."""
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
    """Finds a node by its element id, which needs no index, and checks it against its key."""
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
    fence: Fence,
    payload: Payload,
    target: Projection,
    stored: Stored,
    new: Ints,
    size: int,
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
    key, sources = target.reading.key, arc_sources(payload)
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
            _checked(fence, query, lists, part.size)

        for stop, _ in in_batches(arcs.size, size, work):
            progress("Storing relationships", stop, arcs.size)
