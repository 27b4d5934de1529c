"""`Network`, and the one path from raw values, whatever their source, to a checked one."""

from fjneo.network.network import Network, Origin, graph_of

__all__ = ["Network", "Origin", "graph_of"]
