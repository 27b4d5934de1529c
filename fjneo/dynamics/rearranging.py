"""Compiled passes that build a large graph's matrices."""

import numpy as np

from fjneo.arrays import Floats, Ints
from fjneo.dynamics.compiling import kernel


@kernel
def renumber(
    first: int,
    last: int,
    starts: Ints,
    targets: Ints,
    weights: Floats,
    order: Ints,
    new_number: Ints,
    new_starts: Ints,
    new_targets: Ints,
    new_weights: Floats,
) -> None:
    """Fill in the matrix whose node i is node `order[i]`. Its rows are not sorted."""
    for row in range(first, last):
        place = np.uint64(new_starts[row])
        for arc in range(starts[order[row]], starts[order[row] + 1]):
            new_targets[place] = new_number[targets[arc]]
            if weights.size:
                new_weights[place] = weights[arc]
            place += np.uint64(1)


@kernel
def is_symmetric(starts: Ints, targets: Ints, weights: Floats) -> bool:
    """Tell whether a matrix with sorted rows is symmetric.

    Going through the arcs below the diagonal meets their mirrors in order.
    """
    mirrors = np.empty(starts.size - 1, np.uint32)  # each row's next arc above the diagonal
    for row in range(mirrors.size):
        arc = np.uint64(starts[row])
        while arc < starts[row + 1] and targets[arc] < row:
            other = targets[arc]
            mirror = mirrors[other]
            if mirror == starts[other + 1] or targets[mirror] != row:
                return False
            if weights.size and weights[mirror] != weights[arc]:
                return False
            mirrors[other] += 1
            arc += np.uint64(1)
        mirrors[row] = arc + np.uint64(arc < starts[row + 1] and targets[arc] == row)
    unmatched = 0
    for row in range(mirrors.size):
        unmatched += mirrors[row] != starts[row + 1]
    return not unmatched
