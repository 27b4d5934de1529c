"""Tables of nodes in which an account has several rows: one for each post, or for each labeller."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from fjneo.arrays import Arrow
from fjneo.io.detect.columns import KEY_NAMES
from fjneo.io.detect.post_layouts import PostLayout
from fjneo.io.ingest import forms
from fjneo.io.tables import cells
from fjneo.io.tables.graph_file import GraphFile
from fjneo.io.tables.nested import flat_table, with_paths
from fjneo.io.tables.table import Table
from fjneo.io.tables.values import as_words
from fjneo.network.keys import concatenated, first_repeat, positions

_OF_A_POST = ("post_id", "tweet_id", "comment_id", "status_id", "message_id", "uri")
_LABELLER = ("annotator", "labeller", "labeler", "coder", "rater", "worker", "judge")


def by_labeller(table: Table, key: str) -> list[Table]:
    """Split a table in which several people label the same accounts into a form for each."""
    who = table.find(*(name + ending for name in _LABELLER for ending in ("", "_id")))
    accounts = table.find(key, *KEY_NAMES)
    if who is None or accounts is None or first_repeat(cells.ids(table, accounts)) is None:
        return [table]
    names = cells.ids(table, who, blanks=True)
    first = positions(names, names)
    rest = table.only([place for place in range(len(table.names)) if place != who])
    return [rest.take(np.flatnonzero(first == each)) for each in np.unique(first)]


def joined_to_posts(
    graphs: Sequence[GraphFile], layouts: Sequence[PostLayout], tables: Sequence[Table]
) -> tuple[list[GraphFile], list[Table]]:
    """Add to the posts the columns of each table whose ids are theirs. Returns the others too."""
    is_ours = [forms.is_form(table) or forms.is_saved_result(table) for table in tables]
    if not layouts or all(is_ours):
        return [*graphs], [*tables]
    posts = [
        with_paths(flat_table(graph.edges), layout.columns)
        for graph, layout in zip(graphs, layouts, strict=True)
    ]
    ids = [_ids(each, layout.post) for each, layout in zip(posts, layouts, strict=True)]
    authors = [
        _ids(each, names) for each, e in zip(posts, layouts, strict=True) for names in e.author
    ]
    others = []
    for table, is_of_accounts in zip(tables, is_ours, strict=True):
        place = None if is_of_accounts else _column_of_posts(table, ids, authors)
        if place is None:
            others.append(table)
        else:
            posts = [_extended(*each, table, place) for each in zip(posts, ids, strict=True)]
    return [replace(g, edges=each) for g, each in zip(graphs, posts, strict=True)], others


def _ids(table: Table, names: str) -> Arrow:
    place = table.find(*names.split())
    return concatenated([]) if place is None else _plain(table, place)


def _plain(table: Table, place: int) -> Arrow:
    """Reddit's tools write a post's id with and without the mark of its kind."""
    return pc.replace_substring_regex(cells.ids(table, place, blanks=True), "^t[13]_", "")


def _column_of_posts(table: Table, ids: Sequence[Arrow], authors: Sequence[Arrow]) -> int | None:
    """Find the column whose ids are those of posts. Small numbers may just as well be accounts."""
    named = table.find(*_OF_A_POST)
    place = table.find("id") if named is None else named
    if place is None or not len(table):
        return None
    own = _plain(table, place)
    of_posts = np.count_nonzero(positions(own, concatenated(ids)) >= 0)
    of_authors = np.count_nonzero(positions(own, concatenated(authors)) >= 0)
    return place if of_posts and (named is not None or not of_authors) else None


def _extended(posts: Table, ids: Arrow, table: Table, key_place: int) -> Table:
    rows = positions(ids, _plain(table, key_place))
    added = table.only([n for n, name in enumerate(table.names) if posts.find(name) is None])
    columns = [as_words(each.take(pa.array(rows, mask=rows < 0))) for each in added.columns]
    return replace(posts, names=posts.names + added.names, columns=posts.columns + columns)
