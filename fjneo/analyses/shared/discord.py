"""Polarisation, disagreement and internal conflict."""

from dataclasses import dataclass

import numpy as np

from fjneo.analyses.shared.result import Result
from fjneo.arrays import Floats
from fjneo.network import Network, graph_of

NAMES = ("polarisation", "disagreement", "internal_conflict")


@dataclass(kw_only=True, eq=False, repr=False)
class ResultWithDiscord(Result):
    polarisation: float
    """How far apart settled opinions are: the sum of squared distances from their mean."""
    disagreement: float
    """How far linked nodes differ: the sum over edges of weight times squared difference."""
    internal_conflict: float
    """How far nodes settle from their innate opinions: the sum of the squared differences."""


def measures(network: Network, x: Floats, innate: Floats) -> dict[str, float]:
    """Disagreement is half of Σ w (x_u − x_v)² over the arcs, so that an edge counts once."""
    graph = graph_of(network)
    centred = x - x.mean()
    squares = centred**2 - 2 * centred * graph.heard(centred) + graph.heard(centred**2)
    sums = (centred**2, graph.strength * np.maximum(squares, 0.0) / 2, (x - innate) ** 2)
    return {name: float(each.sum()) for name, each in zip(NAMES, sums, strict=True)}
