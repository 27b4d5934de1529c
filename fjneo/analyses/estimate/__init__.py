"""Opinions for everyone, from the few that are known. `estimate.py` is the way in."""
