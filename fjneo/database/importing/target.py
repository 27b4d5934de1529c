"""Where an import goes, and what that label holds already."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from fjneo.arrays import Mask
from fjneo.database.connection import Connection, in_batches, quoted
from fjneo.database.importing.forgotten import Forgotten, read_forgotten
from fjneo.database.importing.marks import marks_on
from fjneo.database.importing.payload import Payload
from fjneo.database.importing.record import ImportRecord, read_record
from fjneo.database.own_names import (
    BEHIND_AN_OPINION,
    CREATED_PROPERTY,
    PLATFORM_PROPERTY,
    POSTED_PROPERTY,
    is_own_label,
)
from fjneo.database.projection import ACT_TYPES, Projection
from fjneo.database.scan import element_ids, scan_properties
from fjneo.errors import InputError
from fjneo.network.keys import positions
from fjneo.network.timeline import NO_TIME
from fjneo.options import BATCH_SIZE, whole_number
from fjneo.progress import Progress, silent

Values = dict[str, list[Any]]
"""By each property's name, its stored value for each node, or None."""


class StoredAccounts(NamedTuple):
    element_ids: list[str]
    keys: list[Any]
    names: list[Any]
    values: Values
    """Of the properties that an import keeps beside the user's."""

    def ids(self, chosen: Mask) -> list[str]:
        return [self.element_ids[place] for place in np.flatnonzero(chosen)]


@dataclass(frozen=True)
class ImportTarget:
    """Where a graph goes, and what becomes of one that is there.

    What the label holds is read once, at first use. A copy by `replace` reads it afresh.
    """

    connection: Connection
    label: str
    type: str
    key: str
    merge: bool
    replace: bool
    batch_size: int | None
    progress: Progress = silent
    arguments: Sequence[str] | None = None
    """Those that name its files on the command line, by which a user can finish the import."""

    def __post_init__(self) -> None:
        if self.merge and self.replace:
            raise InputError(
                "`merge=True` keeps what is there and `replace=True` deletes it. Give one of them."
            )
        if is_own_label(self.label):
            raise InputError(f"fjneo uses the label {self.label} itself. Give another `label=`.")
        for name in (self.label, self.type, self.key):
            quoted(name)  # which refuses a name that Cypher cannot hold
        whole_number("batch_size", 1 if self.batch_size is None else self.batch_size, 1)

    @property
    def nodes(self) -> Projection:
        return Projection.of(self.label, key=self.key)

    def target_of(self, payload: Payload) -> Projection:
        types = ACT_TYPES if payload.are_posts else self.type
        time = "time" if payload.links else None
        return Projection.of(self.label, types, key=self.key, time=time)

    @cached_property
    def is_merge(self) -> bool:
        """Whether there is a graph to add to."""
        return self.merge and self.connection.finds(self.nodes.match)

    @cached_property
    def record(self) -> ImportRecord:
        return read_record(self.connection, [self.label]) if self.is_merge else ImportRecord()

    @cached_property
    def marks(self) -> list[dict[str, Any]]:
        return marks_on(self.connection, [self.label])

    @cached_property
    def forgotten(self) -> Forgotten:
        """What the import must leave out. A cut-off goes with the graph that it was made for."""
        forgotten = read_forgotten(self.connection, self.label)
        return forgotten if self.is_merge else replace(forgotten, before=NO_TIME)

    @cached_property
    def accounts(self) -> StoredAccounts:
        kept = (*BEHIND_AN_OPINION, POSTED_PROPERTY, PLATFORM_PROPERTY, CREATED_PROPERTY)
        wanted = (self.key, "name", *kept)
        ids, keys, names, *rest = scan_properties(
            self.connection, self.nodes, wanted, self.progress
        )
        return StoredAccounts(ids, keys, names, dict(zip(kept, rest, strict=True)))

    def accounts_where(self, condition: str) -> Mask:
        """Mark the `accounts` whose node `n` meets a condition."""
        found = element_ids(self.connection, f"{self.nodes.match} AND {condition}", {})
        return positions(self.accounts.element_ids, found) >= 0

    def count_links(self, kinds: Sequence[str]) -> dict[str, int]:
        node = f"(:{quoted(self.label)})"
        return {e: self.connection.count(f"MATCH {node}-[:{quoted(e)}]->{node}") for e in kinds}

    def in_batches(self, total: int, work: Callable[[int, int], object], stage: str) -> None:
        in_batches(total, self.batch_size or BATCH_SIZE, work, self.progress, stage)
