"""Choose accounts to protect. `harden.py` is the way in."""
