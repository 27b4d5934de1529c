"""Where each relaxation of the search begins: its budget, its shares and its schedule.

Runs that differ in these end in different local optima, from which the search takes the best.
"""

import math
from typing import NamedTuple

import numpy as np

from fjneo.arrays import Floats, Mask
from fjneo.methods.auto.relax import Schedule
from fjneo.problem.search import Answer, Search

_VERY_LARGE = 300_000  # nodes: among so many, a shorter relaxation does nearly as well
_SMALL_SHARE = 1e-3  # of the nodes: a budget that starts lower cannot grow enough in time
_STYLES = {"grow": 0.25, "shrink": 0.2, "aim": 0.3, "perturb": 0.25}  # with their chances
NEARLY_WHOLE = 0.98  # everyone's share at first, in a run that shrinks
_KEPT_SHARE = 0.9  # that of each stooge, in a run from an earlier answer


class Start(NamedTuple):
    """Where a relaxation begins, and how it goes on."""

    budget: float
    shares: Floats
    schedule: Schedule


def first_start(search: Search, chain: int) -> Start:
    """Let the first chain grow from nobody, and the second shrink from everybody."""
    problem = search.problem
    shares = NEARLY_WHOLE * problem.movable if chain else np.zeros(problem.size)
    if problem.budget is not None:
        return Start(problem.budget, shares, Schedule(first_tau=25 if chain else 10))
    steps, pace = (200, 0.06) if problem.size < _VERY_LARGE else (80, 0.18)
    schedule = Schedule(steps=steps, budget_rate=pace, follow=True, first_tau=10 if chain else 25)
    return Start(_small_budget(search), shares, schedule)


def random_start(search: Search, incumbent: Answer, random: np.random.Generator) -> Start:
    """Grow from nobody, shrink from everybody, aim near the best cost, or perturb the best."""
    problem = search.problem
    style = random.choice([*_STYLES], p=[*_STYLES.values()])
    adapts_budget = style in ("grow", "shrink") and problem.budget is None
    schedule = Schedule(
        steps=400 if adapts_budget else 200,
        rate=log_uniform(random, 0.05, 0.15),
        first_tau=log_uniform(random, 4, 35),
        last_tau=log_uniform(random, 80, 400),
        budget_rate=0.05 if adapts_budget else 0.0,
        follow=random.random() < 0.7,
        noise=0.6 * random.uniform(0, 1) ** 2,
    )
    shares: Floats = np.zeros(problem.size)
    if style == "shrink":
        shares = NEARLY_WHOLE * problem.movable
    elif style == "perturb":
        shares = _KEPT_SHARE * problem.changed(incumbent.plan)

    if problem.budget is not None:
        return Start(problem.budget, shares, schedule)
    if adapts_budget:
        return Start(_small_budget(search), shares, schedule)
    return Start(incumbent.cost * random.uniform(0.9, 1.2), shares, schedule)


def warm_start(search: Search, stooges: Mask) -> Start:
    """Begin from the stooges that solved a slightly different problem."""
    schedule = Schedule(steps=80, budget_rate=0.03, follow=True, first_tau=35)
    return Start(0, _KEPT_SHARE * (stooges & search.problem.movable), schedule)


def log_uniform(random: np.random.Generator, low: float, high: float) -> float:
    """Pick a number whose logarithm is uniform."""
    return math.exp(random.uniform(math.log(low), math.log(high)))


def _small_budget(search: Search) -> float:
    stooges = max(1.0, _SMALL_SHARE * search.problem.size)
    return max(search.lower_bound, search.problem.typical_cost * stooges)
