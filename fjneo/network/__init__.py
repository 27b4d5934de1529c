"""`Network`, with its keys, its periods and what is known of where it came from."""

from fjneo.network.network import (
    Network,
    assumptions_of,
    graph_of,
    require_network,
    varied,
    whole_of,
)
from fjneo.network.origin import Origin

__all__ = [
    "Network",
    "Origin",
    "assumptions_of",
    "graph_of",
    "require_network",
    "varied",
    "whole_of",
]
