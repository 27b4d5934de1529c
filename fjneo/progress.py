"""How long work reports on itself."""

import warnings
from collections.abc import Callable

Progress = Callable[[str, float, float | None], None]
"""Called with what is being done, how much is done, and the total where it is known."""


def silent(stage: str, done: float, total: float | None) -> None:
    """The default progress callback."""


def as_callback(progress: Progress | bool) -> Progress:
    """True asks for a bar."""
    return progress if callable(progress) else _Bar() if progress else silent


class _Bar:
    """It goes when the call that holds it ends."""

    def __init__(self) -> None:
        with warnings.catch_warnings(action="ignore"):  # a notebook without widgets gets text
            from tqdm.auto import tqdm

        self._bar = tqdm(leave=False, bar_format="{desc} {percentage:3.0f}%|{bar}| {elapsed}")

    def __call__(self, stage: str, done: float, total: float | None) -> None:
        self._bar.total, self._bar.n = total, done
        self._bar.set_description_str(stage)

    def __del__(self) -> None:
        self._bar.close()
