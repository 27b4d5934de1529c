"""A connection's transactions, and the driver's errors in plain words.

A transaction is tagged, retried by the driver, and shrunk when the server's memory is tight.
"""

import contextlib
import re
import ssl
from collections.abc import Callable, Iterator, Mapping
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any, Final, TypeVar, cast

import neo4j
from neo4j.exceptions import AuthError, DriverError, Neo4jError

from fjneo.database.plain_reading import Guard, GuardedTransaction
from fjneo.errors import DatabaseError, FJError, InputError

T = TypeVar("T")
Transaction = neo4j.ManagedTransaction

OWN_DRIVER = "your driver's address"
OLDEST_SERVER = (5, 3)
"""The first that finds a node by its element id without a scan."""
_CONNECT_SECONDS = _RETRY_SECONDS = 30.0
# Unknown properties are expected here. Deprecations are left on, and the tests watch for them.
_QUIET: Final = ("UNRECOGNIZED", "PERFORMANCE", "HINT", "GENERIC")
_FILTERS_FROM = (5, 2)  # the version of Bolt
_SMALL_BATCH = 100
_can_shrink = ContextVar("can_shrink", default=False)


@dataclass(frozen=True)
class Address:
    uri: str
    """Never holds a password."""
    username: str = "neo4j"
    password: str | None = field(default=None, repr=False)
    database: str | None = None
    browser: str | None = None


class TooLargeError(DatabaseError):
    """The transaction did not fit the server's memory."""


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
        self._options: dict[str, Any] = {"database": address.database, "fetch_size": 20_000}
        try:
            with driver.session(
                default_access_mode=neo4j.READ_ACCESS,
                connection_acquisition_timeout=_CONNECT_SECONDS,
                **self._options,
            ) as session:
                server = session.run("RETURN 1").consume().server
        except (DriverError, Neo4jError, OSError, ValueError) as error:
            raise refusal(address, error) from None
        release = re.match(r"Neo4j/(\d+)\.(\d+)", server.agent)
        if release and (int(release[1]), int(release[2])) < OLDEST_SERVER:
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

    def read(self, query: str, parameters: Mapping[str, Any] | None = None) -> list[neo4j.Record]:
        """Return all rows of a query, which the server keeps from writing."""
        return self.transact(lambda tx: list(tx.run(query, dict(parameters or {}))), write=False)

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
                is_worth_waiting = _is_shared_pool(error) and not _can_shrink.get()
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


def _is_shared_pool(error: Exception) -> bool:
    return "memory.transaction.total.max" in str(error)


def in_batches(total: int, size: int, work: Callable[[int, int], T]) -> Iterator[tuple[int, T]]:
    """Call `work(start, stop)` over the range, with smaller batches while memory is short."""
    start = 0
    while start < total:
        stop = min(start + size, total)
        try:
            with can_shrink(stop - start > _SMALL_BATCH):
                outcome = work(start, stop)
        except TooLargeError:
            if stop - start == 1:
                raise
            size = max((stop - start) // 3, 1)
            continue
        yield stop, outcome
        start = stop


def explained(address: Address, error: Exception) -> FJError:
    """Put a failed request's error in plain words."""
    code = getattr(error, "code", None) or ""
    message = " ".join(str(getattr(error, "message", None) or error).split()).rstrip(".")
    if "OutOfMemory" in code or "MemoryLimit" in code:
        wait = ", or wait until other queries end" * _is_shared_pool(error)
        return TooLargeError(
            f"Neo4j ran out of transaction memory ({message}). Raise that limit{wait}."
        )
    if code.endswith("AccessMode"):
        return InputError("That Cypher would write, but it is run read-only. Remove what writes.")
    if "Forbidden" in code or "ReadOnly" in code:
        return DatabaseError(
            f"Neo4j at {address.uri} accepted the login, but forbids this: {message}. "
            "Ask for that privilege, or save results to a file with `output=`."
        )
    if ".ClientError.Statement." in code and not code.endswith("EntityNotFound"):
        return InputError(
            f"Neo4j rejected the Cypher: {message}. Correct it, or its `parameters=`."
        )
    if code:
        return DatabaseError(f"Neo4j refused a request: {message}. Mend that, and run this again.")
    return DatabaseError(
        f"Lost Neo4j at {address.uri} ({message}). Check that it runs, and run this again."
    )


def refusal(address: Address, error: Exception) -> FJError:
    """Put a failed connection's error in plain words."""
    code = getattr(error, "code", None) or ""
    causes = list(_causes(error))
    if "Forbidden" in code or "DatabaseUnavailable" in code:
        return explained(address, error)
    if isinstance(error, AuthError) or ".Security." in code:
        fault = "too many failed logins" if "RateLimit" in code else "wrong user name or password"
        fault = "the password has expired" if "Expired" in code else fault
        remedy = "Set NEO4J_USERNAME and NEO4J_PASSWORD, or give `env_file=`."
        if address.uri == OWN_DRIVER:
            remedy = "Check the `auth` that the driver was made with."
        elif not address.password:
            fault = "no password"
        return DatabaseError(f"Neo4j at {address.uri} refused the login: {fault}. {remedy}")
    if "DatabaseNotFound" in code:
        return InputError(
            f"{address.uri} has no database {address.database!r}. Name another with `database=`."
        )
    if address.uri.lower().startswith("neo4j") and len(causes) == 1 and "routing" in str(error):
        causes += _causes(_direct_failure(address))  # routing hides the cause
    for cause in causes:
        if isinstance(cause, ssl.SSLCertVerificationError):
            return DatabaseError(
                f"The TLS certificate of {address.uri} was not accepted: {cause.verify_message}. "
                "Trust it through SSL_CERT_FILE, "
                "or use the +ssc scheme to encrypt without verifying."
            )
    detail = " ".join(str(causes[-1]).split()) or type(causes[-1]).__name__
    return DatabaseError(
        f"Cannot reach Neo4j at {address.uri} ({detail}). "
        "Check that it runs, its Bolt port, and whether it wants TLS (bolt+s://). "
        "`fjneo db start` starts a local one."
    )


def _direct_failure(address: Address) -> Exception | None:
    direct = "bolt" + address.uri[len("neo4j") :].partition("?")[0]
    auth = None if address.password is None else (address.username, address.password)
    try:
        with neo4j.GraphDatabase.driver(
            direct, auth=auth, connection_acquisition_timeout=5
        ) as driver:
            driver.verify_connectivity()
    except (DriverError, Neo4jError, OSError, ValueError) as error:
        return error
    return None


def _causes(error: BaseException | None) -> Iterator[BaseException]:
    if error is not None:
        yield error
        for inner in getattr(error, "exceptions", None) or [error.__cause__ or error.__context__]:
            yield from _causes(inner)
