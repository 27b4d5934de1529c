"""The table that every reader returns, and the rules for its cells: nulls, ids, numbers, times."""
