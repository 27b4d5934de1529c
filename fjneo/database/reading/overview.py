"""What a database offers: its labels, types and properties."""

from collections import Counter
from typing import Any

from fjneo.database.connection import Connection, quoted
from fjneo.database.own_names import HEARS, is_own_label
from fjneo.database.projection import catalogue

_SAMPLE = 2000


def overview(connection: Connection) -> dict[str, Any]:
    labels = [e for e in catalogue(connection, "label") if not is_own_label(e) and "\\" not in e]
    types = [name for name in catalogue(connection, "type") if "\\" not in name and name != HEARS]
    return {
        "labels": {name: _describe(connection, f"(x:{quoted(name)})") for name in labels},
        "types": {name: _describe(connection, f"()-[x:{quoted(name)}]->()") for name in types},
    }


def _describe(connection: Connection, pattern: str) -> dict[str, Any]:
    rows = connection.read(f"MATCH {pattern} WITH x LIMIT {_SAMPLE} RETURN keys(x)")
    present = Counter(name for (names,) in rows for name in names)
    return {
        "count": connection.read(f"MATCH {pattern} RETURN count(x)")[0][0],
        "sampled": len(rows),
        "properties": {name: {"present": present[name]} for name in sorted(present)},
    }
