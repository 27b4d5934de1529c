"""Estimates the share of each side from the labels, and simulates opinions that fit them.

Accounts are ranked by their score for the high side. A labelled one is ranked while its label is
hidden, so the labels near a rank show what accounts of that rank really think. That gives each
account a chance p of leaning high.

The count of the high side comes from prediction-powered inference. It is the sum of p over the
unlabelled voters, plus their number times the mean of (label − p) over the random sample.

A simulation is a hot-deck imputation: each unlabelled account takes the opinion of a donor, which
is a labelled account of a similar rank. The donors are weighed anew each time by the Bayesian
bootstrap, and latent noise that is alike among neighbours decides who gets which.

References
----------
Angelopoulos, Bates, Fannjiang, Jordan and Zrnic, "Prediction-powered inference", Science, 2023.
Andridge and Little, "A review of hot deck imputation for survey non-response", International
Statistical Review, 2010.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from fjneo.analyses.opinions import sides
from fjneo.analyses.opinions.label_checks import check_labels
from fjneo.analyses.opinions.scores import log_odds, ranks_among
from fjneo.analyses.shared.intervals import Range
from fjneo.arrays import Floats, Mask
from fjneo.dynamics.graph import Graph
from fjneo.network import Network
from fjneo.network.labelling import Labelling
from fjneo.network.lookups import labelling_of
from fjneo.notes import Note

_BANDS = 200  # of rank, within which accounts are treated alike
_KERNEL_WIDTH = 0.35  # over the root of the number of labels, on ranks from 0 to 1
# The weight of the noise that neighbours share. The labels cannot tell how far errors cluster, so
# each simulation takes its own from this range.
_PATCHINESS = 0.8, 1.0
_SHARE_LEVEL = 0.95
_ONE_SIDE_UNLABELLED = Note(
    "one_side_unlabelled",
    "No account on one of the sides is labelled, so the simulations put nobody there, and a flip "
    "may be far cheaper than it looks. Label some accounts of each side.",
)
_PINNED_SHARE_DROPPED = Note(
    "pinned_share_dropped",
    "The pinned share is not held, since it does not fit these voters at this threshold.",
)


@dataclass(frozen=True)
class Tally:
    """How many voters lean to the high side."""

    count: float
    error: float
    """Its standard error."""
    labels: int
    fewer: float
    """How many fewer there are if every sampled account that has no label leans low."""
    more: float
    is_owed_labels: bool = False

    def sample(self, random: np.random.Generator) -> float:
        tilt = random.uniform(-1, 1)
        if self.is_owed_labels:  # newcomers may well be one camp, so a sixth go to each extreme
            tilt = float(np.clip(1.5 * tilt, -1, 1))
        noise = self.error * random.standard_t(self.labels - 1)
        return float(self.count + noise + tilt * (self.more if tilt > 0 else self.fewer))


def is_random(labelling: Labelling, voters: Mask) -> bool:
    """Tell whether the labels include a random sample, without which no range has a level."""
    return int(np.sum(_sample_of(labelling, voters) & ~labelling.estimated)) >= 2


def _sample_of(labelling: Labelling, voters: Mask) -> Mask:
    """Where every voter is labelled, they are all the sample."""
    return voters & labelling.sampled if (voters & labelling.estimated).any() else voters


def imputation_for(
    network: Network, threshold: float, seed: int
) -> "tuple[Imputation | None, list[Note]]":
    """Prepare to simulate the estimated opinions of a network, with notes on whatever is amiss."""
    labelling = labelling_of(network)
    notes = []
    if not labelling.estimated.any():
        return None, []
    if np.unique(network.opinions[~labelling.estimated] > threshold).size < 2:
        return None, [_ONE_SIDE_UNLABELLED]
    high = network.opinions[network.voters] > threshold
    pinned = labelling.pinned_share
    if pinned is not None and abs(high.sum() - pinned * high.size) > 1:
        labelling = replace(labelling, pinned_share=None)
        notes = [_PINNED_SHARE_DROPPED]
    learner = sides.Learner(network, labelling, threshold, seed)
    imputation = Imputation(network, labelling, threshold, learner)
    share_range = imputation.share_range() if imputation.is_random else None
    checks = check_labels(network, labelling, share_range, imputation.odds, learner)
    return imputation, notes + checks.notes


class Imputation:
    """Simulates the unlabelled accounts' opinions. It needs a label on each side."""

    def __init__(
        self, network: Network, labelling: Labelling, threshold: float, learner: sides.Learner
    ) -> None:
        self._graph = learner.graph
        self._threshold = threshold
        self._voters = network.voters
        self._estimated = labelling.estimated
        self._high = network.opinions > threshold
        self._pinned = labelling.pinned_share
        self._positions = labelling.positions_among(network.voters)
        known = ~self._estimated
        sampled = _sample_of(labelling, network.voters)
        self.is_random = is_random(labelling, network.voters)

        # Rank every account by its score, without the help of its own label.
        ranks = learner.hidden_ranks()
        self.odds: Floats | None = None
        """Each account's log-odds of leaning high, where a classifier's scores add to the links."""
        if labelling.scores is not None:
            self.odds = log_odds(learner, labelling.scores, ranks, self._voters)
        ranks = ranks if self.odds is None else ranks_among(self.odds, self._voters)
        self._band = np.minimum((ranks * _BANDS).astype(np.int64), _BANDS - 1)

        # For each band of ranks, weigh the donors by a Gaussian kernel on their own ranks.
        has_both_sides = np.unique(self._high[sampled & known]).size == 2
        has_position = True if labelling.no_position is None else ~labelling.no_position
        donors = np.flatnonzero(sampled & known if has_both_sides else known & has_position)
        self._donors = donors[np.argsort(network.opinions[donors], kind="stable")]
        self._donor_values = network.opinions[self._donors]
        gaps = (np.arange(_BANDS)[:, None] + 0.5) / _BANDS - ranks[self._donors]
        self._donor_weights = np.exp(-0.5 * donors.size * (gaps / _KERNEL_WIDTH) ** 2) + 1e-9
        self._owed = labelling.owed(self._estimated & network.voters) & self.is_random
        self._tally = self._count_high(
            sampled | self._owed if self.is_random else known & has_position
        )

    def _count_high(self, sample: Mask) -> Tally:
        """Count the high side's voters by prediction-powered inference from this sample."""
        chance = self._chance_by_donors() if self.odds is None else special.expit(self.odds)

        # The sample shows how far those predictions err.
        errors = (self._high - chance)[sample & ~self._estimated]
        blanks = chance[sample & self._estimated]
        open_voters = self._voters & self._estimated
        unlabelled = np.count_nonzero(open_voters)
        labels = errors.size
        certain = np.count_nonzero(self._high & self._voters & ~self._estimated)
        # One more error than was seen, so that a sample with none still has some variance.
        variance = (errors @ errors + 1) / labels
        # `stands_for` is the sampling weight: how many voters each sampled account represents.
        stands_for = (unlabelled + labels) / (labels + blanks.size)
        # Each account that is owed a label stands for several, and how many is itself uncertain.
        owed = chance[self._owed]
        variance_of_owed = max(stands_for * (stands_for - 1), 0) * np.sum(
            np.maximum(owed, 1 - owed) ** 2
        )
        predicted = chance[open_voters].sum() + unlabelled * errors.mean()
        return Tally(
            count=float(np.clip(predicted, 0, unlabelled)) + certain,
            error=float(
                np.sqrt(variance * unlabelled * (1 + unlabelled / labels) + variance_of_owed)
            ),
            labels=labels,
            fewer=float(stands_for * blanks.sum()),
            more=float(stands_for * (1 - blanks).sum()),
            is_owed_labels=bool(owed.size),
        )

    def _chance_by_donors(self) -> Floats:
        """Predict each account's chance of leaning high, from the donors near its rank."""
        is_high_donor = self._high[self._donors]
        bands = self._band
        weight_of_high = (self._donor_weights @ is_high_donor)[bands]
        weight_of_all = self._donor_weights.sum(axis=1)[bands]
        own = self._donor_weights[bands[self._donors], np.arange(self._donors.size)]
        weight_of_high[self._donors] -= own * is_high_donor  # a donor gets a leave-one-out estimate
        weight_of_all[self._donors] -= own
        return np.asarray(np.clip(weight_of_high / weight_of_all, 0, 1))

    def share_range(self) -> Range:
        """Estimate the share of the voters on the high side, from a random sample."""
        tally = self._tally
        voters = int(self._voters.sum())
        half = tally.error * float(special.stdtrit(tally.labels - 1, (1 + _SHARE_LEVEL) / 2))
        least = int(np.sum(self._high & self._voters & ~self._estimated))
        most = least + int(np.sum(self._voters & self._estimated))
        return Range(
            estimate=round(tally.count) / voters,
            low=max(math.floor(tally.count - half - tally.fewer), least) / voters,
            high=min(math.ceil(tally.count + half + tally.more), most) / voters,
            level=_SHARE_LEVEL,
        )

    def without_position(self, random: np.random.Generator) -> Mask:
        """Choose the unlabelled voters that take no position, at about the rate of the labels."""
        without, others = self._positions
        if not without:
            return np.zeros_like(self._voters)
        rate = random.beta(without + 0.5, others + 0.5)
        return self._estimated & self._voters & (random.random(self._voters.size) < rate)

    def simulate(self, opinions: Floats, random: np.random.Generator) -> Floats:
        """Return these opinions, with that of a donor for each unlabelled account."""
        unknown = np.flatnonzero(self._estimated)
        lows = int(np.sum(self._donor_values <= self._threshold))
        # Each simulation weighs the labels anew: the Bayesian bootstrap.
        steps = np.cumsum(
            self._donor_weights * random.exponential(size=self._donor_values.size), axis=1
        )
        steps /= steps[:, -1:]

        # An account leans high if its noise outweighs the share of low donors near its rank.
        band = self._band[unknown]
        latent_noise = _patchy_noise(self._graph, random)[unknown]
        pull = latent_noise - special.ndtri(np.clip(steps[band, lows - 1], 1e-6, 1 - 1e-6))

        # Move the cut between the sides until the high one has the simulated count of voters.
        count = self._tally.sample(random)
        if self._pinned is not None:
            count = self._pinned * int(self._voters.sum())
        certain = int(np.sum((opinions > self._threshold) & self._voters & ~self._estimated))
        cut = _cut_below(pull[self._voters[unknown]], round(count) - certain)

        # The noise is a quantile of the donors' opinions, kept to the side that the account got.
        place = special.ndtr(latent_noise - cut)
        donor = np.searchsorted((steps + np.arange(_BANDS)[:, None]).ravel(), band + place)
        donor -= band * self._donor_values.size
        high, low = np.clip(donor, lows, self._donor_values.size - 1), np.clip(donor, 0, lows - 1)
        simulated = np.array(opinions)
        simulated[unknown] = self._donor_values[np.where(pull > cut, high, low)]
        return simulated


def _patchy_noise(graph: Graph, random: np.random.Generator) -> Floats:
    """Return a standard normal value for each node, alike among neighbours."""
    field = sides.spread(graph, np.sqrt(graph.strength) * random.normal(size=graph.size), 1e-4)
    field += 1e-9 * random.normal(size=graph.size)  # or isolated nodes would move as one
    weight = random.uniform(*_PATCHINESS)
    own = np.sqrt(1 - weight**2) * random.normal(size=graph.size)
    return np.asarray(weight * special.ndtri(sides.ranks_of(field)) + own)


def _cut_below(values: Floats, count: int) -> float:
    """Return a number that this many of the values exceed, as nearly as can be."""
    if not values.size:
        return 0.0
    ordered = np.concatenate([[values.min() - 1], np.sort(values), [values.max() + 1]])
    place = values.size - min(max(count, 0), values.size)
    return float(ordered[place : place + 2].mean())
