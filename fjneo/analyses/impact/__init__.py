"""What flagged accounts have done. `impact.py` is the way in."""
