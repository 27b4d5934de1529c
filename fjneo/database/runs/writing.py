"""Writes a result onto its nodes, and takes a run's values off again."""

from collections.abc import Iterable
from functools import partial

import numpy as np

from fjneo.analyses.shared.result import Columns, Result
from fjneo.arrays import Ints
from fjneo.database.connection import BY_IDS, Transaction, in_batches, quoted
from fjneo.database.fence import Fence, TakenOverError
from fjneo.database.own_names import marker
from fjneo.database.run_records import is_current, names_of, stored_runs
from fjneo.database.run_sharing import clash_between, kind_of, labelling, removing, when
from fjneo.database.runs.links import create_links, delete_links
from fjneo.database.runs.run_format import ID_PATTERN
from fjneo.database.runs.stored_values import node_properties, node_references
from fjneo.database.runs.targets import Targets
from fjneo.database.scan import element_ids
from fjneo.database.upgrade import Run
from fjneo.errors import DatabaseError, warn
from fjneo.network.keys import positions
from fjneo.network.timeline import renumbering
from fjneo.notes import Note
from fjneo.progress import Progress

_BEGIN = """
    MATCH (own:FJRun {id: $run}) SET own.status = 'writing', own.written = datetime(),
      own.node_properties = $names
    REMOVE own.superseded_by WITH own
    MATCH (r:FJRun {prefix: own.prefix})
    WHERE r <> own AND r.written IS NOT NULL AND r.superseded_by IS NULL AND NOT r.id IN $kept
    SET r.superseded_by = own.id"""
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

    values = node_properties(result)
    values |= {} if targets.keys_are_own else {"key": result.network.keys}
    rare, heard = _rare_values(result, values, targets)
    names = [*dict.fromkeys([*values, *rare])]
    written = 0
    try:
        connection.transact(fence.claim)  # from here on no other run of the prefix changes
        runs = stored_runs(connection, prefix)
        own = next(each for each in runs if each["id"] == run) | {"node_properties": names}
        earlier = [each for each in runs if is_current(each) and each["id"] != run]
        kept = [each for each in earlier if not clash_between(own, each)]
        kept_ids = [each["id"] for each in kept]
        fence.write(_BEGIN, run=run, names=names, kept=kept_ids)
        # An attack's other values are changes from its own equilibrium, so that one stays.
        unwritten = [*rare, *["equilibrium"] * ("attack" in map(kind_of, kept))]
        values = {name: each for name, each in values.items() if name not in unwritten}
        held = element_ids(connection, f"MATCH (n:{marker(prefix)})", {})
        stale = [held[place] for place in np.flatnonzero(positions(held, targets.element_ids) < 0)]
        ours = names_of([*runs, own])
        leftover = [name for name in ours if name not in (*values, *names_of(kept))]
        labels = labelling([*kept, own], prefix)
        query = write_query(values, [*rare], leftover, labels, targets.guard, prefix)
        linked_runs = [e["id"] for e in runs if e.get("has_links") and e["id"] not in kept_ids]
        everyone = [*targets.element_ids, *stale]
        total = len(everyone)

        def batch(tx: Transaction, start: int, stop: int) -> int:
            done = 0
            rows = targets.rows[start:stop]
            delete_links(tx, everyone[start:stop], linked_runs)
            if rows.size:
                lists = {name: a[rows].tolist() for name, a in values.items()}
                lists |= {name: each[start:stop].tolist() for name, each in rare.items()}
                lists |= {
                    "ids": targets.element_ids[start:stop],
                    "guards": targets.guards[start:stop],
                }
                done = tx.run(query, lists, run=run).single(strict=True)[0]
            if with_links and rows.size:
                ends = zip(targets.element_ids[start:stop], heard[start:stop], strict=True)
                create_links(tx, [(n, targets.element_ids[v]) for n, v in ends if v >= 0], run)
            if stop > count:
                clear(tx, stale[max(start - count, 0) : stop - count], ours, prefix, ID_PATTERN)
            if stop == total:
                tx.run(_FINISH, run=run, done=written + done).consume()
            return done

        def fenced(start: int, stop: int) -> None:
            nonlocal written
            written += fence.transact(partial(batch, start=start, stop=stop))

        progress("Writing", 0, total)
        in_batches(total, size, fenced, progress, "Writing")
    except DatabaseError as error:
        other = (
            " To keep both, give another `prefix=`." if isinstance(error, TakenOverError) else ""
        )
        raise DatabaseError(
            f"{error} The run stays unfinished: `fjneo runs resume {run}` finishes it.{other}"
        ) from None
    for old in earlier:
        is_expected = kind_of(old) == kind_of(own) and old["labels"] == own["labels"]
        if held and old not in kept and (not is_expected or len(stale) == len(held)):
            _warn_of_replaced_run(result, old, clash_between(own, old))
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


def _warn_of_replaced_run(result: Result, run: Run, reason: str | None) -> None:
    note = Note(
        "run_replaced",
        "This replaced the run {run} of `fjneo {analysis}`, since {reason}. "
        "`fjneo runs resume {run}` brings it back. To keep both, give another `prefix=`.",
        run=run["id"],
        analysis=run["analysis"],
        reason=reason,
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
    names: Iterable[str], rare: list[str], leftover: list[str], labels: str, guard: str, prefix: str
) -> str:
    """Make the Cypher that writes one batch of nodes, and takes the `leftover` names off them.

    Each name has a list of values. The `rare` names are set only where a node has any, since
    setting a null costs nearly as much as a value.
    """
    given = {name: f"${name}[i]" for name in names} | {"run": "$run"}
    assignments = ", ".join(f"n.{quoted(prefix + name)} = {value}" for name, value in given.items())
    if rare:
        has_any = f"coalesce({', '.join(f'${name}[i]' for name in rare)}) IS NOT NULL"
        setting = ", ".join(f"n.{quoted(prefix + name)} = ${name}[i]" for name in rare)
        assignments += " " + when(has_any, f"SET {setting}")
    overwriting = f"n.{quoted(prefix + 'run')} IS NOT NULL"
    # The `coalesce` in the guard keeps the planner on the element id.
    return (
        "UNWIND range(0, size($ids) - 1) AS i MATCH (n) "
        f"WHERE elementId(n) = $ids[i] AND {guard} = $guards[i] "
        f"{when(overwriting, removing(leftover, prefix))} "
        f"SET {assignments} {labels} RETURN count(*)"
    )


def clear(
    tx: Transaction, ids: list[str], ours: list[str], prefix: str, owner_pattern: str
) -> None:
    """Remove our values from each of these nodes whose run matches the pattern, or is absent."""
    owner = f"coalesce(n.{quoted(prefix + 'run')} =~ $owner, true)"
    query = f"{BY_IDS} AND coalesce(n:{marker(prefix)} AND {owner}, false) {removing(ours, prefix)}"
    tx.run(query, ids=ids, owner=owner_pattern).consume()


def leave_to(
    tx: Transaction, ids: list[str], ours: list[str], prefix: str, remaining: list[Run]
) -> None:
    """Leave on these nodes only the values of the `remaining` runs."""
    leftover = [name for name in ours if name not in names_of(remaining)]
    query = (
        f"{BY_IDS} AND coalesce(n:{marker(prefix)}, false) {removing(leftover, prefix)} "
        f"SET n.{quoted(prefix + 'run')} = $run {labelling(remaining, prefix)}"
    )
    tx.run(query, ids=ids, run=remaining[-1]["id"]).consume()


def _warn(result: Result, note: Note) -> None:
    result.notes.append(note)
    warn(note)
