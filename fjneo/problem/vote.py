"""The vote that the user asks about. Down is mirrored into up here, and nowhere else."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from fjneo.arrays import Floats, Mask
from fjneo.dynamics.equilibrium import Settled
from fjneo.errors import InputError
from fjneo.keywords import fields_among
from fjneo.options import DIRECTIONS, MODELS, Direction, Model, Side, one_of
from fjneo.problem.majority import exact, kth_largest, votes_needed, voting


@dataclass(frozen=True)
class VoteRule:
    """How opinions settle, and when their vote is won. It holds for any network."""

    model: Model = "generalized"
    threshold: float = 0.5
    quantile: float = 0.5
    direction: Direction = "auto"

    def __post_init__(self) -> None:
        one_of("model", self.model, MODELS)
        one_of("direction", self.direction, DIRECTIONS)
        if not 0 <= self.threshold <= 1:
            raise InputError(f"`threshold=` is {self.threshold}. Give a number from 0 to 1.")
        if not 0 < self.quantile < 1:
            raise InputError(f"`quantile=` is {self.quantile}. Give a number between 0 and 1.")

    @classmethod
    def among(cls, keywords: Mapping[str, Any]) -> Self:
        return cls(**fields_among(cls, keywords))

    def towards(self, direction: Direction) -> Self:
        return replace(self, direction=direction)


@dataclass(frozen=True, eq=False)
class Vote:
    voters: Mask
    threshold: float
    quantile: float
    direction: Side
    extra: int = 0
    """Votes that are wanted beyond those that win."""

    def mirrored(self, opinions: Floats) -> Floats:
        """Mirror opinions into the upward view, or back out of it."""
        return np.array(opinions) if self.direction == "up" else 1 - opinions

    @property
    def upward_threshold(self) -> float:
        return self.threshold if self.direction == "up" else 1 - self.threshold

    @property
    def count(self) -> int:
        return int(np.count_nonzero(self.voters))

    @property
    def needed(self) -> int:
        share = exact(self.quantile)
        return votes_needed(self.count, share if self.direction == "up" else 1 - share) + self.extra

    @property
    def even_median(self) -> bool:
        return self.quantile == 0.5 and self.count % 2 == 0

    def voting(self, opinions: Floats, error: float = 0.0) -> Mask:
        return self.voters & voting(self.mirrored(opinions), self.upward_threshold, error)

    def votes(self, settled: Settled) -> int:
        return int(np.count_nonzero(self.voting(settled.opinions, settled.error)))

    def won(self, settled: Settled) -> bool:
        return self.votes(settled) >= self.needed

    def median(self, opinions: Floats) -> float:
        return float(np.median(opinions[self.voters]))

    def level(self, opinions: Floats) -> float:
        if self.quantile == 0.5:
            return self.median(opinions)
        needed = min(self.needed, self.count)  # a margin can ask for more voters than there are
        rank = needed if self.direction == "up" else self.count + 1 - needed
        return kth_largest(opinions[self.voters], rank)
