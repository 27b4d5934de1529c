"""One writer at a time for each prefix.

A writer marks its `FJRun` with a token, commits, and only then looks for others, so of two that
start together at least one sees the other. A mark that has not been renewed for `LEASE_SECONDS` is
taken away. Every batch first locks its run and checks its token, so a writer that was only slow
stops and never mixes its values in. That lock lets one batch commit at a time, so a writer's second
connection locks an `FJLane` node in its place, which the next writer deletes before it begins.
"""

import contextlib
import secrets
import time
from collections.abc import Callable, Iterator
from typing import Any, TypeVar

from fjneo.database.transactions import Connection, Transaction
from fjneo.errors import DatabaseError
from fjneo.progress import Progress

T = TypeVar("T")
LEASE_SECONDS = 10
WAIT_SECONDS = 120
BATCH_SECONDS = 90
"""The server then ends a batch, so that a frozen client cannot hold its locks for ever."""

_NOW = "datetime.realtime().epochMillis"
_LOCK = "SET r.locked = true REMOVE r.locked WITH r"  # what is read after this cannot change
_CLAIM = f"""
    MATCH (r:FJRun {{id: $id}}) {_LOCK}
    WITH r, r.writer IS NULL OR r.writer = $token OR r.heartbeat < {_NOW} - $lease AS free
    FOREACH (_ IN CASE WHEN free THEN [1] ELSE [] END | SET r.writer = $token, r.heartbeat = {_NOW})
    RETURN free"""
_EXPIRE = f"""
    MATCH (r:FJRun {{prefix: $prefix}}) WHERE r.writer <> $token AND r.heartbeat < {_NOW} - $lease
    {_LOCK} WHERE r.heartbeat < {_NOW} - $lease REMOVE r.writer, r.heartbeat"""
_RIVALS = "MATCH (r:FJRun {prefix: $prefix}) WHERE r.writer <> $token RETURN r.id"
_OWN = f"MATCH (r:FJRun {{id: $id}}) {_LOCK} WHERE r.writer = $token"
_OWN_LANE = f"MATCH (r:FJLane {{writer: $token}}) {_LOCK} WHERE r.writer = $token"


class Lease:
    def __init__(self, connection: Connection, run: str, prefix: str) -> None:
        self.connection, self.run = connection, run
        self._parameters: dict[str, Any] = {
            "id": run,
            "prefix": prefix,
            "token": secrets.token_hex(8),
            "lease": 1000 * LEASE_SECONDS,
        }

    @contextlib.contextmanager
    def held(self, progress: Progress) -> Iterator[None]:
        deadline = time.monotonic() + WAIT_SECONDS
        while not self._try():
            if time.monotonic() > deadline:
                raise DatabaseError(
                    f"Another run is still writing with the prefix {self._parameters['prefix']!r}. "
                    "Wait for it, or give another `prefix=`."
                )
            progress("Waiting for another writer", 0, None)
            time.sleep(0.2 + secrets.randbelow(400) / 1000)
        lost_server = False
        try:
            self.connection.write("MATCH (r:FJLane {prefix: $prefix}) DELETE r", **self._parameters)
            yield
        except DatabaseError:
            lost_server = True  # then the mark expires by itself
            raise
        finally:
            if not lost_server:
                self._release()

    def transact(self, work: Callable[[Transaction], T]) -> T:
        def fenced(tx: Transaction) -> T:
            self._check(tx, _OWN)
            outcome = work(tx)
            tx.run(f"{_OWN} SET r.heartbeat = {_NOW}", self._parameters).consume()
            return outcome

        return self.connection.transact(fenced, timeout=BATCH_SECONDS)

    def open_lane(self) -> None:
        query = "MERGE (:FJLane {prefix: $prefix, writer: $token})"
        self.transact(lambda tx: tx.run(query, self._parameters).consume())

    def transact_in_lane(self, work: Callable[[Transaction], T]) -> T:
        """Like `transact`, and at the same time as it."""

        def fenced(tx: Transaction) -> T:
            self._check(tx, _OWN_LANE)
            return work(tx)

        return self.connection.transact(fenced, timeout=BATCH_SECONDS)

    def _check(self, tx: Transaction, own: str) -> None:
        if not tx.run(f"{own} RETURN count(r)", self._parameters).single(strict=True)[0]:
            raise DatabaseError("This writer paused for so long that another took over.")

    def _try(self) -> bool:
        claim = self.connection.write(_CLAIM, **self._parameters)
        if not claim:
            raise DatabaseError(
                f"The run {self.run} was dropped meanwhile. Run the analysis again."
            )
        if not claim[0][0]:
            return False
        self.connection.write(_EXPIRE, **self._parameters)
        # Asked as a write, so that a cluster's leader answers.
        if not self.connection.write(_RIVALS, **self._parameters):
            return True
        self._release()
        return False

    def _release(self) -> None:
        self.connection.write("MATCH (r:FJLane {writer: $token}) DELETE r", **self._parameters)
        self.connection.write(f"{_OWN} REMOVE r.writer, r.heartbeat", **self._parameters)
