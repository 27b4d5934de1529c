"""A flip for each period. `trend.py` is the way in."""
