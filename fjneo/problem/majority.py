"""What counts as a vote and as a majority. Everything here looks upward."""

import math
from fractions import Fraction

import numpy as np

from fjneo.arrays import Floats, Mask

MARGIN = 1e-9  # by which a vote must pass the threshold, so that rounding decides no tie


def exact(quantile: float) -> Fraction:
    """Return the fraction that the user meant: 0.9 is 9/10, and 1/3 is a third."""
    near = Fraction(quantile).limit_denominator(10**6)
    return near if float(near) == quantile else Fraction(repr(float(quantile)))


def votes_needed(voters: int, quantile: Fraction) -> int:
    return math.floor((1 - quantile) * voters) + 1


def voting(opinions: Floats, threshold: float, error: float = 0.0) -> Mask:
    return opinions > threshold + MARGIN + error


def kth_largest(values: Floats, rank: int) -> float:
    return float(np.partition(values, values.size - rank)[values.size - rank])
