"""How the findings hold up on copies of the graph. `robustness.py` is the way in."""
