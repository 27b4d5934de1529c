"""Simulates whole sets of innate opinions: the sides that were estimated, and unknown strengths."""

import numpy as np

from fjneo.analyses.estimate.imputation import imputation_for
from fjneo.analyses.estimate.strengths import simulate_strengths
from fjneo.arrays import Floats
from fjneo.network import Network, graph_of, premises_of, whole_of
from fjneo.network.keys import positions
from fjneo.network.lookups import has_own_opinion, labelling_of, strength_of
from fjneo.network.pushing import without_push


class OpinionSimulator:
    """What a network's opinions leave open. `has_range` is false if they leave nothing.

    A period takes its opinions from those of the whole graph.
    """

    def __init__(self, network: Network, threshold: float, seed: int) -> None:
        self._threshold = threshold
        # Without any push, or the pushed opinions would pass for labels.
        self._whole = whole = without_push(whole_of(network))
        self._imputation, self.notes = imputation_for(whole, threshold, seed)
        estimated = labelling_of(whole).estimated
        # A default or a push is the user's own choice of number, and stays.
        self._has_side = estimated | has_own_opinion(whole)
        self.has_estimates = bool(estimated.any())
        self.simulates_strengths = strength_of(network, threshold) == "unknown"
        self.has_range = bool(self._imputation) if estimated.any() else self.simulates_strengths
        is_owed_labels = labelling_of(whole).owed(estimated & whole.voters).any()
        self.is_random = self._imputation is None or (
            self._imputation.is_random and not is_owed_labels
        )
        """Whether a random sample of this graph stands behind any sides that are estimated."""

    def simulate(self, network: Network, random: np.random.Generator, noise: float = 0.0) -> Floats:
        """Simulate the opinions of the graph, or of a period of it.

        `noise` blurs the given ones, unless strengths are simulated.
        """
        opinions = self._whole.opinions
        simulates_strengths = self.has_range and self.simulates_strengths
        if not simulates_strengths:
            opinions = np.clip(random.normal(opinions, noise), 0, 1)
        if self._imputation:
            opinions = self._imputation.simulate(opinions, random)
        if simulates_strengths:
            simulated = simulate_strengths(graph_of(self._whole), opinions, self._threshold, random)
            opinions = np.where(self._has_side, simulated, opinions)
        if whole_of(network) is not network:
            opinions = self._within(network, opinions)
        if pushing := premises_of(network).pushing:
            opinions = np.where(pushing.flagged, network.opinions, opinions)
        return opinions

    def _within(self, period: Network, simulated: Floats) -> Floats:
        """Take a period's share of the opinions. One that has scores of its own follows those."""
        nodes = positions(period.keys, self._whole.keys)
        simulated, usual = simulated[nodes], self._whole.opinions[nodes]
        if not self.simulates_strengths:
            return np.asarray(np.clip(simulated + period.opinions - usual, 0, 1))
        has_turned = (period.opinions > self._threshold) != (usual > self._threshold)
        return np.where(has_turned, np.clip(2 * self._threshold - simulated, 0, 1), simulated)
