"""Confidence intervals."""

from typing import TypedDict

import numpy as np

from fjneo.arrays import Floats

_Z = 1.959964


class Rate(TypedDict):
    """A share, with the ends of its 95% confidence interval."""

    estimate: float
    low: float
    high: float


def rate_of(outcomes: list[bool]) -> Rate:
    share = sum(outcomes) / len(outcomes)
    low, high = wilson(share, len(outcomes))
    return Rate(estimate=share, low=float(low), high=float(high))


def wilson(share: float | Floats, trials: int) -> tuple[Floats, Floats]:
    """The 95% score interval for a share, or for an array of them."""
    centre = share + _Z**2 / (2 * trials)
    half = _Z * np.sqrt(share * (1 - share) / trials + _Z**2 / (4 * trials**2))
    shrink = 1 + _Z**2 / trials
    return np.clip((centre - half) / shrink, 0, share), np.clip((centre + half) / shrink, share, 1)
