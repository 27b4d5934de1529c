"""A Lagrangian relaxation of flip in which every node decides alone.

Put a price λ_u ≥ 0 on "u hears no more than its neighbours say", and a reward ν on each vote.
Each node then picks its role and what it hears at least cost. The sum is a lower bound for *any*
prices, so the optimiser's tolerance cannot make it invalid. At the best prices it equals the LP
over each node's convex hull; at λ = 0 it counts the voters who must be stooges themselves.

A node pays its price for what it hears, earns for what it says, and gets the reward if it votes.
That is linear in what it hears, so the least lies at a corner: in some role, an end of its range or
the point where it just votes.

References
----------
Geoffrion, "Lagrangean relaxation for integer programming", Mathematical Programming Study 2, 1974.
"""

import math
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from fjneo.arrays import Floats
from fjneo.dynamics.compiling import kernel
from fjneo.dynamics.kernels import EPSILON
from fjneo.problem.normal_form import Plan, Problem
from fjneo.problem.search import Search
from fjneo.proofs.ascent import climb
from fjneo.proofs.opinion_limits import OpinionLimits

SOFTNESS = (0.03, 0.005, 0.0008)
"""Each smooths the nodes' minima less, and starts from the prices of the one before."""
_COST, _HEARD, _SAID, _VOTE = range(4)
_NO_CORNER = 1e300  # the cost of a corner that a node does not have


class Lagrangian:
    """The dual function, and the best `point` so far: each node's price, and then the reward.

    Costs are in units of a typical one.
    """

    def __init__(self, search: Search) -> None:
        self.search = search
        problem = search.problem
        self.unit = problem.typical_cost
        self.costs = problem.costs / self.unit
        # Evens out the curvature: hubs need large prices, and the reward acts on every node.
        self.stretch = np.append(np.maximum(problem.graph.out_degree, 1.0) ** 0.3, 0.1)
        self.point: Floats = np.zeros(problem.size + 1)

    def bound(
        self,
        limits: OpinionLimits,
        iterations: int,
        enough: float = math.inf,
    ) -> float:
        """Improve the prices for these limits, and return the bound that they prove.

        It stops early once that passes `enough`.
        """
        evaluate = partial(
            self._evaluate, limits, _corners(self.search.problem, self.costs, limits)
        )
        best = 0.0
        for soft in SOFTNESS:
            if self.search.expired or best * self.unit > enough:
                break
            self.point = climb(partial(evaluate, soft), self.point, iterations, enough / self.unit)
            best = max(best, evaluate(0.0, self.point)[0])
        return best * self.unit

    def choices(self, limits: OpinionLimits) -> tuple[Floats, Floats]:
        """Return what each node chooses to hear at the present prices, and what its words earn."""
        problem = self.search.problem
        scaled = self.point * self.stretch
        prices = scaled[:-1]
        reward = float(scaled[-1])
        earnings = problem.graph.columns @ (prices * problem.graph.scale)
        corners = _corners(problem, self.costs, limits)
        heard, said = np.empty((2, problem.size))
        _decide_alone(corners, prices, earnings, reward, SOFTNESS[1], heard, said)
        return heard, earnings

    def _evaluate(
        self, limits: OpinionLimits, corners: Floats, softness: float, point: Floats
    ) -> tuple[float, Floats]:
        problem = self.search.problem
        graph = problem.graph
        scaled = point * self.stretch
        prices = scaled[:-1]
        reward = float(scaled[-1])
        if problem.norm == "l1":
            corners[:, -3:] = _part_changes(problem, self.costs, limits, prices)
        earnings = graph.columns @ (prices * graph.scale)
        heard, said = np.empty(problem.size), np.empty(problem.size)
        total, votes = _decide_alone(corners, prices, earnings, reward, softness, heard, said)
        slope = np.append(heard - graph.heard(said), problem.needed - votes) * self.stretch
        if not softness:  # this value is the proof, so it gives up all that rounding may have added
            magnitude = float(prices.sum()) + (reward + 1) * problem.size
            total -= 8 * EPSILON * (problem.size + 10_000) * magnitude
        return total + reward * problem.needed, slope


def _corners(problem: Problem, costs: Floats, limits: OpinionLimits) -> Floats:
    """List, for each node and corner, its cost, what it hears, what it says, and its vote."""
    low = limits.least_heard
    high = limits.most_heard
    cutoff = problem.proof_cutoff
    roles = [problem.untouched, problem.held]
    roles += [Plan(np.zeros(problem.size), problem.opinions)] * problem.can_echo
    corners: list[tuple[ArrayLike, ...]] = []
    for role, (alpha, innate) in enumerate(roles):
        cost = costs * (np.abs(alpha - problem.resistances) if problem.norm == "l1" else role > 0)
        cost = np.where(problem.movable | (role == 0), cost, _NO_CORNER)
        own = alpha * innate
        least, most = own + (1 - alpha) * low, own + (1 - alpha) * high
        corners.append((cost, low, least, problem.voters & (least > cutoff)))
        if (alpha < 1).any():  # else what it hears makes no difference, and the least is cheapest
            crosses = (least <= cutoff) & (most > cutoff)
            just = np.divide(cutoff - own, 1 - alpha, out=np.zeros(problem.size), where=crosses)
            corners.append((cost, high, most, problem.voters & (most > cutoff)))
            corners.append((np.where(crosses, cost, _NO_CORNER), just, cutoff, problem.voters))
    table = np.zeros((problem.size, len(corners) + 3 * (problem.norm == "l1"), 4))
    for place, corner in enumerate(corners):
        table[:, place] = np.column_stack(np.broadcast_arrays(*corner))
    return table


def _part_changes(problem: Problem, costs: Floats, limits: OpinionLimits, prices: Floats) -> Floats:
    """List the corners at which a part change of a resistance just wins a vote, in ℓ1.

    The node then hears an end of its range, or the value at which price and cost balance.
    """
    innate = problem.opinions[:, None]
    cutoff = problem.proof_cutoff
    short = np.maximum(cutoff - problem.opinions, 0.0)
    balance = problem.opinions + np.sqrt(costs * short / np.maximum(prices, 1e-200))
    low, high = limits.least_heard, limits.most_heard
    heard = np.column_stack([low, high, np.clip(balance, low, high)])
    possible = ((innate - cutoff) * (heard - cutoff) < 0) & problem.movable[:, None]
    alpha = np.divide(heard - cutoff, heard - innate, out=np.zeros_like(heard), where=possible)
    cost = costs[:, None] * np.abs(alpha - problem.resistances[:, None])
    parts = np.where(possible, cost, _NO_CORNER), heard, cutoff, problem.voters[:, None]
    return np.stack(np.broadcast_arrays(*parts), axis=2)


@kernel
def _decide_alone(
    corners: Floats,
    prices: Floats,
    earnings: Floats,
    reward: float,
    softness: float,
    heard: Floats,
    said: Floats,
) -> tuple[float, float]:
    """Let each node choose its corner of least net cost.

    A `softness` above 0 smooths the minimum, so that it has a gradient. Fills in `heard` and
    `said`, and returns the sum of the minima and the votes.
    """
    values = np.empty(corners.shape[1])
    total = votes = 0.0
    for node in range(prices.size):
        lowest = np.inf
        for place in range(values.size):
            value = corners[node, place, _COST] + prices[node] * corners[node, place, _HEARD]
            value -= earnings[node] * corners[node, place, _SAID]
            values[place] = value - reward * corners[node, place, _VOTE]
            lowest = min(lowest, values[place])
        mass = mean_heard = mean_said = mean_vote = 0.0
        for place in range(values.size):
            gap = values[place] - lowest
            if gap <= 16 * softness:
                weight = math.exp(-gap / softness) if gap else 1.0
                mass += weight
                mean_heard += weight * corners[node, place, _HEARD]
                mean_said += weight * corners[node, place, _SAID]
                mean_vote += weight * corners[node, place, _VOTE]
        total += lowest - softness * math.log(mass) if mass > 1 else lowest
        heard[node], said[node] = mean_heard / mass, mean_said / mass
        votes += mean_vote / mass
    return total, votes
