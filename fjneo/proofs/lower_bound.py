"""Lower bounds on the cost of a flip."""

import math

import numpy as np

from fjneo.problem.normal_form import Problem
from fjneo.problem.search import Search
from fjneo.proofs.lagrangian import Lagrangian
from fjneo.proofs.opinion_limits import OpinionLimits, opinion_limits

_HALVINGS = 10


def rounded_up(problem: Problem, bound: float) -> float:
    """To the next cost that a plan can have."""
    step = problem.cost_step
    if not step or not bound / step < 1e11:
        return bound
    return step * math.ceil(bound / step * (1 - 1e-12) - 1e-6)


def counting_bound(problem: Problem, limits: OpinionLimits) -> float:
    """Voters who miss the threshold even when they hear the most possible must be stooges."""
    free = problem.voters & (limits.as_kept > problem.proof_cutoff)
    bought = problem.voters & ~free & (limits.highest > problem.proof_cutoff)
    short, prices = problem.needed - int(np.count_nonzero(free)), problem.costs[bought]
    if short > prices.size:
        return math.inf
    if problem.norm == "l1":
        kept = problem.best_responses(limits.most_heard)[0][bought]
        lever = np.abs(problem.opinions - limits.most_heard)[bought]
        prices = prices * np.maximum(problem.proof_cutoff - kept, 0) / np.maximum(lever, 1e-300)
    elif short <= 0 and not _may_be_won(problem):
        return float(problem.costs[problem.movable].min(initial=math.inf))
    return float(np.sort(prices)[: max(short, 0)].sum())


def _may_be_won(problem: Problem) -> bool:
    """Whether the vote might be won with no stooge, for all that a poor solve can tell."""
    highest = problem.baseline.opinions + problem.baseline.error
    return int(np.sum(problem.voters & (highest > problem.proof_cutoff))) >= problem.needed


def tighten(search: Search) -> None:
    """Suppose that a flip costs at most B. That limits every opinion, which yields a bound b(B).

    So the optimum is above B or at least b(B). Bisect for the B where the two meet.
    """
    problem, workload = search.problem, search.workload
    per_step = problem.graph.rows.work + 60 * problem.size
    iterations = min(
        workload.bound_iterations, int(workload.bound_work / per_step / (4 * _HALVINGS))
    )
    lagrangian, high = Lagrangian(search), search.cost
    if problem.norm == "l1":
        if iterations:
            search.report("Lower bound")
            found = lagrangian.bound(opinion_limits(search), 4 * iterations)
            search.lower_bound = max(search.lower_bound, found)
        return
    for halving in range(_HALVINGS if iterations else 3):
        low = search.lower_bound
        if high - low <= (0 if problem.whole_costs else 1e-3 * high):
            return
        search.report("Lower bound", halving, _HALVINGS)
        supposed = math.sqrt(max(low, high / 1000) * high)
        if problem.whole_costs:
            supposed = min(max(math.floor(supposed), low), high - 1)
        limits = opinion_limits(search, supposed)
        found = counting_bound(problem, limits)
        if found <= supposed and iterations >= 5:
            found = max(found, rounded_up(problem, lagrangian.bound(limits, iterations)))
        search.lower_bound = max(low, min(found, supposed + problem.whole_costs))
        if found <= supposed:
            high = supposed
