"""What a label's nodes hold of their posts, and what `forget` must change of that."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from fjneo.arrays import Mask
from fjneo.database.connection import Connection, in_batches, quoted
from fjneo.database.fence import Fence
from fjneo.database.importing.corrections import StoredAccounts
from fjneo.database.importing.forgotten import Forgotten
from fjneo.database.importing.merging import BEHIND_AN_OPINION, Values, default_in, stored_labels
from fjneo.database.importing.payload import (
    CREATED_PROPERTY,
    LABELLED_PROPERTY,
    PLATFORM_PROPERTY,
    POSTED_PROPERTY,
    SCORE_LISTS,
)
from fjneo.database.importing.storing import ImportTarget
from fjneo.database.scan import scan_columns
from fjneo.io.read_options import ReadOptions
from fjneo.network.timeline import Scores
from fjneo.options import BATCH_SIZE

_ESTIMATES = "MATCH (r:FJRun {analysis: 'estimate'}) RETURN DISTINCT r.prefix + 'known'"


def is_imported(node: str, label: str) -> str:
    """Write Cypher that tells whether an import made a node.

    0.4.0 did not record that. There it is a node of posts that nothing ties to the user's own data.
    """
    own = quoted(label)
    return (
        f"coalesce({node}.{CREATED_PROPERTY}, {node}.{PLATFORM_PROPERTY} IS NOT NULL "
        f"AND size([each IN labels({node}) WHERE NOT each STARTS WITH 'FJ']) <= 1 "
        f"AND NOT EXISTS {{ ({node})--(fjneo_tied) WHERE NOT fjneo_tied:{own} }})"
    )


@dataclass(frozen=True)
class AccountRows:
    accounts: StoredAccounts
    values: Values
    is_imported: Mask
    is_on_a_form: Mask
    """Whether a stored estimate started from a label that the account has in a form."""

    @classmethod
    def read(cls, connection: Connection, where_to: ImportTarget) -> "AccountRows":
        names = (where_to.key, "name", *BEHIND_AN_OPINION, POSTED_PROPERTY, PLATFORM_PROPERTY)
        known = [f"fjneo_node.{quoted(name)} = true" for (name,) in connection.read(_ESTIMATES)]
        expressions = [
            "elementId(fjneo_node)",
            *(f"fjneo_node.{quoted(name)}" for name in names),
            is_imported("fjneo_node", where_to.label),
            " OR ".join([*known, "false"]),
        ]
        stage = "Checking what is there"
        columns = scan_columns(connection, where_to.nodes, expressions, where_to.progress, stage)
        values = dict(zip(names[2:], columns[3:-2], strict=True))
        imported, is_known = (np.array([*map(bool, each)], dtype=bool) for each in columns[-2:])
        # An estimate also counts as known an opinion that the node has from its scores.
        has_none = np.array([each is None for each in values[SCORE_LISTS[1]]], dtype=bool)
        return cls(StoredAccounts(*columns[:3]), values, imported, is_known & has_none)

    def ids(self, chosen: Mask) -> list[str]:
        return [self.accounts.element_ids[place] for place in np.flatnonzero(chosen)]

    def has_label(self, reading: ReadOptions) -> Mask:
        return stored_labels(self.values, default_in(reading))

    def scores_left(
        self, forgotten: Forgotten, is_gone: Mask, recorded: set[tuple[str, int]] | None
    ) -> list[tuple[list[Any], list[Any]]]:
        """Return the times and the values of the scores that each node keeps.

        If `recorded` is given, a score stays only if its account and time are among those.
        """
        left: list[tuple[list[Any], list[Any]]] = []
        lists = (self.values[name] for name in SCORE_LISTS)
        for key, times, values, goes in zip(self.accounts.keys, *lists, is_gone, strict=True):
            kept: list[int] = []
            if times and not goes:
                kept = np.flatnonzero(~forgotten.is_too_old(np.array(times))).tolist()
            if recorded is not None:
                kept = [n for n in kept if (str(key), times[n]) in recorded]
            left.append(([times[n] for n in kept], [values[n] for n in kept]))
        return left


def update_accounts(
    fence: Fence,
    rows: AccountRows,
    scores: list[tuple[list[Any], list[Any]]],
    is_silent_now: Mask,
    reading: ReadOptions,
    where_to: ImportTarget,
) -> None:
    """Give each node the scores that it keeps, the opinion that follows, and whether it posted."""
    has_label = rows.has_label(reading)
    updates = []
    for node, (times, values) in enumerate(scores):
        changed: dict[str, Any] = {POSTED_PROPERTY: False} if is_silent_now[node] else {}
        if len(times) < len(rows.values[SCORE_LISTS[0]][node] or ()):
            changed |= dict(zip(SCORE_LISTS, (times or None, values or None), strict=True))
            changed |= {LABELLED_PROPERTY: True} if has_label[node] else _opinion(values, reading)
        if changed:
            updates.append({"id": rows.accounts.element_ids[node], "values": changed})
    query = "UNWIND $rows AS row MATCH (n) WHERE elementId(n) = row.id SET n += row.values"
    size = where_to.batch_size or BATCH_SIZE
    for stop, _ in in_batches(
        len(updates), size, lambda a, b: fence.write(query, rows=updates[a:b])
    ):
        where_to.progress("Updating nodes", stop, len(updates))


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
