"""The labels and properties that fjneo puts into a database."""

import hashlib
import re

from fjneo.analyses.shared.stored import all_node_properties
from fjneo.options import DEFAULT_PREFIX

PROPERTIES = ("run", "key", *all_node_properties())
"""What a node may get, each after the prefix."""
ROLE_LABELS = ("FJAbove", "FJBelow", "FJSwayed", "FJStooge")
MARKER = "FJNode"


def marker(prefix: str) -> str:
    """The label of the nodes that hold values under a prefix. It finds them with no scan."""
    if prefix == DEFAULT_PREFIX:
        return MARKER
    plain = re.fullmatch(r"\w{1,100}", prefix, re.ASCII)
    return (
        f"{MARKER}_{prefix}" if plain else MARKER + hashlib.sha256(prefix.encode()).hexdigest()[:16]
    )


def labels_for(prefix: str) -> tuple[str, ...]:
    return (marker(prefix), *(ROLE_LABELS if prefix == DEFAULT_PREFIX else ()))


def is_own_label(label: str) -> bool:
    is_marker = re.fullmatch(rf"{MARKER}(_\w+|[0-9a-f]{{16}})?", label)
    return bool(is_marker) or label in ("FJRun", "FJImport", "FJLane", *ROLE_LABELS)
