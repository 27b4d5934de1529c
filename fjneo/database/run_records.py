"""Reads the `FJRun` nodes, all in today's format."""

import json
from typing import Any

from fjneo.database.connection import Connection
from fjneo.database.upgrade import Run, upgrade

IN_JSON = ("settings", "source", "summary")
_RUNS = """
    MATCH (r:FJRun) WHERE r.prefix = coalesce($prefix, r.prefix)
    RETURN properties(r) ORDER BY r.written, r.created"""


def stored_runs(connection: Connection, prefix: str | None = None) -> list[Run]:
    """Return the runs of a prefix, or of all, in the order in which they were last written.

    A run's `status` is that of its write. A flip's own is its `outcome`.
    """
    return upgrade([_decoded(row[0]) for row in connection.read(_RUNS, {"prefix": prefix})])


def _decoded(properties: dict[str, Any]) -> Run:
    run = properties | {name: json.loads(properties[name]) for name in IN_JSON}
    run |= {name: run[name].iso_format() for name in ("created", "written") if name in run}
    return {name: run[name] for name in sorted({*run} - {"writer", "heartbeat"})}


def is_current(run: Run) -> bool:
    """Tell whether its values are on the nodes, or on their way there."""
    return "written" in run and not run.get("superseded_by")


def current_runs(connection: Connection, prefix: str) -> list[Run]:
    return [*filter(is_current, stored_runs(connection, prefix))]


def names_of(runs: list[Run]) -> list[str]:
    """Return all that these runs may have put on a node, without the prefix. "run" is first."""
    return ["run", *sorted({name for run in runs for name in run.get("node_properties", ())})]


def properties_of(connection: Connection, prefix: str) -> list[str]:
    """Return the names that the runs of a prefix own. Any other is the user's."""
    return names_of(stored_runs(connection, prefix))


def result_properties(connection: Connection) -> set[str]:
    """Return the whole names of all that any run may have put on a node."""
    return {run["prefix"] + name for run in stored_runs(connection) for name in names_of([run])}


def lacks_chains(run: Run) -> bool:
    """Tell whether it has stooges, and its nodes do not say who swayed whom."""
    return "stooge" in names_of([run]) and "stooge_ids" in run and "via" not in names_of([run])
