"""Maximises a smooth concave function over points with no negative entry, by projected L-BFGS.

SciPy's L-BFGS-B gains as much in a step, but its own bookkeeping takes several times as long as the
function that the bound maximises.

References
----------
Nocedal, "Updating quasi-Newton matrices with limited storage", Mathematics of Computation, 1980.
"""

import math
from collections import deque
from collections.abc import Callable

import numpy as np

from fjneo.arrays import Floats

_MEMORY = 5  # the past steps from which the curvature is estimated
_BACKTRACKING = 0.3  # what is left of a step that gained nothing, for the next try
_MOST_BACKTRACKS = 25
_LARGEST = 1e6  # of any entry, so that a function with no maximum does not overflow
# The ascent has stalled once this many steps together gain less than this share of the value.
_STALL_STEPS = 25
_STALL_GAIN = 1e-4


def climb(
    function: Callable[[Floats], tuple[float, Floats]], point: Floats, steps: int, enough: float
) -> Floats:
    """Maximise a function, starting from this point.

    `function` gives a value and its gradient. Stops if the value stalls or passes `enough`.
    """
    value, slope = function(point)
    history = deque[tuple[Floats, Floats, float]](maxlen=_MEMORY)
    values = deque([-np.inf], maxlen=_STALL_STEPS)
    for _ in range(steps):
        if value > enough:
            break

        # Step along the entries that are free to move, and shorten the step until it gains.
        free = (point > 0) | (slope > 0)
        direction = _direction(slope * free, history) * free
        for _ in range(_MOST_BACKTRACKS):
            trial = np.clip(point + direction, 0.0, _LARGEST)
            new_value, new_slope = function(trial)
            if new_value > value:
                break
            direction *= _BACKTRACKING
        else:
            break

        # Remember how the slope turned over this step.
        moved, turned = trial - point, (slope - new_slope) * free
        if (curvature := _dot(moved, turned)) > 1e-300:
            history.append((moved, turned, curvature))
        point, value, slope = trial, new_value, new_slope
        if value - values[0] < _STALL_GAIN * abs(value) and len(values) == _STALL_STEPS:
            break
        values.append(value)
    return point


def _direction(slope: Floats, history: deque[tuple[Floats, Floats, float]]) -> Floats:
    """Multiply the slope by the estimated inverse Hessian, with the two-loop recursion."""
    if not history:
        return slope / (math.sqrt(_dot(slope, slope)) + 1e-300)
    shares = []
    for moved, turned, curvature in reversed(history):
        shares.append(_dot(moved, slope) / curvature)
        slope -= shares[-1] * turned
    _, turned, curvature = history[-1]
    slope *= curvature / max(_dot(turned, turned), 1e-300)
    for (moved, turned, curvature), share in zip(history, reversed(shares), strict=True):
        slope += (share - _dot(turned, slope) / curvature) * moved
    return slope


def _dot(one: Floats, other: Floats) -> float:
    """Compute a dot product without BLAS, whose sums vary with its threads."""
    return float(np.einsum("i,i", one, other))
