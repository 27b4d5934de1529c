"""How long work reports on itself."""

import warnings
from collections.abc import Callable

Progress = Callable[[str, float, float | None], None]
"""Called with what is being done, how much is done, and the total where it is known."""


def silent(stage: str, done: float, total: float | None) -> None:
    """The default progress callback."""


def as_callback(progress: Progress | bool) -> Progress:
    """True asks for a bar."""
    return progress if callable(progress) else Bar() if progress else silent


class Bar:
    """Unless it is closed sooner, it goes when the call that holds it ends."""

    def __init__(self) -> None:
        with warnings.catch_warnings(action="ignore"):  # a notebook without widgets gets text
            from tqdm.auto import tqdm

        self._bar = tqdm(leave=False, bar_format="Working", dynamic_ncols=True, miniters=0)
        self._stage = ""

    def __call__(self, stage: str, done: float, total: float | None) -> None:
        bar = self._bar
        bar.bar_format = "{desc} " + "{percentage:3.0f}%|{bar}| " * bool(total) + "{elapsed}"
        bar.total, bar.n = total, min(done, total or done)
        bar.set_description_str(stage, refresh=stage != self._stage or done == total)
        bar.update(0)  # redraws at most ten times a second
        self._stage = stage

    def close(self) -> None:
        self._bar.close()

    __del__ = close
