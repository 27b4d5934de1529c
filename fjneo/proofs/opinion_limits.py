"""Limits how high each node can get with a budget of stooges, by bound propagation.

It starts from the ceiling, at which everyone is a stooge. A node hears at most what its neighbours
say if they are left alone, plus the most that the budget can add among them. That lowers what the
node can say, and so the limits of its listeners in the next round.
"""

from typing import NamedTuple

import numpy as np

from fjneo.arrays import Floats
from fjneo.problem.normal_form import Problem
from fjneo.problem.search import Search
from fjneo.proofs.influence import Influence
from fjneo.proofs.knapsack import most_added

# Every round leaves valid limits, so these only trade tightness for time.
_MOST_ROUNDS = 40
_MOST_WORK = 6e8
_SETTLED = 5e-4  # of the span: a round that lowers the limits by less, on average, is the last
_ROUNDING = 1e-12  # added to each limit, and more for a long row


class OpinionLimits(NamedTuple):
    """Some cheapest plan, and some best one, keeps within all of these."""

    least_heard: Floats
    most_heard: Floats
    as_kept: Floats
    """The highest opinion of a node that is no stooge."""
    highest: Floats


def opinion_limits(search: Search, budget: float | None = None) -> OpinionLimits:
    """Find limits from the ceiling, and with a budget also from what neighbours can add."""
    problem = search.problem
    graph = problem.graph
    highest = search.ceiling.upper
    rounding = _rounding(problem)
    heard = graph.heard(highest) + rounding
    least = graph.heard(problem.baseline.opinions) - problem.baseline.error - rounding
    limits = _hearing(problem, OpinionLimits(least, heard, highest, highest), heard)
    if budget is None or problem.norm != "l0":
        return limits
    matrix = graph.rows.arrays, graph.rows.cuts
    free, prices = np.zeros((2, problem.size))
    for _ in range(int(np.clip(_MOST_WORK / graph.rows.work, 2, _MOST_ROUNDS))):
        # A node hears what its neighbours say as they are, and what a few add as stooges.
        extras = np.maximum(limits.highest - limits.as_kept, 0.0)
        added = graph.scale * most_added(*matrix, free, extras, problem.costs, budget, prices)
        before = limits
        heard = graph.heard(limits.as_kept) + added + rounding
        limits = _hearing(problem, limits, heard)
        if _has_settled(search, before, limits):
            break
    return limits


def lowered(
    search: Search, limits: OpinionLimits, influence: Influence, budget: float
) -> OpinionLimits:
    """Tighten the limits in rounds. A node that hears less can add less, so others hear less."""
    problem = search.problem
    today = problem.graph.heard(problem.baseline.opinions) + problem.baseline.error
    today += _rounding(problem)
    for _ in range(_MOST_ROUNDS):
        before = limits
        heard = today + influence.most_added(injections(problem, limits, influence.own), budget)
        limits = _hearing(problem, limits, heard)
        if _has_settled(search, before, limits):
            break
    return limits


def injections(problem: Problem, limits: OpinionLimits, own: Floats | float = 0.0) -> Floats:
    """Return the most that each node says as a stooge beyond what it would have said.

    A holder adds most when it hears least, but it hears `own` of whatever it adds. An echo adds
    most when it hears most.
    """
    (alpha, innate), (held_alpha, held_innate) = problem.untouched, problem.held
    most = held_alpha * held_innate - alpha * innate - (held_alpha - alpha) * limits.least_heard
    most /= 1 + (held_alpha - alpha) * own
    if problem.can_echo:
        most = np.maximum(most, alpha * (limits.most_heard - innate))
    return (np.maximum(most, 0.0) + _ROUNDING) * problem.movable


def _hearing(problem: Problem, limits: OpinionLimits, heard: Floats) -> OpinionLimits:
    """Lower the limits, now that nobody is known to hear more than this."""
    heard = np.fmin(limits.most_heard, heard)
    kept, best, _ = problem.best_responses(heard)
    highest = np.minimum(limits.highest, np.maximum(kept, best))
    least = np.minimum(limits.least_heard, heard)
    return OpinionLimits(least, heard, np.minimum(kept, highest), highest)


def _has_settled(search: Search, before: OpinionLimits, after: OpinionLimits) -> bool:
    change = float((before.most_heard - after.most_heard).mean())
    return change < _SETTLED * search.problem.span or search.expired


def _rounding(problem: Problem) -> Floats:
    return _ROUNDING * (1 + problem.graph.out_degree / 1000)
