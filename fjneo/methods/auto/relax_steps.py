"""The compiled inner loop of the relaxation that `relax` describes."""

import math
from typing import NamedTuple

import numpy as np

from fjneo.arrays import Floats, Ints, Mask
from fjneo.dynamics.compiling import helper, kernel
from fjneo.dynamics.kernels import row_sum
from fjneo.dynamics.selection import cut_off

FIRST_SWEEPS = 16  # times the usual number, since the first step starts far from the equilibrium
_FAR = 20.0  # beyond this many widths, a sigmoid's side is flat


class Nodes(NamedTuple):
    """A node that hears h says kept_b + kept_d · h as it is, or held_b + held_d · h if it holds."""

    kept_b: Floats
    kept_d: Floats
    held_b: Floats
    held_d: Floats
    scale: Floats
    costs: Floats
    pull: Floats
    """How much its vote is wanted."""
    movable: Mask
    voters: Floats
    """1 for a voter, and else 0."""


class State(NamedTuple):
    shares: Floats
    x: Floats
    heard: Floats
    flow: Floats
    """The solution of the adjoint system."""
    score: Floats
    """What each node would add to the soft votes as a stooge, to first order, over its cost."""
    b: Floats
    c: Floats
    sensitivity: Floats


class Course(NamedTuple):
    """A `Schedule` and the vote, as a kernel takes them. Sharpness is in the problem's units."""

    steps: int
    sweeps: int
    rate: float
    first_tau: float
    last_tau: float
    budget_rate: float
    follow: bool
    can_echo: bool
    is_shift: bool
    needed: int
    cutoff: float
    least_budget: float


@kernel
def take_steps(
    first: int,
    last: int,
    rows: tuple[Ints, Ints, Floats],
    columns: tuple[Ints, Ints, Floats],
    nodes: Nodes,
    course: Course,
    state: State,
    budget: float,
    lowest_score: float,
    decisive: float,
) -> tuple[float, float, float]:
    """Change the state in place, and return the last three arguments as they then stand.

    Those are the budget, the lowest score that it buys, and the opinion of the deciding voter.
    Neither system is solved to the end: the shares move slowly, so a few sweeps a step keep up.
    """
    shares, x, heard, flow, score, b, c, sensitivity = state
    for step in range(first, last):
        tau, change = settings_at(course, step)

        # Move the opinions towards their equilibrium under these shares.
        spent = blend(nodes, course.can_echo, heard, shares, b, c)
        sweep(rows, b, c, x, course.sweeps * (1 if step else FIRST_SWEEPS), heard)

        # Find the deciding voter, with b and `sensitivity` as scratch space, and the soft vote's
        # slope at each node.
        needed = float(course.needed)
        band = 0.3 / tau
        decisive = best_of(x, nodes.voters, needed, decisive, band, b, sensitivity)
        high = decisive if course.is_shift else course.cutoff
        low = min(decisive, high) if course.follow else high
        for node in range(x.size):
            heard[node] *= nodes.scale[node]
            score[node] = _soft_slope(x[node], nodes.pull[node], low, high, tau)
            b[node] = c[node] * score[node]

        # Carry those slopes back to the speakers, and score each as a stooge for its cost.
        sweep(columns, b, c, flow, course.sweeps, sensitivity)
        _score(nodes, course.can_echo, heard, sensitivity, score)

        # Shrink the budget while the flip holds, and step towards the best that it buys.
        if course.budget_rate:
            if spent:
                budget = spent * math.exp(-change if decisive > high else change)
            budget = max(budget, course.least_budget)
        band = 0.2 * lowest_score
        lowest_score = max(best_of(score, nodes.costs, budget, lowest_score, band, b, c), 0.0)
        move_shares(score, nodes.costs, budget, lowest_score, course.rate, shares)
    return budget, lowest_score, decisive


@helper
def settings_at(course: Course, step: int) -> tuple[float, float]:
    """Return the soft vote's sharpness at a step, and the log of the budget's factor of change."""
    done = step / max(course.steps - 1, 1)
    tau = course.first_tau * math.exp(done * math.log(course.last_tau / course.first_tau))
    return tau, course.budget_rate * (1.05 - done) / course.rate


@helper
def blend(
    nodes: Nodes, can_echo: bool, heard: Floats, shares: Floats, b: Floats, c: Floats
) -> float:
    """Fill in x = b + c * (A x), in which each node is a stooge by its share. Returns the cost."""
    kept_b, kept_d, held_b, held_d, scale, costs = nodes[:6]
    spent = 0.0
    for node in range(b.size):
        holds = not (can_echo & (heard[node] > held_b[node]))
        own, social = (held_b[node] if holds else 0.0), (held_d[node] if holds else 1.0)
        b[node] = kept_b[node] + shares[node] * (own - kept_b[node])
        c[node] = scale[node] * (kept_d[node] + shares[node] * (social - kept_d[node]))
        spent += shares[node] * costs[node]
    return spent


@helper
def sweep(
    matrix: tuple[Ints, Ints, Floats], b: Floats, c: Floats, y: Floats, count: int, sums: Floats
) -> None:
    """Make Gauss-Seidel sweeps. They leave nearly A y in `sums`, which spares a pass."""
    starts, targets, weights = matrix
    for _ in range(count):
        for row in range(y.size):
            sums[row] = total = row_sum(starts, targets, weights, y, row)
            y[row] = b[row] + c[row] * total


@helper
def _soft_slope(x: float, pull: float, low: float, high: float, tau: float) -> float:
    """Return the soft vote's slope: a plateau from `low` to `high`, with sigmoid sides."""
    if pull == 0:
        return 0.0
    below, above = min(tau * (low - x), 200.0), min(tau * (x - high), 200.0)
    if below > -_FAR:
        pull /= 1 + math.exp(below)
    return pull / (1 + math.exp(above)) if above > -_FAR else pull


@helper
def _score(nodes: Nodes, can_echo: bool, heard: Floats, passed_on: Floats, score: Floats) -> None:
    """Score each node as a stooge, in place.

    `score` comes in as the slope of a node's own vote, and `passed_on` is its listeners'.
    """
    kept_b, kept_d, held_b, held_d, _, costs, _, movable, _ = nodes
    for node in range(score.size):
        best = max(held_b[node] + held_d[node] * heard[node], heard[node] if can_echo else 0.0)
        gain = best - kept_b[node] - kept_d[node] * heard[node]
        value = (score[node] + passed_on[node]) * gain / max(costs[node], 1e-12)
        score[node] = value if movable[node] & (gain > 1e-12) else 0.0


@helper
def best_of(
    values: Floats,
    weights: Floats,
    budget: float,
    guess: float,
    band: float,
    listed: Floats,
    listed_weights: Floats,
) -> float:
    """Do as `cut_off` does, but look first among the few values within a `band` of the `guess`."""
    while True:
        count = np.int64(0)  # a plain 0 would get a compilation of its own
        left = budget
        for node in range(values.size):
            listed[count], listed_weights[count] = values[node], weights[node]
            count += (values[node] >= guess - band) & (values[node] <= guess + band)
            left -= weights[node] * (values[node] > guess + band)
        found = cut_off(listed, listed_weights, int(count), left)
        if (left > 0 and found > -np.inf) or band == np.inf:
            return found
        band = 4 * band if 0 < band < abs(guess) / 2 else np.inf


@helper
def move_shares(
    score: Floats, costs: Floats, budget: float, lowest_score: float, rate: float, shares: Floats
) -> None:
    """Move the shares by `rate` towards the nodes of the best scores that the budget buys."""
    for node in range(score.size):
        bought = score[node] > lowest_score
        shares[node] += rate * (bought - shares[node])
        budget -= bought * costs[node]
    for node in range(score.size if lowest_score > 0 else 0):
        if score[node] == lowest_score and budget > 0:
            shares[node] += rate * min(budget / costs[node], 1.0)
            budget -= costs[node]
