"""A connection's transactions.

A transaction is tagged, retried by the driver, and shrunk when the server's memory is tight.
"""

import contextlib
import re
from collections.abc import Callable, Iterator, Mapping
from contextvars import ContextVar
from typing import Any, Final, TypeVar, cast

import neo4j
from neo4j.exceptions import DriverError, Neo4jError

from fjneo.database.driver_errors import Address, TooLargeError, explained, is_shared_pool, refusal
from fjneo.database.plain_reading import Guard, GuardedTransaction
from fjneo.errors import DatabaseError, InputError
from fjneo.progress import Progress, silent

T = TypeVar("T")
Transaction = neo4j.ManagedTransaction

BY_IDS = "UNWIND $ids AS id MATCH (n) WHERE elementId(n) = id"
"""Finds the nodes `n` with no index. A further condition goes in `coalesce`, or it would scan."""
OLDEST_SERVER = (5, 3)
"""The first that finds a node by its element id without a scan."""
_RETRY_SECONDS = 30.0
_ACQUIRE_SECONDS = (
    40.0  # above the driver's 30 to connect, or a dead host would pass for a full pool
)
# Unknown properties are expected here. Deprecations are left on, and the tests watch for them.
_QUIET: Final = ("UNRECOGNIZED", "PERFORMANCE", "HINT", "GENERIC")
_FILTERS_FROM = (5, 2)  # the version of Bolt
_SCOPE_CLAUSE_FROM = (5, 23)  # the version of Neo4j, which then deprecates a CALL without one
_SMALL_BATCH = 100
_can_shrink = ContextVar("can_shrink", default=False)


def quoted(name: str) -> str:
    """Quote a label, type or property for Cypher."""
    if not isinstance(name, str) or not name or "\\" in name or "\0" in name:
        # Cypher decodes \u0060 even inside backticks.
        raise InputError(
            f"{name!r} cannot name a label, type or property. Use text with no backslash."
        )
    return "`" + name.replace("`", "``") + "`"


class Connection:
    def __init__(self, driver: neo4j.Driver, address: Address) -> None:
        """Check the server once, so that a refused port is reported with no delay."""
        self.driver, self.address = driver, address
        self.guard: Guard | None = None
        self._is_closed = False
        self._options: dict[str, Any] = {"database": address.database, "fetch_size": 20_000}
        try:
            with driver.session(
                default_access_mode=neo4j.READ_ACCESS,
                connection_acquisition_timeout=_ACQUIRE_SECONDS,
                **self._options,
            ) as session:
                server = session.run("RETURN 1").consume().server
        except (DriverError, Neo4jError, OSError, ValueError) as error:
            raise refusal(address, error) from None
        release = re.match(r"Neo4j/(\d+)\.(\d+)", server.agent)
        self._version = (int(release[1]), int(release[2])) if release else _SCOPE_CLAUSE_FROM
        if self._version < OLDEST_SERVER:
            raise DatabaseError(
                f"The server at {address.uri} is {server.agent.replace('/', ' ')}, "
                f"and fjneo needs Neo4j {'.'.join(map(str, OLDEST_SERVER))} or later. "
                "Upgrade it, or export the graph to files."
            )
        if tuple(server.protocol_version) >= _FILTERS_FROM:
            self._options["notifications_disabled_classifications"] = _QUIET

    @classmethod
    def open(cls, address: Address) -> "Connection":
        auth = None if address.password is None else (address.username, address.password)
        try:
            driver = neo4j.GraphDatabase.driver(
                address.uri, auth=auth, user_agent="fjneo", telemetry_disabled=True
            )
        except (DriverError, ValueError) as error:
            raise InputError(
                f"The driver refuses {address.uri} ({error}). Correct the URI."
            ) from None
        try:
            return cls(driver, address)
        except BaseException:
            driver.close()
            raise

    def close(self) -> None:
        self.driver.close()
        self._is_closed = True

    @contextlib.contextmanager
    def kept_open(self) -> Iterator["Connection"]:
        """Give this connection, or a new one if it is closed, since a network outlives it."""
        if not self._is_closed:
            yield self
            return
        with contextlib.closing(Connection.open(self.address)) as again:
            again.guard = self.guard
            yield again

    def subquery(self, query: str) -> str:
        return f"CALL {'() ' * (self._version >= _SCOPE_CLAUSE_FROM)}{{ {query}\n}}"

    def read(self, query: str, parameters: Mapping[str, Any] | None = None) -> list[neo4j.Record]:
        """Return all rows of a query, which the server keeps from writing."""
        return self.transact(lambda tx: list(tx.run(query, dict(parameters or {}))), write=False)

    def finds(self, match: str, parameters: Mapping[str, Any] | None = None) -> bool:
        """Tell whether a MATCH clause finds anything."""
        return bool(self.read(f"{match} RETURN 1 LIMIT 1", parameters))

    def count(self, match: str) -> int:
        return int(self.read(f"{match} RETURN count(*)")[0][0])

    def write(self, query: str, **parameters: Any) -> list[neo4j.Record]:
        return self.transact(lambda tx: list(tx.run(query, parameters)))

    def transact(
        self, work: Callable[[Transaction], T], write: bool = True, timeout: float | None = None
    ) -> T:
        """Run `work` in a transaction.

        The driver may call `work` again, so it must be safe to repeat.
        """
        reached_commit = False

        @neo4j.unit_of_work({"app": "fjneo"}, timeout)
        def attempt(tx: Transaction) -> T:
            nonlocal reached_commit
            if reached_commit and _can_shrink.get():  # the driver hides why, but it is often memory
                raise TooLargeError("Neo4j could not commit a batch of that size.")
            if self.guard is not None:
                tx = cast(Transaction, GuardedTransaction(tx, self.guard))
            try:
                outcome = work(tx)
                reached_commit = True
                return outcome
            except Neo4jError as error:
                # The driver retries at the same size. That helps only if others fill the memory.
                is_worth_waiting = is_shared_pool(error) and not _can_shrink.get()
                failure = explained(self.address, error)
                if isinstance(failure, TooLargeError) and not is_worth_waiting:
                    raise failure from None
                raise

        try:
            with self.driver.session(
                bookmark_manager=self.driver.execute_query_bookmark_manager,
                max_transaction_retry_time=_RETRY_SECONDS,
                **self._options,
            ) as session:
                return (session.execute_write if write else session.execute_read)(attempt)
        except (DriverError, Neo4jError) as error:
            raise explained(self.address, error) from None


@contextlib.contextmanager
def can_shrink(possible: bool = True) -> Iterator[None]:
    """Make a full memory raise `TooLargeError` at once, for the caller to ask for less."""
    token = _can_shrink.set(possible)
    try:
        yield
    finally:
        _can_shrink.reset(token)


def in_batches(
    total: int,
    size: int,
    work: Callable[[int, int], T],
    progress: Progress = silent,
    stage: str = "",
) -> list[T]:
    """Call `work(start, stop)` over the range, with smaller batches while memory is short."""
    start, outcomes = 0, []
    while start < total:
        stop = min(start + size, total)
        try:
            with can_shrink(stop - start > _SMALL_BATCH):
                outcomes.append(work(start, stop))
        except TooLargeError:
            if stop - start == 1:
                raise
            size = max((stop - start) // 3, 1)
            continue
        progress(stage, stop, total)
        start = stop
    return outcomes
