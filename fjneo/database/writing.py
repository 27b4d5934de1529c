"""Writes a result onto its nodes, and takes a run's values off again."""

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np

from fjneo import results
from fjneo.arrays import Ints
from fjneo.database import record
from fjneo.database.lease import Lease
from fjneo.database.link import Link, Transaction, in_batches, quoted
from fjneo.database.projection import Projection, require
from fjneo.database.queried import query_nodes
from fjneo.database.scan import element_ids, scan, subgraph_ids
from fjneo.dynamics.votes import MARGIN
from fjneo.errors import DatabaseError, FJWarning, InputError
from fjneo.keys import positions
from fjneo.options import DEFAULT_PREFIX
from fjneo.problems.ballot import Ballot
from fjneo.progress import Progress

PROPERTIES = (
    *("run", "equilibrium", "voter", "stooge", "swayed", "resistance_after", "opinion_after"),
    *("after", "leverage", "protected", "chosen"),
)
LABELS = ("FJAbove", "FJBelow", "FJSwayed", "FJStooge")
ONE_TRANSACTION = 50_000
"""Up to this many nodes are written all or nothing, if the server's memory allows."""


@dataclass(frozen=True)
class Targets:
    """The nodes of a result, as the database has them now."""

    rows: Ints
    element_ids: list[str]
    keys: list[Any]
    added: int


def locate(
    link: Link, result: results.Result, target: Projection, prefix: str, progress: Progress
) -> Targets:
    ids = query_nodes(link, target, progress).element_ids if target.node_query else []
    by_label = not ids
    if by_label:
        require(link, "label", target.labels)
        lookup = Projection.of(target.labels, where=target.where, parameters=target.parameters)
        ids = subgraph_ids(link, lookup)
    names = [f"fjneo_node.{quoted(prefix + name)}" for name in PROPERTIES]
    ours = f"coalesce({names[0]} =~ '{record.ID_PATTERN}', false)"
    foreign = f"NOT {ours} AND coalesce({', '.join(names)}) IS NOT NULL"
    expressions = ["elementId(fjneo_node)", f"fjneo_node.{quoted(target.reading.key)}", foreign]
    columns: tuple[list[Any], ...] = ([], [], [])
    for batch in scan(
        link, lookup if by_label else target, ids, expressions, progress, "Finding the nodes"
    ):
        for column, part in zip(columns, batch, strict=True):
            column.extend(part)
    network = result.network
    rows = positions(columns[1], network.keys)
    found = np.flatnonzero(rows >= 0)
    if not found.size or np.unique(rows[found]).size < found.size:
        fault = "several nodes share one of" if found.size else "no node has any of"
        raise InputError(
            f"Nothing was written: under {', '.join(target.labels)}, "
            f"{fault} the result's ids as its "
            f"{target.reading.key!r}. Check --label and --key, or `fjneo import` the graph first."
        )
    if clashes := sum(columns[2][place] for place in found):
        raise InputError(
            f"Nothing was written: {clashes:,} nodes have properties of their own named like "
            f"{prefix}after or {prefix}run. Give another --prefix."
        )
    comparable = network.origin.projection is not None and not (target.node_query and by_label)
    left_out = (network.origin.nodes_read or network.nodes) - network.nodes
    added = max(rows.size - found.size - left_out, 0) if comparable else 0
    ids, keys = ([column[place] for place in found] for column in columns[:2])
    return Targets(rows[found], ids, keys, added)


def node_values(result: results.Result) -> tuple[dict[str, Any], Ints]:
    """The arrays to store by name, and each node's `LABELS` as bits."""
    network, final = result.network, result.equilibrium
    values: dict[str, Any] = {"equilibrium": result.equilibrium}
    flags = np.zeros(network.nodes, dtype=np.int64)
    if not network.voters.all():
        values["voter"] = network.voters
    if isinstance(result, results.InterventionResult):
        ballot, final = (
            Ballot(network.voters, result.threshold, result.quantile, result.direction),
            result.after,
        )
        swayed = ballot.voting(final, result.error_bound) != ballot.voting(
            result.equilibrium, result.error_bound
        )
        values |= {"stooge": result.stooge, "swayed": swayed, "after": final}
        values["resistance_after"] = result.resistance_after
        if result.intervention != "resistance":
            values["opinion_after"] = result.opinion_after
        flags += 4 * swayed + 8 * result.stooge
    for name, attribute in (
        ("leverage", "leverage"),
        ("protected", "is_protected"),
        ("chosen", "chosen"),
    ):
        if hasattr(result, attribute):
            values[name] = getattr(result, attribute)
    return values, flags + (final > result.threshold + MARGIN) + 2 * (
        final < result.threshold - MARGIN
    )


def write_values(
    lease: Lease,
    result: results.Result,
    targets: Targets,
    key: str,
    prefix: str,
    progress: Progress,
) -> None:
    """Values first, then the removal of stale ones; the last batch also completes the run."""
    link, run = lease.link, lease.run
    mark = "MATCH (r:FJRun {id: $run}) SET r.status = 'writing', r.written = datetime()"
    lease.transact(lambda tx: tx.run(mark, run=run).consume())
    owner = f"n.{quoted(prefix + 'run')}"
    stale = element_ids(
        link, f"MATCH (n) WHERE {owner} =~ $pattern", {"pattern": record.ID_PATTERN}
    )
    stale = [stale[place] for place in np.flatnonzero(positions(stale, targets.element_ids) < 0)]
    values, flags = node_values(result)
    query, count = _write_query(values, key, prefix), targets.rows.size
    total, written = count + len(stale), 0

    def batch(tx: Transaction, start: int, stop: int) -> int:
        done, rows = 0, targets.rows[start:stop]
        if rows.size:
            lists = {
                name: array[rows].tolist() for name, array in (values | {"flags": flags}).items()
            }
            found = {"ids": targets.element_ids[start:stop], "keys": targets.keys[start:stop]}
            done = int(tx.run(query, lists | found, run=run).single()[0])
        if stop > count:
            _clear(tx, stale[max(start - count, 0) : stop - count], prefix, record.ID_PATTERN)
        if stop == total:
            finish = (
                "MATCH (r:FJRun {id: $run}) SET r.status = 'complete', r.nodes_written = $written"
            )
            tx.run(finish, run=run, written=written + done).consume()
        return done

    progress("Writing", 0, total)
    size = ONE_TRANSACTION if count > ONE_TRANSACTION else min(total, 2 * ONE_TRANSACTION)
    try:
        for stop, done in in_batches(
            total, size, lambda a, b: lease.transact(lambda tx: batch(tx, a, b))
        ):
            written += done
            progress("Writing", stop, total)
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


def remove_values(lease: Lease, prefix: str, progress: Progress) -> int:
    """Returns how many nodes still had this run's values."""
    owner = f"n.{quoted(prefix + 'run')}"
    ids = element_ids(lease.link, f"MATCH (n) WHERE {owner} = $run", {"run": lease.run})

    def batch(start: int, stop: int) -> None:
        lease.transact(lambda tx: _clear(tx, ids[start:stop], prefix, lease.run))

    for stop, _ in in_batches(len(ids), ONE_TRANSACTION, batch):
        progress("Removing", stop, len(ids))
    return len(ids)


def _without_labels(prefix: str) -> str:
    return f"REMOVE n:{':'.join(LABELS)}" if prefix == DEFAULT_PREFIX else ""


def _write_query(values: dict[str, Any], key: str, prefix: str) -> str:
    sources = (
        dict.fromkeys(PROPERTIES, "null")
        | {name: f"${name}[i]" for name in values}
        | {"run": "$run"}
    )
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
        f"SET {assignments} {_without_labels(prefix)}{labelling} RETURN count(*)"
    )


def _clear(tx: Transaction, ids: list[str], prefix: str, owner_pattern: str) -> None:
    names = [f"n.{quoted(prefix + name)}" for name in PROPERTIES]
    query = (
        f"UNWIND $ids AS id MATCH (n) WHERE elementId(n) = id AND coalesce({names[0]} =~ $owner, "
        "false) "
        f"REMOVE {', '.join(names)} {_without_labels(prefix)}"
    )
    tx.run(query, ids=ids, owner=owner_pattern).consume()
