"""Writes a result onto its nodes, and takes a run's values off again."""

import contextlib
import warnings
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from fjneo.analyses.shared.result import Result
from fjneo.analyses.shared.stored import all_node_properties, node_properties
from fjneo.arrays import Ints
from fjneo.database import run_node
from fjneo.database.custom_cypher import query_nodes
from fjneo.database.lease import Lease
from fjneo.database.projection import Projection, catalogue, require
from fjneo.database.scan import element_ids, gather
from fjneo.database.transactions import Connection, TooLargeError, Transaction, in_batches, quoted
from fjneo.errors import DatabaseError, FJWarning, InputError
from fjneo.network.keys import positions
from fjneo.options import DEFAULT_PREFIX
from fjneo.problem.majority import MARGIN
from fjneo.progress import Progress

PROPERTIES = ("run", *all_node_properties())
LABELS = ("FJAbove", "FJBelow", "FJSwayed", "FJStooge")
ONE_TRANSACTION = 30_000
"""Up to this many nodes are written all or nothing, if the server's memory allows."""
BATCH = 30_000


@dataclass(frozen=True)
class Targets:
    """The nodes of a result, as the database has them now."""

    rows: Ints
    element_ids: list[str]
    keys: list[Any]
    added: int


def locate(
    connection: Connection,
    result: Result,
    target: Projection,
    prefix: str,
    progress: Progress,
) -> Targets:
    progress("Finding the nodes", 0, None)
    queried = query_nodes(connection, target, progress).element_ids if target.node_query else []
    by_label, parameters = not queried, {**target.parameters, "fjneo_ids": queried}
    if by_label:
        require(connection, "label", target.labels)
    match = target.match if by_label else "MATCH (n) WHERE elementId(n) IN $fjneo_ids"
    key, owner = f"n.{quoted(target.reading.key)}", f"n.{quoted(prefix + 'run')}"
    present = set(catalogue(connection, "property"))
    taken = [f"n.{quoted(prefix + name)}" for name in PROPERTIES if prefix + name in present]
    foreign = (
        f"CASE WHEN {owner} IS NULL THEN coalesce({', '.join([*taken, 'null'])}) IS NOT NULL "
        f"ELSE NOT coalesce({owner} =~ '{run_node.ID_PATTERN}', false) END"
    )
    columns = gather(
        connection, f"{match} AND {key} IS NOT NULL", ["elementId(n)", key, foreign], parameters
    )
    network = result.network
    rows = positions(columns[1], network.keys)
    found = np.flatnonzero(rows >= 0)
    if not found.size or np.unique(rows[found]).size < found.size:
        fault = "several nodes share one of" if found.size else "no node has any of"
        raise InputError(
            f"Nothing was written: under {', '.join(target.labels)}, "
            f"{fault} the result's ids as its {target.reading.key!r}. "
            "Check `label=` and `key=`, or `fjneo import` the graph first."
        )
    if clashes := sum(columns[2][place] for place in found):
        raise InputError(
            f"Nothing was written: {clashes:,} nodes have properties of their own named like "
            f"{prefix}after or {prefix}run. Give another `prefix=`."
        )
    comparable = network.origin.projection is not None and not (target.node_query and by_label)
    left_out = (network.origin.nodes_read or network.nodes) - network.nodes
    added = max(rows.size - found.size - left_out, 0) if comparable else 0
    ids, keys = ([column[place] for place in found] for column in columns[:2])
    return Targets(rows[found], ids, keys, added)


def node_values(result: Result) -> tuple[dict[str, Any], Ints]:
    """The arrays to store by name, and each node's `LABELS` as bits."""
    values = node_properties(result)
    final = values.get("after", result.equilibrium)
    flags = (final > result.threshold + MARGIN) + 2 * (final < result.threshold - MARGIN)
    return values, flags + 4 * values.get("swayed", 0) + 8 * values.get("stooge", 0)


def write_values(
    lease: Lease,
    result: Result,
    targets: Targets,
    key: str,
    prefix: str,
    progress: Progress,
) -> None:
    """Values first, then the removal of stale ones; only then is the run complete."""
    connection, run = lease.connection, lease.run
    mark = "MATCH (r:FJRun {id: $run}) SET r.status = 'writing', r.written = datetime()"
    lease.transact(lambda tx: tx.run(mark, run=run).consume())
    owner = f"n.{quoted(prefix + 'run')}"
    stale = element_ids(
        connection, f"MATCH (n) WHERE {owner} =~ $pattern", {"pattern": run_node.ID_PATTERN}
    )
    overwriting = bool(stale)
    stale = [stale[place] for place in np.flatnonzero(positions(stale, targets.element_ids) < 0)]
    values, flags = node_values(result)
    query, count = _write_query(values, key, prefix, overwriting), targets.rows.size
    total = count + len(stale)

    def batch(tx: Transaction, start: int, stop: int) -> int:
        done, rows = 0, targets.rows[start:stop]
        if rows.size:
            lists = {
                name: array[rows].tolist() for name, array in (values | {"flags": flags}).items()
            }
            found = {"ids": targets.element_ids[start:stop], "keys": targets.keys[start:stop]}
            done = int(tx.run(query, lists | found, run=run).single(strict=True)[0])
        if stop > count:
            _clear(tx, stale[max(start - count, 0) : stop - count], prefix, run_node.ID_PATTERN)
        return done

    def finish(tx: Transaction, done: int) -> int:
        query = "MATCH (r:FJRun {id: $run}) SET r.status = 'complete', r.nodes_written = $done"
        tx.run(query, run=run, done=done).consume()
        return done

    progress("Writing", 0, total)
    try:
        written = None
        if count <= ONE_TRANSACTION:
            with contextlib.suppress(TooLargeError):
                written = lease.transact(lambda tx: finish(tx, batch(tx, 0, total)))
        if written is None:
            written = _in_two_lanes(lease, total, batch, progress)
            lease.transact(partial(finish, done=written))
    except DatabaseError as error:
        raise DatabaseError(
            f"{error} The run stays unfinished: `fjneo runs resume {run}` finishes it."
        ) from None
    if written < result.nodes or targets.added:
        note = (
            "The database differs from the graph that was analysed: "
            f"{result.nodes - written:,} of its "
            f"nodes are gone, and {targets.added:,} are new. The new ones got no values."
        )
        result.notes.append(note)
        warnings.warn(note, FJWarning, stacklevel=2)


def _in_two_lanes(
    lease: Lease, total: int, batch: Callable[[Transaction, int, int], int], progress: Progress
) -> int:
    """Most of a write is the server's commit, which uses one core. So two run side by side."""
    lease.open_lane()
    with ThreadPoolExecutor(1) as pool:

        def pair(start: int, stop: int) -> int:
            middle = (start + stop) // 2
            other = pool.submit(lease.transact_in_lane, lambda tx: batch(tx, start, middle))
            try:
                done = lease.transact(lambda tx: batch(tx, middle, stop))
            finally:
                wait([other])
            return done + other.result()

        written = 0
        for stop, done in in_batches(total, BATCH, pair):
            written += done
            progress("Writing", stop, total)
    return written


def remove_values(lease: Lease, prefix: str, progress: Progress) -> int:
    """Returns how many nodes still had this run's values."""
    owner = f"n.{quoted(prefix + 'run')}"
    ids = element_ids(lease.connection, f"MATCH (n) WHERE {owner} = $run", {"run": lease.run})

    def batch(start: int, stop: int) -> None:
        lease.transact(lambda tx: _clear(tx, ids[start:stop], prefix, lease.run))

    for stop, _ in in_batches(len(ids), BATCH, batch):
        progress("Removing", stop, len(ids))
    return len(ids)


def _without_labels(prefix: str) -> str:
    return f"REMOVE n:{':'.join(LABELS)}" if prefix == DEFAULT_PREFIX else ""


def _write_query(values: dict[str, Any], key: str, prefix: str, overwriting: bool = True) -> str:
    sources: dict[str, str] = dict.fromkeys(PROPERTIES if overwriting else (), "null")
    sources |= {name: f"${name}[i]" for name in values} | {"run": "$run"}
    assignments = ", ".join(
        f"n.{quoted(prefix + name)} = {value}" for name, value in sources.items()
    )
    labelling = "".join(
        f" FOREACH (_ IN CASE WHEN $flags[i] / {2**bit} % 2 = 1 THEN [1] ELSE [] END | SET "
        f"n:{label})"
        for bit, label in enumerate(LABELS if prefix == DEFAULT_PREFIX else ())
    )
    # Element ids are reused, so the key is checked too. `coalesce` keeps the planner on the id.
    return (
        "UNWIND range(0, size($ids) - 1) AS i MATCH (n) WHERE elementId(n) = $ids[i] "
        f"AND coalesce(n.{quoted(key)} = $keys[i], false) "
        f"SET {assignments} {_without_labels(prefix) if overwriting else ''}{labelling} "
        "RETURN count(*)"
    )


def _clear(tx: Transaction, ids: list[str], prefix: str, owner_pattern: str) -> None:
    names = [f"n.{quoted(prefix + name)}" for name in PROPERTIES]
    query = (
        f"UNWIND $ids AS id MATCH (n) WHERE elementId(n) = id AND coalesce({names[0]} =~ $owner, "
        "false) "
        f"REMOVE {', '.join(names)} {_without_labels(prefix)}"
    )
    tx.run(query, ids=ids, owner=owner_pattern).consume()
