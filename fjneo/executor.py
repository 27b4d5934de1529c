"""Runs independent tasks here, in local processes, or on a Dask cluster, with the same results."""

import multiprocessing
import os
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import (
    CancelledError,
    ProcessPoolExecutor,
    ThreadPoolExecutor,
    as_completed,
    wait,
)
from concurrent.futures.process import BrokenProcessPool
from dataclasses import dataclass
from typing import Any, TypeVar

from fjneo.dynamics.threads import thread_count
from fjneo.errors import FJError, InputError, warn
from fjneo.options import whole_number

T = TypeVar("T")
Shared = TypeVar("Shared")
Task = TypeVar("Task")
_CONNECT_SECONDS = 5
_LOST = "The Dask scheduler was lost. Start it again, or use `jobs=`, and repeat this."
_held: list[Any] = []  # in a worker process: what every task shares


@dataclass(frozen=True)
class Workers:
    """Who shares the work: this many local processes, or the Dask cluster at an address."""

    jobs: int = 1
    scheduler: str | None = None

    def __post_init__(self) -> None:
        whole_number("jobs", self.jobs, 1)


def run_tasks(
    function: Callable[[Shared, Task], T],
    shared: Shared,
    tasks: Sequence[Task],
    jobs: int = 1,
    scheduler: str | None = None,
    threads: int = 1,
) -> Iterator[tuple[int, T]]:
    """Yield `(position, function(shared, task))` as tasks end. A worker gets `shared` once.

    With no other workers, `threads` share the tasks. That pays where kernels do most of the work.
    """
    whole_number("jobs", jobs, 1)
    if scheduler is not None:
        yield from _on_cluster(function, shared, tasks, scheduler)
    elif jobs > 1 and len(tasks) > 1:
        yield from _in_processes(function, shared, tasks, min(jobs, len(tasks)))
    elif threads > 1 and len(tasks) > 1:
        yield from _in_threads(function, shared, tasks, threads)
    else:
        yield from ((place, function(shared, task)) for place, task in enumerate(tasks))


def _in_threads(
    function: Callable[[Shared, Task], T], shared: Shared, tasks: Sequence[Task], threads: int
) -> Iterator[tuple[int, T]]:
    pool = ThreadPoolExecutor(threads)
    try:
        futures = [pool.submit(function, shared, task) for task in tasks]
        for place, future in enumerate(futures):
            while not wait([future], timeout=0.2).done:  # on Windows, only so is Ctrl-C heard
                pass
            yield place, future.result()
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


def _receive(shared: object, threads: int) -> None:
    os.environ["FJNEO_THREADS"] = str(threads)
    _held.append(shared)


def _call(function: Callable[[Shared, Task], T], task: Task) -> T:
    return function(_held[0], task)


def _in_processes(
    function: Callable[[Shared, Task], T], shared: Shared, tasks: Sequence[Task], jobs: int
) -> Iterator[tuple[int, T]]:
    each_gets = shared, max(thread_count() // jobs, 1)
    pool = ProcessPoolExecutor(jobs, multiprocessing.get_context("spawn"), _receive, each_gets)
    try:
        places = {pool.submit(_call, function, task): place for place, task in enumerate(tasks)}
        for future in as_completed(places):
            yield places[future], future.result()
    except (BrokenProcessPool, BrokenPipeError):
        raise FJError(
            "A worker process died. If memory ran out, give fewer `jobs=`. "
            'In a script, put the call under `if __name__ == "__main__":`.'
        ) from None
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


def _unwrap(shared: "_Parcel") -> object:
    return shared.value


class _Parcel:
    """Keeps Dask from searching the shared value for futures and task tuples."""

    def __init__(self, value: Any) -> None:
        self.value = value


def _call_with(shared: object, call: _Parcel) -> object:
    function, task, threads = call.value
    if threads:
        os.environ["FJNEO_THREADS"] = threads
    return function(shared, task)


def _on_cluster(
    function: Callable[[Shared, Task], T], shared: Shared, tasks: Sequence[Task], scheduler: str
) -> Iterator[tuple[int, T]]:
    try:
        import distributed
    except ImportError:
        raise InputError(
            '`scheduler=` needs Dask. In the checkout, run: pip install ".[cluster]"'
        ) from None
    dask: Any = distributed
    try:
        client = dask.Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise FJError(
            f"Cannot reach a Dask scheduler ({error}). Start one, or use `jobs=`."
        ) from None
    with client:
        # A task's result, unlike scattered data, can be made again if a worker dies.
        graph = client.submit(_unwrap, _Parcel(shared), pure=False)
        threads = os.environ.get("FJNEO_THREADS")
        places = {
            client.submit(_call_with, graph, _Parcel((function, task, threads)), pure=False): place
            for place, task in enumerate(tasks)
        }
        try:
            finished = dask.as_completed(list(places), loop=client.loop)
            for _ in places:
                _await(finished, client, scheduler)
                future = next(finished)
                yield places[future], future.result()
        except dask.KilledWorker:
            raise FJError(
                "One task killed several Dask workers in turn. Give them more memory."
            ) from None
        except (CancelledError, dask.comm.CommClosedError):
            raise FJError(_LOST) from None


def _await(finished: Any, client: Any, scheduler: str) -> None:
    """Wait for a task to end. A cluster with no workers gets a warning, as it may get some."""
    next_look = time.monotonic() + _CONNECT_SECONDS
    told = False
    while not finished.has_ready():
        time.sleep(0.01)
        if client.status != "running":
            raise FJError(_LOST)
        if not told and time.monotonic() > next_look:
            next_look += _CONNECT_SECONDS
            if told := not client.nthreads():
                warn(
                    f"The Dask scheduler has no workers, so the work waits. Start one with "
                    f"`dask worker {scheduler}`, or press Ctrl-C and use `jobs=`."
                )
