"""What a database offers: its labels, types and properties."""

from collections import Counter
from typing import Any

from fjneo.database.connection import Connection, quoted
from fjneo.database.projection import Projection, users_names

_SAMPLE = 2000


def overview(connection: Connection) -> dict[str, Any]:
    labels, types = users_names(connection, "label"), users_names(connection, "type")
    return {
        "labels": {name: _describe(connection, f"(x:{quoted(name)})") for name in labels},
        "types": {name: _describe(connection, f"()-[x:{quoted(name)}]->()") for name in types},
    }


def can_be_read(projection: Projection, found: dict[str, Any]) -> bool:
    """Tell from an overview whether the database has a projection's links, and its nodes' key."""
    has_links = projection.edge_queries or projection.types[0] in found["types"]
    properties = found["labels"].get(projection.labels[0], {}).get("properties", ())
    return bool(has_links and (projection.node_query or projection.reading.key in properties))


def _describe(connection: Connection, pattern: str) -> dict[str, Any]:
    rows = connection.read(f"MATCH {pattern} WITH x LIMIT {_SAMPLE} RETURN keys(x)")
    present = Counter(name for (names,) in rows for name in names)
    return {
        "count": connection.count(f"MATCH {pattern}"),
        "sampled": len(rows),
        "properties": {name: {"present": present[name]} for name in sorted(present)},
    }
