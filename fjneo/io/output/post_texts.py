"""Reads a few posts of some accounts, for a form of labels. Nothing else reads a post's text."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from fjneo.arrays import Arrow, Ints
from fjneo.errors import InputError
from fjneo.io.detect.post_layouts import LAYOUTS
from fjneo.io.ingest.combining import post_files
from fjneo.io.ingest.forms import POST_COLUMNS
from fjneo.io.ingest.parents import find_parents
from fjneo.io.ingest.post_tables import PostFile
from fjneo.io.load import read_edge_file, split_options
from fjneo.io.tables.values import as_words
from fjneo.keywords import path_list
from fjneo.network import Network
from fjneo.network.input_warnings import discarding_notes
from fjneo.network.keys import Key, as_keys, concatenated, find_accounts, positions
from fjneo.network.lookups import names_of

_LONGEST = 300  # characters of a post
_LONGEST_ANSWERED = 80
_TEXT_COLUMNS = [
    *dict.fromkeys(name for each in LAYOUTS for name in f"{each.text} {each.answers}".split())
]


def posts_of(network: Network, ids: Sequence[Key], column: str | None) -> list[list[str]]:
    """Return each account's latest posts. Its own words come before what it only retweeted.

    `column` is that of the text in the exports, if it is not the usual one.
    """
    origin = network.origin
    exports = origin.files or origin.exports
    found: list[list[tuple[bool, int, str]]] = [[] for _ in ids]
    if origin.read_texts.read and not exports:
        for account, time, text, answered in origin.read_texts.read(ids):
            found[account].append((True, time, _as_a_reply(_shortened(text), answered)))
    elif exports and origin.platform:
        with discarding_notes():  # they were given already
            for account, is_own, time, text in _posts(network, exports, ids, column):
                found[account].append((is_own, time, text))
    else:
        raise InputError(
            "`show_posts=True` takes the text from an export of posts, or from a database of them. "
            "Give the exports as `edges=`."
        )
    best_first = ([text for *_, text in sorted(posts, reverse=True)] for posts in found)
    return [[*dict.fromkeys(texts)][: len(POST_COLUMNS)] for texts in best_first]


def _posts(
    network: Network, exports: Mapping[str, Any], ids: Sequence[Key], column: str | None
) -> Iterator[tuple[int, bool, int, str]]:
    keywords = dict(exports)
    paths = path_list(keywords.pop("edges"))
    keywords.pop("nodes", None)
    options, reading = split_options(keywords)
    keys = as_keys(ids)
    handles = names_of(network, ids)
    wanted = [*_TEXT_COLUMNS, *filter(None, [column])]
    graphs = [read_edge_file(path, options, reading, wanted)[0] for path in paths]
    files = post_files(graphs, options, reading)
    # A reply may answer a post in another file.
    texts = [_texts(file, column) for file in files]
    all_texts, all_ids = concatenated(texts), concatenated([file.parts[0].ids for file in files])
    for file, own in zip(files, texts, strict=True):
        posts = file.parts[0]
        by_id = positions(posts.authors.ids, keys)
        by_handle = find_accounts(posts.authors.handles, keys, handles)
        has_id = np.asarray(pc.not_equal(posts.authors.ids, ""))
        accounts = np.where(has_id, by_id, by_handle)
        retweets = set(posts.acts["retweet"].rows.tolist()) if "retweet" in posts.acts else set()
        rows = np.flatnonzero(accounts >= 0)
        answered = _answered(file, rows, all_ids)
        for row, parent in zip(rows.tolist(), answered.tolist(), strict=True):
            if text := _shortened(own[row].as_py()):
                if row in retweets:
                    text = f"Retweeted: {text}"
                elif parent >= 0:
                    text = _as_a_reply(text, all_texts[parent].as_py())
                yield int(accounts[row]), row not in retweets, int(posts.times[row]), text


def _texts(file: PostFile, column: str | None) -> Arrow:
    table, names = file.table, [column] if column else file.layout.text.split()
    places = [place for name in names if (place := table.find(name)) is not None]
    if not places:
        raise InputError(
            f"No text of posts was found. Name its column with `show_posts=`. {table.columns_hint}"
        )
    parts = [as_words(table.columns[place]) for place in places]
    return pc.binary_join_element_wise(*parts, pa.scalar(" ", pa.large_string()))


def _answered(file: PostFile, rows: Ints, all_ids: Arrow) -> Ints:
    """Find among all the posts the one that each of these answers, or -1."""
    parents = file.parts[0].parents
    if parents is None and (place := file.table.find(*file.layout.answers.split())) is not None:
        parents = as_words(file.table.columns[place])
    if parents is None:
        return np.full(rows.size, -1)
    parents = parents.take(rows)
    return np.where(np.asarray(pc.equal(parents, "")), -1, find_parents(parents, all_ids))


def _as_a_reply(text: str, answered: str | None) -> str:
    start = _shortened(answered or "", _LONGEST_ANSWERED)
    return f"To “{start}”: {text}" if start else text


def _shortened(text: str, most: int = _LONGEST) -> str:
    text = " ".join(text.split())
    return text if len(text) <= most else text[: most - 1] + "…"
