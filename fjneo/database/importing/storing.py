"""Stores a graph. Only what is missing is created, so a second import finishes the first."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from fjneo.arrays import Ints
from fjneo.database.connection import Connection, Transaction, in_batches, quoted
from fjneo.database.driver_errors import TooLargeError
from fjneo.database.fence import Fence
from fjneo.database.importing.comparing import Stored, compare
from fjneo.database.importing.corrections import STORED_TIME, TIME_PARAMETERS, Corrections
from fjneo.database.importing.marks import ImportMark, Sources, warn_of_marks
from fjneo.database.importing.merging import adapted_to_stored
from fjneo.database.importing.payload import CREATED_PROPERTY, Payload
from fjneo.database.importing.post_ledger import delete_entries
from fjneo.database.importing.record import ImportRecord, read_record, write_record
from fjneo.database.own_names import is_own_label
from fjneo.database.projection import ACT_TYPES, Projection
from fjneo.database.scan import subgraph_ids
from fjneo.errors import DatabaseError, InputError
from fjneo.network.timeline import Links
from fjneo.options import BATCH_SIZE, whole_number
from fjneo.progress import Progress

_NEW_GRAPH_BATCH = 20_000  # nobody else uses those nodes yet, so their locks are in nobody's way


@dataclass(frozen=True)
class ImportTarget:
    """Where a graph goes, and what becomes of one that is there."""

    label: str
    type: str
    key: str
    merge: bool
    replace: bool
    batch_size: int | None
    progress: Progress
    arguments: Sequence[str] | None = None
    """Those that name its files on the command line, by which a user can finish the import."""

    def __post_init__(self) -> None:
        if self.merge and self.replace:
            raise InputError(
                "`merge=True` keeps what is there and `replace=True` deletes it. Give one of them."
            )
        if is_own_label(self.label):
            raise InputError(f"fjneo uses the label {self.label} itself. Give another `label=`.")
        for name in (self.label, self.type, self.key):
            quoted(name)  # which refuses a name that Cypher cannot hold
        whole_number("batch_size", 1 if self.batch_size is None else self.batch_size, 1)

    @property
    def nodes(self) -> Projection:
        return Projection.of(self.label, key=self.key)

    def target_of(self, payload: Payload) -> Projection:
        types = ACT_TYPES if payload.are_posts else self.type
        time = "time" if payload.links else None
        return Projection.of(self.label, types, key=self.key, time=time)


@dataclass(frozen=True)
class Steps:
    """What an import does around the storing of its graph."""

    sources: Sources
    position: int | None = None
    """For posts, that of the ledger's last entry."""
    corrections: Corrections = field(default_factory=Corrections)
    begin: Callable[[Stored], None] = lambda _: None
    """It gets what the label holds, before any node or link is stored."""
    end: Callable[[Stored], None] = lambda _: None
    """It gets the same afterwards, while the import is still marked."""
    adds_posts: bool = False
    """Whether it is a merge that is known to bring something."""


def holds_nodes(connection: Connection, label: str) -> bool:
    return bool(connection.read(f"MATCH (n:{quoted(label)}) RETURN 1 LIMIT 1"))


def import_graph(
    connection: Connection, payload: Payload, where_to: ImportTarget, steps: Steps
) -> dict[str, Any]:
    """Create and update what the label lacks of the payload, and return the counts."""
    label, progress = where_to.label, where_to.progress
    for name in (*payload.node_values, *payload.weight_names):
        quoted(name)
    wanted = payload.by_type(where_to.type)
    target = where_to.target_of(payload)
    kinds = ", ".join(wanted)
    traits: dict[str, Any] = {
        "type": kinds,
        "fingerprint": payload.fingerprint,
        "position": steps.position,
    }
    traits |= {"replacing": where_to.replace or None, "arguments": where_to.arguments}
    mark = ImportMark(connection, label, steps.sources, **traits)

    def compared() -> Stored:
        """Read what the label holds, and refuse another graph unless an option allows it."""
        try:
            stored = compare(connection, payload, wanted, target, progress)
        except InputError:
            if not steps.corrections:  # so nothing has changed yet
                mark.withdraw()
            raise
        is_allowed = where_to.merge or where_to.replace or mark.resumes_another()
        if stored.nodes and stored.differs and not is_allowed:
            mark.withdraw()
            raise InputError(
                f"The label {label!r} holds another graph, of {stored.nodes:,} nodes. "
                "Add to it with `merge=True`, delete it first with `replace=True`, "
                "or give another `label=`."
            )
        return stored

    if steps.corrections:
        mark.claim()
        steps.corrections.apply(mark.fence, target)
    if where_to.merge:
        has_ledger = steps.position is not None and steps.position >= 0
        holds_all_posts = has_ledger and not read_record(connection, [label]).lacks_posts
        payload = adapted_to_stored(connection, payload, target, holds_all_posts, progress)

    # Compare first without a claim, so that an import which is refused or idle disturbs no other.
    stored = None if where_to.replace or steps.adds_posts else compared()
    if stored is None or steps.corrections or any(stored.changes.values()):
        mark.claim()
        if where_to.replace:
            ids = subgraph_ids(connection, target)
            delete_nodes(mark.fence, ids, where_to, "Deleting the old graph")
        stored = compared()
        if not stored.nodes:  # what was recorded of an earlier graph no longer holds
            delete_entries(connection, label)
            write_record(connection, label, ImportRecord())
            mark.note_that_label_is_empty()
    changes = stored.changes  # before the new nodes get their ids
    steps.begin(stored)
    store_changes(mark.fence, payload, stored, where_to)
    steps.end(stored)
    mark.finish(holds_nothing_else=not (stored.other_arcs or stored.other_nodes))
    warn_of_marks(connection, [label])  # a scheduled merge may be all that anyone runs
    totals = payload.totals(where_to.type) | {
        "nodes_now": stored.nodes + changes["nodes_created"],
        "edges_now": stored.arcs + changes["edges_created"],
    }
    return {"label": label, "type": kinds} | totals | changes


def store_changes(fence: Fence, payload: Payload, stored: Stored, where_to: ImportTarget) -> None:
    size = where_to.batch_size or (BATCH_SIZE if stored.nodes else _NEW_GRAPH_BATCH)
    _store_nodes(fence, where_to.nodes, stored, size, where_to.progress)
    _store_arcs(fence, payload, where_to.nodes, stored, size, where_to.progress)


def delete_links(
    fence: Fence,
    ids: list[str],
    where_to: ImportTarget,
    stage: str,
    condition: str = "true",
    **parameters: Any,
) -> int:
    """Delete the relationships `r` between these nodes and any `other`, if a condition holds.

    They get batches of their own, since a node may have millions. Returns how many went.
    """
    query = (
        f"{_among(where_to)} MATCH (n)-[r]-(other) WHERE {condition} "
        "WITH DISTINCT r LIMIT $most DELETE r"
    )
    size = where_to.batch_size or BATCH_SIZE
    most = 10 * size
    deleted = 0

    def batch(start: int, stop: int) -> None:
        nonlocal most, deleted
        while True:
            try:
                count = fence.write(query, ids=ids[start:stop], most=most, **parameters)
            except TooLargeError:
                if most == 1:
                    raise
                most = max(most // 3, 1)
                continue
            deleted += count
            if count < most:
                return

    for stop, _ in in_batches(len(ids), size, batch):
        where_to.progress(stage, stop, len(ids))
    return deleted


def delete_nodes(fence: Fence, ids: list[str], where_to: ImportTarget, stage: str) -> int:
    """Delete some of a label's nodes. Returns how many relationships went with them."""
    deleted = delete_links(fence, ids, where_to, "Deleting links")
    query = f"{_among(where_to)} DETACH DELETE n"
    size = where_to.batch_size or BATCH_SIZE
    for stop, _ in in_batches(len(ids), size, lambda a, b: fence.write(query, ids=ids[a:b])):
        where_to.progress(stage, stop, len(ids))
    return deleted


def _among(where_to: ImportTarget) -> str:
    return (
        "UNWIND $ids AS id MATCH (n) WHERE elementId(n) = id "
        f"AND coalesce(n:{quoted(where_to.label)}, false)"
    )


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
        created = f"CREATE {node} SET n.{CREATED_PROPERTY} = true"
        query = f"{each} {created} RETURN collect([i, elementId(n)])"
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
