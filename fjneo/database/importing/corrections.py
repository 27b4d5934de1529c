"""Corrects what earlier imports stored, where new posts show who a handle really is.

An account that was known only by its handle takes its id as its key. If both had a node, the two
become one. A link that went by a handle moves, if that handle now belongs to another account.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from fjneo.arrays import Mask
from fjneo.database.connection import in_batches, quoted
from fjneo.database.fence import Fence
from fjneo.database.importing.comparing import Stored
from fjneo.database.importing.payload import Payload
from fjneo.database.importing.target import StoredAccounts
from fjneo.database.own_names import LABELLED_PROPERTY, SCORE_LISTS
from fjneo.database.projection import Projection
from fjneo.io.ingest.accounts import Owners
from fjneo.network.keys import as_text, positions
from fjneo.network.timeline import NO_TIME, NUMBERED_BELOW, Links, places_among
from fjneo.options import BATCH_SIZE

STORED_TIME = (
    "CASE WHEN $times[i] < $numbered AND $times[i] >= 0 THEN $times[i] "
    "WHEN $times[i] <> $none THEN datetime({epochMillis: $times[i]}) END"
)
"""Cypher for the `i`th of the `$times`, as a relationship holds it."""
TIME_PARAMETERS = {"numbered": NUMBERED_BELOW, "none": NO_TIME}
_PAIRS = (
    "UNWIND range(0, size($first) - 1) AS i MATCH (a) WHERE elementId(a) = $first[i] "
    "MATCH (b) WHERE elementId(b) = $second[i]"
)
# The account keeps its own values and gains the others. A label outranks a mean of scores.
_ABSORB = f"""{_PAIRS}
    WITH a, b, properties(a) AS own, coalesce(b.known, true) AND b.opinion IS NOT NULL
      AND coalesce(b.{LABELLED_PROPERTY}, true) AND NOT coalesce(a.{LABELLED_PROPERTY},
        a.{SCORE_LISTS[1]} IS NULL AND coalesce(a.known, true)) AS has_label
    SET a += properties(b) SET a += own
    SET a.opinion = CASE WHEN has_label THEN b.opinion ELSE a.opinion END,
      a.known = CASE WHEN has_label THEN b.known ELSE a.known END,
      a.{LABELLED_PROPERTY} = CASE WHEN has_label THEN true ELSE a.{LABELLED_PROPERTY} END
    WITH b WHERE NOT EXISTS {{ (b)--() }} DELETE b"""


@dataclass
class Corrections:
    renamed: dict[str, str] = field(default_factory=dict)
    """The new key, by a node's element id."""
    absorbed: dict[str, str] = field(default_factory=dict)
    """By the element id of a node that went by a handle, that of the account's other node."""
    stale: dict[str, tuple[list[str], list[str], list[int]]] = field(default_factory=dict)
    """By their type, the relationships to delete: both ends' element ids, and their times."""
    unnamed: list[str] = field(default_factory=list)
    """The nodes whose handle was inferred from a mention, which later posts contradict."""
    carried: dict[str, Links] = field(default_factory=dict)
    """By their type, the links that should be stored already, numbered as in the new graph."""

    def __bool__(self) -> bool:
        return bool(self.renamed or self.absorbed or self.stale or self.unnamed)

    def add_stale(self, other: "Corrections") -> None:
        for kind, (sources, targets, times) in other.stale.items():
            own = self.stale.get(kind, ([], [], []))
            self.stale[kind] = own[0] + sources, own[1] + targets, own[2] + times
        self.unnamed += other.unnamed

    def were_carried(self, kind: str, links: Links) -> Mask:
        return _among(links, self.carried.get(kind))

    def count_restored(self, stored: Stored) -> int:
        """Count the links that are to be created, though they should be there already."""
        return sum(int(self.were_carried(*each).sum()) for each in stored.new_arcs.items())

    def apply(self, fence: Fence, target: Projection) -> int:
        """Make the corrections, and count the links that go.

        Keys change last, so an interrupted import finds the rest.
        """
        deleted = 0
        for kind, (sources, targets, times) in self.stale.items():
            query = (
                f"{_PAIRS} MATCH (a)-[r:{quoted(kind)}]->(b) "
                f"WHERE coalesce(r.time, '') = coalesce({STORED_TIME}, '') DELETE r"
            )
            deleted += _in_batches(fence, query, first=sources, second=targets, times=times)
        _in_batches(fence, _ABSORB, first=[*self.absorbed.values()], second=[*self.absorbed])
        unname = "UNWIND $first AS id MATCH (a) WHERE elementId(a) = id REMOVE a.name"
        _in_batches(fence, unname, first=self.unnamed)
        rename = (
            "UNWIND range(0, size($first) - 1) AS i MATCH (a) WHERE elementId(a) = $first[i] "
            f"SET a.{quoted(target.reading.key)} = $keys[i]"
        )
        _in_batches(fence, rename, first=[*self.renamed], keys=[*self.renamed.values()])
        return deleted


def _in_batches(fence: Fence, query: str, **lists: list[Any]) -> int:
    def run(start: int, stop: int) -> int:
        parts = {name: values[start:stop] for name, values in lists.items()}
        return fence.write(query, **parts, **TIME_PARAMETERS)

    return sum(in_batches(len(lists["first"]), BATCH_SIZE, run))


def keys_now(stored: StoredAccounts, owners: Owners) -> list[str]:
    """Give each node's key, or if that is its handle, the key of the account that now has it."""
    keys = list(map(str, stored.keys))
    places = positions(stored.keys, owners.handles)
    for node in np.flatnonzero(places >= 0).tolist():
        if str(stored.names[node]).lower() == keys[node]:
            keys[node] = owners.keys[int(places[node])].as_py()
    return keys


def corrections_for(
    stored: StoredAccounts, keys: list[str], before: Payload | None, after: Payload
) -> Corrections:
    """Find what must change among the stored accounts and links.

    `before` is the graph of the earlier posts, and `after` of all. `keys` are `keys_now`.
    """
    found = Corrections()
    node_of = dict(zip(map(str, stored.keys), stored.element_ids, strict=True))
    element_ids = dict(node_of)
    new_keys = {}
    for old, new, element_id in zip(map(str, stored.keys), keys, stored.element_ids, strict=True):
        if old != new and new in node_of:
            found.absorbed[element_id] = node_of[new]
        elif old != new:
            found.renamed[element_id] = new_keys[old] = new
            node_of[new] = element_id
    if before is None:
        return found

    old_keys = as_text(before.keys).to_pylist()
    places = positions([new_keys.get(key, key) for key in old_keys], after.keys)
    nodes = np.array([element_ids.get(key, "") for key in old_keys], dtype=object)
    has_lost_name = _has_name(before) & ~np.append(_has_name(after), True)[places]
    found.unnamed = nodes[has_lost_name & (nodes != "")].tolist()
    wanted: Mapping[str, Links] = after.by_type("")
    for kind, links in before.by_type("").items():
        if links.times is None:  # the earlier posts gave no link
            continue
        is_stored = (nodes[links.sources] != "") & (nodes[links.targets] != "")
        moved = replace(links, sources=places[links.sources], targets=places[links.targets])
        found.carried[kind] = moved
        gone = links.take(is_stored & ~_among(moved, wanted.get(kind)))
        if gone.sources.size:
            ends = nodes[gone.sources].tolist(), nodes[gone.targets].tolist()
            found.stale[kind] = (*ends, np.asarray(gone.times).tolist())
    return found


def _has_name(payload: Payload) -> Mask:
    names = payload.properties.get("name")
    return np.zeros(payload.keys.size, bool) if names is None else np.asarray(names.is_valid())


def _among(links: Links, others: Links | None) -> Mask:
    if others is None:
        return np.zeros(links.sources.size, dtype=bool)
    return places_among(links, others) >= 0
