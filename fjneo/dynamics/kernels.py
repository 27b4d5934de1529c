"""Compiled passes over a sparse matrix A, for systems of the form y = b + c * (A y).

The equilibrium is such a system, with b = α s and c = 1 − α. A is given in compressed sparse row
form: the entries of row u are those from `starts[u]` up to `starts[u + 1]`, with their columns in
`targets` and their values in `weights`. Empty `weights` mean that every entry is 1.

A kernel that takes `first` and `last` works on those rows only, so that threads can share a pass.
Indices are unsigned, which spares Numba's check for a negative one at every access.
"""

import numpy as np

from fjneo.arrays import Floats, Ints
from fjneo.dynamics.compiling import inlined, kernel

EPSILON = 2.0**-53  # the unit roundoff of float64
_ONE, _TWO, _THREE, _FOUR = map(np.uint64, (1, 2, 3, 4))
_RUN = 32  # terms added plainly before the running sum is compensated


@inlined
def row_length(starts: Ints, row: int) -> int:
    """Count a row's entries, as a signed integer. Numba mixes signed and unsigned as floats."""
    return int(np.int64(starts[row + 1]) - np.int64(starts[row]))


@inlined
def row_sum(starts: Ints, targets: Ints, weights: Floats, y: Floats, row: int) -> float:
    """Compute one entry of A y. The processor works on four running sums side by side."""
    arc, end = np.uint64(starts[row]), np.uint64(starts[row + 1])
    first = second = third = fourth = 0.0
    if weights.size:
        while arc + _TWO <= end:
            first += weights[arc] * y[targets[arc]]
            second += weights[arc + _ONE] * y[targets[arc + _ONE]]
            arc += _TWO
        if arc < end:
            third = weights[arc] * y[targets[arc]]
    else:
        while arc + _FOUR <= end:
            first += y[targets[arc]]
            second += y[targets[arc + _ONE]]
            third += y[targets[arc + _TWO]]
            fourth += y[targets[arc + _THREE]]
            arc += _FOUR
        while arc < end:
            first += y[targets[arc]]
            arc += _ONE
    return (first + second) + (third + fourth)


@kernel
def multiply(
    first: int, last: int, starts: Ints, targets: Ints, weights: Floats, y: Floats, out: Floats
) -> None:
    for row in range(np.uint64(first), np.uint64(last)):
        out[row] = row_sum(starts, targets, weights, y, row)


@kernel
def sweep(
    starts: Ints,
    targets: Ints,
    weights: Floats,
    b: Floats,
    c: Floats,
    y: Floats,
    limit: int,
    tolerance: float,
) -> tuple[int, float]:
    """Make Gauss-Seidel sweeps, which set each entry of y from the newest values of the rest.

    Returns the number of sweeps made, and the largest change in the last.
    """
    change = np.inf
    for done in range(limit):
        change = 0.0
        for row in range(y.size):
            value = b[row]
            if c[row] != 0.0:
                value += c[row] * row_sum(starts, targets, weights, y, row)
            change = max(change, abs(value - y[row]))
            y[row] = value
        if change <= tolerance:
            return done + 1, change
    return limit, change


@kernel
def apply_system(
    first: int,
    last: int,
    starts: Ints,
    targets: Ints,
    weights: Floats,
    c: Floats,
    y: Floats,
    other: Floats,
    out: Floats,
) -> tuple[float, float]:
    """Set out = y − c * (A y). Returns out·other and out·out, which spares two more passes."""
    cross = square = 0.0
    for row in range(np.uint64(first), np.uint64(last)):
        value = y[row] - c[row] * row_sum(starts, targets, weights, y, row)
        out[row] = value
        cross += value * other[row]
        square += value * value
    return cross, square


@kernel
def take_step(
    first: int,
    last: int,
    step: float,
    direction: Floats,
    image: Floats,
    shadow: Floats,
    y: Floats,
    residual: Floats,
    rounded: Floats,
) -> tuple[float, float]:
    """Move y by `step` along a direction, and its residual along the direction's `image`.

    The image is the system's matrix times the direction. `rounded` gets a copy of the residual.
    Returns residual·shadow, and the largest entry of the residual.
    """
    cross = largest = 0.0
    for row in range(np.uint64(first), np.uint64(last)):
        y[row] += step * direction[row]
        value = residual[row] - step * image[row]
        residual[row] = rounded[row] = value
        cross += value * shadow[row]
        largest = max(largest, abs(value))
    return cross, largest


@kernel
def update_direction(
    first: int, last: int, beta: float, omega: float, residual: Floats, image: Floats, out: Floats
) -> None:
    """Replace BiCGSTAB's search direction by the next."""
    for row in range(np.uint64(first), np.uint64(last)):
        out[row] = residual[row] + beta * (out[row] - omega * image[row])


@kernel
def descend(
    first: int,
    last: int,
    step: float,
    direction: Floats,
    image: Floats,
    weight: Floats,
    y: Floats,
    residual: Floats,
) -> tuple[float, float]:
    """Do as `take_step` does, and return the residual's weighted square for conjugate gradients."""
    square = largest = 0.0
    for row in range(np.uint64(first), np.uint64(last)):
        y[row] += step * direction[row]
        residual[row] = value = residual[row] - step * image[row]
        square += weight[row] * value * value
        largest = max(largest, abs(value))
    return square, largest


@kernel
def turn(
    first: int,
    last: int,
    beta: float,
    residual: Floats,
    weight: Floats,
    direction: Floats,
    weighted: Floats,
) -> None:
    """Replace the direction of conjugate gradients by the next, and fill in `weighted`."""
    # In separate loops, the compiler can work on several rows at a time.
    for row in range(np.uint64(first), np.uint64(last)):
        direction[row] = residual[row] + beta * direction[row]
    for row in range(np.uint64(first), np.uint64(last)):
        weighted[row] = weight[row] * direction[row]


@kernel
def compensated_residual(
    first: int,
    last: int,
    starts: Ints,
    targets: Ints,
    weights: Floats,
    scale: Floats,
    alpha: Floats,
    innate: Floats,
    x: Floats,
    residual: Floats,
    rounding: Floats,
) -> None:
    """Compute α(s − x) + (1 − α) Σ w (x_v − x_u), and a bound on its own rounding error.

    Summing differences keeps the rounding small near consensus, which is where small
    resistances lead and where errors are amplified most. Long rows use Kahan's summation, in
    which `lost` carries what rounding dropped, so the bound does not grow with a hub's degree.
    """
    for row in range(np.uint64(first), np.uint64(last)):
        own = x[row]
        total = lost = size = 0.0
        length = row_length(starts, row)
        for run in range(0, length, _RUN):
            part = 0.0
            begin = np.uint64(starts[row]) + np.uint64(run)
            for arc in range(begin, begin + np.uint64(min(length - run, _RUN))):
                term = x[targets[arc]] - own
                if weights.size:
                    term *= weights[arc]
                part += term
                size += abs(term)
            part -= lost
            updated = total + part
            lost = (updated - total) - part
            total = updated
        inner = alpha[row] * (innate[row] - own)
        social = (1.0 - alpha[row]) * scale[row]
        residual[row] = inner + social * total
        rounding[row] = EPSILON * (min(length, _RUN) + 10) * (abs(inner) + social * size)
