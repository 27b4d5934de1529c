"""Which opinions are guesses, and what those rest on. It travels as columns beside the opinions."""

from dataclasses import dataclass, replace

import numpy as np

from fjneo.arrays import Floats, Ints, Mask


@dataclass(frozen=True)
class Labelling:
    estimated: Mask
    """Whether each node's opinion is a guess."""
    sampled: Mask
    """Whether each node was drawn at random, to be labelled."""
    pinned_share: float | None = None
    """The share of the voters on the high side, where a poll gave it."""

    @classmethod
    def blank(cls, size: int) -> "Labelling":
        return cls(np.zeros(size, dtype=bool), np.zeros(size, dtype=bool))

    def take(self, rows: Ints | Mask) -> "Labelling":
        return replace(self, estimated=self.estimated[rows], sampled=self.sampled[rows])

    def columns(self) -> dict[str, Floats | Mask]:
        """Only those that tell something."""
        columns: dict[str, Floats | Mask] = {}
        if self.estimated.any():
            columns["known"] = ~self.estimated
        if self.sampled.any():
            columns["sampled"] = self.sampled
        if self.pinned_share is not None:
            columns["pinned_share"] = np.full(self.estimated.size, self.pinned_share)
        return columns
