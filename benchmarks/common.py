"""Graphs, clocks and tables for the sections."""

import math
import multiprocessing
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

import pandas as pd
import psutil

from fjneo import Network
from fjneo.options import Effort, Orientation

T = TypeVar("T")
ACCURACY = 1e-11


@dataclass(frozen=True)
class Options:
    data: Path | None
    graphs: tuple[str, ...]
    effort: Effort
    size: int
    baseline: Path | None
    """The Python of an environment that holds the version to compare with."""

    def real_graphs(self, *names: str) -> Iterator[tuple[Any, Network]]:
        """Rows of `reference.csv`, each with its network."""
        if self.data is None:
            print("(Rows on real graphs are left out: give --data.)")
            return
        for reference in pd.read_csv(self.data / "reference.csv", dtype=str).itertuples():
            if all(reference.name in wanted for wanted in (names, self.graphs) if wanted):
                folder = self.data / str(reference.name)
                orientation: Orientation = (
                    "natural" if reference.directed == "True" else "undirected"
                )
                files = (folder / "edges.csv", folder / "nodes.csv")
                yield reference, Network.from_files(*files, orientation=orientation)


def timed(work: Callable[[], T], repeats: int = 1) -> tuple[float, T]:
    """The shortest of some runs, so that compiling and cold caches count against nobody."""
    best = math.inf
    for _ in range(repeats):
        begun = time.perf_counter()
        outcome = work()
        best = min(best, time.perf_counter() - begun)
    return best, outcome


def timed_in_turn(works: list[Callable[[], object]], repeats: int) -> list[float]:
    """The same for rivals. They take turns, so that a busy spell slows all of them."""
    rounds = [[timed(work)[0] for work in works] for _ in range(repeats)]
    return [min(seconds) for seconds in zip(*rounds, strict=True)]


def _watched(work: Callable[..., T], *arguments: Any) -> tuple[T, float]:
    process = psutil.Process()
    done = threading.Event()
    peak = 0

    def watch() -> None:
        nonlocal peak
        while not done.wait(0.005):
            peak = max(peak, process.memory_info().rss)

    threading.Thread(target=watch, daemon=True).start()
    outcome = work(*arguments)
    done.set()
    return outcome, peak / 1e9


def in_own_process(work: Callable[..., T], *arguments: Any) -> tuple[T, float]:
    """The outcome, and the peak resident memory in GB of a fresh process."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_watched, work, *arguments).result()


def row(*cells: object) -> None:
    def text(cell: object) -> str:
        if isinstance(cell, float):
            return "" if math.isnan(cell) else f"{cell:,.0f}" if cell >= 1000 else f"{cell:.3g}"
        return "none" if cell is None else str(cell)

    print("| " + " | ".join(map(text, cells)) + " |", flush=True)


def header(*cells: str) -> None:
    print()
    row(*cells)
    print("|" + "---|" * len(cells))
