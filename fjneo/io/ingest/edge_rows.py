"""Rows of a table of edges that are no edges: headings, a line of counts, and null ends."""

import re
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from fjneo.arrays import Arrow, Mask
from fjneo.errors import InputError
from fjneo.io.read_options import ReadOptions
from fjneo.io.tables.cells import ids
from fjneo.io.tables.nulls import NULL_WORDS, NULLS_OR_NAMES
from fjneo.io.tables.table import Table
from fjneo.network.input_warnings import note
from fjneo.network.keys import concatenated, positions, shown


def without_counts(edges: Table) -> Table:
    """Some lists begin with the number of nodes and the number of edges."""
    if len(edges) < 3 or len(edges.columns) < 2:
        return edges
    first = [cell.strip() for column in edges.columns if (cell := column[0].as_py())]
    if len(first) == 3 and first[0] == first[1]:  # rows, columns and entries of a matrix
        del first[0]
    if len(first) != 2 or not all(re.fullmatch("[0-9]{1,15}", cell) for cell in first):
        return edges
    nodes, count = map(int, first)
    if len(edges) - 1 != count:
        return edges
    rest = edges.take(np.arange(1, len(edges)))
    ids = {(c or "").strip() for column in rest.columns[:2] for c in pc.unique(column).to_pylist()}
    highest = max((int(each) for each in ids if re.fullmatch("[0-9]{1,15}", each)), default=0)
    if nodes != len(ids) and not len(ids) < nodes >= highest >= nodes - 1:
        return edges
    note(
        "counts_row",
        "{where} was taken for the counts of nodes and edges, and skipped. If it is an edge, give "
        "`header=False`.",
        where=edges.where(0),
    )
    return rest


def settle_first_row(edges: Table, listed: Arrow | None, reading: ReadOptions) -> Table:
    """Decide whether the first row is a header, or raise an error if that is open.

    A first row of words that appear nowhere else may be a header, or an edge.
    """
    ends = [ids(edges, place, blanks=True) for place in range(min(2, len(edges.names)))]
    first = pa.array([end[0].as_py() for end in ends], pa.large_string())
    complete = listed is not None and not reading.allows_gaps
    elsewhere = [listed] if complete else [end[1:] for end in ends]
    if len(ends) < 2 or len(edges) < 2 or any((positions(first, e) >= 0).any() for e in elsewhere):
        return edges
    if complete and all((positions(end[1:2], listed) >= 0).all() for end in ends):
        names = [(column[0].as_py() or "").strip() for column in edges.columns]
        body = edges.take(np.arange(1, len(edges)))
        return replace(body, names=names, guessed_headless=False, has_header=True)
    if len(edges) > 3:
        raise InputError(
            f"{edges.where(0)} ({', '.join(first.to_pylist())}) may be a header or an edge. "
            "Give `header=True` or `header=False`."
        )
    return edges


def null_words(mentioned: Arrow, listed: Arrow | None) -> list[str]:
    """Return the words among the ids that stand for "no node".

    One that a node table lists is a name.
    """
    words = [*NULL_WORDS, "[deleted]", "[removed]"]
    found = [word for word, at in zip(words, positions(words, mentioned), strict=True) if at >= 0]
    if found and listed is not None:
        return [word for word, at in zip(found, positions(found, listed), strict=True) if at < 0]
    if doubtful := [word for word in found if word in NULLS_OR_NAMES]:
        others = mentioned.filter(pa.array(positions(mentioned, found) < 0))
        # Among numbers it is no name. rtweet writes an x before each of its ids.
        if not pc.all(pc.match_substring_regex(others, r"^x?[0-9.-]*$"), min_count=0).as_py():
            note(
                "null_like_id",
                "{word} was taken for the id of a node. If it means no node, remove those edges. "
                "If it is one, list it in a table given as `nodes=`.",
                word=shown(doubtful[0]),
            )
            return [word for word in found if word not in doubtful]
    return found


def rows_with(words: list[str], ends: list[Arrow], edges: Table) -> Mask:
    null = np.asarray((positions(ends[0], words) >= 0) | (positions(ends[1], words) >= 0))
    note(
        "null_ends",
        "{count:,} of the edges have {word} for an end, and were left out. {first} is the first. "
        "If that is a node's id, list it in a table given as `nodes=`.",
        count=np.count_nonzero(null),
        word=shown(words[0]),
        first=edges.where(int(np.argmax(null))),
    )
    return null


def has_ids_beyond_its_ends(edges: Table) -> bool:
    """Tell whether a fourth column holds only ids, as it does in a list of neighbours."""
    if len(edges.columns) < 4:
        return False
    further = pc.utf8_trim_whitespace(edges.columns[3].drop_null())
    ends = pc.utf8_trim_whitespace(concatenated(edges.columns[:3]))
    return bool((positions(further, ends) >= 0).all()) or edges.columns[3].null_count > 0
