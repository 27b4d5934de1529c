"""From a table in a known layout to posts: who wrote each, when, and whom it answers."""

from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from fjneo.arrays import Arrow, Floats, Ints, Mask
from fjneo.errors import InputError
from fjneo.io.detect.post_layouts import PostLayout, Who
from fjneo.io.formats.twarc import referenced_accounts
from fjneo.io.ingest.accounts import References
from fjneo.io.ingest.link_checks import check_end
from fjneo.io.ingest.node_tables import spelt_alike
from fjneo.io.ingest.post_records import Posts
from fjneo.io.read_options import FileOptions, ReadOptions
from fjneo.io.tables import cells, id_lists
from fjneo.io.tables.graph_file import from_records
from fjneo.io.tables.nested import with_paths
from fjneo.io.tables.nulls import NULL_WORDS
from fjneo.io.tables.records import parsed
from fjneo.io.tables.table import Table
from fjneo.io.tables.times import as_times, readable_times
from fjneo.io.tables.values import Column, are_words, as_words, on_final_scale
from fjneo.network.headings import plain_name
from fjneo.network.input_warnings import note
from fjneo.network.keys import as_text, concatenated
from fjneo.network.label_words import NO_POSITION
from fjneo.network.timeline import NO_TIME


@dataclass(frozen=True)
class PostFile:
    table: Table
    layout: PostLayout
    parts: list[Posts]
    """A post for each row, and apart from those any reposts that share their rows."""


def read_posts(
    table: Table, layout: PostLayout, options: FileOptions, reading: ReadOptions
) -> PostFile:
    named = {"source": options.source, "post": options.post, "parent": options.parent}
    for keyword, name in (named | {"target": options.first_target}).items():
        if name:
            table.require(name, keyword)
    if options.source:
        check_end(table, options.source, _text(table, layout.author.id))
    table = _with_referenced_accounts(with_paths(table, layout.columns), layout)
    return PostFile(table, layout, _posts_in(table, layout, options, reading))


def _with_referenced_accounts(table: Table, layout: PostLayout) -> Table:
    """Look up the author of each retweeted or quoted tweet, which early twarc-csv leaves out."""
    place = table.find(*layout.references.split())
    if place is None or table.find("retweeted_user_id") is not None:
        return table
    ids, authors = (_text(table, name).to_pylist() for name in (layout.post, layout.author.id))
    mentions = _text(table, layout.acts["mention"].handle).to_pylist()
    author_of = dict(zip(ids, authors, strict=True))
    rows = [
        referenced_accounts(parsed(references), references and parsed(mentioned), author_of)
        for references, mentioned in zip(table.columns[place].to_pylist(), mentions, strict=True)
    ]
    found = from_records(table.title, table.unit, rows)
    found = found.only([n for n, name in enumerate(found.names) if table.find(name) is None])
    return replace(table, names=table.names + found.names, columns=table.columns + found.columns)


def _posts_in(
    table: Table, layout: PostLayout, options: FileOptions, reading: ReadOptions
) -> list[Posts]:
    posts = Posts(
        _text(table, layout.post),
        _times(table, layout.time, reading),
        scores_in(table, options, reading),
        _references(table, layout.author, every_row=True),
    )
    for name in reading.venue_columns:
        if (place := table.find(name)) is not None:
            posts.venues[plain_name(table.names[place])] = as_words(table.columns[place])
    for act, who in layout.acts.items():
        posts.acts[act] = _mentions(table, who) if act == "mention" else _references(table, who)
    if layout.parent:
        parents = _text(table, layout.parent)
        posts.parents = pc.if_else(pc.equal(parents, ""), _text(table, layout.thread), parents)
    if options.parent:
        posts.authors = posts.authors._replace(ids=spelt_alike(posts.authors.ids, reading))
    if layout.platform == "Reddit":
        posts.ids = _full_names(posts.ids, posts.parents)
    if layout.platform == "Bluesky":
        posts.acts = {act: _with_dids_as_ids(each) for act, each in posts.acts.items()}
    reposters = _references(table, layout.reposter)
    if not (rows := reposters.rows).size:
        return [posts]
    own_rows = np.arange(rows.size)
    space = pa.scalar(" ", pa.large_string())
    reposts = Posts(
        pc.binary_join_element_wise(posts.ids.take(rows), reposters.ids, space),
        _times(table, f"{layout.repost_time} {layout.time}", replace(reading, time=None))[rows],
        posts.scores[rows],
        reposters._replace(rows=own_rows),
        {"retweet": References(own_rows, *(each.take(rows) for each in posts.authors[1:]))},
        venues={name: each.take(rows) for name, each in posts.venues.items()},
    )
    return [posts, reposts]


def scores_in(table: Table, options: FileOptions, reading: ReadOptions) -> Floats:
    place = table.find(reading.column("opinion"))
    if place is None:
        return np.full(len(table), np.nan)
    values = (
        None if options.decimal or reading.opinion_map else _plain_numbers(table.columns[place])
    )
    values = cells.numbers(table, place, options.decimal) if values is None else values
    column = Column(values, table.where)
    scores = np.asarray(on_final_scale(column, reading).values, dtype=np.float64)
    return np.where(are_words(values, [NO_POSITION]), np.nan, scores)


def count_without_position(table: Table, reading: ReadOptions) -> int:
    """Count the posts whose score says that they take no side."""
    place = table.find(reading.score or reading.column("opinion"))
    return 0 if place is None else int(are_words(table.columns[place], ["none", NO_POSITION]).sum())


def _plain_numbers(cells: Arrow) -> Arrow | None:
    """Read plain numbers quickly. Returns None if any cell needs the careful parser."""
    try:
        return pc.if_else(pc.equal(cells, ""), None, cells).cast(pa.float64())
    except pa.ArrowException:
        return None


def _times(table: Table, usual: str, reading: ReadOptions) -> Ints:
    """Read the times of the posts.

    A time that cannot be read costs its post only its place in a window or a period.
    """
    if reading.is_named("time"):
        table.require(reading.column("time"), "time")
    place = table.find(*filter(None, [reading.time]), *usual.split())
    if place is None:
        return np.full(len(table), NO_TIME)
    column = Column(table.columns[place], table.where)
    try:
        times, unreadable = readable_times(column)
    except InputError:  # the order of day and month is open
        times = np.full(len(table), NO_TIME)
        unreadable = np.arange(len(table))
    if reading.uses_time and 2 * unreadable.size > len(table):
        return as_times(column)  # the error
    if unreadable.size:
        note(
            "unreadable_times",
            "{count:,} of the posts have a time that cannot be read. They count, but lie in no "
            "window or period. {first} is the first. Write times like 2024-03-01T09:00:00Z.",
            count=unreadable.size,
            first=table.where(int(unreadable[0])),
        )
    return times


def _text(table: Table, names: str) -> Arrow:
    """Read a column of ids or handles. Its cells are empty where the table has no such column."""
    place = table.find(*names.split())
    if place is None:
        return pa.repeat(pa.scalar("", pa.large_string()), len(table))
    text = cells.ids(table, place, blanks=True)
    if not cells.has_any(text, b"Nn("):  # every null word has one of these
        return text
    null = pc.is_in(text, pa.array(NULL_WORDS, text.type))
    return pc.if_else(null, "", text) if pc.any(null).as_py() else text


def _references(table: Table, who: Who, every_row: bool = False) -> References:
    if not every_row and table.find(*" ".join(who).split()) is None:
        return References(np.empty(0, dtype=np.int64), as_text([]), as_text([]))
    handles = _text(table, who.handle)
    ids = _text(cells.without_rounded_ids(table, table.find(*who.id.split()), handles), who.id)
    if every_row:
        return References(np.arange(len(table)), ids, handles)
    given = pc.or_(pc.not_equal(ids, ""), pc.not_equal(handles, ""))
    return References(np.flatnonzero(np.asarray(given)), ids.filter(given), handles.filter(given))


def _with_dids_as_ids(references: References) -> References:
    """Move each DID from the handles to the ids.

    4CAT writes an account's lasting id in place of a handle that it could not look up.
    """
    rows, ids, handles = references
    is_id = pc.starts_with(handles, "did:")
    return References(rows, pc.if_else(is_id, handles, ids), pc.if_else(is_id, "", handles))


def _mentions(table: Table, who: Who) -> References:
    """Read the lists of ids and of handles side by side.

    Where their lengths differ, the ids alone count.
    """
    (id_rows, ids), (rows, handles) = (id_lists.split_handles(_text(table, name)) for name in who)
    counts, id_counts = (np.bincount(each, minlength=len(table)) for each in (rows, id_rows))
    paired, bare = (counts == id_counts)[rows], (id_counts == 0)[rows]
    lone = (counts != id_counts)[id_rows]

    def blanks(mask: Mask) -> Arrow:
        return pa.repeat(pa.scalar("", pa.large_string()), int(mask.sum()))

    return References(
        np.concatenate([rows[paired], id_rows[lone], rows[bare]]),
        concatenated([ids.filter(~lone), ids.filter(lone), blanks(bare)]),
        concatenated([handles.filter(paired), blanks(lone), handles.filter(bare)]),
    )


def _full_names(ids: Arrow, parents: Arrow) -> Arrow:
    """Reddit numbers comments (t1_) and submissions (t3_) apart, so an id alone may be both."""
    kinds = pc.if_else(pc.equal(parents, ""), "t3_", "t1_").cast(pa.large_string())
    prefixed = pc.binary_join_element_wise(kinds, ids, pa.scalar("", pa.large_string()))
    return pc.if_else(pc.match_substring_regex(ids, "^t[13]_|^$"), ids, prefixed)
