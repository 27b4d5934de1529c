"""Maximises a smooth concave function over points with no negative entry, by projected L-BFGS.

SciPy's L-BFGS-B gains as much in a step, but its own bookkeeping takes several times as long as the
function that the bound maximises.
"""

import math
from collections import deque
from collections.abc import Callable

import numpy as np

from fjneo.arrays import Floats

_MEMORY, _MOST_HALVINGS, _LARGEST = 5, 25, 1e6
_STALL_STEPS, _STALL_GAIN = 25, 1e-4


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
        free = (point > 0) | (slope > 0)
        direction = _direction(slope * free, history) * free
        for _ in range(_MOST_HALVINGS):
            trial = np.clip(point + direction, 0.0, _LARGEST)
            new_value, new_slope = function(trial)
            if new_value > value:
                break
            direction *= 0.3
        else:
            break
        moved, turned = trial - point, (slope - new_slope) * free
        if (curvature := _dot(moved, turned)) > 1e-300:
            history.append((moved, turned, curvature))
        point, value, slope = trial, new_value, new_slope
        if value - values[0] < _STALL_GAIN * abs(value) and len(values) == _STALL_STEPS:
            break
        values.append(value)
    return point


def _direction(slope: Floats, history: deque[tuple[Floats, Floats, float]]) -> Floats:
    """Multiply the slope by an inverse curvature that fits the last steps: the
    two-loop recursion.
    """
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
