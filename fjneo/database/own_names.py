"""The labels and properties that fjneo puts into a database."""

import hashlib
import re

from fjneo.database.connection import Connection, quoted
from fjneo.options import DEFAULT_PREFIX

_ALWAYS_OURS = (
    "run",
    "equilibrium",
    "voter",
    "stooge",
    "swayed",
    "resistance_after",
    "opinion_after",
    "after",
    "leverage",
    "protected",
    "chosen",
)
"""What a run of format 1 may have put on a node. Later runs list their own."""
ROLE_LABELS = ("FJAbove", "FJBelow", "FJSwayed", "FJStooge", "FJFlagged")
MARKER = "FJNode"
_RECORDS = ("FJRun", "FJImport", "FJImported", "FJPosts", "FJForgotten", "FJLane")


def marker(prefix: str) -> str:
    """Return the label of the nodes that hold values under a prefix. It finds them with no scan."""
    if prefix == DEFAULT_PREFIX:
        return MARKER
    plain = re.fullmatch(r"\w{1,100}", prefix, re.ASCII)
    return (
        f"{MARKER}_{prefix}" if plain else MARKER + hashlib.sha256(prefix.encode()).hexdigest()[:16]
    )


def nodes_of_run(prefix: str, run: str) -> str:
    """Cypher for the nodes `n` that hold a run's values. `run` is an expression for its id."""
    return f"MATCH (n:{marker(prefix)}) WHERE n.{quoted(prefix + 'run')} = {run}"


def properties_of(connection: Connection, prefix: str) -> list[str]:
    """Return all that its runs may have put on a node, without the prefix.

    Other names are the user's.
    """
    query = (
        "MATCH (r:FJRun {prefix: $prefix}) UNWIND r.node_properties AS name RETURN DISTINCT name"
    )
    listed = sorted(row[0] for row in connection.read(query, {"prefix": prefix}))
    return list(dict.fromkeys([*_ALWAYS_OURS, *listed]))


def labels_for(prefix: str) -> tuple[str, ...]:
    return (marker(prefix), *(ROLE_LABELS if prefix == DEFAULT_PREFIX else ()))


def is_own_label(label: str) -> bool:
    is_marker = re.fullmatch(rf"{MARKER}(_\w+|[0-9a-f]{{16}})?", label)
    return bool(is_marker) or label in (*_RECORDS, *ROLE_LABELS)
