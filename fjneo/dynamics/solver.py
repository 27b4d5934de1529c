"""Solves y = b + c * (A y). The residual of a guess y is b + c * (A y) − y.

Three methods are tried in turn. Gauss-Seidel sweeps are cheapest on a small graph whose nodes
resist well. BiCGSTAB (van der Vorst, 1992) needs far fewer passes where resistances are small, and
its passes can be shared among threads. A sparse LU factorisation takes what defeats both.
"""

import threading

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from fjneo.arrays import Floats
from fjneo.dynamics import kernels
from fjneo.dynamics.graph import Rows
from fjneo.dynamics.threads import over_blocks

_SWEEPS_PER_TRIAL = 8
_FAST_ENOUGH = 0.02  # the reduction over one trial that makes more sweeps worth while
_KRYLOV_STEPS = 400
_RESTARTS = 25
_SMALL_ENOUGH_TO_FACTOR = 3000


class _WorkCounter(threading.local):
    """The matrix entries that this thread has visited: a clock that is the same everywhere."""

    entries = 0


work_counter = _WorkCounter()


def solve(rows: Rows, b: Floats, c: Floats, start: Floats | None, tolerance: float) -> Floats:
    """Stop when no entry of the residual exceeds `tolerance`, or when nothing improves it."""
    y = np.array(b if start is None else start, dtype=np.float64)
    if len(rows.cuts) == 2 and _sweep_while_fast(rows, b, c, y, tolerance):
        return y
    previous = np.inf
    for _ in range(_RESTARTS):
        left = _bicgstab(rows, b, c, y, tolerance)
        if left <= tolerance:
            break
        # Chains and rings defeat Krylov methods, but their factors stay sparse.
        if rows.size <= _SMALL_ENOUGH_TO_FACTOR or rows.targets.size <= 4 * rows.size:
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


def _sweep_while_fast(rows: Rows, b: Floats, c: Floats, y: Floats, tolerance: float) -> bool:
    previous = gauss_seidel(rows, b, c, y, 1, tolerance)
    while previous > tolerance:
        change = gauss_seidel(rows, b, c, y, _SWEEPS_PER_TRIAL, tolerance)
        if change > max(tolerance, _FAST_ENOUGH * previous):
            return False
        previous = change
    return True


def _bicgstab(rows: Rows, b: Floats, c: Floats, y: Floats, tolerance: float) -> float:
    """Improve y in place. Returns the largest entry of the residual.

    Each round makes two steps. The first goes along `direction`, as far as leaves the residual
    orthogonal to a fixed `shadow` vector. The second goes along the residual itself, by the `omega`
    that shortens it most. The method can break down or diverge, so it works on a `trial` copy, and
    y changes only if that ends up better.
    """

    def apply(vector: Floats, other: Floats, out: Floats) -> tuple[float, float]:
        work_counter.entries += rows.work + 4 * rows.size
        parts = over_blocks(rows.cuts, kernels.apply_system, *rows.arrays, c, vector, other, out)
        return sum(part[0] for part in parts), sum(part[1] for part in parts)

    def take_step(step: float, along: Floats, image: Floats) -> tuple[float, float]:
        parts = over_blocks(
            rows.cuts, kernels.take_step, step, along, image, shadow, trial, residual
        )
        return sum(part[0] for part in parts), max(part[1] for part in parts)

    image, second = np.empty(rows.size), np.empty(rows.size)
    apply(y, y, image)
    residual = b - image
    shadow, direction, trial = residual.copy(), residual.copy(), y.copy()
    rho, first = take_step(0.0, direction, image)
    left = first
    for _ in range(_KRYLOV_STEPS):
        if left <= tolerance or not left < 1e8 * first:
            break
        cross, _ = apply(direction, shadow, image)
        if cross == 0 or rho == 0:
            break
        step = rho / cross
        _, left = take_step(step, direction, image)
        if left <= tolerance:
            break
        cross, square = apply(residual, residual, second)
        if cross == 0 or square == 0:
            break
        omega = cross / square
        next_rho, left = take_step(omega, residual, second)
        beta = next_rho / rho * step / omega
        over_blocks(rows.cuts, kernels.update_direction, beta, omega, residual, image, direction)
        rho = next_rho
    if not (left < first and np.isfinite(trial.sum())):
        return first
    y[:] = trial
    return left


def _factor_and_solve(rows: Rows, b: Floats, c: Floats, fallback: Floats) -> Floats:
    work_counter.entries += 200 * rows.work
    system = sparse.eye_array(rows.size) - sparse.diags_array(c) @ rows.to_scipy()
    try:
        return np.asarray(splu(system.tocsc(), permc_spec="MMD_AT_PLUS_A").solve(b))
    except RuntimeError:  # singular in float64; the caller's error bound will say so
        return fallback
