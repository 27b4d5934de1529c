"""The innate opinions whose equilibrium comes closest to opinions that were observed."""

import numpy as np
from scipy import optimize
from threadpoolctl import threadpool_limits

from fjneo.arrays import Floats, Mask
from fjneo.dynamics.closed_groups import closed_groups
from fjneo.dynamics.equilibrium import adjoint, estimate
from fjneo.dynamics.graph import Graph
from fjneo.errors import InputError

_MOST_WORK, _MOST_STEPS, _FEWEST_STEPS = 2e8, 2000, 15


def innate_opinions(graph: Graph, resistances: Floats, settled: Floats, observed: Mask) -> Floats:
    """Least squares over the `observed` nodes, within [0, 1]. For others `settled` is a guess."""
    alpha = graph.effective(resistances)
    if closed_groups(graph, alpha):
        raise InputError(
            "In part of the graph nobody resists and nobody listens outside, "
            "so its innate opinions cannot be recovered. Give resistances above 0."
        )
    # Each node's own equation, solved for its innate opinion, is exact wherever that is in range.
    own = settled - (1 - alpha) * graph.heard(settled)
    direct = np.divide(own, alpha, out=settled.copy(), where=alpha > 0)
    start, x = np.clip(direct, 0, 1), settled

    def loss(innate: Floats) -> tuple[float, Floats]:
        nonlocal x
        x = estimate(graph, innate, alpha, x)
        misfit = (x - settled) * observed
        return float((misfit**2).sum()) / 2, alpha * adjoint(graph, alpha, misfit, 1e-9)

    steps = int(np.clip(_MOST_WORK / graph.rows.work, _FEWEST_STEPS, _MOST_STEPS))
    with threadpool_limits(1):
        options = {"maxiter": steps, "maxfun": 2 * steps, "ftol": 1e-15, "gtol": 1e-10}
        fit = optimize.minimize(  # type: ignore[call-overload]
            loss, start, jac=True, method="L-BFGS-B", bounds=optimize.Bounds(0, 1), options=options
        )
    return np.asarray(np.clip(fit.x, 0, 1))
