"""Warnings about how the input was read. Each is shown now, and kept on every result later."""

import contextlib
import warnings
from collections.abc import Iterator
from contextvars import ContextVar
from typing import Any

from fjneo.errors import warn
from fjneo.notes import Note

_collected: ContextVar[list[Note] | None] = ContextVar("notes", default=None)


@contextlib.contextmanager
def collecting_notes() -> Iterator[None]:
    """Around the reading of one network, whose readers then need not pass their notes along."""
    token = _collected.set([])
    try:
        yield
    finally:
        _collected.reset(token)


@contextlib.contextmanager
def discarding_notes() -> Iterator[None]:
    """Read something again without repeating its warnings, or adding them to a network's notes."""
    with collecting_notes(), warnings.catch_warnings(action="ignore"):
        yield


def note(code: str, template: str, /, **fields: Any) -> None:
    """Warn, once for each network. The arguments are those of `Note`."""
    warn_of(Note(code, template, **fields))


def warn_of(new: Note) -> None:
    notes = _collected.get()
    if notes is not None:
        if new in notes:
            return
        notes.append(new)
    warn(new)


def collected_notes() -> tuple[Note, ...]:
    return tuple(_collected.get() or ())
