"""Confidence intervals."""

from typing import Any

import numpy as np

_Z = 1.959964


def wilson(share: Any, trials: int) -> tuple[Any, Any]:
    """The 95% score interval for a share, or for an array of them."""
    centre = share + _Z**2 / (2 * trials)
    half = _Z * np.sqrt(share * (1 - share) / trials + _Z**2 / (4 * trials**2))
    shrink = 1 + _Z**2 / trials
    return np.clip((centre - half) / shrink, 0, share), np.clip((centre + half) / shrink, share, 1)
