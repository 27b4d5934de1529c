"""Tells a form of labels from other tables of nodes, and what a person wrote in it."""

import numpy as np
import pyarrow.compute as pc

from fjneo.io.detect.columns import KEY_NAMES
from fjneo.io.tables.table import Table
from fjneo.io.tables.values import as_flags, as_words
from fjneo.network.headings import folded

POST_COLUMNS = ("post_1", "post_2", "post_3")
FORM_HEADINGS = ("sampled", "known", "sample_ticket")
"""Every form has one of these."""
OUR_HEADINGS = (*KEY_NAMES, *POST_COLUMNS, *FORM_HEADINGS, "name", "profile", "pinned_share")
_OF_RESULTS = ("equilibrium", "with_flagged", "estimated_on")


def is_saved_result(table: Table) -> bool:
    """Tell whether an analysis saved this table.

    A saved estimate has the columns of a form, but opinions for both known and other accounts.
    """
    if table.find(*_OF_RESULTS) is not None:
        return True
    known, opinion = table.find("known"), table.find("opinion")
    if known is None or opinion is None:
        return False
    has_opinion = np.asarray(pc.not_equal(as_words(table.columns[opinion]), ""))
    return bool(has_opinion.all()) and {0, 1} <= set(as_flags(table.columns[known])[0])


def is_form(table: Table) -> bool:
    mark = table.find(*FORM_HEADINGS)
    return mark is not None and not is_saved_result(table)


def written_columns(table: Table) -> list[int]:
    """List the columns of a form in which a person has written something."""
    return [
        place
        for place, name in enumerate(table.names)
        if folded(name) not in map(folded, OUR_HEADINGS)
        and pc.any(
            pc.not_equal(pc.utf8_trim_whitespace(as_words(table.columns[place])), "")
        ).as_py()
    ]


def without_posts(table: Table) -> Table:
    """Drop a form's columns of posts.

    The text of posts stands in a form for the labeller's eyes, and goes nowhere else.
    """
    posts = {table.find(name) for name in POST_COLUMNS}
    if posts == {None} or not is_form(table):
        return table
    return table.only([place for place in range(len(table.names)) if place not in posts])
