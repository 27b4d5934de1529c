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
ROLE_LABELS = ("FJAbove", "FJBelow", "FJSwayed", "FJStooge", "FJFlagged", "FJProtect")
"""Browser colours nodes by these."""
MARKER = "FJNode"
HEARS = "FJ_HEARS"
"""The type of the relationships that `write_links` stores."""
_RECORDS = ("FJRun", "FJImport", "FJImported", "FJPosts", "FJForgotten", "FJLane")


def marker(prefix: str) -> str:
    """Return the label of the nodes that hold values under a prefix. It finds them with no scan."""
    return under_prefix(MARKER, prefix)


def under_prefix(label: str, prefix: str) -> str:
    """Return one of fjneo's labels as a prefix has it, such as FJStooge_a_ for the prefix a_."""
    if prefix == DEFAULT_PREFIX:
        return label
    if re.fullmatch(r"\w{1,100}", prefix, re.ASCII):
        return f"{label}_{prefix}"
    return label + hashlib.sha256(prefix.encode()).hexdigest()[:16]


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


def result_properties(connection: Connection) -> set[str]:
    """Return the whole names of all that any run may have put on a node."""
    prefixes = [row[0] for row in connection.read("MATCH (r:FJRun) RETURN DISTINCT r.prefix")]
    return {prefix + name for prefix in prefixes for name in properties_of(connection, prefix)}


def labels_for(prefix: str) -> tuple[str, ...]:
    return tuple(under_prefix(label, prefix) for label in (MARKER, *ROLE_LABELS))


def is_own_label(label: str) -> bool:
    stems = "|".join((MARKER, *ROLE_LABELS))
    return label in _RECORDS or bool(re.fullmatch(rf"({stems})(_\w+|[0-9a-f]{{16}})?", label))
