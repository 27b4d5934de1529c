"""Relaxation with continuation: every node is a stooge by some share, and the shares harden.

Each step scores all nodes by one adjoint, then moves the shares part of the way to the best
choice that the budget buys (a Frank-Wolfe step). It finds stooges that only pay off in groups.

The soft vote grows sharper from step to step, which is called continuation.

References
----------
Frank and Wolfe, "An algorithm for quadratic programming", Naval Research Logistics Quarterly, 1956.
"""

from dataclasses import dataclass

import numpy as np

from fjneo.arrays import Floats
from fjneo.dynamics.threads import work_counter
from fjneo.methods.auto.frank_wolfe import take_frank_wolfe_steps
from fjneo.methods.auto.relax_steps import Course, Nodes, State, take_steps
from fjneo.methods.shared.rounding import affordable, first, prune, ranked, shortest_flip
from fjneo.problem.search import Search

_WORK_BETWEEN_CHECKS = 50_000_000


@dataclass(frozen=True)
class Schedule:
    """The settings of one relaxation."""

    steps: int = 120
    sweeps: int = 2
    """Of Gauss-Seidel in each step, for the opinions and again for the adjoint."""
    rate: float = 0.1
    """The part of the way that the shares move in a step."""
    first_tau: float = 25.0
    last_tau: float = 150.0
    """Sharpness of the soft vote, for opinions that span [0, 1]."""
    budget_rate: float = 0.0
    """Above 0, the budget shrinks by this share a step while the flip holds, and else grows."""
    follow: bool = False
    """Whether to pull at everyone from the decisive voter up, or only near the threshold."""
    noise: float = 0.0
    """Spread of the random weights on voters, which send runs to different parts of the graph."""
    by_chance: bool = False
    """Whether a share is the chance of being a whole stooge. For a flip, with a `budget_rate`."""


def relax_and_round(
    search: Search, budget: float, shares: Floats, schedule: Schedule, random: np.random.Generator
) -> None:
    problem = search.problem
    merit, x = relax(search, budget, shares, schedule, random)
    order = ranked(problem, merit)
    if problem.budget is not None:
        order = affordable(problem.costs, order[merit[order] > 0], problem.budget)
        roles, x = problem.best_roles(first(problem, order, order.size), x)
        search.submit(problem.plan(roles), x)
    elif found := shortest_flip(search, order, int(merit.sum()), x):
        search.submit(problem.plan(found[0]), found[1])
        roles, x = prune(search, *found, patience=10)
        search.submit(problem.plan(roles), x)


def relax(
    search: Search, budget: float, shares: Floats, schedule: Schedule, random: np.random.Generator
) -> tuple[Floats, Floats]:
    """Return each node's merit as a stooge, and the opinions under the final shares."""
    problem = search.problem
    graph = problem.graph
    base = problem.baseline.opinions
    is_shift = problem.budget is not None

    # Only voters who are not yet won, and who can be, pull at the stooges.
    if is_shift:
        wanted = problem.voters & (base <= problem.level(search.ceiling.upper))
    else:
        wanted = problem.voters & (base <= problem.cutoff) & (search.ceiling.upper > problem.cutoff)
    pull = wanted * _random_field(search, schedule.noise, random)
    span = search.problem.span
    lines = (*_line(*problem.untouched), *_line(*problem.held))
    nodes = Nodes(*lines, graph.scale, problem.costs, pull, problem.movable, 1.0 * problem.voters)
    course = Course(
        schedule.steps,
        schedule.sweeps,
        schedule.rate,
        schedule.first_tau / span,
        schedule.last_tau / span,
        schedule.budget_rate,
        bool(schedule.follow),
        problem.can_echo,
        is_shift,
        problem.needed,
        problem.cutoff,
        float(search.lower_bound),
    )
    heard = graph.heard(search.ceiling.opinions if shares.any() else base)
    state = State(shares.copy(), base.copy(), heard, *np.zeros((5, problem.size)))

    # Take the steps in batches, between which Ctrl-C and the time limit are heard.
    work = 2 * schedule.sweeps * graph.rows.work + 40 * problem.size
    batch = max(1, _WORK_BETWEEN_CHECKS // work)
    carried = (float(budget), 0.0, problem.cutoff)
    advance = take_frank_wolfe_steps if schedule.by_chance else take_steps
    for step in range(0, schedule.steps, batch):
        search.check()
        last = min(step + batch, schedule.steps)
        matrices = graph.rows.arrays, graph.columns.arrays
        carried = advance(step, last, *matrices, nodes, course, state, *carried)
    work_counter.entries += schedule.steps * work + 100_000

    # The last scores break ties between equal shares.
    return state.shares + 1e-3 * state.score / (state.score + carried[1] + 1e-300), state.x


def _line(alpha: Floats, innate: Floats) -> tuple[Floats, Floats]:
    return alpha * innate, 1 - alpha


def _random_field(search: Search, spread: float, random: np.random.Generator) -> Floats:
    """Return positive weights that are alike among neighbours."""
    field = random.standard_normal(search.problem.size)
    for _ in range(3):
        field = 0.4 * field + 0.6 * search.problem.graph.heard(field)
    return np.asarray(np.exp(spread * np.clip(field / (field.std() + 1e-300), -3, 3)))
