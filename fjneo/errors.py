"""Every error that fjneo raises on purpose. Each message gives the cause and the remedy."""


class FJError(Exception):
    """The root class."""


class InputError(FJError, ValueError):
    """A graph, a file or an option cannot be used as given."""


class DatabaseError(FJError):
    """Neo4j could not be reached, or could not finish a request."""


class ServerError(FJError):
    """The managed Neo4j could not be fetched, started or stopped."""


class FJWarning(UserWarning):
    """The work went on, but the user should know something about it."""
