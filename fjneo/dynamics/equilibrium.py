"""The Friedkin-Johnsen equilibrium, with a bound on its error, and its adjoint.

With innate opinions s and resistances α, it solves X x = α s, where X = I − diag(1 − α) W. X⁻¹ has
no negative entry, so the error of a guess is at most its largest residual times ‖X⁻¹‖∞.

References
----------
Friedkin and Johnsen, "Social influence and opinions", Journal of Mathematical Sociology, 1990.
"""

from dataclasses import dataclass, replace

import numpy as np

from fjneo.arrays import Floats
from fjneo.dynamics import kernels, solver
from fjneo.dynamics.certificate import TOLERANCE, inverse_norm_bound, residual_of
from fjneo.dynamics.closed_groups import closed_groups, group_averages
from fjneo.dynamics.elimination import equilibrium_by_elimination, error_of_elimination
from fjneo.dynamics.graph import Graph

_REFINEMENTS = 6  # at most: they end as soon as one gains nothing


@dataclass(frozen=True)
class Settled:
    opinions: Floats
    error: float
    """No opinion is further than this from the exact one."""
    closed_groups: int = 0


def settle(
    graph: Graph, innate: Floats, resistances: Floats, start: Floats | None = None
) -> Settled:
    """Solve x = α s + (1 − α) W x to `TOLERANCE` in the max norm, or report the bound reached."""
    if (order := graph.order) is not None:
        warm = None if start is None else start[order]
        inner = settle(graph.reordered, innate[order], resistances[order], warm)
        x = np.empty(graph.size)
        x[order] = inner.opinions
        return replace(inner, opinions=x)

    # A closed group makes X singular, so its members are pinned at their known consensus.
    alpha, innate = graph.effective(resistances), np.array(innate, dtype=np.float64)
    groups = closed_groups(graph, alpha)
    pinned_error = 0.0
    if groups:
        members = np.concatenate(groups)
        average, pinned_error = group_averages(graph, groups, innate)
        innate[members] = average[members]
        alpha[members] = 1.0

    # Iterate, and where that cannot be certified, eliminate.
    solved, error = _certified(graph, innate, alpha, start)
    if error > max(TOLERANCE, error_of_elimination(graph.size)):
        direct = equilibrium_by_elimination(graph.to_scipy(), innate, alpha)
        if direct is not None:
            solved, error = direct, error_of_elimination(graph.size)
    solved = np.nan_to_num(solved)
    return Settled(np.clip(solved, 0.0, 1.0), min(error + pinned_error, 1.0), len(groups))


def solve_uncertified(
    graph: Graph, innate: Floats, alpha: Floats, start: Floats | None, tolerance: float = 1e-12
) -> Floats:
    """Solve for the equilibrium with no bound on the error.

    `alpha` holds effective resistances, which must leave no closed group.
    """
    return solver.solve(graph.rows, alpha * innate, (1 - alpha) * graph.scale, start, tolerance)


def adjoint(graph: Graph, alpha: Floats, slope: Floats, tolerance: float = 1e-10) -> Floats:
    """Return X⁻ᵀ slope: what an objective gains from a unit added to each node's equation."""
    c = (1 - alpha) * graph.scale
    b = c * slope
    flow = solver.solve(graph.columns, b, c, None, tolerance * float(np.abs(b).max()))
    return slope + graph.columns @ flow


def trajectory(graph: Graph, innate: Floats, resistances: Floats, rounds: int) -> Floats:
    """Return the opinions after each round, a row for each, starting from the innate ones."""
    alpha = graph.effective(resistances)
    history = np.empty((rounds + 1, graph.size))
    history[0] = innate
    for now in range(rounds):
        history[now + 1] = alpha * innate + (1 - alpha) * graph.heard(history[now])
    return history


def _certified(
    graph: Graph, innate: Floats, alpha: Floats, start: Floats | None
) -> tuple[Floats, float]:
    """Solve, then improve by iterative refinement. Returns x and a bound on its error."""
    inverse_norm = inverse_norm_bound(graph, alpha)
    c = (1 - alpha) * graph.scale
    aim = 0.9 * TOLERANCE / inverse_norm
    x = solver.solve(
        graph.rows, alpha * innate, c, innate if start is None else start, max(aim, 1e-14)
    )
    best, best_error = x, 1.0
    for _ in range(_REFINEMENTS):
        residual, rounding = residual_of(graph, innate, alpha, x)
        error = _bound(np.abs(residual) + rounding, inverse_norm)
        if error > TOLERANCE:
            # The correction is judged apart from x, which float64 cannot hold finely enough.
            size = float(np.abs(residual).max())
            correction = solver.solve(graph.rows, residual, c, None, max(aim / 8, 1e-9 * size))
            effect, more = residual_of(graph, np.zeros(graph.size), alpha, correction)
            left = np.abs(residual + effect) + rounding + more
            x, error = x + correction, _bound(left, inverse_norm) + 2 * kernels.EPSILON
        if not error < best_error:
            break
        best, best_error = x, error
        if error <= TOLERANCE:
            break
    return best, best_error


def _bound(residual: Floats, inverse_norm: float) -> float:
    largest = float(residual.max())
    return 0.0 if largest == 0 else largest * inverse_norm
