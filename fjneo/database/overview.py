"""What a database offers: its labels, types and properties."""

from collections import defaultdict
from itertools import product
from typing import Any

from fjneo.database.connection import Connection, quoted
from fjneo.database.own_names import HEARS, is_own_label, result_properties
from fjneo.database.projection import catalogue

_SAMPLE = 2000


def overview(connection: Connection) -> dict[str, Any]:
    labels = [
        name
        for name in catalogue(connection, "label")
        if not is_own_label(name) and "\\" not in name
    ]
    types = [name for name in catalogue(connection, "type") if "\\" not in name and name != HEARS]
    nodes = {name: _describe(connection, f"(x:{quoted(name)})", True) for name in labels}
    ours = [name for name in result_properties(connection) if not name.endswith("opinion")]
    for entry, name in product(nodes.values(), ours):
        entry["properties"].get(name, {})["usable_as"] = []  # results are no input
    return {
        "labels": nodes,
        "types": {
            name: _describe(connection, f"()-[x:{quoted(name)}]->()", False) for name in types
        },
    }


def _describe(connection: Connection, pattern: str, is_node: bool) -> dict[str, Any]:
    rows = connection.read(f"MATCH {pattern} WITH x LIMIT {_SAMPLE} RETURN properties(x)")
    columns = defaultdict(list)
    for (properties,) in rows:
        for name, value in properties.items():
            columns[name].append(value)
    return {
        "count": connection.read(f"MATCH {pattern} RETURN count(x)")[0][0],
        "sampled": len(rows),
        "properties": {
            name: {"present": len(values), "usable_as": _uses(values, len(rows), is_node)}
            for name, values in sorted(columns.items())
        },
    }


def _uses(values: list[Any], sampled: int, is_node: bool) -> list[str]:
    kinds = set(map(type, values))
    uses = []
    numeric = kinds <= {int, float}
    if not is_node:
        return ["weight"] if numeric and min(values) >= 0 else []
    if kinds <= {int, str} and len(set(values)) == sampled:
        uses.append("key")
    if numeric and 0 <= min(values) <= max(values) <= 1:
        uses += ["opinion", "resistance"]
    elif numeric:
        uses.append(f"opinion (--opinion-range {min(values):g} {max(values):g})")
    elif kinds == {str} and len(set(values)) <= min(10, sampled - 1):
        uses.append("opinion (--opinion-map)")
    if numeric and min(values) >= 0:
        uses.append("cost")
    if kinds == {bool} or (kinds == {int} and set(values) <= {0, 1}):
        uses += ["voter", "protected"]
    return uses
