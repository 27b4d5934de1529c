"""Transactions: tagged, retried, shrunk when memory is tight, and with errors in plain words."""

import contextlib
import ssl
import time
from collections.abc import Callable, Iterator, Mapping
from typing import Any, Final, TypeVar

import neo4j
from neo4j.exceptions import AuthError, DriverError, Neo4jError

from fjneo.database.address import Address
from fjneo.errors import DatabaseError, FJError, InputError

T = TypeVar("T")
Transaction = neo4j.Transaction

_CONNECT_SECONDS = 2.0
_RETRY_SECONDS = 8.0
# Unknown properties are expected here. Deprecations are left on, and the tests watch for them.
_QUIET: Final = ("UNRECOGNIZED", "PERFORMANCE", "HINT", "GENERIC", "SCHEMA")


class TooLargeError(DatabaseError):
    """The transaction did not fit the server's memory."""


def quoted(name: str) -> str:
    """A label, type or property as Cypher text."""
    if not isinstance(name, str) or not name or "\\" in name or "\0" in name:
        # Cypher decodes \u0060 even inside backticks.
        raise InputError(
            f"{name!r} cannot name a label, type or property. Use text with no backslash."
        )
    return "`" + name.replace("`", "``") + "`"


class Connection:
    def __init__(
        self, driver: neo4j.Driver, database: str | None, uri: str = "your driver's address"
    ) -> None:
        self.driver, self.database, self.uri = driver, database, uri

    @classmethod
    def open(cls, address: Address) -> "Connection":
        """Checks the connection at once: transactions would retry for much longer."""
        auth = None if address.password is None else (address.username, address.password)
        try:
            driver = neo4j.GraphDatabase.driver(
                address.uri, auth=auth, user_agent="fjneo", telemetry_disabled=True
            )
        except (DriverError, ValueError) as error:
            raise InputError(
                f"The driver refuses {address.uri} ({error}). Correct the URI."
            ) from None
        connection = cls(driver, address.database, address.uri)
        try:
            with connection._session(
                False, connection_acquisition_timeout=_CONNECT_SECONDS
            ) as session:
                session.run("RETURN 1").consume()
        except (DriverError, Neo4jError, OSError, ValueError) as error:
            driver.close()
            raise _refusal(address, error) from None
        return connection

    def read(self, query: str, parameters: Mapping[str, Any] | None = None) -> list[neo4j.Record]:
        """All rows of a query, which the server keeps from writing."""
        return self.transact(lambda tx: list(tx.run(query, dict(parameters or {}))), write=False)

    def write(self, query: str, **parameters: Any) -> list[neo4j.Record]:
        return self.transact(lambda tx: list(tx.run(query, parameters)))

    def transact(
        self, work: Callable[[Transaction], T], write: bool = True, timeout: float | None = None
    ) -> T:
        deadline, pause = time.monotonic() + _RETRY_SECONDS, 0.05
        while True:
            try:
                with (
                    self._session(write) as session,
                    session.begin_transaction({"app": "fjneo"}, timeout) as tx,
                ):
                    return work(tx)
            except (DriverError, Neo4jError) as error:
                code = getattr(error, "code", None) or ""
                if "OutOfMemory" in code or not error.is_retryable() or time.monotonic() > deadline:
                    raise self._explained(error, code) from None
            time.sleep(pause)
            pause = min(2 * pause, 1.0)

    def _session(self, write: bool, **more: Any) -> neo4j.Session:
        return self.driver.session(
            database=self.database,
            default_access_mode=neo4j.WRITE_ACCESS if write else neo4j.READ_ACCESS,
            bookmark_manager=self.driver.execute_query_bookmark_manager,
            notifications_disabled_classifications=_QUIET,
            fetch_size=20_000,
            **more,
        )

    def _explained(self, error: Exception, code: str) -> FJError:
        message = " ".join(str(getattr(error, "message", None) or error).split())
        if "OutOfMemory" in code:
            return TooLargeError(
                f"Neo4j ran out of transaction memory ({message}) Raise that limit."
            )
        if code.endswith("AccessMode"):
            return InputError(
                "That Cypher would write, but it is run read-only. Remove what writes."
            )
        if ".ClientError.Statement." in code and not code.endswith("EntityNotFound"):
            return InputError(
                f"Neo4j rejected the Cypher: {message.rstrip('.')}. "
                "Correct it, or its `parameters=`."
            )
        if code:
            return DatabaseError(
                f"Neo4j refused a request: {message.rstrip('.')}. Mend that, and run this again."
            )
        return DatabaseError(
            f"Lost Neo4j at {self.uri} ({message}). Check that it runs, and run this again."
        )


def in_batches(total: int, size: int, work: Callable[[int, int], T]) -> Iterator[tuple[int, T]]:
    """Call `work(start, stop)` over the range, with smaller batches while memory is short."""
    start = 0
    while start < total:
        stop = min(start + size, total)
        try:
            outcome = work(start, stop)
        except TooLargeError:
            if stop - start == 1:
                raise
            size = max((stop - start) // 3, 1)
            continue
        yield stop, outcome
        start = stop


def _causes(error: BaseException | None) -> Iterator[BaseException]:
    if error is not None:
        yield error
        for inner in getattr(error, "exceptions", None) or [error.__cause__ or error.__context__]:
            yield from _causes(inner)


def _refusal(address: Address, error: Exception) -> FJError:
    code = getattr(error, "code", None) or ""
    if isinstance(error, AuthError) or ".Security." in code:
        fault = "too many failed logins" if "RateLimit" in code else "wrong user name or password"
        fault = "the password has expired" if "Expired" in code else fault
        return DatabaseError(
            f"Neo4j at {address.uri} refused the login: "
            f"{fault if address.password else 'no password'}. "
            "Set NEO4J_USERNAME and NEO4J_PASSWORD, or give `env_file=`."
        )
    if "DatabaseNotFound" in code:
        return InputError(
            f"{address.uri} has no database {address.database!r}. Name another with `database=`."
        )
    causes = list(_causes(error))
    for cause in causes:
        if isinstance(cause, ssl.SSLCertVerificationError):
            return DatabaseError(
                f"The TLS certificate of {address.uri} was not accepted: {cause.verify_message}. "
                "Trust it through SSL_CERT_FILE, "
                "or use the +ssc scheme to encrypt without verifying."
            )
    if address.uri.lower().startswith("neo4j") and len(causes) == 1 and "routing" in str(error):
        with contextlib.suppress(InputError):  # routing hides the cause, which a direct link shows
            direct = "bolt" + address.uri[5:].partition("?")[0]
            Connection.open(
                Address(direct, address.username, address.password, address.database)
            ).driver.close()
    detail = " ".join(str(causes[-1]).split()) or type(causes[-1]).__name__
    return DatabaseError(
        f"Cannot reach Neo4j at {address.uri} ({detail}). Check that it runs, its Bolt port, and "
        "whether it wants TLS (bolt+s://). `fjneo db start` starts a local one."
    )
