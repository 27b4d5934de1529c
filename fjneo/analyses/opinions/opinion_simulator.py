"""Simulates whole sets of innate opinions: the sides that were estimated, and unknown strengths."""

import numpy as np

from fjneo.analyses.opinions.imputation import imputation_for
from fjneo.analyses.opinions.strengths import simulate_strengths
from fjneo.arrays import Floats
from fjneo.network import Network, assumptions_of, graph_of, whole_of
from fjneo.network.keys import positions
from fjneo.network.lookups import has_own_opinion, labelling_of
from fjneo.network.pushing import without_push


class OpinionSimulator:
    """What a network's opinions leave open. A period takes its opinions from the whole graph."""

    def __init__(
        self, network: Network, threshold: float, seed: int, simulates_strengths: bool
    ) -> None:
        self._threshold = threshold
        self._simulates_strengths = simulates_strengths
        # Without any push, or the pushed opinions would pass for labels.
        self._whole = whole = without_push(whole_of(network))
        self._imputation, self.notes = imputation_for(whole, threshold, seed)
        labelling = labelling_of(whole)
        # A default or a push is the user's own choice of number, and stays.
        self._has_side = labelling.estimated | has_own_opinion(whole)
        is_owed_labels = labelling.owed(labelling.estimated & whole.voters).any()
        has_sample = self._imputation and self._imputation.is_random and not is_owed_labels
        self.is_random = bool(has_sample or not labelling.estimated.any())
        """Whether a random sample of this graph stands behind any sides that are estimated."""

    def simulate(self, random: np.random.Generator, noise: float = 0.0) -> Floats:
        """Simulate the opinions of the whole graph.

        `noise` blurs the given ones, unless strengths are simulated. An unlabelled account that
        takes no position gets NaN.
        """
        opinions = self._whole.opinions
        if not self._simulates_strengths:
            opinions = np.clip(random.normal(opinions, noise), 0, 1)
        if self._imputation:
            opinions = self._imputation.simulate(opinions, random)
        if self._simulates_strengths:
            simulated = simulate_strengths(graph_of(self._whole), opinions, self._threshold, random)
            opinions = np.where(self._has_side, simulated, opinions)
        if self._imputation:
            opinions = np.where(self._imputation.without_position(random), np.nan, opinions)
        return opinions

    def within(self, network: Network, simulated: Floats) -> Floats:
        """Take the share of some simulated opinions that falls to the graph, or to a period."""
        if whole_of(network) is not network:
            simulated = self._during(network, simulated)
        pushing = assumptions_of(network).pushing
        return np.where(pushing.flagged, network.opinions, simulated) if pushing else simulated

    def _during(self, period: Network, simulated: Floats) -> Floats:
        """A period that has scores of its own follows those."""
        nodes = positions(period.keys, self._whole.keys)
        simulated, usual = simulated[nodes], self._whole.opinions[nodes]
        if not self._simulates_strengths:
            return np.asarray(np.clip(simulated + period.opinions - usual, 0, 1))
        has_turned = (period.opinions > self._threshold) != (usual > self._threshold)
        return np.where(has_turned, np.clip(2 * self._threshold - simulated, 0, 1), simulated)
