"""The vote, flip and shift in normal form, the state of a search, and the ceiling."""
