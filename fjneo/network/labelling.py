"""Which opinions are estimated, and from what. It is saved as columns beside the opinions."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fjneo.arrays import Floats, Ints, Mask
from fjneo.network.sampling import RandomSample


@dataclass(frozen=True)
class Labelling:
    estimated: Mask
    """Whether each node's opinion is estimated."""
    sampled: Mask
    """Whether each node was sampled at random, to be labelled."""
    pinned_share: float | None = None
    """The share of the voters on the high side, where a poll gave it."""
    sample: RandomSample | None = None
    """How they were sampled. None for a form of an earlier release, or the user's own sample."""
    estimated_on: str | None = None
    """The signature of the graph on which the opinions were estimated."""
    scores: Floats | None = None
    """A classifier's output for each node, on its own scale, or NaN. It is evidence alone."""
    no_position: Mask | None = None
    """Whether each node is labelled as taking no position."""

    @classmethod
    def blank(cls, size: int) -> "Labelling":
        return cls(np.zeros(size, dtype=bool), np.zeros(size, dtype=bool))

    def take(self, rows: Ints | Mask) -> "Labelling":
        arrays = {k: v[rows] for k, v in vars(self).items() if isinstance(v, np.ndarray)}
        taken: dict[str, Any] = arrays | {"sample": self.sample and self.sample.take(rows)}
        return replace(self, **taken)

    def positions_among(self, voters: Mask) -> tuple[int, int]:
        """Count the labels that take no position, and the others: of the sample, if it has any."""
        if self.no_position is None:
            return 0, 0
        labelled = (voters | self.no_position) & ~self.estimated
        labelled &= self.sampled if (labelled & self.sampled).any() else True
        return int(np.sum(labelled & self.no_position)), int(np.sum(labelled & ~self.no_position))

    def owed(self, unlabelled_voters: Mask) -> Mask:
        """Mark those whom the sample would have held, had they been there when it was taken."""
        if self.sample is None:
            return np.zeros_like(self.sampled)
        return unlabelled_voters & self.sample.within_cutoff & ~self.sampled

    @property
    def unchecked(self) -> Mask:
        """The sampled nodes of which we cannot tell how they were sampled."""
        return self.sampled & ~self.sample.ticketed if self.sample else self.sampled

    def columns(self) -> dict[str, NDArray[Any]]:
        """Return the columns that hold more than their defaults."""
        columns: dict[str, NDArray[Any]] = {}
        size = self.estimated.size
        if self.estimated.any():
            columns["known"] = ~self.estimated
        if self.sampled.any():
            columns["sampled"] = self.sampled
        if self.sample and self.sample.ticketed.any():
            columns["sample_ticket"] = self.sample.tickets()
        if self.no_position is not None:
            columns["no_position"] = self.no_position
        if self.scores is not None and self.estimated.any():
            columns["score_evidence"] = np.where(np.isnan(self.scores), np.array(None), self.scores)
        if self.pinned_share is not None:
            columns["pinned_share"] = np.full(size, self.pinned_share)
        if self.estimated_on:
            columns["estimated_on"] = np.full(size, self.estimated_on, dtype=object)
        return columns
