"""The one source of every attack, and so of every figure of a cost."""
