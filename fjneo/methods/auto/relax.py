"""Relaxation with continuation: every node is a stooge by some share, and the shares harden.

Each step scores all nodes by one adjoint, then moves the shares part of the way to the best
choice that the budget buys (a Frank-Wolfe step). It finds stooges that only pay off in groups.
"""

import math
from dataclasses import dataclass

import numpy as np

from fjneo.arrays import Floats, Mask
from fjneo.dynamics import solver
from fjneo.dynamics.compiling import kernel
from fjneo.problem.search import Search


@dataclass(frozen=True)
class Schedule:
    steps: int = 120
    sweeps: int = 4
    rate: float = 0.1
    first_tau: float = 25.0
    last_tau: float = 150.0
    """Sharpness of the soft vote, for opinions that span [0, 1]."""
    chase: float = 0.0
    """Above 0, the budget shrinks by this share a step while the flip holds, and else grows."""
    follow: bool = False
    """Whether to pull at everyone from the decisive voter up, or only near the threshold."""
    noise: float = 0.0
    """Spread of the random weights on voters, which send runs to different parts of the graph."""


def relax(
    search: Search, budget: float, shares: Floats, schedule: Schedule, random: np.random.Generator
) -> tuple[Floats, Floats]:
    """Returns each node's merit as a stooge, and the opinions under the final shares."""
    problem, graph = search.problem, search.problem.graph
    base = problem.baseline.opinions
    is_shift = problem.budget is not None
    wanted = problem.voters & (
        base <= (problem.level(search.ceiling.upper) if is_shift else problem.cutoff)
    )
    if not is_shift:
        wanted &= search.ceiling.upper > problem.cutoff
    weight = wanted * _random_field(search, schedule.noise, random)
    span = opinion_span(search)
    shares, x, flow = shares.copy(), base.copy(), np.zeros(problem.size)
    b, c, slope, score = (np.zeros(problem.size) for _ in range(4))
    lines = (*_line(*problem.untouched), *_line(*problem.held))
    heard, lowest_score = graph.heard(search.ceiling.opinions if shares.any() else x), 0.0
    for step in range(schedule.steps):
        search.check()
        _blend(*lines, problem.can_echo, graph.scale, heard, shares, b, c)
        solver.gauss_seidel(graph.rows, b, c, x, schedule.sweeps * (1 if step else 8))
        decisive = problem.decisive(x)
        high = decisive if is_shift else problem.cutoff
        low = min(decisive, high) if schedule.follow else high
        done = step / max(schedule.steps - 1, 1)
        tau = schedule.first_tau * (schedule.last_tau / schedule.first_tau) ** done / span
        _soft_slope(x, weight, low, high, tau, slope)
        solver.gauss_seidel(graph.columns, c * slope, c, flow, schedule.sweeps)
        heard = graph.heard(x)
        sensitivity = slope + graph.columns @ flow
        _score(*lines, problem.can_echo, problem.movable, problem.costs, heard, sensitivity, score)
        if schedule.chase:
            spent = float((shares * problem.costs).sum())
            change = schedule.chase * (1.05 - done) / schedule.rate
            budget = spent * math.exp(-change if decisive > high else change) if spent else budget
            budget = max(budget, search.lower_bound)
        lowest_score = _move_to_best(
            score, problem.costs, budget, lowest_score, schedule.rate, shares
        )
        solver.work_counter.entries += 2 * graph.rows.work + 30 * problem.size + 30_000
    return shares + 1e-3 * score / (score + lowest_score + 1e-300), x


def opinion_span(search: Search) -> float:
    """The scale on which opinions differ, so that no constant assumes they fill [0, 1]."""
    problem = search.problem
    x = problem.baseline.opinions
    gap = 0.0 if problem.budget is not None else problem.cutoff - problem.decisive(x)
    return max(min(1.0, 3 * float(x.std())), gap, 1e-6)


def _line(alpha: Floats, innate: Floats) -> tuple[Floats, Floats]:
    return alpha * innate, 1 - alpha


def _random_field(search: Search, spread: float, random: np.random.Generator) -> Floats:
    """Positive weights that are alike among neighbours."""
    field = random.standard_normal(search.problem.size)
    for _ in range(3):
        field = 0.4 * field + 0.6 * search.problem.graph.heard(field)
    return np.asarray(np.exp(spread * np.clip(field / (field.std() + 1e-300), -3, 3)))


@kernel
def _blend(
    kept_b: Floats,
    kept_d: Floats,
    held_b: Floats,
    held_d: Floats,
    can_echo: bool,
    scale: Floats,
    heard: Floats,
    shares: Floats,
    b: Floats,
    c: Floats,
) -> None:
    """Fill in the system x = b + c * (A x) in which each node is a stooge by its share.

    A node that hears h says kept_b + kept_d · h as it is, and held_b + held_d · h if it holds.
    """
    for node in range(b.size):
        own, social = held_b[node], held_d[node]
        if can_echo and heard[node] > own:
            own, social = 0.0, 1.0
        b[node] = kept_b[node] + shares[node] * (own - kept_b[node])
        c[node] = scale[node] * (kept_d[node] + shares[node] * (social - kept_d[node]))


@kernel
def _soft_slope(
    x: Floats, weight: Floats, low: float, high: float, tau: float, out: Floats
) -> None:
    """A plateau from `low` to `high` with sigmoid sides; where they meet, a sigmoid's slope."""
    for node in range(x.size):
        out[node] = 0.0
        if weight[node] > 0:
            below, above = min(tau * (low - x[node]), 200.0), min(tau * (x[node] - high), 200.0)
            out[node] = weight[node] / ((1 + math.exp(below)) * (1 + math.exp(above)))


@kernel
def _score(
    kept_b: Floats,
    kept_d: Floats,
    held_b: Floats,
    held_d: Floats,
    can_echo: bool,
    movable: Mask,
    costs: Floats,
    heard: Floats,
    sensitivity: Floats,
    out: Floats,
) -> None:
    """What each node would add to the soft votes as a stooge, to first order, over its cost."""
    for node in range(out.size):
        best = held_b[node] + held_d[node] * heard[node]
        if can_echo:
            best = max(best, heard[node])
        gain = best - kept_b[node] - kept_d[node] * heard[node]
        useful = movable[node] and gain > 1e-12
        out[node] = max(sensitivity[node], 0.0) * gain / max(costs[node], 1e-12) if useful else 0.0


@kernel
def _move_to_best(
    score: Floats, costs: Floats, budget: float, lowest_score: float, rate: float, shares: Floats
) -> float:
    """Move the shares by `rate` towards the nodes of the best scores that the budget buys.

    Returns the lowest score bought, which spares the next call most of its sorting.
    """
    short_list = np.flatnonzero(score > 0.7 * lowest_score)
    if costs[short_list].sum() < budget:
        short_list = np.flatnonzero(score > 0)
    shares *= 1 - rate
    left = budget
    for node in short_list[np.argsort(-score[short_list], kind="mergesort")]:
        lowest_score = score[node]
        if costs[node] > left:
            shares[node] += rate * left / costs[node]
            break
        shares[node] += rate
        left -= costs[node]
    return lowest_score
