"""Tells a form of labels from other tables of nodes, and what a person wrote in it."""

import re

import numpy as np
import pyarrow.compute as pc

from fjneo.errors import InputError
from fjneo.io.detect.columns import KEY_NAMES
from fjneo.io.read_options import NODE_QUANTITIES, ReadOptions
from fjneo.io.tables import cells
from fjneo.io.tables.table import Table
from fjneo.io.tables.values import Column, as_flags, as_words, count_missing
from fjneo.network.headings import folded
from fjneo.network.input_warnings import note
from fjneo.network.keys import shown

POST_COLUMNS = ("post_1", "post_2", "post_3")
FORM_HEADINGS = ("sampled", "known", "sample_ticket")
"""Every form has one of these."""
_WRITTEN_BY_US = {
    folded(name) for name in (*KEY_NAMES, *POST_COLUMNS, *FORM_HEADINGS, "name", "profile")
}
_OF_TOOLS = re.compile(r"|annotator|.+(id|time)")  # and no heading at all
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
        if folded(name) not in _WRITTEN_BY_US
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


def require_labels_in_their_column(table: Table, decimal: str | None, reading: ReadOptions) -> None:
    """Refuse a form whose labels all stand in another column than the one that is read.

    If that one has labels too, as when two people have labelled, this only warns.
    """
    if not is_form(table):
        return
    written = written_columns(table)
    read = table.find(reading.column("opinion"), "opinion")
    quantities = {table.find(reading.column(quantity)) for quantity in NODE_QUANTITIES}
    for place in written:
        if place in {*quantities, read} or _OF_TOOLS.fullmatch(folded(table.names[place])):
            continue
        column = Column(cells.numbers(table, place, decimal), table.where)
        missing, unusable = count_missing("opinion", column, reading)
        if unusable < (len(table) - missing) / 2:
            heading = table.heading(place)
            if read in written:
                _warn_of_second_labels(table, heading, reading)
                continue
            raise InputError(
                f"In {table.title}, no opinion is filled in, but {shown(heading)} seems to hold "
                f"labels. Give `opinion=\"{heading}\"`, or move them to the column 'opinion'."
            )


def _warn_of_second_labels(table: Table, heading: str, reading: ReadOptions) -> None:
    if "columns" not in reading.ignore:
        note(
            "second_labels",
            "In {table}, {column} seems to hold labels too, and was not read. To compare two "
            "people's labels, give each a copy of the form, and both as `nodes=`. To confirm "
            'this, give `ignore="columns"`.',
            table=table.title,
            column=shown(heading),
        )
