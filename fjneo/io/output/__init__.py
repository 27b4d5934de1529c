"""Writes results, graphs and forms of labels to files."""
