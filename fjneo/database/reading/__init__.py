"""Reads a subgraph, and finds how to read a database that someone else designed."""
