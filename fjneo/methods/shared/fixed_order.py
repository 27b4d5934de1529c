"""What the paper's baselines share: make stooges of the nodes in a fixed order.

References
----------
Ristache, Spaeh and Tsourakakis, "Countering Election Sway", arXiv 2502.01874, 2025.
"""

import numpy as np

from fjneo.arrays import Floats, Ints
from fjneo.methods.shared.rounding import affordable, first
from fjneo.problem.normal_form import ECHO, HOLD, Plan
from fjneo.problem.search import Search

_FULL_SCAN_WORK = 1e8  # up to which every length of prefix is tried
_LADDER = 1.15  # beyond it, each length is this many times the last


def take_in_order(search: Search, merit: Floats) -> None:
    """Make stooges of the nodes in order of merit.

    The highest merit comes first. Those who lean the right way hold, and the others echo.
    """
    problem = search.problem
    echoes = problem.can_echo & (problem.opinions <= problem.threshold)
    roles = np.where(echoes, ECHO, HOLD).astype(np.int8)
    alpha, innate = problem.held
    changes = (alpha != problem.resistances) | (innate != problem.opinions)
    order: Ints = np.lexsort((problem.original_node, -merit))
    order = order[(problem.movable & np.where(echoes, problem.resistances > 0, changes))[order]]
    if problem.budget is None:
        _shortest_prefix(search, order, roles)
    else:
        order = affordable(problem.prices(roles), order, problem.budget)
        search.submit(problem.plan(roles * first(problem, order, order.size)))


def _shortest_prefix(search: Search, order: Ints, roles: Ints) -> None:
    """Submit the shortest prefix of the order that flips the vote.

    A longer prefix can do worse, so try all lengths where that is cheap, else a fine ladder.
    """
    problem = search.problem
    x = problem.baseline.opinions

    def flips(count: int) -> bool:
        nonlocal x
        search.report("Taking nodes in order", count, order.size)
        plan: Plan = problem.plan(roles * first(problem, order, count))
        x = problem.solve(plan, x)
        return problem.flipped(x) and search.submit(plan, x)

    growth = 1.0 if order.size * problem.graph.rows.work <= _FULL_SCAN_WORK else _LADDER
    fails, works = 0, min(1, order.size)
    while not flips(works):
        if works == order.size:
            return
        fails, works = works, min(max(works + 1, int(works * growth)), order.size)
    while works - fails > 1:
        middle = (fails + works) // 2
        fails, works = (fails, middle) if flips(middle) else (middle, works)
