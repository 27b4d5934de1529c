"""Solves y = b + c * (A y). The residual of a guess y is b + c * (A y) − y.

Three methods are tried in turn. Gauss-Seidel sweeps are cheapest on a small graph whose nodes
resist well. A Krylov method needs far fewer passes where resistances are small, and its passes can
be shared among threads. A sparse LU factorisation takes what defeats both.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from fjneo.arrays import Floats
from fjneo.dynamics import kernels, krylov
from fjneo.dynamics.graph import Rows
from fjneo.dynamics.threads import work_counter

_SWEEPS_PER_TRIAL = 8  # enough to judge their pace, and few to lose if it is poor
_FAST_ENOUGH = 0.02  # the reduction over one trial that makes more sweeps worth while
_LARGE = 30_000  # nodes: on fewer, a sweep costs too little to be worth saving
_RESTARTS = 25  # of BiCGSTAB; it also ends once a restart gains nothing
_SMALL_ENOUGH_TO_FACTOR = 3000  # nodes: even dense factors then take under 100 MB


def solve(rows: Rows, b: Floats, c: Floats, start: Floats | None, tolerance: float) -> Floats:
    """Stop when no entry of the residual exceeds `tolerance`, or when nothing improves it."""
    y = np.array(b if start is None else start, dtype=np.float64)
    is_on_one_thread = len(rows.cuts) == 2
    if is_on_one_thread and _sweep_among_the_heard(rows, b, c, y, tolerance):
        return y
    is_symmetric = rows.balance is not None
    if is_symmetric and krylov.conjugate_gradients(rows, b, c, y, tolerance) <= tolerance:
        return y
    previous = np.inf
    for restart in range(_RESTARTS):
        left = krylov.bicgstab(rows, b, c, y, tolerance)
        if left <= tolerance:
            break
        # Chains and rings defeat Krylov methods, but their factors stay sparse. A first failure
        # does not show one: a residual at only a few nodes breaks BiCGSTAB down, until it is swept.
        is_chain = restart and rows.targets.size <= 4 * rows.size
        if rows.size <= _SMALL_ENOUGH_TO_FACTOR or is_chain:
            return _factor_and_solve(rows, b, c, y)
        if left >= previous:
            break
        previous = left
        gauss_seidel(rows, b, c, y, 10 * _SWEEPS_PER_TRIAL, tolerance)
    return y


def gauss_seidel(
    rows: Rows, b: Floats, c: Floats, y: Floats, limit: int, tolerance: float = 0
) -> float:
    """Improve y in place by at most `limit` sweeps. Returns the last sweep's largest change."""
    done, change = kernels.sweep(*rows.arrays, b, c, y, limit, float(tolerance))
    work_counter.entries += done * rows.work
    return change


def _sweep_among_the_heard(rows: Rows, b: Floats, c: Floats, y: Floats, tolerance: float) -> bool:
    """Leave the nodes that nobody hears to one last sweep, where they are many."""
    if rows.size < _LARGE or np.count_nonzero(rows.is_heard) > 0.75 * rows.size:
        return _sweep_while_fast(rows, b, c, y, tolerance)
    is_solved = _sweep_while_fast(
        rows, np.where(rows.is_heard, b, y), c * rows.is_heard, y, tolerance
    )
    gauss_seidel(rows, b, c, y, 1)
    return is_solved


def _sweep_while_fast(rows: Rows, b: Floats, c: Floats, y: Floats, tolerance: float) -> bool:
    previous = gauss_seidel(rows, b, c, y, 1, tolerance)
    while previous > tolerance:
        change = gauss_seidel(rows, b, c, y, _SWEEPS_PER_TRIAL, tolerance)
        if change > max(tolerance, _FAST_ENOUGH * previous):
            return False
        previous = change
    return True


def _factor_and_solve(rows: Rows, b: Floats, c: Floats, fallback: Floats) -> Floats:
    work_counter.entries += 200 * rows.work
    system = sparse.eye_array(rows.size) - sparse.diags_array(c) @ rows.to_scipy()
    try:
        return np.asarray(splu(system.tocsc(), permc_spec="MMD_AT_PLUS_A").solve(b))
    except RuntimeError:  # singular in float64; the caller's error bound will say so
        return fallback
