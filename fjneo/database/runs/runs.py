"""The runs that were written: list, show, restore, resume and drop."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from fjneo.analyses.shared.result import Result
from fjneo.database.connection import Connection, Transaction, in_batches, quoted
from fjneo.database.fence import BATCH_SECONDS, Fence
from fjneo.database.importing.forgotten import Forgotten, read_forgotten
from fjneo.database.importing.scrubbing import Scrubber, scrubbed_run
from fjneo.database.own_names import marker
from fjneo.database.projection import Projection
from fjneo.database.reading.loading import load_network
from fjneo.database.run_records import is_current, lacks_chains, names_of, stored_runs
from fjneo.database.runs import run_format, writing
from fjneo.database.runs.links import delete_links
from fjneo.database.runs.migrating import migrate
from fjneo.database.runs.restoring import restore
from fjneo.database.runs.targets import locate
from fjneo.database.scan import element_ids
from fjneo.errors import DatabaseError, InputError, warn
from fjneo.io.load import load_network as load_files
from fjneo.io.read_options import ReadOptions
from fjneo.keywords import checks_keywords
from fjneo.network import Network
from fjneo.notes import Note
from fjneo.options import BATCH_SIZE, whole_number
from fjneo.problem.vote import VoteRule
from fjneo.progress import Progress, as_callback, silent

_LISTED = (
    *("id", "status", "analysis", "prefix", "labels", "nodes", "estimated", "method", "outcome"),
    *("cost", "superseded_by", "clear", "created", "attacker"),
)
_HEADLINE = {"estimate": "headline", "low": "headline_low", "high": "headline_high"}
_JOIN_REPORTS = ["groups", "harden", "impact", "robustness", "sensitivity", "trend"]
_CREATE = "MERGE (r:FJRun {id: $id}) SET r = $values, r.created = datetime(), r.writer = $token"
_NEWER = "MATCH (r:FJRun {prefix: $prefix}) WHERE NOT r.id IN $known RETURN r.id"
_NAMES_THE_FORGOTTEN = Note(
    "run_about_forgotten",
    "This result or its options name accounts that were forgotten. It is stored without them, so "
    "it cannot be resumed or reported on. Remove them from your files and options.",
)


def write_run(
    connection: Connection,
    result: Result,
    target: Projection,
    prefix: str,
    size: int,
    progress: Progress,
    with_links: bool,
) -> str:
    targets = locate(connection, result, target, prefix, progress)
    migrate(connection, prefix, size, progress)
    run = run_format.new_id()
    fence = Fence(connection, "FJRun", "prefix", prefix)
    key = target.reading.key if targets.keys_are_own else prefix + "key"
    values = run_format.to_properties(result, run, prefix, target, key)
    values |= {"has_links": with_links or None}
    keys = result.network.keys
    known: list[Forgotten] | None = None
    # `forget` stops only the writers that it sees, so look again once this run can be seen.
    while known != (known := [read_forgotten(connection, label) for label in target.labels]):
        for forgotten in known:
            is_gone = forgotten.holds_keys(keys)
            values = scrubbed_run(values, Scrubber(forgotten, [*map(str, keys[is_gone])]))
            targets = targets.without(is_gone)
        connection.write(_CREATE, id=run, values=values, token=fence.token)
    if values.get("forgotten"):
        warn(_NAMES_THE_FORGOTTEN)
    writing.write_values(fence, run, result, targets, prefix, size, progress, with_links)
    return run


class Runs:
    """The runs that a database holds. Any unambiguous start of a run's id will do for the id."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    def list(self) -> list[dict[str, Any]]:
        """Return each run's id, status, attacker, direction and main figures, oldest first.

        The row of a report has its `headline`.
        """
        order = "MATCH (r:FJRun) RETURN r.id, toString(r.created) ORDER BY r.created"
        times = self._connection.read(order)
        runs = {run["id"]: run for run in stored_runs(self._connection)}
        return [_as_listed(runs[run] | {"created": time}) for run, time in times if run in runs]

    def show(self, run: str) -> dict[str, Any]:
        """Everything that is stored of a run."""
        found = [each for each in stored_runs(self._connection) if each["id"].startswith(run)]
        if len(found) != 1 or not run:
            fault = "Several runs start with" if found else "There is no run"
            raise InputError(f"{fault} {run!r}. See `fjneo runs list` for the ids.")
        return {"superseded_by": None} | found[0]

    def companions(self, run: str) -> Sequence[str]:
        """Return the latest runs on the same graph, vote and attacker, which a report can add."""
        own = self.show(run)
        if own["analysis"] in ("estimate", "report") or own.get("push"):
            return []
        same = ("fingerprint", *VoteRule.__annotations__)
        found = [
            each
            for each in stored_runs(self._connection)
            if each["analysis"] in {*_JOIN_REPORTS} - {own["analysis"]}
            and all(each[name] == own[name] for name in same)
            and not each.get("push")
        ]
        # A run with no attacker of its own, such as an equilibrium, goes with the latest.
        attacker = next(filter(None, (e.get("attacker") for e in [own, *found[::-1]])), None)
        fitting = (each for each in found if each.get("attacker") in (attacker, None))
        return [*{each["analysis"]: each["id"] for each in fitting}.values()]

    def with_companions(self, *runs: str, progress: Progress = silent) -> Sequence[Result]:
        """Return these runs as results, and then the first one's companions. `report` takes
        them."""
        named = [self.show(run) for run in runs]
        parts = [part for each in named for part in each["summary"].get("made_from", ())]
        named += map(self.show, parts)
        graphs = {each["fingerprint"]: each for each in reversed(named)}
        networks = {mark: self._network(stored, progress) for mark, stored in graphs.items()}
        kinds = {each["analysis"] for each in named}
        others = [e for e in map(self.show, self.companions(runs[0])) if e["analysis"] not in kinds]
        return [restore(each, networks[each["fingerprint"]]) for each in (*named, *others)]

    def result(self, run: str, *, progress: Progress = silent) -> Result:
        """Return the stored run as a result again.

        That is refused if its graph has changed since.
        """
        stored = self.show(run)
        return restore(stored, self._network(stored, progress))

    @checks_keywords
    def resume(
        self, run: str, *, batch_size: int = BATCH_SIZE, progress: Progress | bool = silent
    ) -> Result:
        """Write a stored run again, to finish an interrupted one or bring back a replaced one."""
        progress = as_callback(progress)
        whole_number("batch_size", batch_size, 1)
        stored = self.show(run)
        connection = self._connection
        result = restore(stored, self._network(stored, progress))
        target = Projection.of(**stored["source"]["target"])
        prefix = stored["prefix"]
        targets = locate(connection, result, target, prefix, progress)
        migrate(connection, prefix, batch_size, progress)
        fence = Fence(connection, "FJRun", "prefix", prefix)
        connection.write(
            "MATCH (r:FJRun {id: $id}) SET r.writer = $token", id=stored["id"], token=fence.token
        )
        how = batch_size, progress, stored.get("has_links", False)
        writing.write_values(fence, stored["id"], result, targets, prefix, *how)
        return result

    @checks_keywords
    def drop(
        self, run: str, *, batch_size: int = BATCH_SIZE, progress: Progress | bool = silent
    ) -> int:
        """Remove a run and the values that it still owns. Returns from how many nodes."""
        progress = as_callback(progress)
        whole_number("batch_size", batch_size, 1)
        stored = self.show(run)
        connection = self._connection
        run, prefix = stored["id"], stored["prefix"]
        migrate(connection, prefix, batch_size, progress)
        connection.write(
            "MATCH (r:FJRun {id: $id}) SET r.status = 'writing' REMOVE r.writer", id=run
        )
        runs = stored_runs(connection, prefix)
        ours = names_of(runs)
        remaining = [e for e in runs if is_current(e) and is_current(stored) and e["id"] != run]
        leaving = [each for each in runs if each not in remaining] if remaining else [stored]
        holders = f"MATCH (n:{marker(prefix)})"
        holders += "" if remaining else f" WHERE n.{quoted(prefix + 'run')} = $run"
        ids = element_ids(connection, holders, {"run": run})
        fence = Fence(connection, "FJRun", "prefix", prefix)

        def unless_resumed(tx: Transaction, nodes: Sequence[str] | None) -> None:
            # A drop takes nothing over, so it holds off every writer of the prefix for a batch.
            fence.lock_all(tx)
            if any(tx.run("MATCH (r:FJRun {id: $id}) RETURN r.writer", id=run).value()):
                raise DatabaseError(f"The run {run} was resumed meanwhile, so it was not dropped.")
            if remaining and tx.run(_NEWER, prefix=prefix, known=[e["id"] for e in runs]).value():
                raise DatabaseError(f"Another run was written meanwhile. Drop {run} again.")
            if nodes is None:
                _reinstate_replaced(tx, run, prefix)
                tx.run("MATCH (r:FJRun {id: $id}) DETACH DELETE r", id=run).consume()
                return
            delete_links(tx, nodes, [e["id"] for e in leaving if e.get("has_links")])
            if remaining:
                writing.leave_to(tx, [*nodes], ours, prefix, remaining)
            else:
                writing.clear(tx, [*nodes], ours, prefix, run)

        def batch(start: int, stop: int) -> None:
            connection.transact(
                partial(unless_resumed, nodes=ids[start:stop]), timeout=BATCH_SECONDS
            )

        in_batches(len(ids), batch_size, batch, progress, "Removing")
        connection.transact(partial(unless_resumed, nodes=None))
        return len(ids)

    @checks_keywords
    def migrate(self, *, batch_size: int = BATCH_SIZE, progress: Progress | bool = silent) -> int:
        """Bring the runs that an earlier fjneo stored up to date. Returns how many there were.

        An attack that was stored without who swayed whom is written again with that.
        """
        progress = as_callback(progress)
        whole_number("batch_size", batch_size, 1)
        prefixes = {row["prefix"] for row in self.list()}
        count = sum(migrate(self._connection, each, batch_size, progress) for each in prefixes)
        for run in filter(lacks_chains, filter(is_current, stored_runs(self._connection))):
            try:
                self.resume(run["id"], batch_size=batch_size, progress=progress)
            except InputError as error:
                warn(f"Who swayed whom cannot be added. {error}")
        return count

    def _network(self, stored: dict[str, Any], progress: Progress) -> Network:
        if stored.get("forgotten"):
            raise InputError(
                f"The run {stored['id']} was about accounts that have since been forgotten, so it "
                "no longer holds. Run the analysis again, or drop the run."
            )
        source = stored["source"]
        cause = ""
        try:
            readings = source.get("readings", [{}])
            # An estimate may have been stored since the run.
            for as_it_was in (*readings, readings[0] | {"ignore": ["estimate"]}):
                network = self._read(source, as_it_was, progress)
                if network.fingerprint == stored["fingerprint"]:
                    return network
            cause = " " + _difference(stored, network)
        except InputError as error:
            cause = f" Reading it now fails: {error}"
        raise InputError(
            f"The graph has changed since the run {stored['id']}, "
            f"so its values no longer hold.{cause} Run the analysis again, or drop the run."
        )

    def _read(
        self, source: dict[str, Any], as_it_was: dict[str, Any], progress: Progress
    ) -> Network:
        keywords = dict(source.get("files") or source["projection"] or source["target"])
        ignored = ReadOptions(ignore=keywords.get("ignore", ())).ignore
        keywords |= as_it_was | {"ignore": [*ignored, *as_it_was.get("ignore", ())]}
        if source.get("files"):
            return load_files(keywords.pop("edges"), keywords.pop("nodes", None), **keywords)
        return load_network(self._connection, Projection.of(**keywords), progress)


def _as_listed(run: dict[str, Any]) -> dict[str, Any]:
    is_report = run["analysis"] == "report"
    direction = (
        run.get("attack_direction", "auto") if is_report else run["settings"].get("direction")
    )
    headline = {end: run[name] for end, name in _HEADLINE.items()} if "headline" in run else None
    return {name: run.get(name) for name in _LISTED} | {
        "direction": direction,
        "headline": headline,
    }


def _reinstate_replaced(tx: Transaction, dropped: str, prefix: str) -> None:
    """Make current again the run that a dropped one replaced.

    A run that was replaced by an unfinished one may still hold all of its values, or some.
    """
    query = (
        "MATCH (r:FJRun {superseded_by: $id}) WITH collect(r) AS runs, collect(r.id) AS ids "
        f"MATCH (n:{marker(prefix)}) WHERE n.{quoted(prefix + 'run')} IN ids "
        "WITH runs, count(n) AS held UNWIND runs AS r REMOVE r.superseded_by "
        "SET r.status = CASE WHEN held = r.nodes_written THEN r.status ELSE 'writing' END"
    )
    tx.run(query, id=dropped).consume()


def _difference(stored: dict[str, Any], network: Network) -> str:
    if (stored["nodes"], stored["edges"]) == (network.nodes, network.edges):
        return "It has as many nodes and arcs as it had, but other links, weights or opinions."
    return (
        f"It had {stored['nodes']:,} nodes and {stored['edges']:,} arcs, "
        f"and now has {network.nodes:,} and {network.edges:,}."
    )
