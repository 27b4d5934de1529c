"""How long work reports on itself."""

import math
import re
import time
import warnings
from collections.abc import Callable

Progress = Callable[[str, float, float | None], None]
"""Called with what is being done, how much is done, and the total where it is known."""


def silent(stage: str, done: float, total: float | None) -> None:
    """Ignore progress. This is the default callback."""


def as_callback(progress: Progress | bool) -> Progress:
    """Turn True into a bar, and False into silence."""
    if callable(progress):
        return progress
    return Bar() if progress else silent


class Overall:
    """Shows the parts of a long task as one stage, which only ever moves forwards."""

    def __init__(self, progress: Progress, stage: str) -> None:
        self._progress, self._stage = progress, stage
        self._done = self._allotted = 0.0

    def part(self, share: float) -> Progress:
        """Begin the next part, which is expected to take this share of the time that is left."""
        start = self._allotted
        length = share * (1 - start)
        self._allotted += length

        def advance(_: str, done: float, total: float | None) -> None:
            self._done = max(self._done, start + (length * min(done / total, 1) if total else 0))
            self._progress(self._stage, self._done, 1)

        return advance


class Clock:
    """Tells how long a stage has left, going by its pace so far."""

    _SOON = 2.0  # seconds; before that, the pace is not known

    def __init__(self) -> None:
        self._stage, self._begun, self._first = "", 0.0, 0.0

    def time_left(self, stage: str, done: float, total: float | None) -> str:
        """Return words such as "about 3 minutes left", or nothing while that is not known."""
        name = stage_name(stage)
        now = time.monotonic()
        if name != self._stage or done < self._first:
            self._stage, self._begun, self._first = name, now, done
        if not total or done <= self._first or now - self._begun < self._SOON:
            return ""
        seconds = (now - self._begun) * max(total - done, 0) / (done - self._first)
        if seconds >= 90:
            return f"about {round(seconds / 60)} minutes left"
        return f"about {5 * math.ceil(seconds / 5)} seconds left"


def stage_name(stage: str) -> str:
    """Return a stage's name without any news after a colon or a comma, such as a cost."""
    return re.split("[:,] ", stage)[0]


class Bar:
    """Unless it is closed sooner, it goes when the call that holds it ends."""

    def __init__(self) -> None:
        with warnings.catch_warnings(action="ignore"):  # a notebook without widgets gets text
            from tqdm.auto import tqdm

        self._bar = tqdm(leave=False, bar_format="Working", dynamic_ncols=True, miniters=0)
        self._stage = ""
        self._clock = Clock()

    def __call__(self, stage: str, done: float, total: float | None) -> None:
        bar = self._bar
        bar.bar_format = "{desc} " + "{percentage:3.0f}%|{bar}| " * bool(total) + "{elapsed}"
        bar.bar_format += f", {left}" if (left := self._clock.time_left(stage, done, total)) else ""
        bar.total = total
        bar.n = min(done, total or done)
        bar.set_description_str(stage, refresh=stage != self._stage or done == total)
        bar.update(0)  # redraws at most ten times a second
        self._stage = stage

    def close(self) -> None:
        self._bar.close()

    __del__ = close
