"""Bounds the error of a computed equilibrium from its residual.

For X x = b and a guess y, the error is at most ‖X⁻¹‖∞ ‖b − X y‖∞. The residual comes with a bound
on its own rounding. X⁻¹ has no negative entry, so any z with X z ≥ f > 0 shows that ‖X⁻¹‖∞ ≤ max(z)
/ f.
"""

import numpy as np

from fjneo.arrays import Floats
from fjneo.dynamics import kernels, solver
from fjneo.dynamics.graph import Graph
from fjneo.dynamics.threads import over_blocks

TOLERANCE = 1e-11
"""The error that a certified opinion may have."""
WELL_RESISTED = 1e-3
"""If no resistance is below this, 1 / min(α) bounds ‖X⁻¹‖∞ well enough, and spares a solve."""


def residual_of(graph: Graph, innate: Floats, alpha: Floats, x: Floats) -> tuple[Floats, Floats]:
    """Return how far one more round would move each opinion, and a bound on the rounding."""
    residual, rounding = np.empty(graph.size), np.empty(graph.size)
    rows = graph.rows
    arguments = (*rows.arrays, graph.scale, alpha, innate, x, residual, rounding)
    over_blocks(rows.cuts, kernels.compensated_residual, *arguments)
    return residual, rounding


def inverse_norm_bound(graph: Graph, alpha: Floats) -> float:
    """Return an upper bound on ‖X⁻¹‖∞, the longest expected walk before someone resists."""
    least = float(alpha.min())
    simple = 1 / least if least > 0 else np.inf
    if least >= WELL_RESISTED:
        return simple
    walk = solver.solve(graph.rows, np.ones(graph.size), (1 - alpha) * graph.scale, None, 0.1)
    residual, rounding = residual_of(graph, np.zeros(graph.size), alpha, walk)
    floor = float((-residual - rounding).min())  # X walk ≥ floor, so X⁻¹ 1 ≤ walk / floor
    return min(simple, float(walk.max()) / floor) if floor > 0 else simple
