"""Which server to use, and how to log in."""

import io
import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import unquote

from dotenv import dotenv_values

from fjneo.errors import InputError
from fjneo.keywords import PathLike
from fjneo.server.managed import ManagedServer

_URI = re.compile(
    r"(bolt|neo4j)(\+ssc|\+s)?://(\[[0-9a-f:.]+\]|[\w.-]+)(:[0-9]{1,5})?/?(\?[\w=&.-]*)?", re.I
)


@dataclass(frozen=True)
class Address:
    uri: str
    """Never holds a password."""
    username: str = "neo4j"
    password: str | None = field(default=None, repr=False)
    database: str | None = None
    browser: str | None = None


def resolve(
    uri: str | None,
    env_file: PathLike | None,
    username: str | None,
    password: str | None,
    database: str | None,
) -> Address:
    """The first of: `uri`, the file, `NEO4J_URI`, the managed server if it runs."""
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
        password, browser = password or managed.password, managed.browser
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
    encoding = "utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
    return dotenv_values(stream=io.StringIO(data.decode(encoding, "replace")), interpolate=False)


def _without_login(uri: str) -> tuple[str, str]:
    """The driver would refuse a login in the URI, and print it. A faulty URI is never echoed."""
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
