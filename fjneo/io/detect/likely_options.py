"""Guesses the options that would read a table of posts, for the advice in a refusal."""

import re

from fjneo.io.tables.table import SAMPLE_ROWS, Table
from fjneo.io.tables.values import as_words
from fjneo.network.headings import folded

_AUTHOR = re.compile(r"(author|user|sender|writer|from|owner|poster|account)\.?(id|name)?")


def advice_for_posts(table: Table) -> str:
    """Name options, if one column's values are found in another that has no repeats. Else ""."""
    values = {
        table.heading(place): [*filter(None, as_words(column[:SAMPLE_ROWS]).to_pylist())]
        for place, column in enumerate(table.columns)
        if not column.type.num_fields
    }
    authors = [name for name in values if _AUTHOR.fullmatch(folded(name))]
    rows = min(len(table), SAMPLE_ROWS)
    posts = [name for name, own in values.items() if len(set(own)) == rows and name not in authors]
    for post in posts if authors else ():
        ids = set(values[post])
        for parent, own in values.items():
            answers = sum(each in ids for each in own)
            if parent not in (*posts, *authors) and 2 * answers > len(own):
                return (
                    f' If its rows are posts, give `source="{authors[0]}"`, `post="{post}"` and '
                    f'`parent="{parent}"`.'
                )
    return ""
