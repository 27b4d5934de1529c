"""Rounds a ranking of nodes to a set of stooges, and prunes a set to a smaller one.

Rounding finds the shortest prefix of the ranking that flips, by a galloping search. Pruning is
backward elimination: it drops the stooges of the least first-order effect while the flip holds.
"""

import numpy as np

from fjneo.arrays import Floats, Ints, Mask
from fjneo.dynamics.equilibrium import adjoint
from fjneo.problem.costs import SLACK
from fjneo.problem.normal_form import KEEP, Problem
from fjneo.problem.search import Search

_PRECISION = 1e-3  # of a large set's size: a finer cut is not worth its solves
_CUT_PRECISION = 1e-2  # the same for a prefix, which is pruned afterwards
_VOTE_MARGIN = 10  # times a solve's tolerance: the room that a vote needs to count


def _tolerance(problem: Problem) -> float:
    """Choose a tolerance that is enough to tell a flip, which is verified anyway.

    Small resistances magnify a residual. In a large graph, a few votes in doubt cost little.
    """
    share = min(max(1e-10 * problem.size, 1e-6), 1e-4)
    return max(share * problem.span * float(problem.resistances.mean()), 1e-12)


def ranked(problem: Problem, merit: Floats) -> Ints:
    order = np.argsort(-merit, kind="stable")
    return order[problem.movable[order]]


def first(problem: Problem, order: Ints, count: int) -> Mask:
    chosen = np.zeros(problem.size, dtype=bool)
    chosen[order[:count]] = True
    return chosen


def affordable(prices: Floats, order: Ints, budget: float) -> Ints:
    """Go down the ranking, passing over whoever costs more than is left."""
    taken = []
    left = budget * (1 + SLACK)
    while (order := order[prices[order] <= left]).size:
        spent = np.cumsum(prices[order])
        count = int(np.searchsorted(spent, left, side="right"))
        taken.append(order[:count])
        order = order[count:]
        left = left - spent[count - 1]
    return np.concatenate(taken) if taken else order


def shortest_flip(search: Search, order: Ints, guess: int, x: Floats) -> tuple[Ints, Floats] | None:
    """Return the shortest prefix that flips. Under best roles a longer one never does worse."""
    problem = search.problem
    fails = 0
    works = order.size + 1
    found = None
    rough = _tolerance(problem)
    count = min(max(guess, 1), order.size)
    stride = max(1, guess // 50)
    # A cut far beyond the guess will be pruned hard anyway.
    while works - fails > max(1, _CUT_PRECISION * fails, (fails - guess) / 3 if found else 0):
        search.check()
        roles, x = problem.best_roles(first(problem, order, count), x, 2, rough)
        if problem.flipped(x, _VOTE_MARGIN * rough):
            works, found = count, (roles, x)
            count = max(count - stride, (fails + works) // 2)
        else:
            fails = count
            count = min(count + stride, (fails + works) // 2)
        stride *= 3
    return found


def prune(search: Search, roles: Ints, x: Floats, patience: int) -> tuple[Ints, Floats]:
    """Undo stooges, least useful first and many at a time, while the flip holds."""
    problem = search.problem
    count = int(np.count_nonzero(roles))
    batch, least = max(1, count // 16), max(1, int(_PRECISION * count / 4))
    spared = np.zeros(problem.size, dtype=bool)
    rough = _tolerance(problem)
    order = least_useful(problem, roles, x)
    while patience and (order := order[~spared[order]]).size:
        search.check()
        trial = roles.copy()
        trial[order[:batch]] = KEEP
        y = problem.solve(problem.plan(trial), x, rough)
        if problem.flipped(y, _VOTE_MARGIN * rough):
            roles, x = trial, y
            order = least_useful(problem, roles, x)
            batch += (batch + 1) // 2 if batch > least else 0
        elif batch > least:
            batch = max(least, batch // 3)
        else:
            spared[order[:batch]] = True
            patience = max(patience - batch, 0)
    return roles, x


def least_useful(problem: Problem, roles: Ints, x: Floats) -> Ints:
    """Sort the stooges by their first-order effect on the votes that are held most narrowly."""
    margin = x - problem.cutoff
    holding = problem.voters & (margin > 0) & (problem.baseline.opinions <= problem.cutoff)
    slope = np.zeros(problem.size)
    slope[holding] = 1 / (margin[holding] + max(problem.decisive(x) - problem.cutoff, 1e-4)) ** 2
    kept, _, _ = problem.best_responses(problem.graph.heard(x))
    loss = adjoint(problem.graph, problem.plan(roles).resistances, slope, 1e-2) * (x - kept)
    stooges = np.flatnonzero((roles != KEEP) & (problem.costs > 0))
    return stooges[np.argsort(loss[stooges] / problem.costs[stooges], kind="stable")]
