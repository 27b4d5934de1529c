"""Guards a graph that is read from what a run wrote: its values, or its relationships."""

import re
from collections.abc import Sequence

from fjneo.database.connection import Connection, quoted
from fjneo.database.own_names import HEARS, labels_for
from fjneo.database.projection import Projection
from fjneo.database.run_records import properties_of
from fjneo.errors import InputError
from fjneo.io.read_options import NODE_QUANTITIES

_WITH_LINKS = """
    MATCH (r:FJRun) WHERE r.has_links AND r.superseded_by IS NULL RETURN r.id ORDER BY r.created"""
# Such as (a)-->(b), (a)-[r]->(b) or (a)-[:!BLOCKS]->(b).
_ANY_TYPE = re.compile(r"\)\s*<?-\s*(\[[^:\]]*(\]|\{)|\[[^\]]*:\s*[!%]|-)")
_UNFINISHED = """
    MATCH (r:FJRun) WHERE r.written IS NOT NULL WITH r ORDER BY r.written DESC
    WITH r.prefix AS prefix, head(collect(r)) AS r WHERE r.status <> 'complete'
    RETURN prefix, r.id, r.analysis"""


def require_own_input_kept(connection: Connection, source: Projection, prefix: str) -> None:
    """Refuse a write that would erase what the graph is read from.

    A graph that is read from a prefix's values is another graph, so its run would replace them all.
    """
    if name := _read_from(connection, source, prefix):
        raise InputError(
            f"Nothing was written: the graph is read from {name}, "
            "which this write would erase. Give another `prefix=`."
        )


def require_finished_runs(connection: Connection, source: Projection) -> None:
    """Refuse to read values that are half written, and may be a mix of two runs."""
    for prefix, run, analysis in connection.read(_UNFINISHED):
        if name := _read_from(connection, source, prefix, source.reading.kept):
            raise InputError(
                f"The graph is read from {name}, but the run {run} of `fjneo {analysis}` has not "
                "finished writing that, so some nodes lack its values or hold another run's. If "
                f"it was interrupted, finish it with `fjneo runs resume {run}`, or run that "
                "analysis again with `write=True`."
            )


def _read_from(
    connection: Connection, source: Projection, prefix: str, further: Sequence[str] = ()
) -> str | None:
    """Name a property or label of this prefix that the projection reads, if there is one."""
    reading = source.reading
    quoted_prefix = quoted(prefix)[1:-1]
    read = {reading.key, *source.labels, *map(reading.column, NODE_QUANTITIES), *further}
    cypher = source.cypher
    properties = (prefix + each for each in properties_of(connection, prefix))
    for name in (*properties, *labels_for(prefix)):
        spelt = re.escape(name.replace(prefix, quoted_prefix, 1))
        if name in read or re.search(rf"[.:|&!{{,\[]\s*[`'\"]?{spelt}\b", cypher):
            return name
    return None


def require_named_types(projection: Projection, remedy: str) -> None:
    """Refuse the user's Cypher if it might follow fjneo's own relationships."""
    cypher = projection.cypher
    if _ANY_TYPE.search(cypher) and HEARS not in cypher and not re.search(r"(?i)\btype\(", cypher):
        raise InputError(
            f"Your Cypher follows relationships of any type, so it would take fjneo's own {HEARS} "
            f"for links of the graph. Name their types in it, or {remedy}."
        )


def require_own_links_unread(connection: Connection, projection: Projection) -> None:
    if HEARS in projection.types:
        raise InputError(
            f"{HEARS} shows a result, and is no link of the graph. Name other `types=`."
        )
    if runs := connection.read(_WITH_LINKS):
        require_named_types(projection, f"remove those with `fjneo runs drop {runs[-1][0]}`")
