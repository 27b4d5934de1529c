"""Doubts about how the input was read. Each is a warning now, and a note on every result later."""

import contextlib
import warnings
from collections.abc import Iterator
from contextvars import ContextVar
from typing import NamedTuple

from fjneo.errors import FJWarning


class Note(NamedTuple):
    text: str
    about: str = ""
    """The node value that it concerns. The note lapses if that is replaced."""


_collected: ContextVar[list[Note] | None] = ContextVar("notes", default=None)


@contextlib.contextmanager
def collecting_notes() -> Iterator[None]:
    """Around the reading of one network, whose readers then need not pass their notes along."""
    token = _collected.set([])
    try:
        yield
    finally:
        _collected.reset(token)


def note(text: str, about: str = "") -> None:
    notes = _collected.get()
    if notes is not None:
        if (text, about) in notes:
            return
        notes.append(Note(text, about))
    warnings.warn(text, FJWarning, stacklevel=2)


def collected_notes() -> tuple[Note, ...]:
    return tuple(_collected.get() or ())
