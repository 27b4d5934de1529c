"""Checks that the links which were read can be links between accounts, whoever exported them."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from fjneo.arrays import Arrow, Mask
from fjneo.errors import InputError
from fjneo.io.ingest.raw import RawGraph
from fjneo.io.tables import cells
from fjneo.io.tables.table import SAMPLE_ROWS, Table
from fjneo.io.tables.values import as_words
from fjneo.network.input_warnings import note
from fjneo.network.keys import as_text, positions, shown

OF_ALL_POSTS = ("addressed_never_write", "acts_lost")
"""The codes of the warnings that a further export can settle."""
_OWN_ID = r"^((user|channel)?[0-9]{1,20}|did:.*)$"
_HASH = r"^([0-9a-f]{16,}|[A-Za-z0-9+/=_-]{24,})$"
_HANDFUL = 5
_MANY_ROWS = 50
_MUCH_LOST = 0.25  # of the acts
_FEW_LOST = 10  # acts, which are not worth a warning


def check_end(table: Table, heading: str, end: Arrow, listed: Arrow | None) -> None:
    """Refuse a column that cannot hold accounts, and warn of one that seems not to.

    An id that a table of nodes lists is taken at its word.
    """

    def unlisted(ids: Arrow) -> Arrow:
        return ids if listed is None else ids.filter(pa.array(positions(ids, listed) < 0))

    first = pc.unique(end[:SAMPLE_ROWS])
    if len(first) <= _HANDFUL and len(unlisted(first)):
        values = pc.unique(end).to_pylist()
        if {value.lower() for value in values} <= {"true", "false"}:
            raise InputError(
                f"The {shown(heading)} of {table.title} holds true and false, and no accounts. "
                "Name the columns of the accounts with `source=` and `target=`. "
                f"{table.columns_hint}"
            )
        if len(values) <= _HANDFUL and len(end) >= _MANY_ROWS and len(table.all_names) > 3:
            note(
                "few_distinct_ends",
                "The column {column} has only {count} different values in {rows:,} links, such as "
                "{example}. If those are no accounts, name other columns with `source=` and "
                "`target=`. If they are, list them in a table given as `nodes=`.",
                column=shown(heading),
                count=len(values),
                rows=len(end),
                example=shown(values[0]),
            )
    if not cells.has_any(end, b"[]{}"):
        return
    odd = unlisted(pc.unique(end.filter(pc.match_substring_regex(end, r"[\[\]{}]"))))
    if len(odd):
        note(
            "ids_with_brackets",
            "{count:,} ids in {column} hold brackets, such as {example}. If those are pieces of "
            "lists or records, correct the file. If they mean nobody, leave them out with "
            "`exclude=`. If they are accounts, list them in a table given as `nodes=`.",
            count=len(odd),
            column=shown(heading),
            example=shown(odd[0].as_py()),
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
