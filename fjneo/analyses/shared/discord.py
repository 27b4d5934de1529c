"""Polarisation, disagreement and internal conflict."""

from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from fjneo.analyses.shared.result import Result
from fjneo.arrays import Floats
from fjneo.network import Network, graph_of


@dataclass(kw_only=True, eq=False, repr=False)
class ResultWithDiscord(Result):
    _DERIVED: ClassVar[tuple[str, ...]] = ("polarisation", "disagreement", "internal_conflict")

    @cached_property
    def polarisation(self) -> float:
        """How far apart settled opinions are: the sum of squared distances from their mean."""
        return polarisation(self.equilibrium)

    @cached_property
    def disagreement(self) -> float:
        """How far linked nodes differ: the sum over edges of weight times squared difference."""
        return disagreement(self.network, self.equilibrium)

    @cached_property
    def internal_conflict(self) -> float:
        """How far nodes settle from their innate opinions: the sum of the squared differences."""
        return internal_conflict(self.equilibrium, self.network.opinions)


def polarisation(x: Floats) -> float:
    return float(((x - x.mean()) ** 2).sum())


def disagreement(network: Network, x: Floats) -> float:
    """Return half of Σ w (x_u − x_v)² over the arcs, so that an undirected edge counts once."""
    graph = graph_of(network)
    x = x - x.mean()
    squares = x * x - 2 * x * graph.heard(x) + graph.heard(x * x)
    return float((graph.strength * np.maximum(squares, 0.0)).sum() / 2)


def internal_conflict(x: Floats, innate: Floats) -> float:
    return float(((x - innate) ** 2).sum())
