"""Finds out a file's format, its encoding, its header and the meaning of its columns."""
