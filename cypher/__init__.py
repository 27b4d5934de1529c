"""Queries for users, and the stylesheet for Neo4j Browser."""
