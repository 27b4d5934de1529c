"""The ℓ1 search: from whole stooges to the part changes that just suffice.

It minimises Σ cost · |Δα| while the leading voters stay above the threshold. An augmented
Lagrangian turns those constraints into a penalty, which L-BFGS-B minimises with gradients from the
adjoint. A last bisection scales the changes until they just flip.

The tuned constants were set by trial. `python -m benchmarks search` shows what a change does to
cost and time.

References
----------
Hestenes, "Multiplier and gradient methods", Journal of Optimization Theory and Applications, 1969.
"""

import math

import numpy as np
import scipy  # which loads `optimize` only when it is used
from threadpoolctl import threadpool_limits

from fjneo.arrays import Floats, Mask
from fjneo.methods import sigmoid
from fjneo.methods.shared.gradient_ascent import ascend, gradient
from fjneo.problem.normal_form import Plan
from fjneo.problem.search import Search

_PASSES_PER_STEP = 40  # about what an equilibrium and its adjoint take
_SHARPNESSES = (25, 100, 400, 1600, 6400)  # of the soft median, over the span of the opinions
_PENALTY_ROUNDS = 6
_FIRST_STIFFNESS = 100  # of the penalty; each round triples it
_BISECTIONS = 26  # which leave the factor uncertain by 6e-8


def refine(search: Search) -> None:
    problem = search.problem
    if search.best is None:
        return
    steps = search.workload.l1_work / (_PASSES_PER_STEP * problem.graph.rows.work + 1e6)
    if problem.budget is not None:
        _spread_budget(search, problem.budget)
        return
    _scale_to_flip(search, search.best.plan.resistances)
    if steps < 200:
        return
    _trim(search, search.best.plan.resistances, int(min(steps / 40, 60)))

    # Restart from gradient ascents on a somewhat smaller budget, as far as the work allows.
    for attempt in range(min(int(steps / 700), 24)):
        search.report("Refining in ℓ1", attempt)
        random = search.random(10_000, attempt)
        tau = math.exp(random.uniform(math.log(10), math.log(100))) / search.problem.span
        open_voters = problem.voters & (problem.baseline.opinions <= problem.cutoff)

        def slope(x: Floats, tau: float = tau, voters: Mask = open_voters) -> Floats:
            return sigmoid.slope(x, voters, problem.threshold, tau)

        start = search.best.plan.resistances if attempt % 2 else None
        plan, _ = ascend(search, slope, search.cost * random.uniform(0.85, 1.0), "plain", start)
        _trim(search, plan.resistances, 40)


def _spread_budget(search: Search, budget: float) -> None:
    """Ascend on a soft median that sharpens, from the best answer so far."""
    problem = search.problem
    span = problem.span
    for tau in _SHARPNESSES:
        search.report("Refining in ℓ1")
        assert search.best is not None

        def slope(x: Floats, tau: float = tau) -> Floats:
            return sigmoid.slope(x, problem.voters, problem.level(x), tau / span)

        start = search.best.plan.resistances
        search.submit(*ascend(search, slope, budget, "plain", start, step=2.5 / math.sqrt(tau)))


def _trim(search: Search, alpha: Floats, iterations: int) -> None:
    """Seek the least cost that keeps the leading voters above the threshold."""
    problem = search.problem
    span = problem.span
    start, unit = problem.resistances, problem.typical_cost
    x = problem.solve(Plan(alpha, problem.opinions))
    multipliers: Floats = np.zeros(problem.size)
    stiffness = _FIRST_STIFFNESS / span**2
    for _ in range(_PENALTY_ROUNDS):
        # For this round, fix whose votes to keep, and which way each resistance moves.
        leading = problem.voters & (x >= problem.decisive(x))
        way = np.where(problem.opinions > problem.graph.heard(x), 1.0, -1.0)
        room = np.where(way > 0, 1 - start, start) * problem.movable

        def pressure(leading: Mask = leading) -> Floats:
            return np.maximum(multipliers + stiffness * (problem.cutoff - x), 0.0) * leading  # noqa: B023

        def loss(moves: Floats, way: Floats = way) -> tuple[float, Floats]:
            nonlocal x
            search.check()
            plan = problem.without_closed_groups(
                Plan(np.clip(start + way * moves, 0, 1), problem.opinions)
            )
            x = problem.solve(plan, x, 1e-10)
            force = pressure()
            value = (problem.costs * moves).sum() / unit + (force**2).sum() / (2 * stiffness)  # noqa: B023
            pull = gradient(problem, plan.resistances, x, force, 1e-7)
            return float(value), problem.costs / unit - way * pull

        with threadpool_limits(1):
            moves = scipy.optimize.minimize(
                loss,
                np.clip(way * (alpha - start), 0, room),
                jac=True,
                method="L-BFGS-B",
                bounds=scipy.optimize.Bounds(0.0, room),
                options={"maxiter": iterations, "maxfun": 2 * iterations},
            ).x
        loss(moves)
        alpha = np.clip(start + way * moves, 0, 1)
        multipliers = pressure()
        stiffness = 3 * stiffness
    _scale_to_flip(search, alpha)


def _scale_to_flip(search: Search, alpha: Floats) -> None:
    """Submit the least multiple of these changes that flips."""
    problem = search.problem
    change = alpha - problem.resistances
    x = problem.baseline.opinions
    change[np.abs(change) < 1e-9] = 0.0

    def scaled(factor: float) -> Plan:
        resistances = np.clip(problem.resistances + factor * change, 0, 1)
        return problem.without_closed_groups(Plan(resistances, problem.opinions))

    fails, works = 0.0, 4.0
    for _ in range(_BISECTIONS):
        search.check()
        middle = (fails + works) / 2
        x = problem.solve(scaled(middle), x)
        fails, works = (fails, middle) if problem.flipped(x, 1e-9) else (middle, works)
    search.submit(scaled(works), x)
