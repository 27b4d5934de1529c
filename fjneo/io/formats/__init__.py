"""Reads bytes into tables or graphs, with a module for each format."""
