"""Two Krylov methods for y = b + c * (A y), whose passes are shared among threads.

Each improves y in place, and returns the largest entry of its residual. They can break down, so
they work on a `trial` copy, and y changes only if that ends up better.

On a large graph, a pass waits for scattered reads of the direction in which y is to move. So that
direction is rounded to single precision, which halves it. Its image is still summed in double
precision, so y and its residual lose no digit.

Conjugate gradients serves where the system can be made symmetric, and BiCGSTAB elsewhere.

References
----------
van der Vorst, "Bi-CGSTAB: a fast and smoothly converging variant of Bi-CG for the solution of
nonsymmetric linear systems", SIAM Journal on Scientific and Statistical Computing, 1992.
"""

import numpy as np

from fjneo.arrays import Floats
from fjneo.dynamics import kernels
from fjneo.dynamics.graph import Rows
from fjneo.dynamics.threads import over_blocks, work_counter

_MOST_PASSES = 800  # then the caller restarts, or turns to another method
_SINGLE_FROM = 200_000  # nodes: about where a vector outgrows the second-level cache
_DIVERGED = 1e8  # times the first residual


def _new_direction(rows: Rows) -> Floats:
    return np.full(rows.size, 0, np.float32 if rows.size >= _SINGLE_FROM else np.float64)


def _apply(
    rows: Rows, c: Floats, vector: Floats, other: Floats, out: Floats
) -> tuple[float, float]:
    work_counter.entries += rows.work + 4 * rows.size
    parts = over_blocks(rows.cuts, kernels.apply_system, *rows.arrays, c, vector, other, out)
    return sum(part[0] for part in parts), sum(part[1] for part in parts)


def _sum_and_largest(parts: list[tuple[float, float]]) -> tuple[float, float]:
    return sum(part[0] for part in parts), max(part[1] for part in parts)


def _keep_if_better(y: Floats, trial: Floats, first: float, left: float) -> float:
    if not (left < first and np.isfinite(trial.sum())):
        return first
    y[:] = trial
    return left


def conjugate_gradients(rows: Rows, b: Floats, c: Floats, y: Floats, tolerance: float) -> float:
    """Solve on an undirected graph, in about two thirds of BiCGSTAB's passes.

    The system is symmetric in the inner product that gives each node the `weight` balance / c. A
    node with c = 0 is solved from the start, and takes no part.
    """
    assert rows.balance is not None
    weight = np.divide(rows.balance, c, out=np.zeros(rows.size), where=c > 1e-100)
    np.copyto(y, b, where=weight == 0)
    trial = y.copy()
    direction = _new_direction(rows)
    weighted, image = np.empty((2, rows.size))
    _apply(rows, c, y, y, image)
    residual = b - image

    def take_step(step: float) -> tuple[float, float]:
        arrays = (direction, image, weight, trial, residual)
        return _sum_and_largest(over_blocks(rows.few_cuts, kernels.descend, step, *arrays))

    rho, first = take_step(0.0)
    beta = 0.0
    left = first
    for _ in range(_MOST_PASSES):
        if left <= tolerance or not left < _DIVERGED * first:
            break
        over_blocks(rows.few_cuts, kernels.turn, beta, residual, weight, direction, weighted)
        curvature, _ = _apply(rows, c, direction, weighted, image)
        if not (curvature > 0 and rho > 0):
            break
        next_rho, left = take_step(rho / curvature)
        beta = next_rho / rho
        rho = next_rho
    return _keep_if_better(y, trial, first, left)


def bicgstab(rows: Rows, b: Floats, c: Floats, y: Floats, tolerance: float) -> float:
    """Solve on any graph.

    Each round makes two steps. The first goes along `direction`, as far as leaves the residual
    orthogonal to a fixed `shadow` vector. The second goes along the residual itself, by the `omega`
    that shortens it most.
    """

    def take_step(step: float, along: Floats, image: Floats) -> tuple[float, float]:
        arrays = (along, image, shadow, trial, residual, rounded)
        return _sum_and_largest(over_blocks(rows.few_cuts, kernels.take_step, step, *arrays))

    image, second = np.empty(rows.size), np.empty(rows.size)
    _apply(rows, c, y, y, image)
    residual = b - image
    shadow = residual.copy()
    trial = y.copy()
    direction = _new_direction(rows)
    rounded = _new_direction(rows)
    rho, first = take_step(0.0, direction, image)
    direction[:] = rounded
    left = first
    for _ in range(_MOST_PASSES // 2):
        if left <= tolerance or not left < _DIVERGED * first:
            break
        cross, _ = _apply(rows, c, direction, shadow, image)
        if cross == 0 or rho == 0:
            break
        step = rho / cross
        _, left = take_step(step, direction, image)
        if left <= tolerance:
            break
        cross, square = _apply(rows, c, rounded, residual, second)
        if cross == 0 or square == 0:
            break
        omega = cross / square
        next_rho, left = take_step(omega, rounded, second)
        beta = next_rho / rho * step / omega
        rho = next_rho
        over_blocks(
            rows.few_cuts, kernels.update_direction, beta, omega, residual, image, direction
        )
    return _keep_if_better(y, trial, first, left)
