"""A Lagrangian relaxation of flip in which every node decides alone.

Put a price λ_u ≥ 0 on "u hears no more than its neighbours say", and a reward ν on each vote.
Each node then picks its role and what it hears at least cost. The sum is a lower bound for *any*
prices, so the optimiser's tolerance cannot make it invalid. At the best prices it equals the LP
over each node's convex hull; at λ = 0 it counts the voters who must be stooges themselves.
"""

import math

import numpy as np
from scipy import optimize
from threadpoolctl import threadpool_limits

from fjneo.arrays import Floats, Mask
from fjneo.dynamics.compiling import kernel
from fjneo.dynamics.kernels import EPSILON
from fjneo.problem.search import Search
from fjneo.proofs.opinion_limits import OpinionLimits

_SOFTNESS = (0.1, 0.02, 0.004, 0.0008)


class Lagrangian:
    """Costs are in units of a typical one. `point` holds the prices, then the reward."""

    def __init__(self, search: Search) -> None:
        self.search, problem = search, search.problem
        self.unit = problem.typical_cost
        self.costs = problem.costs / self.unit
        # Evens out the curvature: hubs need large prices, and the reward acts on every node.
        self.stretch = np.append(np.sqrt(np.maximum(problem.graph.out_degree, 1.0)), 0.01)
        self.point = np.zeros(problem.size + 1)

    def bound(self, limits: OpinionLimits, iterations: int) -> float:
        """Improve the prices for these limits, and return the bound that they prove."""
        best = 0.0
        for softness in _SOFTNESS:
            if self.search.expired:
                break

            def loss(point: Floats, softness: float = softness) -> tuple[float, Floats]:
                value, slope = self._evaluate(point, limits, softness)
                return -value, -slope

            with threadpool_limits(1):
                self.point = optimize.minimize(
                    loss,
                    self.point,
                    jac=True,
                    method="L-BFGS-B",
                    bounds=optimize.Bounds(0.0, 1e6),
                    options={"maxiter": iterations, "maxfun": 2 * iterations, "maxcor": 6},
                ).x
            best = max(best, self._evaluate(self.point, limits, 0.0)[0])
        return max(best, 0.0) * self.unit

    def _evaluate(
        self, point: Floats, limits: OpinionLimits, softness: float
    ) -> tuple[float, Floats]:
        problem, graph = self.search.problem, self.search.problem.graph
        prices, reward = (point * self.stretch)[:-1], float(point[-1] * self.stretch[-1])
        earnings = graph.columns @ (prices * graph.scale)
        heard, said = np.empty(problem.size), np.empty(problem.size)
        total, votes = _decide_alone(
            *problem.untouched,
            *problem.held,
            problem.can_echo,
            problem.norm == "l1",
            problem.movable,
            problem.voters,
            self.costs,
            limits.least_heard,
            limits.most_heard,
            problem.proof_cutoff,
            prices,
            earnings,
            reward,
            softness,
            heard,
            said,
        )
        magnitude = float(prices.sum()) + (reward + 1) * problem.size
        rounding = (softness == 0) * 8 * EPSILON * (problem.size + 10_000) * magnitude
        slope = np.append(heard - graph.heard(said), problem.needed - votes) * self.stretch
        return total + reward * problem.needed - rounding, slope


@kernel
def _decide_alone(
    alpha: Floats,
    innate: Floats,
    held_alpha: Floats,
    held_innate: Floats,
    can_echo: bool,
    fractional: bool,
    movable: Mask,
    voters: Mask,
    costs: Floats,
    least: Floats,
    most: Floats,
    cutoff: float,
    prices: Floats,
    earnings: Floats,
    reward: float,
    softness: float,
    heard: Floats,
    said: Floats,
) -> tuple[float, float]:
    """Let each node choose its role and what it hears, at least net cost.

    It pays its price for what it hears, earns for what it says, and gets the reward if it votes.
    That is linear in what it hears, so the least lies at a corner: an end of its range, or the
    point where it just votes. A `softness` above 0 smooths the minimum, so that it has a gradient.
    Fills in `heard` and `said`, and returns the sum of the minima and the votes.
    """
    corners = np.empty((12, 4))  # cost, heard, said, vote
    values = np.empty(12)
    total = votes = 0.0
    for node in range(alpha.size):
        low, high, count = least[node], most[node], 0
        for role in range((3 if can_echo else 2) if movable[node] else 1):
            a = alpha[node] if role == 0 else held_alpha[node] if role == 1 else 0.0
            own = a * (held_innate[node] if role == 1 else innate[node])
            cost = costs[node] * (abs(a - alpha[node]) if fractional else min(role, 1.0))
            for h in (low, high):
                x = own + (1 - a) * h
                corners[count] = cost, h, x, 1.0 if x > cutoff else 0.0
                count += 1
            if corners[count - 1, 3] > corners[count - 2, 3]:
                corners[count] = cost, (cutoff - own) / (1 - a), cutoff, 1.0
                count += 1
        if fractional and movable[node]:
            # A part change that just wins the vote: at either end, or where price and cost balance.
            s = innate[node]
            balance = s + math.sqrt(costs[node] * max(cutoff - s, 0.0) / max(prices[node], 1e-300))
            for h in (low, high, min(max(balance, low), high)):
                if (s - cutoff) * (h - cutoff) < 0:
                    corners[count] = (
                        costs[node] * abs((h - cutoff) / (h - s) - alpha[node]),
                        h,
                        cutoff,
                        1.0,
                    )
                    count += 1
        prize = reward if voters[node] else 0.0
        for place in range(count):
            values[place] = corners[place, 0] + prices[node] * corners[place, 1]
            values[place] -= earnings[node] * corners[place, 2] + prize * corners[place, 3]
        lowest = values[:count].min()
        mass = mean_heard = mean_said = mean_vote = 0.0
        for place in range(count):
            gap = values[place] - lowest
            if gap <= 30 * softness:
                weight = math.exp(-gap / softness) if gap else 1.0
                mass += weight
                mean_heard += weight * corners[place, 1]
                mean_said += weight * corners[place, 2]
                mean_vote += weight * corners[place, 3]
        total += lowest - softness * math.log(mass)
        heard[node], said[node] = mean_heard / mass, mean_said / mass
        votes += mean_vote / mass if voters[node] else 0.0
    return total, votes
