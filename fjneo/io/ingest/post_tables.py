"""From a table in a known layout to posts: who wrote each, when, and whom it answers."""

from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from fjneo.arrays import Arrow, Floats, Ints, Mask
from fjneo.errors import InputError
from fjneo.io.detect.post_layouts import PostLayout, Who
from fjneo.io.ingest.accounts import References
from fjneo.io.read_options import FileOptions, ReadOptions
from fjneo.io.tables import cells, id_lists
from fjneo.io.tables.table import Table
from fjneo.io.tables.times import as_times
from fjneo.io.tables.values import Column, on_final_scale
from fjneo.network.keys import as_text, concatenated, shown
from fjneo.options import Act

_NULLS = ["NA", "N/A", "nan", "NaN", "None", "null", "NULL", "<NA>", "character(0)"]


@dataclass
class Posts:
    ids: Arrow
    times: Ints
    scores: Floats
    """NaN for a post that has none."""
    authors: References
    acts: dict[Act, References] = field(default_factory=dict)
    parents: Arrow | None = None


def posts_in(
    table: Table, layout: PostLayout, options: FileOptions, reading: ReadOptions
) -> list[Posts]:
    """Its posts, and apart from those any reposts that share their rows."""
    posts = Posts(
        _text(table, layout.post),
        _times(table, layout.time, reading.time),
        scores_in(table, options, reading),
        _references(table, layout.author, every_row=True),
    )
    for act, who in layout.acts.items():
        posts.acts[act] = _mentions(table, who) if act == "mention" else _references(table, who)
    if layout.parent:
        posts.ids, posts.parents = _full_names(posts.ids, _text(table, layout.parent))
    reposters = _references(table, layout.reposter)
    if not (rows := reposters.rows).size:
        return [posts]
    own_rows, space = np.arange(rows.size), pa.scalar(" ", pa.large_string())
    reposts = Posts(
        pc.binary_join_element_wise(posts.ids.take(rows), reposters.ids, space),
        _times(table, f"{layout.repost_time} {layout.time}", None)[rows],
        posts.scores[rows],
        reposters._replace(rows=own_rows),
        {"retweet": References(own_rows, *(each.take(rows) for each in posts.authors[1:]))},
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
    return np.asarray(on_final_scale(column, reading).values, dtype=np.float64)


def _plain_numbers(cells: Arrow) -> Arrow | None:
    """The usual case, in a tenth of the time."""
    try:
        return pc.if_else(pc.equal(cells, ""), None, cells).cast(pa.float64())
    except pa.ArrowException:
        return None


def _times(table: Table, usual: str, asked: str | None) -> Ints:
    place = table.find(*filter(None, [asked]), *usual.split())
    if place is None or (asked not in (None, "time") and table.find(asked or "") is None):
        raise InputError(f"There is no column {shown(asked)}. Check `time=`. {table.known}")
    return as_times(Column(table.columns[place], table.where))


def _text(table: Table, names: str) -> Arrow:
    """Empty where the table has no such column."""
    place = table.find(*names.split())
    if place is None:
        return pa.repeat(pa.scalar("", pa.large_string()), len(table))
    text = cells.ids(table, place, blanks=True)
    if cells.has_any(text, b"."):  # pandas saves a column with gaps as floats
        text = pc.replace_substring_regex(text, r"^([0-9]+)\.0$", r"\1")
    if not cells.has_any(text, b"Nn("):
        return text
    null = pc.is_in(text, pa.array(_NULLS, text.type))
    return pc.if_else(null, "", text) if pc.any(null).as_py() else text


def _references(table: Table, who: Who, every_row: bool = False) -> References:
    if not every_row and table.find(*" ".join(who).split()) is None:
        return References(np.empty(0, dtype=np.int64), as_text([]), as_text([]))
    ids, handles = _text(table, who.id), _text(table, who.handle)
    if every_row:
        return References(np.arange(len(table)), ids, handles)
    given = pc.or_(pc.not_equal(ids, ""), pc.not_equal(handles, ""))
    return References(np.flatnonzero(np.asarray(given)), ids.filter(given), handles.filter(given))


def _mentions(table: Table, who: Who) -> References:
    """Two lists that run side by side. Where their lengths differ, the ids alone count."""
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


def _full_names(ids: Arrow, parents: Arrow) -> tuple[Arrow, Arrow]:
    """Reddit numbers comments (t1_) and submissions (t3_) apart, so an id alone may be both."""
    kinds = pc.if_else(pc.equal(parents, ""), "t3_", "t1_").cast(pa.large_string())
    prefixed = pc.binary_join_element_wise(kinds, ids, pa.scalar("", pa.large_string()))
    return pc.if_else(pc.match_substring_regex(ids, "^t[13]_|^$"), ids, prefixed), parents
