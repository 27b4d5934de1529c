"""Every error that fjneo raises on purpose. Each message gives the cause and the remedy."""

import inspect
import os
import warnings
from pathlib import Path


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


def warn(message: str) -> None:
    """Give an `FJWarning` that points at the line of the user's code which called fjneo."""
    package = f"{Path(__file__).parent}{os.sep}"
    frame = inspect.currentframe()
    level = outermost = 1
    while frame is not None:  # a decorator of the standard library may stand between our frames
        if frame.f_code.co_filename.startswith(package):
            outermost = level
        frame = frame.f_back
        level += 1
    warnings.warn(message, FJWarning, stacklevel=outermost + 1)
