"""A Neo4j Community server with Browser, for one user on one machine."""

from fjneo.server.managed import ManagedServer, ServerInfo

__all__ = ["ManagedServer", "ServerInfo"]
