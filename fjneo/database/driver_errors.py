"""The driver's errors in plain words, each with its real cause and a remedy."""

import ssl
from collections.abc import Iterator
from dataclasses import dataclass, field

import neo4j
from neo4j.exceptions import AuthError, ConnectionPoolError, DriverError, Neo4jError

from fjneo.errors import DatabaseError, FJError, InputError

OWN_DRIVER = "your driver's address"
_GENERIC = "50N42"  # the driver's message for an error of its own, whose text has the cause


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


def is_shared_pool(error: Exception) -> bool:
    return "memory.transaction.total.max" in str(error)


def explained(address: Address, error: Exception) -> FJError:
    """Put a failed request's error in plain words."""
    code = getattr(error, "code", None) or ""
    message = _message(error)
    if _may_be_a_full_pool(address, error):
        return DatabaseError(
            f"No connection to Neo4j came free in time ({message}). If the server answers, close "
            "sessions that are left open, or give the driver a larger `max_connection_pool_size`."
        )
    if "OutOfMemory" in code or "MemoryLimit" in code:
        wait = ", or wait until other queries end" * is_shared_pool(error)
        return TooLargeError(
            f"Neo4j ran out of transaction memory ({message}). Raise that limit{wait}."
        )
    if code.endswith("AccessMode"):
        return InputError("That Cypher would write, but it is run read-only. Remove what writes.")
    if "ReadOnly" in code:
        return DatabaseError(
            f"The database at {address.uri} is read-only, whatever your privileges: {message}. "
            "Connect to one that takes writes, or save results to a file with `output=`."
        )
    if "AuthProvider" in code:
        return DatabaseError(
            f"Neo4j at {address.uri} could not check the login, since its login provider failed or "
            f"did not answer in time: {message}. Your password may be right. Try again later."
        )
    if ".TransientError." in code:
        return DatabaseError(
            f"Neo4j at {address.uri} runs, but is busy or cannot serve this just now: {message}. "
            "Try again later."
        )
    if "Forbidden" in code:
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
    is_passing = ".TransientError." in code or _may_be_a_full_pool(address, error)
    if is_passing or "Forbidden" in code or "AuthProvider" in code:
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
        if cause is not error and isinstance(cause, Neo4jError):  # so the server did answer
            return refusal(address, cause)
        if isinstance(cause, ssl.SSLCertVerificationError):
            return DatabaseError(
                f"The TLS certificate of {address.uri} was not accepted: {cause.verify_message}. "
                "Trust it through SSL_CERT_FILE, "
                "or use the +ssc scheme to encrypt without verifying."
            )
    if code:
        return explained(address, error)
    detail = _message(causes[-1]) or type(causes[-1]).__name__
    return DatabaseError(
        f"Cannot reach Neo4j at {address.uri} ({detail}). "
        "Check that it runs, its Bolt port, and whether it wants TLS (bolt+s://). "
        "`fjneo db start` starts a local one."
    )


def _may_be_a_full_pool(address: Address, error: Exception) -> bool:
    """A silent server gives the same error, and fjneo never fills the pool of its own driver."""
    return isinstance(error, ConnectionPoolError) and address.uri == OWN_DRIVER


def _message(error: BaseException) -> str:
    message = getattr(error, "message", None)
    text = message if message and not message.startswith(_GENERIC) else str(error)
    return " ".join(text.split()).rstrip(".")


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
