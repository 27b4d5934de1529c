"""The scores that a label's nodes hold of their posts, and what `forget` must change of them."""

from typing import Any

import numpy as np

from fjneo.arrays import Mask
from fjneo.database.connection import quoted
from fjneo.database.fence import Fence
from fjneo.database.importing.forgotten import Forgotten
from fjneo.database.importing.merging import default_in, stored_labels
from fjneo.database.importing.target import ImportTarget, StoredAccounts
from fjneo.database.own_names import LABELLED_PROPERTY, POSTED_PROPERTY, SCORE_LISTS
from fjneo.io.read_options import ReadOptions
from fjneo.network.timeline import Scores

ScoreLists = list[tuple[list[Any], list[Any]]]
"""For each node, the times and the values of its scores."""


def scores_left(
    accounts: StoredAccounts,
    forgotten: Forgotten,
    is_gone: Mask,
    recorded: set[tuple[str, int]] | None,
) -> ScoreLists:
    """If `recorded` is given, a score stays only if its account and time are among those."""
    left: ScoreLists = []
    lists = (accounts.values[name] for name in SCORE_LISTS)
    for key, times, values, goes in zip(accounts.keys, *lists, is_gone, strict=True):
        kept: list[int] = []
        if times and not goes:
            kept = np.flatnonzero(~forgotten.is_too_old(np.array(times))).tolist()
        if recorded is not None:
            kept = [n for n in kept if (str(key), times[n]) in recorded]
        left.append(([times[n] for n in kept], [values[n] for n in kept]))
    return left


def labelled_on_a_form(where_to: ImportTarget) -> Mask:
    """Mark the accounts from whose label in a form a stored estimate started."""
    query = "MATCH (r:FJRun {analysis: 'estimate'}) RETURN DISTINCT r.prefix + 'known'"
    known = [f"n.{quoted(name)} = true" for (name,) in where_to.connection.read(query)]
    # An estimate also counts as known an opinion that the node has from its scores.
    return where_to.accounts_where(
        f"n.{SCORE_LISTS[1]} IS NULL AND ({' OR '.join([*known, 'false'])})"
    )


def update_accounts(
    fence: Fence,
    scores: ScoreLists,
    is_silent_now: Mask,
    reading: ReadOptions,
    where_to: ImportTarget,
) -> None:
    """Give each node the scores that it keeps, the opinion that follows, and whether it posted."""
    accounts = where_to.accounts
    has_label = stored_labels(accounts.values, default_in(reading))
    updates = []
    for node, (times, values) in enumerate(scores):
        changed: dict[str, Any] = {POSTED_PROPERTY: False} if is_silent_now[node] else {}
        if len(times) < len(accounts.values[SCORE_LISTS[0]][node] or ()):
            changed |= dict(zip(SCORE_LISTS, (times or None, values or None), strict=True))
            changed |= {LABELLED_PROPERTY: True} if has_label[node] else _opinion(values, reading)
        if changed:
            updates.append({"id": accounts.element_ids[node], "values": changed})
    query = "UNWIND $rows AS row MATCH (n) WHERE elementId(n) = row.id SET n += row.values"
    where_to.in_batches(
        len(updates), lambda a, b: fence.write(query, rows=updates[a:b]), "Updating nodes"
    )


def _opinion(scores: list[float], reading: ReadOptions) -> dict[str, Any]:
    """Return the properties that follow from a node's scores."""
    column = reading.column("opinion")
    if not scores:
        default = default_in(reading)
        flag = None if default is None else False
        return {column: None} | {"opinion": default, LABELLED_PROPERTY: flag}
    nobody = np.zeros(len(scores), dtype=np.int64)
    mean = float(Scores(nobody, nobody, np.array(scores)).means(1)[0])
    low, high = reading.opinion_range or (0, 1)
    return {column: low + mean * (high - low)} | {"opinion": mean, LABELLED_PROPERTY: False}
