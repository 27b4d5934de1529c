"""A flip that keeps as many as it can of the stooges that solved a similar problem."""

import numpy as np

from fjneo.arrays import Mask
from fjneo.methods.shared.rounding import least_useful, prune, shortest_flip
from fjneo.problem.search import Search


def repair(search: Search, earlier: Mask, spare: Mask) -> None:
    """Keep the `earlier` stooges, and add others until the vote flips.

    `spare` is a flip of this problem, from which the most useful are added until it holds.
    """
    problem = search.problem
    roles, x = problem.best_roles(earlier)
    if not problem.flipped(x):
        roles, x = problem.best_roles(earlier | spare)
        kept = np.flatnonzero(earlier & problem.movable)
        useful = least_useful(problem, roles, x)[::-1]
        order = np.append(kept, useful[~earlier[useful]])
        roles, x = shortest_flip(search, order, kept.size, x) or (roles, x)
    if search.submit(problem.plan(roles), x):
        roles, x = prune(search, roles, x, patience=20)
        search.submit(problem.plan(roles), x)
