"""Where a result will be written, and whether it may be."""

import contextlib
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fjneo.analyses.shared.intervention import InterventionResult
from fjneo.analyses.shared.result import Result
from fjneo.arrays import Ints, Mask
from fjneo.database.connection import Connection, Transaction, quoted
from fjneo.database.own_names import marker
from fjneo.database.projection import BY_ELEMENT_ID, Projection, catalogue, require
from fjneo.database.reading.custom_cypher import query_nodes
from fjneo.database.run_records import properties_of
from fjneo.database.runs.run_format import ID_PATTERN
from fjneo.database.runs.stored_values import node_properties
from fjneo.database.scan import gather
from fjneo.errors import InputError
from fjneo.network.keys import positions
from fjneo.progress import Progress


@dataclass(frozen=True)
class Targets:
    """The nodes of a result, as the database has them now."""

    rows: Ints
    element_ids: list[str]
    guard: str
    """Cypher for a node's own key, which tells it from a new one that took over its element id."""
    guards: list[Any]
    added: int
    keys_are_own: bool
    """Whether the result's ids are the nodes' own property, and not a query's column."""

    def without(self, is_gone: Mask) -> "Targets":
        """Leave out these nodes of the result."""
        kept = np.flatnonzero(~is_gone[self.rows])
        ids, guards = ([each[n] for n in kept] for each in (self.element_ids, self.guards))
        return replace(self, rows=self.rows[kept], element_ids=ids, guards=guards)


class _RollBackError(Exception):
    pass


def require_right_to_write(connection: Connection, target: Projection, prefix: str) -> None:
    """Check the user's privileges, by making each kind of change once and rolling it back."""
    query = (
        "CREATE (r:FJRun {prefix: $prefix}) WITH r "
        f"OPTIONAL MATCH (n:{target.label_pattern}) WITH r, n LIMIT 1 "
        f"SET n:{marker(prefix)}, n.{quoted(prefix + 'run')} = '' "
        f"REMOVE n:{marker(prefix)} DELETE r"
    )

    def probe(tx: Transaction) -> None:
        tx.run(query, prefix=prefix).consume()
        raise _RollBackError

    with contextlib.suppress(_RollBackError):
        connection.transact(probe)


def locate(
    connection: Connection, result: Result, target: Projection, prefix: str, progress: Progress
) -> Targets:
    network = result.network
    names = [
        *node_properties(result),
        *["via", "swayed_by"] * isinstance(result, InterventionResult),
    ]
    names += ["key"] if target.node_query or target.reading.key == BY_ELEMENT_ID else []
    progress("Finding the nodes", 0, None)
    queried = query_nodes(connection, target, progress) if target.node_query else None
    ids = queried.element_ids if queried and len(queried.element_ids) == len(queried.keys) else []
    if not ids:
        require(connection, "label", target.labels)
    match = "UNWIND $fjneo_ids AS id MATCH (n) WHERE elementId(n) = id" if ids else target.match
    owner = f"n.{quoted(prefix + 'run')}"
    present = set(catalogue(connection, "property"))
    ours = properties_of(connection, prefix)

    def any_set(among: Iterable[str]) -> str:
        taken = [f"n.{quoted(prefix + name)}" for name in among if prefix + name in present]
        return f"coalesce({', '.join([*taken, 'null'])}) IS NOT NULL"

    foreign = (
        f"{any_set(set(names) - set(ours))} OR CASE WHEN {owner} IS NULL THEN {any_set(ours)} "
        f"ELSE NOT coalesce({owner} =~ '{ID_PATTERN}', false) END"
    )
    guard = f"coalesce({target.key_of('n')}, '')"
    found_ids, guards, clashing = gather(
        connection, match, ["elementId(n)", guard, foreign], {**target.parameters, "fjneo_ids": ids}
    )
    keys = (
        [queried.keys[place] for place in positions(found_ids, ids)] if queried and ids else guards
    )
    rows = positions(keys, network.keys)
    found = np.flatnonzero(rows >= 0)
    if not found.size or np.unique(rows[found]).size < found.size:
        fault = "several nodes share one of" if found.size else "no node has any of"
        raise InputError(
            f"Nothing was written: under {', '.join(target.labels)}, "
            f"{fault} the result's ids as its {target.reading.key!r}. "
            "Check `label=` and `key=`, or `fjneo import` the graph first."
        )
    if clashes := sum(clashing[place] for place in found):
        raise InputError(
            f"Nothing was written: {clashes:,} nodes have properties of their own, "
            f"named like {prefix}after or {prefix}run. Give another `prefix=`."
        )
    comparable = network.origin.projection is not None and bool(ids) == bool(target.node_query)
    left_out = (network.origin.nodes_read or network.nodes) - network.nodes
    return Targets(
        rows[found],
        [found_ids[place] for place in found],
        guard,
        [guards[place] for place in found],
        max(rows.size - found.size - left_out, 0) if comparable else 0,
        keys == guards and target.reading.key != BY_ELEMENT_ID,
    )
