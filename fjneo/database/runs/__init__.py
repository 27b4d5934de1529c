"""Stores results as runs, and queries, restores and drops them."""
