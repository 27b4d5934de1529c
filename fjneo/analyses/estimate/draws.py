"""Draws whole sets of innate opinions: the sides that were estimated, and unknown strengths."""

import numpy as np

from fjneo.analyses.estimate.imputation import imputation_for
from fjneo.analyses.estimate.strengths import draw_strengths
from fjneo.arrays import Floats
from fjneo.network import Network, graph_of, premises_of
from fjneo.network.lookups import has_own_opinion, labelling_of, strength_of
from fjneo.network.pushing import without_push


class OpinionDraws:
    """What a network's opinions leave open. `has_range` is false if they leave nothing."""

    def __init__(self, network: Network, threshold: float, seed: int) -> None:
        self._network, self._threshold = network, threshold
        self._given = without_push(network)  # or the pushed opinions would pass for labels
        self._imputation, self.notes = imputation_for(self._given, threshold, seed)
        estimated = labelling_of(network).estimated
        # A default or a push is the user's own choice of number, and stays.
        self._has_side = estimated | has_own_opinion(network)
        self.draws_strengths = strength_of(network, threshold) == "unknown"
        self.has_range = bool(self._imputation) if estimated.any() else self.draws_strengths
        is_owed_labels = labelling_of(network).owed(estimated & network.voters).any()
        self.is_random = self._imputation is None or (
            self._imputation.is_random and not is_owed_labels
        )
        """Whether a random sample of this graph stands behind any sides that are estimated."""

    def draw(self, random: np.random.Generator, noise: float = 0.0) -> Floats:
        """Draw everyone's opinion. `noise` blurs the given ones, unless strengths are drawn."""
        opinions = self._given.opinions
        draws_strengths = self.has_range and self.draws_strengths
        if not draws_strengths:
            opinions = np.clip(random.normal(opinions, noise), 0, 1)
        if self._imputation:
            opinions = self._imputation.draw(opinions, random)
        if draws_strengths:
            drawn = draw_strengths(graph_of(self._network), opinions, self._threshold, random)
            opinions = np.where(self._has_side, drawn, opinions)
        if pushing := premises_of(self._network).pushing:
            opinions = np.where(pushing.flagged, self._network.opinions, opinions)
        return opinions
