"""Proves lower bounds on the cost of a flip.

Suppose that some flip costs at most B. That limits how high each opinion can get, and those limits
give a bound b(B), by counting or by Lagrangian relaxation. So the optimum is at least the lesser of
B and b(B), and bisection finds the B for which that is greatest.
"""

import math

import numpy as np

from fjneo.problem.normal_form import Problem
from fjneo.problem.search import Search
from fjneo.proofs.branching import Branching
from fjneo.proofs.influence import Influence, influence
from fjneo.proofs.lagrangian import SOFTNESS, Lagrangian
from fjneo.proofs.opinion_limits import OpinionLimits, injections, lowered, opinion_limits

_FEWEST_ITERATIONS = 5  # of the Lagrangian bound; where the work buys fewer, only counting is used
_STRIDE = 1.06  # each trial by cases supposes this many times the cost that is proved so far
_LEFT_TO_MILP = 40  # nodes: branch and bound closes such a graph sooner than cases would


def rounded_up(problem: Problem, bound: float) -> float:
    """Round a bound up to the next cost that a plan can have."""
    step = problem.cost_step
    if not step or not bound / step < 1e11:
        return bound
    return step * math.ceil(bound / step * (1 - 1e-12) - 1e-6)


def counting_bound(problem: Problem, limits: OpinionLimits) -> float:
    """Bound the cost by the voters who can be won only as stooges, whatever they hear."""
    free = problem.voters & (limits.as_kept > problem.proof_cutoff)
    bought = problem.voters & ~free & (limits.highest > problem.proof_cutoff)
    short = problem.needed - int(np.count_nonzero(free))
    prices = problem.costs[bought]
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
    """Tell whether the vote might be won with no stooge, for all that a poor solve can tell."""
    highest = problem.baseline.opinions + problem.baseline.error
    return int(np.sum(problem.voters & (highest > problem.proof_cutoff))) >= problem.needed


def tighten(search: Search) -> None:
    """Raise the bound of a search that has found a flip."""
    problem, workload = search.problem, search.workload
    per_step = problem.graph.rows.work + 30 * problem.size
    steps = workload.bound_work / per_step / (len(SOFTNESS) * workload.bound_trials)
    iterations = min(workload.bound_iterations, int(steps))
    search.report("Lower bound")
    if problem.norm == "l0":
        iterations = iterations if iterations >= _FEWEST_ITERATIONS else 0
        assert search.best is not None
        widest = opinion_limits(search, search.cost - problem.whole_costs if iterations else None)
        stooges = int(np.count_nonzero(problem.changed(search.best.plan)))
        reach = influence(search, injections(problem, widest), stooges)
        _bisect(search, widest, reach, iterations)
        if reach and iterations and problem.size > _LEFT_TO_MILP:
            per_split = 600 * per_step + 20 * reach.matrix[1].size
            splits = min(workload.bound_splits, int(workload.bound_work / per_split))
            _climb_by_cases(search, widest, Branching(search, reach, splits))
    elif iterations:
        found = Lagrangian(search).bound(opinion_limits(search), workload.bound_trials * iterations)
        search.lower_bound = max(search.lower_bound, found)


def _bisect(
    search: Search, at_high: OpinionLimits, reach: Influence | None, iterations: int
) -> None:
    """Suppose that a flip costs at most B. That limits every opinion, which yields a bound b(B).

    So the optimum is above B or at least b(B). Bisect for the B where the two meet.
    """
    problem = search.problem
    step = int(search.problem.whole_costs)
    lagrangian = Lagrangian(search)
    trials = search.workload.bound_trials
    high = search.cost - step  # the highest B that is still worth supposing
    for trial in range(trials):
        low = search.lower_bound
        if high + step - low <= search.workload.bound_precision * high * (trial > 0):
            return
        search.report("Lower bound", trial, trials)
        # Counting alone proves far less than the Lagrangian bound, so it starts much lower.
        supposed = max(math.sqrt(low * high), high / (4 if iterations else 32))
        supposed = math.floor(supposed) if step else supposed
        limits = (
            lowered(search, at_high, reach, supposed) if reach else opinion_limits(search, supposed)
        )
        found = counting_bound(problem, limits)
        if iterations and found <= supposed:
            found = max(found, lagrangian.bound(limits, iterations, supposed + 0.01 * step))
        found = rounded_up(problem, found)
        search.lower_bound = max(low, min(found, supposed + step))
        if found <= supposed:
            high = supposed - step
            at_high = limits


def _climb_by_cases(search: Search, widest: OpinionLimits, branching: Branching) -> None:
    """Raise the bound by branching.

    A trial that fails uses up all the splits, so the supposed cost rises in small steps.
    """
    problem = search.problem
    step = int(search.problem.whole_costs)
    while branching.splits_left and not search.optimal:
        search.report("Lower bound")
        low = search.lower_bound
        supposed = min(math.floor(_STRIDE * low) if step else _STRIDE * low, search.cost - step)
        found = rounded_up(problem, branching.bound(widest, supposed, supposed + 0.01 * step))
        search.lower_bound = max(low, min(found, supposed + step))
        if search.lower_bound <= low:
            return
