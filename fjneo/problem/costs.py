"""When two sums of costs are equal, and how far apart two others must be."""

import math
from fractions import Fraction

import numpy as np

from fjneo.arrays import Floats

SLACK = 1e-9
"""A plan may pass its budget by this share, so that 0.1 * 3 fits into 0.3."""
TIE = 1e-13
"""Two plans cost the same if they differ by less than this share: costs are sums of floats."""
_FINEST_DIVISION = 10_000


def typical_cost(costs: Floats) -> float:
    """Return the mean, without any that are so large that they stand for "never"."""
    positive = costs[costs > 0]
    if not positive.size:
        return 1.0
    return float(costs[costs <= 1000 * np.quantile(positive, 0.5, method="lower")].mean())


def common_step(costs: Floats) -> float:
    """Return a number of which every cost is a whole multiple, or else 0.

    For prices in cents, that is 0.01.
    """
    distinct = np.unique(costs[costs > 0])
    if not distinct.size or (distinct == np.rint(distinct)).all():
        return 1.0
    division = 1
    for ratio in (distinct / distinct[0]).tolist():
        near = Fraction(min(ratio, 1e12)).limit_denominator(_FINEST_DIVISION)
        division = math.lcm(division, near.denominator)
        if division > _FINEST_DIVISION or abs(near - ratio) > 1e-14 * ratio:
            return 0.0
    return float(distinct[0] / division)
