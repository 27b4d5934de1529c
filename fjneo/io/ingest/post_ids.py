"""A post's id is unique only within its space: message 1 of one chat is not that of another."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from fjneo.arrays import Arrow, Ints, Mask
from fjneo.errors import InputError
from fjneo.io.ingest.parents import NO_PARENT
from fjneo.io.ingest.post_tables import PostFile
from fjneo.io.read_options import ID_SPACES
from fjneo.io.tables.values import as_words
from fjneo.network.keys import concatenated, positions, shown

_WITH_UNIQUE_IDS = ("X", "Bluesky", "Reddit")


def with_ids_told_apart(files: list[PostFile]) -> list[PostFile]:
    """Put its chat, or the like, before each id, if different posts would otherwise share one."""
    if not files or files[0].layout.platform in _WITH_UNIQUE_IDS:
        return files
    columns = [name for name in ID_SPACES if all(f.table.find(name) is not None for f in files)]
    if not columns:
        return files
    ids = concatenated([each.parts[0].ids for each in files])
    first = positions(ids, ids)
    authors = concatenated([each.parts[0].authors.ids for each in files])
    times = np.concatenate([each.parts[0].times for each in files])
    is_another = np.asarray(pc.not_equal(authors, authors.take(first))) | (times != times[first])
    is_another &= np.asarray(pc.not_equal(ids, ""))
    for name in columns if is_another.any() else ():
        spaces = [as_words(each.table.columns[each.table.find(name) or 0]) for each in files]
        space = concatenated(spaces)
        if (is_another & np.asarray(pc.not_equal(space, space.take(first)))).any():
            return [_within(*each) for each in zip(files, spaces, strict=True)]
    return files


def _within(file: PostFile, spaces: Arrow) -> PostFile:
    def qualified(ids: Arrow) -> Arrow:
        joined = pc.binary_join_element_wise(spaces, ids, pa.scalar("/", pa.large_string()))
        return pc.if_else(pc.is_in(ids, of_no_post), ids, joined)

    posts = file.parts[0]
    marks = as_words(["", *NO_PARENT])
    of_no_post = marks.filter((positions(marks, posts.ids) < 0) | np.asarray(pc.equal(marks, "")))
    parents = None if posts.parents is None else qualified(posts.parents)
    return replace(file, parts=[replace(posts, ids=qualified(posts.ids), parents=parents)])


def require_one_author_each(
    files: Sequence[PostFile], ids: Arrow, is_new: Mask, author: Ints, keys: Arrow
) -> None:
    """Refuse to take a post of these files for a repeat of one that somebody else wrote."""
    if is_new.all() or not files:
        return
    named = np.flatnonzero((author >= 0) & np.asarray(pc.not_equal(ids, "")))
    ids, author = ids.take(named), author[named]
    first = positions(ids, ids)
    spelt = pc.utf8_lower(keys).take(author)
    suspects = np.flatnonzero(pc.not_equal(spelt, spelt.take(first)))
    for file in files if suspects.size else ():
        rows = positions(ids.take(suspects), file.parts[0].ids)
        if (rows >= 0).any():
            place = int(np.argmax(rows >= 0))
            own = int(suspects[place])
            one, other = (shown(keys[int(author[n])].as_py()) for n in (first[own], own))
            raise InputError(
                f"Two posts have the id {shown(ids[own].as_py())}, one by {one} and one by "
                f"{other}: see {file.table.where(int(rows[place]))}. If each chat or forum numbers "
                "its own posts, name it in a column 'chat_id' of each export, and read them all "
                "together. If they are one post, remove one of the rows."
            )
