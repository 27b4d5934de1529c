"""Tells whether an estimate was made on the graph with which it is now used."""

import hashlib
import re
from typing import Literal

import numpy as np

from fjneo.network.keys import as_text
from fjneo.network.network import Network, assumptions_of, graph_of

Freshness = Literal["current", "stale", "unchecked"]
SIGNATURE = re.compile(r"nodes([0-9]+)-arcs([0-9]+)(?:-([0-9a-f]{12}))?")
_DECIMALS = 6  # of a weight, so that a graph which was saved and read again is the same graph


def size_signature(nodes: int, arcs: int) -> str:
    """Return all that an estimate of an earlier release recorded of its graph."""
    return f"nodes{nodes}-arcs{arcs}"


def signature_of(network: Network) -> str:
    """Describe the accounts and their links in a word. Stored estimates depend on this recipe."""
    rows = graph_of(network).rows
    digest = hashlib.sha256("\0".join(as_text(network.keys).to_pylist()).encode())
    for array in (rows.starts, rows.targets, np.round(rows.weights, _DECIMALS)):
        digest.update(np.ascontiguousarray(array, array.dtype.newbyteorder("<")).data)
    return f"{size_signature(network.nodes, network.edges)}-{digest.hexdigest()[:12]}"


def check_freshness(network: Network) -> Freshness | None:
    """Tell whether the opinions were estimated on this graph. None if they are no estimate."""
    labelling = assumptions_of(network).labelling
    if labelling is None or not (labelling.estimated.any() or labelling.estimated_on):
        return None
    if not (then := SIGNATURE.fullmatch(labelling.estimated_on or "")):
        return "unchecked"
    if signature_of(network).startswith(then[0] if then[3] else then[0] + "-"):
        return "current" if then[3] else "unchecked"
    return "stale"
