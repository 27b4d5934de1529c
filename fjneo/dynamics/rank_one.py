"""The effect of changing one node's equation, without solving again.

The equilibrium solves X x = α s, with X = I − diag(1 − α) W. A node's response g = X⁻¹ e_u says how
far everyone moves when 1 is added to the equation of u. Changing α_u changes one row of X, so the
Sherman-Morrison formula applies.

A change of α_u by δ that adds `amount` to u's equation moves the equilibrium by
g · amount / (1 + δ (W g)_u).

References
----------
Sherman and Morrison, "Adjustment of an inverse matrix corresponding to a change in one element of a
given matrix", Annals of Mathematical Statistics, 1950.
"""

import numpy as np
from scipy import linalg
from threadpoolctl import threadpool_limits

from fjneo.arrays import Floats, Ints
from fjneo.dynamics.compiling import inlined, kernel
from fjneo.dynamics.graph import Graph
from fjneo.dynamics.kernels import row_sum

DENSE_LIMIT = 4096  # nodes, whose responses take 134 MB
CLOSES_A_GROUP = 1e-9
"""A denominator below this means that the change would leave a closed group."""


def responses(graph: Graph, alpha: Floats) -> Floats:
    """Return each node's response g as a row, for a graph of up to `DENSE_LIMIT` nodes."""
    system = graph.to_scipy().toarray()
    system *= (alpha - 1)[:, None]
    system[np.diag_indices(graph.size)] += 1
    with threadpool_limits(1):  # the last digits would depend on the thread count
        factors, pivots, _ = linalg.lapack.dgetrf(system.T, overwrite_a=True)
        inverse, _ = linalg.lapack.dgetri(factors, pivots, lwork=64 * graph.size, overwrite_lu=True)
    return np.ascontiguousarray(inverse)


@inlined
def denominator(
    rows: tuple[Ints, Ints, Floats], scale: Floats, g: Floats, node: int, delta: float
) -> float:
    return float(1 + delta * scale[node] * row_sum(rows[0], rows[1], rows[2], g, node))


@kernel
def update_responses(
    rows: tuple[Ints, Ints, Floats], scale: Floats, table: Floats, node: int, delta: float
) -> None:
    """Update all responses in place, by Sherman-Morrison, as one resistance moves by `delta`."""
    g = table[node] / denominator(rows, scale, table[node], node, delta)
    for other in range(g.size):
        response = table[other]
        factor = denominator(rows, scale, response, node, delta) - 1
        if factor != 0.0:
            for place in range(g.size):
                response[place] -= factor * g[place]
