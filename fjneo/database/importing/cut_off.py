"""The time before which a label keeps no posts, and the checks that no typing error empties it."""

import datetime
from collections.abc import Mapping, Sequence

import numpy as np

from fjneo.arrays import Ints
from fjneo.database.importing.forgotten import Forgotten
from fjneo.database.importing.post_ledger import Entry
from fjneo.database.importing.target import ImportTarget
from fjneo.database.importing.upgrade import is_imported
from fjneo.errors import InputError
from fjneo.io.tables.times import as_times
from fjneo.io.tables.values import Column
from fjneo.network.periods import start_of_latest_weeks
from fjneo.network.timeline import NO_TIME, spelt


def checked_cut_off(
    where_to: ImportTarget,
    before: str | datetime.date | None,
    keep_weeks: int | None,
    ledgers: Mapping[str, Sequence[Entry]],
    forgotten: Forgotten,
) -> tuple[int, str]:
    """Read a cut-off, and say in words how much it would remove."""
    of_posts = [each.posts.times for entries in ledgers.values() for each in entries]
    times = np.concatenate(of_posts) if of_posts else _times_of_links(where_to)
    times = times[times != NO_TIME]
    if keep_weeks is not None:
        time = max(start_of_latest_weeks(times, keep_weeks), forgotten.before) if times.size else 0
    elif (time := int(as_times(Column([str(before)], lambda _: "`before=`"))[0])) == NO_TIME:
        raise InputError("`before=` is blank. Give a time such as 2024-03-01.")
    what = "posts" if of_posts else "links"
    if not times.size and time > forgotten.before:
        raise InputError(
            f"The label {where_to.label!r} holds no posts or links with times that fjneo is known "
            "to have imported, so nothing was removed. Check `label=`. Delete your own "
            "relationships in Cypher."
        )
    if times.size and time > times.max():
        raise InputError(
            f"`before=` is {spelt(time)}, and the latest of the {what} is from "
            f"{spelt(int(times.max()))}, so all {times.size:,} would go. Nothing was removed. Give "
            "an earlier time. To start afresh, import with `replace=True`."
        )
    older = np.count_nonzero(times < time)
    return time, f"the {what} before {spelt(time)}, which are {older:,} of {times.size:,},"


def _times_of_links(where_to: ImportTarget) -> Ints:
    query = (
        f"{where_to.nodes.match} AND {is_imported('n', where_to.label)} "
        "MATCH (n)-[r]->() WHERE r.time IS NOT NULL RETURN toString(r.time), count(*)"
    )
    rows = where_to.connection.read(query)
    times = as_times(Column([row[0] for row in rows], lambda _: "A relationship"))
    return np.repeat(times, [row[1] for row in rows]) if rows else np.empty(0, dtype=np.int64)
