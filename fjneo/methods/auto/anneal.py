"""Simulated annealing from a good answer, just below its cost (flip) or above its level (shift).

A price per stooge adjusts itself to hold the cost near the target, and the temperature is a share
of that price, so one schedule suits every graph.

A move adds, drops or switches one stooge. It is kept by the Metropolis rule, on the soft count of
votes less the price of the stooges. The temperature falls geometrically, from `hot` to `cold`.

References
----------
Kirkpatrick, Gelatt and Vecchi, "Optimization by simulated annealing", Science, 1983.
"""

import math
from dataclasses import dataclass

import numpy as np

from fjneo.arrays import Floats, Ints
from fjneo.dynamics.equilibrium import adjoint
from fjneo.dynamics.push import new_undo_log
from fjneo.dynamics.threads import work_counter
from fjneo.methods.auto.moves import Objective, walk
from fjneo.problem.costs import SLACK
from fjneo.problem.normal_form import KEEP, Problem
from fjneo.problem.search import Search

_SWEEPS_PER_WALK = 150  # passes' worth of moves between two exact solves, which undo their drift
# A walk's cost in visits to matrix entries: for each visit of a push, each node, and each call.
_PUSH_WORK = 3
_NODE_WORK = 100
_CALL_WORK = 300_000
_LONGEST_STRIDE = 0.02  # of the stooges: how far below the best cost a walk may aim


@dataclass(frozen=True)
class Cooling:
    hot: float
    """The first temperature, as a share of one stooge's price. A higher one forgets the start."""
    cold: float
    """The last temperature."""
    width: float
    """How far short of the threshold a voter still earns credit, as a share of the span."""
    credit: float
    """The share of a vote that a voter earns just short of the threshold."""
    tolerance: float
    """How exact a push is. Many rough moves beat a few exact ones, and answers are verified."""


def anneal(
    search: Search, roles: Ints, work: float, cooling: Cooling, random: np.random.Generator
) -> None:
    """Improve on the flip or shift with these roles, until this much work is spent."""
    problem = search.problem
    graph = problem.graph
    alphas = np.array([problem.resistances, problem.held.resistances, np.zeros(problem.size)])
    innates = np.array([problem.opinions, problem.held.opinions, problem.opinions])
    lines = (alphas * innates, (1 - alphas) * graph.scale, problem.can_echo)
    undo_log = new_undo_log(problem.size)
    roles = roles.astype(np.int8)
    x = problem.baseline.opinions
    price, stride, seems_done = 0.0, 1.0, False
    begun = work_counter.entries
    while (used := (work_counter.entries - begun) / work) < 1 and not search.optimal:
        search.check()

        # Solve exactly for where the last walk ended, and verify it if it seems an answer.
        plan = problem.plan(roles)
        roles = problem.roles(plan)
        x = problem.solve(plan, x, 1e-9)
        gained = seems_done and (problem.budget is not None or problem.flipped(x, -1e-7))
        gained = gained and search.submit(plan, x)

        # While cheaper flips come easily, aim further below the best.
        longest = _LONGEST_STRIDE * np.count_nonzero(roles)
        stride = max(1.0, min(2 * stride, longest) if gained else stride / 2)
        temperature = cooling.hot * (cooling.cold / cooling.hot) ** used
        objective = _objective(search, cooling, problem.span, temperature, stride)
        sensitivity, value = _first_order(problem, plan.resistances, x, objective)
        price = price or _clearing_price(problem, value, objective.target)
        if not price:
            return

        # Make random moves, mostly among the nodes whose first-order value is near the price.
        seems_done, price, effort = walk(
            graph.rows.arrays,
            graph.columns.arrays,
            *lines,
            problem.voters,
            problem.costs,
            sensitivity,
            _candidates(np.where(roles == KEEP, value, value / 4), price, random),
            roles,
            x,
            objective,
            price,
            _SWEEPS_PER_WALK * graph.rows.work,
            random,
            undo_log,
        )
        work_counter.entries += _PUSH_WORK * effort + _NODE_WORK * problem.size + _CALL_WORK


def _objective(
    search: Search, cooling: Cooling, span: float, temperature: float, stride: float
) -> Objective:
    problem, best = search.problem, search.best
    assert best is not None
    spending = problem.costs[problem.changed(best.plan) & (problem.costs > 0)]
    unit = float(np.median(spending)) if spending.size else problem.typical_cost
    if problem.budget is None:
        step = (1 if problem.whole_costs else 1e-3 * unit) + (int(stride) - 1) * unit
        cutoff = problem.cutoff
        target = best.cost - step
    else:
        cutoff = problem.decisive(best.opinions) + 1e-4 * span
        target = problem.budget
    return Objective(
        cutoff=cutoff,
        width=cooling.width * span,
        credit=cooling.credit,
        tolerance=cooling.tolerance * span,
        needed=problem.needed,
        target=float(target * (1 + SLACK)),
        spread=unit * max(2.0, math.sqrt(max(target, 0) / unit)),
        temperature=temperature,
        unit=unit,
    )


def _first_order(
    problem: Problem, alpha: Floats, x: Floats, objective: Objective
) -> tuple[Floats, Floats]:
    """Return the score's slope in each node's equation, and each node's value for its cost."""
    open_voters = problem.voters & (problem.baseline.opinions <= objective.cutoff)
    distance = np.abs(x - objective.cutoff) / (4 * objective.width)
    slope = open_voters / (1 + distance) ** 4 / objective.width / 2
    sensitivity = adjoint(problem.graph, alpha, slope, 1e-3)
    kept, best, _ = problem.best_responses(problem.graph.heard(x))
    gain = np.maximum(sensitivity * (best - kept), 0)
    return sensitivity, gain / np.maximum(problem.costs, 1e-12)


def _clearing_price(problem: Problem, value: Floats, target: float) -> float:
    """Return the value of the last stooge that the target cost would buy, best first."""
    order = np.argsort(-value, kind="stable")[: np.count_nonzero(value)]
    if not order.size:
        return 0.0
    last = np.searchsorted(np.cumsum(problem.costs[order]), target)
    return float(value[order[min(int(last), order.size - 1)]])


def _candidates(value: Floats, price: float, random: np.random.Generator) -> Ints:
    """Make a bag of nodes to pick from, with more copies of the promising ones."""
    appeal = np.minimum(value / price, 1.5)
    copies = np.floor(20 * appeal**2 + 0.05 * (value > 0) + random.random(value.size))
    copies[np.argmax(value)] += 1
    return np.repeat(np.arange(value.size), copies.astype(np.int64))
