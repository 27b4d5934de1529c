"""How long work reports on itself."""

from collections.abc import Callable

Progress = Callable[[str, float, float | None], None]
"""Called with what is being done, how much is done, and the total where it is known."""


def silent(stage: str, done: float, total: float | None) -> None:
    """The default progress callback."""
