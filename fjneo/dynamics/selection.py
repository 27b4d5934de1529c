"""Picks the best entries that a budget buys, by weighted quickselect, in linear expected time.

References
----------
Hoare, "Algorithm 65: Find", Communications of the ACM, 1961.
"""

import numpy as np

from fjneo.arrays import Floats
from fjneo.dynamics.compiling import kernel


@kernel
def cut_off(values: Floats, weights: Floats, count: int, budget: float) -> float:
    """Return the value at which the weights, added from the largest value down, reach the budget.

    That is −∞ if they never do. This is quickselect, and reorders the first `count` of both arrays.
    """
    low, high = 0, count
    while low < high:
        pivot = values[(low + high) // 2]
        # From `low` to `above` go the larger values, and from `below` to `high` the smaller.
        above, place, below = low, low, high
        larger = equal = 0.0
        while place < below:
            value, weight = values[place], weights[place]
            other = place  # with which this entry is swapped
            if value > pivot:
                other = above
                above += 1
                larger += weight
            elif value < pivot:
                below -= 1
                other = below
            else:
                equal += weight
            values[place], weights[place] = values[other], weights[other]
            values[other], weights[other] = value, weight
            place += not value < pivot

        # Go on in the part in which the budget runs out.
        if larger >= budget and above > low:
            high = above
        elif larger + equal >= budget:
            return float(pivot)
        else:
            low = below
            budget = budget - larger - equal
    return -np.inf
