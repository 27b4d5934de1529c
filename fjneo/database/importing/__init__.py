"""Stores files as a graph, merges more into it, and forgets parts of it."""
