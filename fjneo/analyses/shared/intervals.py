"""Confidence intervals."""

import itertools
import math
from collections.abc import Sequence
from typing import TypedDict, TypeVar

import numpy as np

from fjneo.arrays import Floats

_Number = TypeVar("_Number", bound=float)
_Z = 1.959964  # the normal quantile for a 95% interval
_LEVEL = 0.8
_TAIL = 0.1  # the share of the simulations that a range leaves out at each end


class Rate(TypedDict):
    """A share, with the ends of its 95% confidence interval."""

    estimate: float
    low: float
    high: float


class Range(TypedDict):
    """A figure that rests on opinions which are estimated, or which tell only sides."""

    estimate: float
    low: float
    high: float
    level: float | None
    """The share of cases in which it should hold the truth. None where that was not measured."""


def middle(values: Sequence[_Number]) -> _Number:
    """Return the median, as one of the values themselves: of an even number, the higher."""
    return sorted(values)[len(values) // 2]


def range_of(values: Sequence[float], is_calibrated: bool) -> Range:
    """Make a range of a figure's values in the simulations of the opinions.

    Its estimate is the middle value. It has a level only if its coverage was measured.
    """
    ordered = sorted(values)
    count = len(values)
    # A further value is as likely to fall in any of the gaps between these, or beyond an end.
    left_out = max(math.floor((count + 1) * _TAIL) - 1, 0)
    level = min(_LEVEL, math.floor(100 * (count - 1) / (count + 1)) / 100)
    return Range(
        estimate=middle(ordered),
        low=ordered[left_out],
        high=ordered[-1 - left_out],
        level=level if is_calibrated else None,
    )


def with_slack(span: Range, slack: float, limit: float) -> Range:
    """Move each end outwards by this share of its size, but not to a size of `limit` or more."""

    def widened(end: float, outward: int) -> float:
        room = round(slack * abs(end)) if isinstance(end, int) else slack * abs(end)
        moved = end + outward * room
        return end if max(abs(end), abs(moved)) >= limit else moved

    return span | {"low": widened(span["low"], -1), "high": widened(span["high"], 1)}


def median_interval(values: Sequence[float]) -> tuple[float, float]:
    """Return a distribution-free 95% interval for the median, from order statistics."""
    ordered = sorted(values)
    count = len(values)
    tails = itertools.accumulate(math.comb(count, below) for below in range(count))
    left_out = max(sum(40 * tail <= 2**count for tail in tails) - 1, 0)  # 1 in 40 at each end
    return float(ordered[left_out]), float(ordered[-1 - left_out])


def rate_of(outcomes: list[bool]) -> Rate:
    share = sum(outcomes) / len(outcomes)
    low, high = wilson(share, len(outcomes))
    return Rate(estimate=share, low=float(low), high=float(high))


def wilson(share: float | Floats, trials: int) -> tuple[Floats, Floats]:
    """Return the 95% score interval for a share, or for an array of them."""
    centre = share + _Z**2 / (2 * trials)
    half = _Z * np.sqrt(share * (1 - share) / trials + _Z**2 / (4 * trials**2))
    shrink = 1 + _Z**2 / trials
    return np.clip((centre - half) / shrink, 0, share), np.clip((centre + half) / shrink, share, 1)


def is_clear_of_zero(span: Range | None, least: float) -> bool:
    """Tell whether a range has one sign, and its estimate is large enough to matter."""
    return bool(span and span["low"] * span["high"] > 0 and abs(span["estimate"]) >= least)
