"""One writer at a time for each prefix, and one importer for each label, by fencing.

A writer puts a token on a node of its own, an `FJRun` or an `FJImport`, and commits. Then it locks
all its rivals' nodes and takes their tokens away. Each of its batches first locks its own node and
checks the token. So the newest writer wins at once, an older one stops at its next batch, and their
values never mix. No clock enters it, so a slow writer is safe and a dead one is no obstacle.
"""

import secrets
from collections.abc import Callable
from typing import Any, TypeVar

from fjneo.database.connection import Connection, Transaction
from fjneo.errors import DatabaseError

T = TypeVar("T")
LOCK = "SET r.locked = true REMOVE r.locked WITH r"
"""Locks the node `r`, so that what is read of it afterwards cannot change."""
BATCH_SECONDS = 90
"""The server then ends a batch, so that a frozen client cannot hold its locks for ever."""


class TakenOverError(DatabaseError):
    """A newer writer has the prefix, or the label."""


class Fence:
    def __init__(self, connection: Connection, label: str, scope: str, value: str) -> None:
        """Make a fence with a token of its own.

        Among the nodes with this label, rivals share the `value` of the property `scope`.
        """
        self.connection = connection
        self.token = secrets.token_hex(8)
        self._rivals = f"MATCH (r:{label} {{{scope}: $value}}) WITH r ORDER BY elementId(r) {LOCK}"
        self._own = f"MATCH (r:{label} {{writer: $token}}) {LOCK} WHERE r.writer = $token"
        self._parameters = {"value": value, "token": self.token}
        self._lost = f"Another fjneo command took over the {scope} {value!r}, so this one stopped."

    def claim(self, tx: Transaction) -> None:
        """Call it once the token is committed on the writer's own node."""
        self.lock_all(tx)
        self._check(tx)
        tx.run(f"{self._rivals} WHERE r.writer <> $token REMOVE r.writer", self._parameters)

    def lock_all(self, tx: Transaction) -> None:
        """Keep every rival's batches from running until this transaction ends."""
        tx.run(f"{self._rivals} RETURN count(r)", self._parameters).consume()

    def transact(self, work: Callable[[Transaction], T]) -> T:
        def fenced(tx: Transaction) -> T:
            self._check(tx)
            return work(tx)

        return self.connection.transact(fenced, timeout=BATCH_SECONDS)

    def write(self, query: str, /, **parameters: Any) -> int:
        """Run one query as a batch. Returns how many relationships it deleted."""
        summary = self.transact(lambda tx: tx.run(query, parameters).consume())
        return summary.counters.relationships_deleted

    def _check(self, tx: Transaction) -> None:
        if not tx.run(f"{self._own} RETURN count(r)", self._parameters).single(strict=True)[0]:
            raise TakenOverError(self._lost)
