"""Ascent on Huber's M-estimator, a smooth stand-in for the median.

The estimate m minimises Σ H(x − m) over the voters, where Huber's loss H is quadratic within c of 0
and linear beyond. As c shrinks, m becomes the median.

References
----------
Ristache, Spaeh and Tsourakakis, "Countering Election Sway", arXiv 2502.01874, 2025.
"""

from functools import partial

import numpy as np
import scipy  # which loads `optimize` only when it is used

from fjneo.arrays import Floats
from fjneo.methods.shared.gradient_ascent import optimise
from fjneo.problem.normal_form import Plan, Problem
from fjneo.problem.search import Search

CONSTANTS = np.geomspace(1e-3, 1.0, 25)
_PERTURBED_INSTANCES = 8
# Only voters within c of the estimate get a gradient, so c must take in at least this many.
_LEAST_SHARE_INSIDE = 0.1
_FEWEST_INSIDE = 8


def m_estimate(values: Floats, c: float, quantile: float = 0.5) -> float:
    """Return the argmin of the Huber loss. At other quantiles the two sides weigh differently."""

    def balance(centre: float) -> float:
        clipped = np.clip(values - centre, -c, c)
        return float((clipped * np.where(clipped > 0, quantile, 1 - quantile)).sum())

    low, high = float(values.min()), float(values.max())
    return low if low == high else float(scipy.optimize.brentq(balance, low, high, xtol=1e-14))


def slope(problem: Problem, c: float, x: Floats) -> Floats:
    quantile = _quantile(problem)
    while True:
        offset = x - m_estimate(x[problem.voters], c, quantile)
        inside = problem.voters & (np.abs(offset) < c)
        if inside.any():
            weight = inside * np.where(offset > 0, quantile, 1 - quantile)
            return np.asarray(weight / weight.sum())
        c *= 2


def choose_constant(search: Search) -> float:
    """Choose the c whose estimate stays nearest the median on slightly perturbed instances."""
    problem = search.problem
    random = search.random()
    epsilon = search.settings.epsilon
    base = problem.baseline.opinions
    quantile = _quantile(problem)
    level = problem.level(base)
    distance = np.zeros(CONSTANTS.size)
    for _ in range(_PERTURBED_INSTANCES):
        search.check()
        noise = epsilon * random.choice([-1.0, 1.0], (2, problem.size))
        alpha = problem.graph.effective(np.clip(problem.resistances + noise[0], 1e-3, 1))
        x = problem.solve(Plan(alpha, np.clip(problem.opinions + noise[1], 0, 1)), base, 1e-8)
        distance += [abs(m_estimate(x[problem.voters], c, quantile) - level) for c in CONSTANTS]
    offsets = np.sort(np.abs(base[problem.voters] - level))
    least = offsets[: max(_FEWEST_INSIDE, int(_LEAST_SHARE_INSIDE * offsets.size))][-1]
    distance[:-1][CONSTANTS[:-1] <= least] = np.inf
    return float(CONSTANTS[np.argmin(distance)])


def run(search: Search) -> None:
    rule = search.settings.huber_c
    c = choose_constant(search) if isinstance(rule, str) else rule
    search.details["huber_c"] = c
    constants = (c, c / 2, 2 * c) if rule == "sweep" else (c,)
    optimise(search, "Huber", [partial(slope, search.problem, each) for each in constants])


def _quantile(problem: Problem) -> float:
    if problem.even_median:
        return 0.5
    return 1 - (problem.needed - 0.5) / int(np.count_nonzero(problem.voters))
