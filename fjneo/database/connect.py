"""Opens a connection."""

import os
from typing import TYPE_CHECKING, Any

from fjneo.database.address import resolve
from fjneo.database.transactions import Connection

if TYPE_CHECKING:
    from fjneo.database.database import Database


def connect(
    uri: Any = None,
    *,
    driver: Any = None,
    env_file: str | os.PathLike[str] | None = None,
    username: str | None = None,
    password: str | None = None,
    database: str | None = None,
) -> "Database":
    """Connect to the first of: `uri`, `env_file`, `NEO4J_URI`, the managed server if it runs.

    A `neo4j.Driver` of your own may take the place of the URI. It is left open.
    """
    address = None
    if driver is not None or not isinstance(uri, str | None):
        connection = Connection(driver or uri, database)
    else:
        address = resolve(uri, env_file, username, password, database)
        connection = Connection.open(address)
    # Only now, so that a wrong address is reported without waiting for the numerics to load.
    from fjneo.database.database import Database

    return Database(connection, address)
