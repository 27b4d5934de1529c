"""Turns tables of edges, posts and accounts into one raw graph, checks it, and prepares it."""
