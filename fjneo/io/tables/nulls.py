"""The words that programs write into a cell that has no value."""

NULLS = ["null", "NULL", "NaN", r"\N", "<NA>", "N/A", "#N/A", "undefined", "character(0)"]
NULLS_OR_NAMES = ["NA", "None", "nan", "nil"]
"""In a table of edges between named things, one of these may be a name, such as Namibia's code."""
NULL_WORDS = [*NULLS, *NULLS_OR_NAMES]
BLANKS = ("", *dict.fromkeys(word.lower() for word in NULL_WORDS))
"""In lower case, for cells of numbers, times and flags."""
