"""The highest opinion that any intervention can give each node."""

from dataclasses import dataclass

import numpy as np

from fjneo.arrays import Floats, Ints
from fjneo.dynamics.equilibrium import settle
from fjneo.problem.majority import MARGIN
from fjneo.problem.normal_form import Problem

_LIFT = MARGIN / 10


@dataclass(frozen=True)
class Ceiling:
    roles: Ints
    """One choice that reaches it for all nodes at once."""
    opinions: Floats
    upper: Floats
    """The same, rounded up past every numerical error."""
    votes: int
    """No intervention wins more."""


def ceiling(problem: Problem) -> Ceiling:
    roles, x = problem.best_roles(problem.movable)
    plan = problem.plan(roles)
    settled = settle(problem.graph, plan.opinions, plan.resistances, x)
    x = settled.opinions
    upper = np.minimum(x + settled.error + _LIFT, 1.0)
    if problem.can_echo:
        upper = np.minimum(upper, problem.opinions.max())
    return Ceiling(roles, x, upper, problem.votes(upper))
