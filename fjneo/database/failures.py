"""The driver's errors in plain words, each with its remedy."""

import ssl
from collections.abc import Iterator

import neo4j
from neo4j.exceptions import AuthError, DriverError, Neo4jError

from fjneo.database.address import Address
from fjneo.errors import DatabaseError, FJError, InputError


class TooLargeError(DatabaseError):
    """The transaction did not fit the server's memory."""


def explained(address: Address, error: Exception) -> FJError:
    """For a request that failed."""
    code = getattr(error, "code", None) or ""
    message = " ".join(str(getattr(error, "message", None) or error).split()).rstrip(".")
    if "OutOfMemory" in code or "MemoryLimit" in code:
        return TooLargeError(f"Neo4j ran out of transaction memory ({message}). Raise that limit.")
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
    """For a connection that failed."""
    code, causes = getattr(error, "code", None) or "", list(_causes(error))
    if "Forbidden" in code or "DatabaseUnavailable" in code:
        return explained(address, error)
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
