"""Stores in today's format what `upgrade` makes of earlier runs."""

from fjneo.database.connection import BY_IDS, Connection, in_batches, quoted
from fjneo.database.own_names import marker
from fjneo.database.run_records import IN_JSON, stored_runs
from fjneo.database.runs.run_format import ID_PATTERN, as_json
from fjneo.database.scan import element_ids
from fjneo.progress import Progress

_NOT_STORED = ("created", "written", "stored_format", "unmarked")
_STORE = "MATCH (r:FJRun {id: $values.id}) SET r += $values REMOVE r.writer, r.heartbeat"


def migrate(connection: Connection, prefix: str, size: int, progress: Progress) -> int:
    """Bring the runs of a prefix up to date, and return how many were changed.

    It is safe to interrupt.
    """
    runs = [run for run in stored_runs(connection, prefix) if "stored_format" in run]
    if any(run.get("unmarked") for run in runs):
        _mark_nodes(connection, prefix, size, progress)
    for run in runs:
        values = {name: each for name, each in run.items() if name not in _NOT_STORED}
        connection.write(_STORE, values=values | {name: as_json(run[name]) for name in IN_JSON})
    return len(runs)


def _mark_nodes(connection: Connection, prefix: str, size: int, progress: Progress) -> None:
    ours = f"coalesce(n.{quoted(prefix + 'run')} =~ '{ID_PATTERN}', false)"
    ids = element_ids(connection, f"MATCH (n) WHERE {ours}", {})
    query = f"{BY_IDS} AND {ours} SET n:{marker(prefix)}"
    stage = "Upgrading stored runs"
    in_batches(len(ids), size, lambda a, b: connection.write(query, ids=ids[a:b]), progress, stage)
    connection.write("MATCH (r:FJLane {prefix: $prefix}) DELETE r", prefix=prefix)
