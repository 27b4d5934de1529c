"""Opinions for everyone from the few that are known, and simulations of the unknown ones."""
