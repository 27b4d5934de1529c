"""Machinery that several methods use."""
