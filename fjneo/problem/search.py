"""What a method works on: the problem, the clock, and the best verified answer so far."""

import contextlib
import copy
import math
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass
from functools import cached_property, partial
from typing import TypedDict

import numpy as np

from fjneo.arrays import Floats
from fjneo.dynamics.certificate import TOLERANCE
from fjneo.dynamics.equilibrium import Settled, settle
from fjneo.dynamics.threads import thread_count
from fjneo.problem.ceiling import Ceiling, ceiling
from fjneo.problem.costs import SLACK, TIE
from fjneo.problem.effort import WORKLOADS
from fjneo.problem.normal_form import Plan, Problem
from fjneo.problem.settings import Settings
from fjneo.progress import Progress, silent


class OutOfTimeError(Exception):
    """Unwinds a method when the time limit or Ctrl-C ends it."""


@dataclass(frozen=True)
class Answer:
    plan: Plan
    cost: float
    level: float
    opinions: Floats


class Step(TypedDict):
    step: str
    seconds: float
    cost: float | None
    lower_bound: float | None


class Search:
    """The state of one search. A method calls `submit` with its plans, and `check` often."""

    def __init__(self, problem: Problem, settings: Settings, progress: Progress = silent) -> None:
        self.problem, self.settings, self.progress = problem, settings, progress
        self.workload = WORKLOADS[settings.effort]
        self.best: Answer | None = None
        self.lower_bound = 0.0
        self.proved = False
        self.notes: list[str] = []
        self.details: dict[str, object] = {}
        self.steps: list[Step] = []
        self.stop = threading.Event()
        self.deadline = time.monotonic() + (settings.time_limit or math.inf)
        if problem.budget is not None:
            x = problem.baseline.opinions
            self.best = Answer(problem.untouched, 0.0, self._level(problem.baseline), x)

    @cached_property
    def ceiling(self) -> Ceiling:
        return ceiling(self.problem, expired=lambda: self.expired)

    @property
    def cost(self) -> float:
        return math.inf if self.best is None else self.best.cost

    @property
    def optimal(self) -> bool:
        is_flip = self.problem.budget is None
        return self.proved or (is_flip and self.cost <= self.lower_bound * (1 + TIE))

    @property
    def expired(self) -> bool:
        return self.stop.is_set() or time.monotonic() > self.deadline

    def check(self) -> None:
        if self.expired:
            raise OutOfTimeError

    def report(self, stage: str, done: float = 0, total: float | None = None) -> None:
        if self.best is not None and self.problem.budget is None:
            stage += f": best cost {self.cost:.6g}, bound {self.lower_bound:.6g}"
        self.progress(stage, done, total)
        self.check()

    @contextlib.contextmanager
    def step(self, name: str) -> Iterator[None]:
        """Record how long the block took, and where the search stood after it."""
        begun = time.perf_counter()
        try:
            yield
        finally:
            cost = None if self.best is None else self.cost
            bound = min(self.lower_bound, self.cost) if self.problem.budget is None else None
            seconds = time.perf_counter() - begun
            self.steps.append(Step(step=name, seconds=seconds, cost=cost, lower_bound=bound))

    def submit(self, plan: Plan, start: Floats | None = None) -> bool:
        """Verify a plan, and keep it if it is the best so far. Returns whether it was kept."""
        problem = self.problem
        plan = problem.without_closed_groups(plan)
        cost = problem.cost(plan)
        if problem.budget is None:
            if cost >= self.cost * (1 - TIE):
                return False
        elif cost > problem.budget * (1 + SLACK):
            return False
        settled = settle(problem.graph, plan.opinions, plan.resistances, start)
        x = settled.opinions
        # Room for the final check, which solves afresh and has an error of its own.
        margin = 3 * max(settled.error, TOLERANCE) + 2 * problem.error
        if problem.budget is None and not problem.flipped(x, margin):
            return False
        return self.adopt(Answer(plan, cost, self._level(settled), x))

    def _level(self, settled: Settled) -> float:
        """Return the level that is certain, so that a poor solve cannot pass for the best plan."""
        level = self.problem.level(settled.opinions)
        error_margin = settled.error + self.problem.error
        return level - error_margin if error_margin > TOLERANCE else level

    def adopt(self, answer: Answer | None) -> bool:
        """Keep an answer that is already verified, if it is better."""
        if answer is None:
            return False
        if self.best is None:
            better = True
        elif self.problem.budget is None:
            better = answer.cost < self.best.cost * (1 - TIE)
        else:
            better = answer.level > self.best.level + TOLERANCE
        if better:
            self.best = answer
        return better

    def branch(self, start: Answer | None = None) -> "Search":
        """Make a quiet search of the same problem, on the same clock, with an answer of its own."""
        _ = self.ceiling
        child = copy.copy(self)
        child.best = start or Search(self.problem, self.settings).best
        child.progress = silent
        child.notes = []
        child.details = {}
        child.steps = []
        return child

    def in_background(self, *tasks: Callable[[], object]) -> None:
        """Run tasks on other threads, so that this one can hear Ctrl-C and tell them to stop."""
        with ThreadPoolExecutor(min(len(tasks), thread_count()) or 1) as pool:
            futures = [pool.submit(task) for task in tasks]
            try:
                while wait(futures, timeout=0.2).not_done:
                    pass
            except KeyboardInterrupt:
                self.stop.set()
        for future in futures:
            with contextlib.suppress(OutOfTimeError):
                future.result()

    def in_branches(self, *methods: "Method") -> list["Search"]:
        """Run each method on a branch of its own, side by side, and adopt the best answer."""
        # These are built on first use, which must come before the threads share them.
        _ = self.problem.graph.columns, self.problem.graph.sink_components
        branches = [self.branch() for _ in methods]
        self.in_background(*map(partial, methods, branches))
        for branch in branches:
            self.adopt(branch.best)
        self.check()
        return branches

    @contextlib.contextmanager
    def meanwhile(self, task: Callable[[], object]) -> Iterator[None]:
        """Run a task on another thread during the block, or after it if there is only one."""
        if thread_count() == 1:
            yield
            task()
            return
        with ThreadPoolExecutor(1) as pool:
            future = pool.submit(task)
            try:
                yield
            except BaseException:
                if not self.expired:
                    self.stop.set()
                raise
            self.in_background(future.result)
        self.check()

    def random(self, *stream: int) -> np.random.Generator:
        return np.random.default_rng([self.settings.seed, *stream])


Method = Callable[[Search], None]
