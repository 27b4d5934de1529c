"""The runs that were written: list, show, restore, resume and drop."""

import contextlib
from collections.abc import Sequence
from typing import Any

from fjneo.analyses.shared.result import Result
from fjneo.analyses.shared.stored import analyses_that_join_reports, restore
from fjneo.database import run_node, writing
from fjneo.database.lease import Lease
from fjneo.database.loading import load_network
from fjneo.database.projection import Projection
from fjneo.database.transactions import Connection, quoted
from fjneo.errors import FJError, InputError
from fjneo.network import Network
from fjneo.progress import Progress, silent

_LISTED = ("id", "status", "analysis", "prefix", "labels", "nodes", "method", "outcome", "cost")


def write_run(
    connection: Connection, result: Result, target: Projection, prefix: str, progress: Progress
) -> str:
    quoted(prefix)
    targets = writing.locate(connection, result, target, prefix, progress)
    run = run_node.new_id()
    properties = run_node.to_properties(result, run, prefix, target)
    connection.write(
        "MERGE (r:FJRun {id: $id}) SET r = $values, r.created = datetime()",
        id=run,
        values=properties,
    )
    lease = Lease(connection, run, prefix)
    with contextlib.ExitStack() as stack:
        try:
            stack.enter_context(lease.held(progress))
        except (FJError, KeyboardInterrupt):
            connection.write("MATCH (r:FJRun {id: $id}) DELETE r", id=run)  # it never got its turn
            raise
        writing.write_values(lease, result, targets, target.reading.key, prefix, progress)
    return run


class Runs:
    """The runs that a database holds. Any unambiguous start of a run's id will do for the id."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    def list(self) -> list[dict[str, Any]]:
        """Each run's id, status and main figures, oldest first."""
        fields = ", ".join(f".{name}" for name in _LISTED)
        fields += ", created: toString(r.created)"
        query = f"MATCH (r:FJRun) RETURN r {{{fields}}} ORDER BY r.created"
        return [
            {name: row[0][name] for name in (*_LISTED, "created")}
            for row in self._connection.read(query)
        ]

    def show(self, run: str) -> dict[str, Any]:
        """Everything that is stored of a run."""
        rows = self._connection.read(
            "MATCH (r:FJRun) WHERE r.id STARTS WITH $id RETURN properties(r)", {"id": run}
        )
        if len(rows) != 1 or not run:
            fault = "Several runs start with" if rows else "There is no run"
            raise InputError(f"{fault} {run!r}. See `fjneo runs list` for the ids.")
        return run_node.describe(rows[0][0])

    def companions(self, run: str) -> Sequence[str]:
        """The latest harden and robustness runs on the same graph and the same vote."""
        same = ("fingerprint", "model", "threshold", "quantile", "direction")
        query = (
            "MATCH (own:FJRun {id: $id}), (r:FJRun) "
            "WHERE r.analysis IN $analyses AND r.analysis <> own.analysis "
            + "".join(f"AND r.{name} = own.{name} " for name in same)
            + "WITH r ORDER BY r.created RETURN r.analysis, last(collect(r.id))"
        )
        parameters = {"id": self.show(run)["id"], "analyses": analyses_that_join_reports()}
        return [row[1] for row in self._connection.read(query, parameters)]

    def result(self, run: str, *, progress: Progress = silent) -> Result:
        """The stored run as a result again. Refused if its graph has changed since."""
        stored = self.show(run)
        return restore(stored, self._network(stored, progress))

    def resume(self, run: str, *, progress: Progress = silent) -> Result:
        """Write a stored run again, which finishes one that was interrupted."""
        stored = self.show(run)
        result = restore(stored, self._network(stored, progress))
        target, prefix = Projection.of(**stored["source"]["target"]), stored["prefix"]
        targets = writing.locate(self._connection, result, target, prefix, progress)
        lease = Lease(self._connection, stored["id"], prefix)
        with lease.held(progress):
            writing.write_values(lease, result, targets, target.reading.key, prefix, progress)
        return result

    def drop(self, run: str, *, progress: Progress = silent) -> int:
        """Remove a run and the values that it still owns. Returns from how many nodes."""
        stored = self.show(run)
        lease, prefix = Lease(self._connection, stored["id"], stored["prefix"]), stored["prefix"]
        with lease.held(progress):
            self._connection.write(
                "MATCH (r:FJRun {id: $id}) SET r.status = 'writing'", id=lease.run
            )
            cleared = writing.remove_values(lease, prefix, progress)
            if cleared and stored["status"] == "writing":
                # It had overwritten part of an earlier run, which is now partial itself.
                self._connection.write(
                    f"MATCH (n) WITH DISTINCT n.{quoted(prefix + 'run')} AS id "
                    "MATCH (r:FJRun {id: id}) SET r.status = 'writing'"
                )
            lease.transact(
                lambda tx: tx.run(
                    "MATCH (r:FJRun {id: $id}) DETACH DELETE r", id=lease.run
                ).consume()
            )
        return cleared

    def _network(self, stored: dict[str, Any], progress: Progress) -> Network:
        source, cause = stored["source"], ""
        try:
            if source.get("files"):
                network = Network.from_files(**source["files"])
            else:
                network = load_network(
                    self._connection,
                    Projection.of(**(source["projection"] or source["target"])),
                    progress,
                )
            if network.fingerprint == stored["fingerprint"]:
                return network
        except InputError as error:
            cause = f" Reading it now fails: {error}"
        raise InputError(
            f"The graph has changed since the run {stored['id']}, so its values no longer hold. "
            f"Run the analysis again, or drop the run.{cause}"
        )
