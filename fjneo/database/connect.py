"""Chooses the server and the login, and opens a connection."""

import io
import json
import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING
from urllib.parse import unquote

from dotenv import dotenv_values
from neo4j import Driver

from fjneo.database.connection import Connection
from fjneo.database.driver_errors import OWN_DRIVER, Address
from fjneo.errors import InputError
from fjneo.keywords import PathLike, checks_keywords
from fjneo.server.managed import ManagedServer

if TYPE_CHECKING:
    from fjneo.database.database import Database
_URI = re.compile(
    r"(bolt|neo4j)(\+ssc|\+s)?://(\[[0-9a-f:.]+\]|[\w.-]+)(:[0-9]{1,5})?/?(\?[\w=&.-]*)?", re.I
)


@checks_keywords
def connect(
    uri: str | Driver | None = None,
    *,
    driver: Driver | None = None,
    env_file: PathLike | None = None,
    username: str | None = None,
    password: str | None = None,
    database: str | None = None,
) -> "Database":
    """Connect to Neo4j. Use the connection in a `with` block, which closes it.

    The server is the first of: `uri`, the one in `env_file`, the one in the variable `NEO4J_URI`,
    and fjneo's own local server if it runs.

    Parameters
    ----------
    uri
        An address such as "bolt://localhost:7687", or a `neo4j.Driver` of your own.
    driver
        A `neo4j.Driver` of your own. It is left open.
    env_file
        A file of `NEO4J_` settings, such as the credentials that Aura gives.
    username, password, database
        By default `NEO4J_USERNAME`, `NEO4J_PASSWORD` and `NEO4J_DATABASE`, from the file if there
        is one, and else from the environment.
    """
    address = None
    own = driver or (None if isinstance(uri, str | None) else uri)
    if own is not None:
        connection = Connection(own, Address(OWN_DRIVER, database=database))
    else:
        address = _resolve(str(uri or ""), env_file, username, password, database)
        connection = Connection.open(address)
    # Only now, so that a wrong address is reported without waiting for the numerics to load.
    from fjneo.database.database import Database

    return Database(connection, address)


def _resolve(
    uri: str | None,
    env_file: PathLike | None,
    username: str | None,
    password: str | None,
    database: str | None,
) -> Address:
    """Take the first address of: `uri`, the file, `NEO4J_URI`, the managed server if it runs."""
    settings: Mapping[str, str | None] = os.environ if env_file is None else _read(Path(env_file))
    uri = uri or settings.get("NEO4J_URI")
    if not uri and env_file is not None:
        raise InputError(f"{env_file} has no NEO4J_URI line. Add one, or give `uri=`.")
    managed = ManagedServer().status()
    if not uri:
        if managed is None:
            raise InputError(
                "No Neo4j is set. Run `fjneo db start`, give `uri=` or `env_file=`, set NEO4J_URI, "
                "or read files with `edges=`."
            )
        if username in (None, managed.username):
            password = password or managed.password
        password = password or settings.get("NEO4J_PASSWORD") or None
        database = database or settings.get("NEO4J_DATABASE") or None
        return Address(
            managed.uri, username or managed.username, password, database, managed.browser
        )
    uri, login = _without_login(uri.strip())
    name, _, secret = login.partition(":")
    username = (
        username or unquote(name) or settings.get("NEO4J_USERNAME") or settings.get("NEO4J_USER")
    )
    password = password or unquote(secret) or settings.get("NEO4J_PASSWORD") or None
    browser = None
    if managed and uri.partition("://")[2].rstrip("/") == managed.uri.partition("://")[2]:
        password = password or managed.password
        browser = managed.browser
    return Address(
        uri,
        username or "neo4j",
        password,
        database or settings.get("NEO4J_DATABASE") or None,
        browser,
    )


def _read(path: Path) -> Mapping[str, str | None]:
    try:
        data = path.read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check `env_file=`.") from None
    text = data.decode(json.detect_encoding(data), "replace")  # by its byte-order mark
    return dotenv_values(stream=io.StringIO(text), interpolate=False)


def _without_login(uri: str) -> tuple[str, str]:
    """Take any login out of a URI. The driver would refuse a login in the URI, and print it.

    A faulty URI is never echoed.
    """
    scheme, _, rest = uri.partition("://")
    login, _, place = rest.rpartition("@")
    clean = f"{scheme}://{place}"
    match = _URI.fullmatch(clean)
    if match is None or int((match[4] or ":0")[1:]) > 65535:
        raise InputError(
            "The URI is not a Neo4j address. "
            "Write it like bolt://localhost:7687 or neo4j+s://host, "
            "and put the password in NEO4J_PASSWORD."
        )
    return clean, login
