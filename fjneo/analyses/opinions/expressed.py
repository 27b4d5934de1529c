"""Finds the innate opinions whose equilibrium comes closest to opinions that were observed.

This is bound-constrained least squares: minimise ‖x(s) − observed‖² over s in [0, 1], where x(s) is
the equilibrium. L-BFGS-B solves it with gradients from the adjoint. A small graph on which that
stops short is solved by active sets.

References
----------
Byrd, Lu, Nocedal and Zhu, "A limited memory algorithm for bound constrained optimization", SIAM
Journal on Scientific Computing, 1995.
"""

from typing import NamedTuple

import numpy as np
import scipy
from threadpoolctl import threadpool_limits

from fjneo.arrays import Floats, Mask
from fjneo.dynamics.certificate import WELL_RESISTED
from fjneo.dynamics.closed_groups import closed_groups
from fjneo.dynamics.elimination import shares_by_elimination
from fjneo.dynamics.equilibrium import adjoint, settle, solve_uncertified
from fjneo.dynamics.graph import Graph
from fjneo.errors import InputError
from fjneo.notes import Note

_MOST_WORK = 2e8  # matrix entries times steps, which sets the steps between the next two
_FEWEST_STEPS = 15
_MOST_STEPS = 2000
_CLOSE_ENOUGH = 1e-6  # a misfit that is proved this near the least gets no warning
_MOST_DENSE = 300  # nodes, for active sets


class Fit(NamedTuple):
    opinions: Floats
    notes: list[str]


def innate_opinions(graph: Graph, resistances: Floats, settled: Floats, observed: Mask) -> Fit:
    """Fit the `observed` nodes by least squares, within [0, 1]. The others' values are a start."""
    alpha = graph.effective(resistances)
    if closed_groups(graph, alpha):
        raise InputError(
            "In part of the graph nobody resists and nobody listens outside, "
            "so its innate opinions cannot be recovered. Give resistances above 0."
        )
    # Each node's own equation, solved for its innate opinion, is exact wherever that is in range.
    own = settled - (1 - alpha) * graph.heard(settled)
    direct = np.divide(own, alpha, out=settled.copy(), where=alpha > 0)
    start = np.clip(direct, 0, 1)
    x = settled

    def loss(innate: Floats) -> tuple[float, Floats]:
        nonlocal x
        x = solve_uncertified(graph, innate, alpha, x)
        misfit = (x - settled) * observed
        return float((misfit**2).sum()) / 2, alpha * adjoint(graph, alpha, misfit, 1e-9)

    steps = int(np.clip(_MOST_WORK / graph.rows.work, _FEWEST_STEPS, _MOST_STEPS))
    with threadpool_limits(1):
        options = {"maxiter": steps, "maxfun": 2 * steps, "ftol": 1e-15, "gtol": 1e-10}
        fit = scipy.optimize.minimize(  # type: ignore[call-overload]
            loss,
            start,
            jac=True,
            method="L-BFGS-B",
            bounds=scipy.optimize.Bounds(0, 1),
            options=options,
        )
    innate = np.asarray(np.clip(fit.x, 0, 1))

    # The loss is convex, so it lies above its tangent throughout the box.
    half_squares, slope = loss(innate)
    least = max(half_squares - slope @ innate + np.minimum(slope, 0).sum(), 0)
    least = least if alpha.min() >= WELL_RESISTED else 0.0  # else the slope is too inexact

    def misfit(opinions: Floats) -> float:
        gaps = (settle(graph, opinions, alpha).opinions - settled)[observed]
        return float(np.sqrt(np.mean(gaps**2)))

    reached = misfit(innate)
    room = reached - float(np.sqrt(2 * least / observed.sum()))
    if room <= _CLOSE_ENOUGH:
        return Fit(innate, [])
    if (exact := _by_active_sets(graph, alpha, settled, observed)) is not None:
        return Fit(exact if misfit(exact) < reached - 1e-12 else innate, [])
    caution = Note(
        "fit_stopped_short",
        "The fit may have stopped short of least squares: its misfit could be {room:.2g} lower.",
        room=room,
    )
    return Fit(innate, [caution])


def _by_active_sets(graph: Graph, alpha: Floats, settled: Floats, observed: Mask) -> Floats | None:
    """Solve exactly, with dense matrices. Returns None for a graph that is too large."""
    shares = shares_by_elimination(graph, alpha) if graph.size <= _MOST_DENSE else None
    if shares is None:
        return None
    fit = scipy.optimize.lsq_linear(shares[observed], settled[observed], (0, 1), "bvls", tol=1e-15)
    return np.asarray(np.clip(fit.x, 0, 1)) if fit.success else None
