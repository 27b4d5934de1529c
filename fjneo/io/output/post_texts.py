"""Reads a few posts of some accounts, for a form of labels. Nothing else reads a post's text."""

from collections.abc import Iterator, Sequence

import numpy as np
import pyarrow.compute as pc

from fjneo.errors import InputError
from fjneo.io.detect.post_layouts import LAYOUTS
from fjneo.io.ingest.combining import post_files
from fjneo.io.ingest.forms import POST_COLUMNS
from fjneo.io.load import read_edge_file, split_options
from fjneo.keywords import path_list
from fjneo.network import Network
from fjneo.network.keys import Key, as_keys, find_accounts, positions
from fjneo.network.lookups import names_of
from fjneo.network.notes import discarding_notes

_LONGEST = 300  # characters of a post
_TEXT_COLUMNS = [*dict.fromkeys(name for each in LAYOUTS for name in each.text.split())]


def posts_of(network: Network, ids: Sequence[Key]) -> list[list[str]]:
    """Return each account's latest posts. Its own words come before what it only retweeted."""
    origin = network.origin
    found: list[list[tuple[bool, int, str]]] = [[] for _ in ids]
    if origin.read_texts and origin.read_texts.read:
        for account, time, text in origin.read_texts.read(ids):
            found[account].append((True, time, _shortened(text)))
    elif origin.files and origin.platform:
        with discarding_notes():  # they were given already
            for account, is_own, time, text in _posts(network, ids):
                found[account].append((is_own, time, text))
    else:
        raise InputError(
            "`show_posts=True` takes the text from an export of posts, or from a database of them. "
            "Give the exports as `edges=`."
        )
    best_first = ([text for *_, text in sorted(posts, reverse=True)] for posts in found)
    return [[*dict.fromkeys(texts)][: len(POST_COLUMNS)] for texts in best_first]


def _posts(network: Network, ids: Sequence[Key]) -> Iterator[tuple[int, bool, int, str]]:
    keywords = dict(network.origin.files or {})
    paths = path_list(keywords.pop("edges"))
    keywords.pop("nodes", None)
    options, reading = split_options(keywords)
    keys = as_keys(ids)
    handles = names_of(network, ids)
    for path in paths:
        graph = read_edge_file(path, options, reading, _TEXT_COLUMNS)[0]
        (file,) = post_files([graph], options, reading)
        table = file.table
        layout = file.layout
        posts = file.parts[0]
        places = [place for name in layout.text.split() if (place := table.find(name)) is not None]
        if not places:
            raise InputError(f"`show_posts=True` finds no text of posts. {table.columns_hint}")
        by_id = positions(posts.authors.ids, keys)
        by_handle = find_accounts(posts.authors.handles, keys, handles)
        has_id = np.asarray(pc.not_equal(posts.authors.ids, ""))
        accounts = np.where(has_id, by_id, by_handle)
        retweets = set(posts.acts["retweet"].rows.tolist()) if "retweet" in posts.acts else set()
        for row in np.flatnonzero(accounts >= 0).tolist():
            cells = (str(table.columns[place][row].as_py() or "") for place in places)
            if text := _shortened(" ".join(cells)):
                text = f"Retweeted: {text}" if row in retweets else text
                yield int(accounts[row]), row not in retweets, int(posts.times[row]), text


def _shortened(text: str) -> str:
    text = " ".join(text.split())
    return text if len(text) <= _LONGEST else text[: _LONGEST - 1] + "…"
