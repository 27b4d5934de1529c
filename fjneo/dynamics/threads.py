"""One pool for the kernels, which release the GIL, and a count of the work on each thread."""

import os
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import TypeVar

from fjneo.errors import InputError

T = TypeVar("T")


class _WorkCounter(threading.local):
    """The matrix entries that this thread has visited: a clock that is the same everywhere."""

    entries = 0


work_counter = _WorkCounter()


def thread_count() -> int:
    setting = os.environ.get("FJNEO_THREADS")
    if setting:
        if not setting.isdecimal() or int(setting) < 1:
            raise InputError(f"FJNEO_THREADS is {setting!r}. Set it to 1 or more, or unset it.")
        return int(setting)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@cache
def _pool(threads: int, process: int) -> ThreadPoolExecutor:
    # Keyed by process, because a forked child inherits the pool without its threads.
    return ThreadPoolExecutor(threads, thread_name_prefix="fjneo")


def side_by_side(*tasks: Callable[[], T]) -> list[T]:
    """Run tasks on the pool.

    They must release the GIL, as Arrow's functions do, and use no pool themselves.
    """
    return list(_pool(thread_count(), os.getpid()).map(lambda task: task(), tasks))


def over_blocks(cuts: Sequence[int], function: Callable[..., T], *arguments: object) -> list[T]:
    """Call `function(start, stop, ...)` on each block of rows.

    The blocks depend on the graph alone, so sums do not depend on the thread count.
    """
    if len(cuts) == 2:
        return [function(cuts[0], cuts[1], *arguments)]
    pool = _pool(thread_count(), os.getpid())
    return list(pool.map(lambda start, stop: function(start, stop, *arguments), cuts, cuts[1:]))
