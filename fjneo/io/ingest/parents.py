"""Finds the post that a reply answers, however the export spells its id."""

import numpy as np
import pyarrow.compute as pc

from fjneo.arrays import Arrow, Ints
from fjneo.network.keys import as_text, positions

NO_PARENT = ("0", "-1")
"""What some exports write for a post that answers none."""
_REDDIT_KINDS = ("t1_", "t3_")  # a comment, and a submission


def find_parents(parents: Arrow, ids: Arrow) -> Ints:
    """Return each parent's place among the ids of the posts, or -1."""
    found = np.array(positions(parents, ids))

    def try_again(rows: Ints, spelt: Arrow) -> None:
        if rows.size:
            found[rows] = np.where(found[rows] < 0, positions(spelt, ids), found[rows])

    # Reddit puts a kind before an id, which an export may keep in one column and not the other.
    has_kind = np.asarray(pc.match_substring_regex(parents, "^t[13]_"))
    if not pc.any(pc.match_substring_regex(ids[:1000], "^t[13]_")).as_py():
        rows = np.flatnonzero((found < 0) & has_kind)
        try_again(rows, pc.utf8_slice_codeunits(parents.take(rows), 3))
        return found
    rows = np.flatnonzero((found < 0) & ~has_kind)
    bare = parents.take(rows)
    for spelt in (bare, _in_base_36(bare)):
        for kind in _REDDIT_KINDS:
            try_again(rows, pc.utf8_replace_slice(spelt, 0, 0, kind))
    return found


def _in_base_36(ids: Arrow) -> Arrow:
    """Some of Pushshift's dumps give an id as a number, where Reddit writes it in base 36."""
    return as_text(
        [
            np.base_repr(int(each), 36).lower() if each.isdecimal() and len(each) < 20 else each
            for each in ids.to_pylist()
        ]
    )
