"""Writes a result onto its nodes, and takes a run's values off again."""

from collections.abc import Iterable, Mapping
from functools import partial
from typing import Any

import numpy as np

from fjneo.analyses.shared.result import Columns, Result
from fjneo.arrays import Ints, Mask
from fjneo.database.connection import Transaction, in_batches, quoted
from fjneo.database.fence import Fence, TakenOverError
from fjneo.database.own_names import labels_for, marker, properties_of, under_prefix
from fjneo.database.run_format import ID_PATTERN
from fjneo.database.run_links import create_links, delete_links, runs_with_links
from fjneo.database.scan import element_ids
from fjneo.database.stored_values import node_properties, node_references
from fjneo.database.targets import Targets
from fjneo.errors import DatabaseError, warn
from fjneo.network.keys import positions
from fjneo.network.timeline import renumbering
from fjneo.notes import Note
from fjneo.problem.majority import MARGIN
from fjneo.progress import Progress

_BEGIN = """
    MATCH (own:FJRun {id: $run}) SET own.status = 'writing', own.written = datetime(),
      own.node_properties = $names
    REMOVE own.superseded_by WITH own
    MATCH (r:FJRun {prefix: own.prefix})
    WHERE r <> own AND r.written IS NOT NULL AND r.superseded_by IS NULL
    SET r.superseded_by = own.id RETURN r.id AS id, r.labels = own.labels AS same"""
_FINISH = """
    MATCH (r:FJRun {id: $run}) SET r.status = 'complete', r.nodes_written = $done REMOVE r.writer"""


def write_values(
    fence: Fence,
    run: str,
    result: Result,
    targets: Targets,
    prefix: str,
    size: int,
    progress: Progress,
    with_links: bool,
) -> None:
    """Write a result's values, and then remove stale ones. The last batch completes the run."""
    connection = fence.connection
    count = targets.rows.size

    def begin(tx: Transaction) -> list[dict[str, object]]:
        fence.claim(tx)
        return tx.run(_BEGIN, run=run, names=[*values, *rare]).data()

    values = node_properties(result)
    labels = {under_prefix(name, prefix): who for name, who in _roles(result, values).items()}
    values |= {} if targets.keys_are_own else {"key": result.network.keys}
    rare, heard = _rare_values(result, values, targets)
    values = {name: each for name, each in values.items() if name not in rare}
    written = 0
    try:
        replaced = connection.transact(begin)
        held = element_ids(connection, f"MATCH (n:{marker(prefix)})", {})
        stale = [held[place] for place in np.flatnonzero(positions(held, targets.element_ids) < 0)]
        ours = properties_of(connection, prefix)
        query = write_query(values, [*rare], labels, ours, targets.guard, prefix)
        linked_runs = runs_with_links(connection, prefix)
        everyone = [*targets.element_ids, *stale]
        total = len(everyone)

        def batch(tx: Transaction, start: int, stop: int) -> int:
            done = 0
            rows = targets.rows[start:stop]
            delete_links(tx, everyone[start:stop], linked_runs)
            if rows.size:
                lists = {name: a[rows].tolist() for name, a in (values | labels).items()}
                lists |= {name: each[start:stop].tolist() for name, each in rare.items()}
                lists |= {
                    "ids": targets.element_ids[start:stop],
                    "guards": targets.guards[start:stop],
                }
                done = tx.run(query, lists, run=run).single(strict=True)[0]
            if with_links and rows.size:
                own = zip(targets.element_ids[start:stop], heard[start:stop], strict=True)
                create_links(tx, [(n, targets.element_ids[v]) for n, v in own if v >= 0], run)
            if stop > count:
                clear(tx, stale[max(start - count, 0) : stop - count], ours, prefix, ID_PATTERN)
            if stop == total:
                tx.run(_FINISH, run=run, done=written + done).consume()
            return done

        progress("Writing", 0, total)
        batches = in_batches(
            total, size, lambda a, b: fence.transact(partial(batch, start=a, stop=b))
        )
        for stop, done in batches:
            written += done
            progress("Writing", stop, total)
    except DatabaseError as error:
        other = (
            " To keep both, give another `prefix=`." if isinstance(error, TakenOverError) else ""
        )
        raise DatabaseError(
            f"{error} The run stays unfinished: `fjneo runs resume {run}` finishes it.{other}"
        ) from None
    for old in replaced:
        if held and (not old["same"] or len(stale) == len(held)):
            _warn_of_replaced_run(result, old["id"])
    _warn_if_nodes_differ(result, written, targets)


def _rare_values(result: Result, values: Columns, targets: Targets) -> tuple[Columns, Ints]:
    """Return the properties that few nodes get, in the order of the targets.

    Also gives the place among those of the account through which each was swayed, or -1.
    """
    rare = {name: values[name][targets.rows] for name in ("audience",) if name in values}
    place_of = np.append(renumbering(targets.rows, result.nodes), -1)
    places = {
        name: place_of[nodes[targets.rows]] for name, nodes in node_references(result).items()
    }
    if places:
        # Ids are spelt as the database has them, though a file may have given 7 for "7".
        ids = targets.guards if targets.keys_are_own else result.network.keys[targets.rows].tolist()
        spelt = np.array([*ids, None], dtype=object)
        rare |= {name: spelt[each] for name, each in places.items()}
    return rare, places.get("via", np.full(targets.rows.size, -1))


def _roles(result: Result, values: Mapping[str, Any]) -> dict[str, Mask]:
    """Return the nodes that get each of the labels by which Browser colours them."""
    if result.analysis == "estimate":  # it is an input of other runs, and is never shown in Browser
        return {}
    final = values.get("after", result.equilibrium)
    labels = {
        "FJAbove": final > result.threshold + MARGIN,
        "FJBelow": final < result.threshold - MARGIN,
    }
    flags = [name for name in ("swayed", "stooge", "flagged", "protect") if name in values]
    if "chosen" in values:
        labels["FJStooge"] = values["chosen"] >= 0.5
    return labels | {f"FJ{name.title()}": values[name] for name in flags}


def _warn_of_replaced_run(result: Result, run: object) -> None:
    note = Note(
        "run_replaced",
        "This replaced the run {run} on other nodes: a prefix holds one result. "
        "`fjneo runs resume {run}` brings it back. To keep both, give another `prefix=`.",
        run=run,
    )
    _warn(result, note)


def _warn_if_nodes_differ(result: Result, written: int, targets: Targets) -> None:
    if written < result.nodes or targets.added:
        _warn(
            result,
            Note(
                "database_differs",
                "The database differs from the graph that was analysed: {gone:,} of its nodes "
                "are gone, and {added:,} are new. The new ones got no values.",
                gone=result.nodes - written,
                added=targets.added,
            ),
        )


def write_query(
    names: Iterable[str],
    rare: list[str],
    labels: Iterable[str],
    ours: list[str],
    guard: str,
    prefix: str,
) -> str:
    """Make the Cypher that writes one batch of nodes.

    Each name has a list of values, and each label a list of true and false. The `rare` names are
    set only where a node has any, since setting a null costs nearly as much as a value.
    """
    given = {name: f"${name}[i]" for name in names} | {"run": "$run"}
    own, *all_labels = labels_for(prefix)
    earlier = [f"n.{quoted(prefix + name)}" for name in ours if name not in given]
    assignments = ", ".join(f"n.{quoted(prefix + name)} = {value}" for name, value in given.items())
    labelling = "".join(f"{_when(f'${label}[i]', f'SET n:{label}')} " for label in labels)
    if rare:
        has_any = f"coalesce({', '.join(f'${name}[i]' for name in rare)}) IS NOT NULL"
        setting = ", ".join(f"n.{quoted(prefix + name)} = ${name}[i]" for name in rare)
        labelling += _when(has_any, f"SET {setting}") + " "
    removal = f"REMOVE {', '.join([*earlier, *(f'n:{label}' for label in all_labels)])}"
    overwriting = f"n.{quoted(prefix + 'run')} IS NOT NULL"
    # The `coalesce` in the guard keeps the planner on the element id.
    return (
        "UNWIND range(0, size($ids) - 1) AS i MATCH (n) "
        f"WHERE elementId(n) = $ids[i] AND {guard} = $guards[i] "
        f"{_when(overwriting, removal)} "
        f"SET {assignments}, n:{own} {labelling}RETURN count(*)"
    )


def clear(
    tx: Transaction, ids: list[str], ours: list[str], prefix: str, owner_pattern: str
) -> None:
    """Remove our values from each of these nodes whose run matches the pattern, or is absent."""
    names = [f"n.{quoted(prefix + name)}" for name in ours]
    query = (
        "UNWIND $ids AS id MATCH (n) WHERE elementId(n) = id "
        f"AND coalesce(n:{marker(prefix)} AND coalesce({names[0]} =~ $owner, true), false) "
        f"REMOVE {', '.join(names)}, n:{':'.join(labels_for(prefix))}"
    )
    tx.run(query, ids=ids, owner=owner_pattern).consume()


def _when(condition: str, change: str) -> str:
    return f"FOREACH (_ IN CASE WHEN {condition} THEN [1] ELSE [] END | {change})"


def _warn(result: Result, note: Note) -> None:
    result.notes.append(note)
    warn(note)
