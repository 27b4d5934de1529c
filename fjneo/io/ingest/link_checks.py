"""Checks that the links which were read can be links between accounts, whoever exported them."""

import re

import numpy as np
import pyarrow.compute as pc

from fjneo.arrays import Arrow, Mask
from fjneo.errors import InputError
from fjneo.io.ingest.raw import RawGraph
from fjneo.io.read_options import ReadOptions
from fjneo.io.tables.table import SAMPLE_ROWS, Table
from fjneo.io.tables.values import as_words
from fjneo.network.input_warnings import note
from fjneo.network.keys import as_text, shown

OF_ALL_POSTS = ("addressed_never_write", "acts_lost")
"""The codes of the warnings that a further export can settle."""
_OWN_ID = r"^((user|channel)?[0-9]{1,20}|did:.*)$"
_HASH = r"^([0-9a-f]{16,}|[A-Za-z0-9+/=_-]{24,})$"
_RECORD = r"""\[?\s*\{\s*["']"""
_OF_HOAXY = (["from_user_id"], ["to_user_id"], ["site_type", "is_mention", "from_user_botscore"])
_MUCH_LOST = 0.25  # of the acts
_FEW_LOST = 10  # acts, which are not worth a warning


def check_end(table: Table, heading: str, end: Arrow) -> None:
    """Refuse a column that cannot hold accounts."""
    first = {each.lower() for each in pc.unique(end[:SAMPLE_ROWS]).to_pylist()} - {""}
    fault = None
    if len(end) and not pc.any(pc.not_equal(end, "")).as_py():
        fault = "is blank in every row"
    elif first and first <= {"true", "false"}:
        fault = "holds true and false"
    elif any(re.match(_RECORD, each) for each in first):
        fault = "holds records, whose field for the account goes after a dot"
    if fault:
        raise InputError(
            f"The {shown(heading)} of {table.title} {fault}. Name the columns of the accounts with "
            f"`source=` and `target=`. {table.columns_hint}"
        )


def require_direction_of_hoaxy(table: Table, reading: ReadOptions) -> None:
    is_hoaxy = all(table.find(*each) is not None for each in _OF_HOAXY)
    if is_hoaxy and reading.orientation is None:
        raise InputError(
            f"{table.title} is from Hoaxy, whose ends follow the message, so that 'to' listens to "
            "'from'. Give `orientation=\"reverse\"`, or if you have swapped them, "
            '`orientation="natural"`.'
        )


def go_by_the_same_ids(raw: RawGraph, writes: Mask) -> bool:
    """Tell whether writers and those addressed go by a platform's own ids, or all have handles."""
    keys = as_text(raw.keys[writes][:SAMPLE_ROWS]), as_text(raw.keys[~writes][:SAMPLE_ROWS])
    if all(pc.all(pc.match_substring_regex(each, _OWN_ID)).as_py() for each in keys):
        return True
    if (names := raw.properties.get("name")) is None:
        return False
    handles = as_words(names)
    is_handle = np.asarray(pc.not_equal(handles[: 10 * SAMPLE_ROWS], ""))
    is_hashed = pc.match_substring_regex(handles.filter(writes)[:SAMPLE_ROWS], _HASH)
    return bool(is_handle.all()) and not pc.any(is_hashed).as_py()


def check_overlap(raw: RawGraph, writes: Mask) -> None:
    """Warn if nobody who is addressed also writes: the two ends then go by different ids."""
    is_addressed = np.zeros(raw.keys.size, dtype=bool)
    for each in raw.edges:
        is_addressed[each.targets] = True
    if np.count_nonzero(is_addressed) > 1 and not (is_addressed & writes).any():
        note(
            "addressed_never_write",
            "None of the {count:,} accounts that are addressed is among those who write, so one "
            "person may have been read as two. If only the authors are hashed, export again "
            "without that. If the targets are posts, give `source=`, `post=` and `parent=`.",
            count=np.count_nonzero(is_addressed),
        )


def check_lost_acts(raw: RawGraph) -> None:
    """Warn if much of an export of posts gave no link."""
    if (posts := raw.provenance.posts) is None:
        return
    lost = posts["outside"] + posts["deleted"]
    kept = sum(posts["acts"].values())
    if lost > _MUCH_LOST * (lost + kept) and (lost >= _FEW_LOST or not kept):
        example = ", such as the submissions," if raw.provenance.platform == "Reddit" else ""
        note(
            "acts_lost",
            "{lost:,} acts gave no link, and {kept:,} gave one: {outside:,} answer a post that is "
            "not in the export, and {deleted:,} are by or to an account that is deleted or not "
            "named.{remedy}",
            lost=lost,
            kept=kept,
            outside=posts["outside"],
            deleted=posts["deleted"],
            remedy=f" Give the posts that are answered{example} too." if posts["outside"] else "",
        )
