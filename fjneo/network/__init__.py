"""`Network`, and the one path from raw values, whatever their source, to a checked one."""

from fjneo.network.network import Network, graph_of
from fjneo.network.origin import Origin

__all__ = ["Network", "Origin", "graph_of"]
