"""Opens a connection."""

from typing import TYPE_CHECKING

from neo4j import Driver

from fjneo.database.address import Address, resolve
from fjneo.database.transactions import Connection
from fjneo.keywords import PathLike, checks_keywords

if TYPE_CHECKING:
    from fjneo.database.database import Database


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
        connection = Connection(own, Address("your driver's address", database=database))
    else:
        address = resolve(str(uri or ""), env_file, username, password, database)
        connection = Connection.open(address)
    # Only now, so that a wrong address is reported without waiting for the numerics to load.
    from fjneo.database.database import Database

    return Database(connection, address)
