"""The Friedkin-Johnsen equilibrium, with a bound on its error, and its adjoint.

With innate opinions s and resistances α, it solves X x = α s, where X = I − diag(1 − α) W. X⁻¹ has
no negative entry, so the error of a guess is at most its largest residual times ‖X⁻¹‖∞.
"""

from dataclasses import dataclass, replace

import numpy as np

from fjneo.arrays import Floats, Ints
from fjneo.dynamics import kernels, solver
from fjneo.dynamics.closed_groups import closed_groups, stationary_shares
from fjneo.dynamics.graph import Graph
from fjneo.dynamics.threads import over_blocks

TOLERANCE = 1e-11
_REFINEMENTS = 6
_WELL_RESISTED = 1e-3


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
    alpha, innate = graph.effective(resistances), np.array(innate, dtype=np.float64)
    groups = closed_groups(graph, alpha)
    pinned_error = _pin_groups(graph, groups, innate, alpha) if groups else 0.0
    solved, error = _certified(graph, innate, alpha, start)
    return Settled(np.clip(solved, 0.0, 1.0), min(error + pinned_error, 1.0), len(groups))


def estimate(
    graph: Graph, innate: Floats, alpha: Floats, start: Floats | None, tolerance: float = 1e-12
) -> Floats:
    """The equilibrium without a certificate, for effective resistances with no closed group."""
    return solver.solve(graph.rows, alpha * innate, (1 - alpha) * graph.scale, start, tolerance)


def adjoint(graph: Graph, alpha: Floats, slope: Floats, tolerance: float = 1e-10) -> Floats:
    """X⁻ᵀ slope: what an objective gains from a unit added to each node's own equation."""
    c = (1 - alpha) * graph.scale
    b = c * slope
    flow = solver.solve(graph.columns, b, c, None, tolerance * float(np.abs(b).max()))
    return slope + graph.columns @ flow


def trajectory(graph: Graph, innate: Floats, resistances: Floats, rounds: int) -> Floats:
    """Row t holds the opinions after t rounds, starting from the innate ones."""
    alpha = graph.effective(resistances)
    history = np.empty((rounds + 1, graph.size))
    history[0] = innate
    for now in range(rounds):
        history[now + 1] = alpha * innate + (1 - alpha) * graph.heard(history[now])
    return history


def _residual(graph: Graph, innate: Floats, alpha: Floats, x: Floats) -> tuple[Floats, Floats]:
    residual, rounding = np.empty(graph.size), np.empty(graph.size)
    rows = graph.rows
    arguments = (*rows.arrays, graph.scale, alpha, innate, x, residual, rounding)
    over_blocks(rows.cuts, kernels.compensated_residual, *arguments)
    return residual, rounding


def _inverse_norm_bound(graph: Graph, alpha: Floats) -> float:
    """An upper bound on ‖X⁻¹‖∞, the longest expected walk before someone resists."""
    least = float(alpha.min())
    simple = 1 / least if least > 0 else np.inf
    if least >= _WELL_RESISTED:
        return simple
    walk = solver.solve(graph.rows, np.ones(graph.size), (1 - alpha) * graph.scale, None, 0.1)
    residual, rounding = _residual(graph, np.zeros(graph.size), alpha, walk)
    floor = float((-residual - rounding).min())  # X walk ≥ floor, so X⁻¹ 1 ≤ walk / floor
    return min(simple, float(walk.max()) / floor) if floor > 0 else simple


def _certified(
    graph: Graph, innate: Floats, alpha: Floats, start: Floats | None
) -> tuple[Floats, float]:
    """Solve, then improve by iterative refinement. Returns x and a bound on its error."""
    inverse_norm = _inverse_norm_bound(graph, alpha)
    c = (1 - alpha) * graph.scale
    aim = 0.9 * TOLERANCE / inverse_norm
    x = solver.solve(
        graph.rows, alpha * innate, c, innate if start is None else start, max(aim, 1e-14)
    )
    best, best_error = x, 1.0
    for _ in range(_REFINEMENTS):
        residual, rounding = _residual(graph, innate, alpha, x)
        error = _bound(np.abs(residual) + rounding, inverse_norm)
        if error > TOLERANCE:
            # The correction is judged apart from x, which float64 cannot hold finely enough.
            size = float(np.abs(residual).max())
            correction = solver.solve(graph.rows, residual, c, None, max(aim / 8, 1e-9 * size))
            effect, more = _residual(graph, np.zeros(graph.size), alpha, correction)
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


def _pin_groups(graph: Graph, groups: list[Ints], innate: Floats, alpha: Floats) -> float:
    """Fix each closed group at its stationary average, in place. Returns the error of that."""
    average, c = np.zeros(graph.size), np.zeros(graph.size)
    for group, shares in zip(groups, stationary_shares(graph, groups), strict=True):
        average[group] = (shares * innate[group]).sum()
        c[group[1:]] = graph.scale[group[1:]]
    members = np.concatenate(groups)
    # For any h, the true average lies between the least and the greatest of s + W h − h.
    excess = np.where(c > 0, innate - average, 0.0)
    potential = solver.solve(graph.rows, excess, c, None, 1e-15)
    drift, rounding = _residual(graph, innate, np.zeros(graph.size), potential)
    error = float((np.abs(innate + drift - average) + rounding)[members].max())
    innate[members], alpha[members] = average[members], 1.0
    return error + 4 * kernels.EPSILON
