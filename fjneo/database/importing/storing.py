"""Stores a graph. Only what is missing is created, so a second import finishes the first."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from fjneo.arrays import Ints, Mask
from fjneo.database.connection import BY_IDS, Transaction, quoted
from fjneo.database.driver_errors import TooLargeError
from fjneo.database.fence import Fence
from fjneo.database.importing.comparing import Stored, compare
from fjneo.database.importing.corrections import STORED_TIME, TIME_PARAMETERS, Corrections
from fjneo.database.importing.marks import ImportMark, Sources, warn_of_marks
from fjneo.database.importing.merging import adapted_to_stored
from fjneo.database.importing.payload import Payload
from fjneo.database.importing.post_ledger import delete_entries
from fjneo.database.importing.record import ImportRecord, write_record
from fjneo.database.importing.target import ImportTarget
from fjneo.database.own_names import CREATED_PROPERTY
from fjneo.database.scan import subgraph_ids
from fjneo.errors import DatabaseError, InputError
from fjneo.network.timeline import Links
from fjneo.options import BATCH_SIZE

_NEW_GRAPH_BATCH = 20_000  # nobody else uses those nodes yet, so their locks are in nobody's way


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
    is_settled: Mask | None = None
    """The accounts whose own links are known to be stored as they should be."""


def import_graph(payload: Payload, where_to: ImportTarget, steps: Steps) -> dict[str, Any]:
    """Create and update what the label lacks of the payload, and return the counts."""
    connection, label = where_to.connection, where_to.label
    for name in (*payload.node_values, *payload.weight_names):
        quoted(name)
    target, kinds = where_to.target_of(payload), ", ".join(payload.by_type(where_to.type))
    traits = {"type": kinds, "fingerprint": payload.fingerprint, "position": steps.position}
    how = {"replacing": where_to.replace or None, "arguments": where_to.arguments}
    mark = ImportMark(connection, label, steps.sources, **traits, **how)

    def compared() -> Stored:
        """Read what the label holds, and refuse another graph unless an option allows it."""
        try:
            stored = compare(payload, where_to, steps.is_settled)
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
        where_to = replace(where_to)  # since its accounts have changed
    if where_to.merge:
        has_ledger = steps.position is not None and steps.position >= 0
        payload = adapted_to_stored(
            payload, where_to, has_ledger and not where_to.record.lacks_posts
        )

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
    if not (stored.nodes or where_to.batch_size):
        where_to = replace(where_to, batch_size=_NEW_GRAPH_BATCH)
    _store_nodes(fence, stored, where_to)
    _store_arcs(fence, payload, stored, where_to)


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
    most, deleted = 10 * (where_to.batch_size or BATCH_SIZE), 0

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

    where_to.in_batches(len(ids), batch, stage)
    return deleted


def delete_nodes(fence: Fence, ids: list[str], where_to: ImportTarget, stage: str) -> int:
    """Delete some of a label's nodes. Returns how many relationships went with them."""
    deleted = delete_links(fence, ids, where_to, "Deleting links")
    query = f"{_among(where_to)} DETACH DELETE n"
    where_to.in_batches(len(ids), lambda a, b: fence.write(query, ids=ids[a:b]), stage)
    return deleted


def _among(where_to: ImportTarget) -> str:
    return f"{BY_IDS} AND coalesce(n:{quoted(where_to.label)}, false)"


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
        if tx.run(f"{query} RETURN count(DISTINCT i)", parameters).value() != [expected]:
            raise DatabaseError("Nodes were deleted during the import. Run it again to finish it.")

    fence.transact(work)


def _store_nodes(fence: Fence, stored: Stored, where_to: ImportTarget) -> None:
    new, outdated = stored.new_nodes, stored.outdated
    each = "UNWIND range(0, size($n_keys) - 1) AS i"
    cells = {quoted(name): f"$v{place}[i]" for place, name in enumerate(stored.properties)}

    def lists(rows: Ints) -> dict[str, Any]:
        columns = enumerate(stored.properties.values())
        values = {f"v{place}": column.take(rows).to_pylist() for place, column in columns}
        return values | _finders("n", stored, rows)

    def create(start: int, stop: int) -> None:
        pairs = "".join(f", {name}: {cell}" for name, cell in cells.items())
        node = f"(n:{quoted(where_to.label)} {{{quoted(where_to.key)}: $n_keys[i]{pairs}}})"
        created = f"CREATE {node} SET n.{CREATED_PROPERTY} = true"
        query, rows = f"{each} {created} RETURN collect([i, elementId(n)])", new[start:stop]
        for place, element_id in fence.transact(lambda tx: tx.run(query, lists(rows)).value()[0]):
            stored.element_ids[rows[place]] = element_id

    def update(start: int, stop: int) -> None:
        values = "".join(f" SET n.{name} = coalesce({e}, n.{name})" for name, e in cells.items())
        query = f"{each} {_found('n', where_to.key)}{values}"
        _checked(fence, query, lists(outdated[start:stop]), stop - start)

    where_to.in_batches(new.size, create, "Creating nodes")
    where_to.in_batches(outdated.size, update, "Updating nodes")


def _store_arcs(fence: Fence, payload: Payload, stored: Stored, where_to: ImportTarget) -> None:
    key = where_to.key
    ends = f"UNWIND range(0, size($a_ids) - 1) AS i {_found('a', key)} {_found('b', key)}"
    weights = "".join(f" SET r.{quoted(name)} = $weights[i]" for name in payload.weight_names)
    names = dict.fromkeys(["time", payload.reading.column("time")] if payload.links else [])
    clauses = {
        "CREATE": "".join(f" SET r.{quoted(name)} = {STORED_TIME}" for name in names),
        "MATCH": f" WHERE coalesce(r.time, '') = coalesce({STORED_TIME}, '')" if names else "",
    }

    def batch(query: str, links: Links, start: int, stop: int) -> None:
        part = links.take(np.arange(start, stop))
        lists = _finders("a", stored, part.sources) | _finders("b", stored, part.targets)
        for name, array in (("weights", part.weights), ("times", part.times)):
            if f"${name}" in query and array is not None:
                lists[name] = array.tolist()
        _checked(fence, query, lists | TIME_PARAMETERS, stop - start)

    for verb, by_type in (("CREATE", stored.new_arcs), ("MATCH", stored.reweighted_arcs)):
        for kind, links in by_type.items():
            query = f"{ends} {verb} (a)-[r:{quoted(kind)}]->(b){clauses[verb]}{weights}"
            work = partial(batch, query, links)
            where_to.in_batches(links.sources.size, work, "Storing relationships")
