"""From format 1 to format 2, in which the nodes that hold a prefix's values have a label."""

from itertools import pairwise

from fjneo.database.own_names import marker
from fjneo.database.run_node import FORMAT, ID_PATTERN
from fjneo.database.scan import element_ids
from fjneo.database.transactions import Connection, in_batches, quoted
from fjneo.progress import Progress

_WRITTEN = """
    MATCH (r:FJRun) WHERE r.written IS NOT NULL WITH r ORDER BY r.written
    RETURN r.prefix, collect(r.id)"""


def successors(connection: Connection) -> dict[str, str]:
    """For each run, the next that was written with its prefix. Format 1 does not record that."""
    return {run: later for _, runs in connection.read(_WRITTEN) for run, later in pairwise(runs)}


def migrate(connection: Connection, prefix: str, size: int, progress: Progress) -> int:
    """Returns how many runs it changed. It scans all nodes once, and is safe to interrupt."""
    old = "MATCH (r:FJRun {prefix: $prefix, format: 1})"
    runs = [row[0] for row in connection.read(f"{old} RETURN r.id", {"prefix": prefix})]
    if not runs:
        return 0
    ours = f"coalesce(n.{quoted(prefix + 'run')} =~ '{ID_PATTERN}', false)"
    ids = element_ids(connection, f"MATCH (n) WHERE {ours}", {})
    query = f"UNWIND $ids AS id MATCH (n) WHERE elementId(n) = id AND {ours} SET n:{marker(prefix)}"
    for stop, _ in in_batches(len(ids), size, lambda a, b: connection.write(query, ids=ids[a:b])):
        progress("Upgrading stored runs", stop, len(ids))
    connection.write("MATCH (r:FJLane {prefix: $prefix}) DELETE r", prefix=prefix)
    connection.write(
        f"{old} WHERE r.id IN $runs SET r.format = {FORMAT}, r.superseded_by = $later[r.id] "
        "REMOVE r.writer, r.heartbeat",
        prefix=prefix,
        runs=runs,
        later=successors(connection),
    )
    return len(runs)
