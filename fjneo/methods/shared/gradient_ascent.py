"""Projected gradient ascent on the resistances: the optimiser of `huber` and `sigmoid`.

For an objective f of the opinions, ∂f/∂α = (s − W x) · X⁻ᵀ ∇f. Each step moves the resistances
along that gradient, and projects them back onto the budget's ℓ1 ball.

References
----------
Ristache, Spaeh and Tsourakakis, "Countering Election Sway", arXiv 2502.01874, 2025.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np
import scipy  # which loads `optimize` only when it is used

from fjneo.arrays import Floats
from fjneo.dynamics.equilibrium import adjoint
from fjneo.methods.shared.rounding import affordable, first, ranked
from fjneo.problem.normal_form import Plan, Problem
from fjneo.problem.search import Search

Slope = Callable[[Floats], Floats]
"""An objective's gradient in the opinions."""

_DEFAULT_STEP = {"plain": 0.5, "adam": 0.05}  # about how far a resistance first moves
_SETTLED = 1e-5  # a step that moves no resistance further is the last
_L1_PRECISION = 0.005  # the share of the budget at which the bisection ends


def gradient(problem: Problem, alpha: Floats, x: Floats, slope: Floats, tolerance: float) -> Floats:
    """Return the gradient in the resistances, by one adjoint solve."""
    graph = problem.graph
    pull = (problem.opinions - graph.heard(x)) * adjoint(graph, alpha, slope, tolerance)
    return pull * problem.movable


def project(point: Floats, centre: Floats, costs: Floats, budget: float) -> Floats:
    """Return the nearest point of [0, 1]ⁿ within the budget's weighted ℓ1 ball at `centre`."""
    wish = point - centre
    room = np.where(wish > 0, 1 - centre, centre)

    def moves(multiplier: float) -> Floats:
        return np.asarray(np.minimum(np.maximum(np.abs(wish) - multiplier * costs, 0.0), room))

    def excess(multiplier: float) -> float:
        return float((costs * moves(multiplier)).sum()) - budget

    multiplier = 0.0
    if excess(0.0) > 0:
        enough = 2 * float((np.abs(wish)[costs > 0] / costs[costs > 0]).max())
        multiplier = scipy.optimize.brentq(excess, 0.0, enough, xtol=1e-16, maxiter=500, disp=False)
    return np.clip(centre + np.sign(wish) * moves(multiplier), 0.0, 1.0)


def ascend(
    search: Search,
    slope: Slope,
    budget: float,
    optimiser: str,
    start: Floats | None = None,
    step: float | None = None,
) -> tuple[Plan, Floats]:
    """Climb the gradient, and return the iterate of the highest level.

    It ends when flipped, settled, or out of iterations.
    """
    problem, settings = search.problem, search.settings
    alpha = problem.resistances if start is None else start
    alpha = project(alpha, problem.resistances, problem.costs, budget)
    step = step or settings.step or _DEFAULT_STEP[optimiser]
    mean, square = np.zeros(problem.size), np.zeros(problem.size)
    x = problem.baseline.opinions
    best = (problem.untouched, x)
    best_level = -math.inf
    moved = math.inf
    for turn in range(1, settings.iterations + 2):
        search.check()
        plan = problem.without_closed_groups(Plan(alpha, problem.opinions))
        alpha = plan.resistances
        x = problem.solve(plan, x, 1e-9)
        if problem.budget is None and problem.flipped(x, 1e-7):
            return plan, x
        if (level := problem.level(x)) > best_level:
            best, best_level = (plan, x), level
        pull = gradient(problem, alpha, x, slope(x), 1e-4)
        free = np.where(pull > 0, alpha < 1, alpha > 0)
        size = float(np.abs(pull[free]).max(initial=0.0))
        if size < 1e-290 or moved < _SETTLED:
            break
        if optimiser == "adam":
            mean += (1 - settings.beta1) * (pull - mean)
            square += (1 - settings.beta2) * (pull**2 - square)
            spread = np.sqrt(square / (1 - settings.beta2**turn)) + 1e-8
            move = step * mean / (1 - settings.beta1**turn) / spread
        else:
            move = step / math.sqrt(1 + turn / 10) * np.clip(pull, -1e6 * size, 1e6 * size) / size
        updated = project(alpha + move, problem.resistances, problem.costs, budget)
        alpha, moved = updated, float(np.abs(updated - alpha).max())
    return best


def optimise(search: Search, name: str, slopes: Sequence[Slope]) -> None:
    """Solve the search's problem with each objective and each chosen optimiser in turn."""
    problem = search.problem
    chosen = search.settings.optimiser
    for slope in slopes:
        for optimiser in ("plain", "adam") if chosen == "both" else (chosen,):

            def attempt(budget: float, slope: Slope = slope, optimiser: str = optimiser) -> bool:
                search.report(f"{name} ({optimiser}), budget {budget:.4g}")
                return _attempt(search, slope, budget, optimiser)

            if problem.budget is None:
                _least_budget(search, attempt)
            else:
                attempt(problem.budget)


def _attempt(search: Search, slope: Slope, budget: float, optimiser: str) -> bool:
    problem = search.problem
    if problem.norm == "l1":
        plan, x = ascend(search, slope, budget, optimiser)
        return search.submit(plan, x)
    # A stooge moves a resistance to its far end: by a half, where it starts at 0.5.
    mean_move = float(
        np.maximum(problem.resistances, 1 - problem.resistances)[problem.movable].mean()
    )
    plan, x = ascend(search, slope, budget * mean_move, optimiser)
    change = np.abs(plan.resistances - problem.resistances)
    order = ranked(problem, change)
    order = affordable(problem.costs, order[change[order] > 0], budget)
    return search.submit(problem.plan(problem.roles(plan) * first(problem, order, order.size)), x)


def _least_budget(search: Search, flips: Callable[[float], bool]) -> None:
    """Double, then bisect. Success is not monotone, but the search keeps the cheapest flip."""
    problem = search.problem
    everything = float(problem.costs[problem.movable].sum())
    fails, works = 0.0, search.cost
    if search.best is None:
        works = min(max(search.lower_bound, problem.typical_cost), everything)
        while not flips(works):
            if works >= everything:
                return
            fails, works = works, min(2 * works, everything)
    for _ in range(40):
        works = min(works, search.cost)
        if works - fails <= (1 if problem.whole_costs else _L1_PRECISION * works):
            return
        middle = (fails + works) // 2 if problem.whole_costs else (fails + works) / 2
        fails, works = (fails, middle) if flips(middle) else (middle, works)
