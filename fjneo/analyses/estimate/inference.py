"""Turns the scores of Poisson learning into opinions, and says how far those can be trusted.

An account with the score u gets the opinion θ + tanh(2 |u| / median |u|) · m, where θ is the
threshold, and m is the mean of (opinion − θ) over the known accounts of its side.
"""

from dataclasses import dataclass, field

import numpy as np
from scipy import special

from fjneo.analyses.estimate import sides
from fjneo.analyses.estimate.imputation import Imputation, is_random
from fjneo.analyses.estimate.label_checks import LABELS_OWED, LOW_ACCURACY, check_labels
from fjneo.analyses.shared.intervals import Range, Rate
from fjneo.arrays import Floats
from fjneo.errors import InputError, warn
from fjneo.network import Network, graph_of
from fjneo.network.labelling import Labelling
from fjneo.notes import Note
from fjneo.progress import Progress

_LEAST_CONFIDENCE = 0.05  # keeps an inferred opinion clear of the threshold


@dataclass
class Inference:
    opinions: Floats
    accuracy: Rate | None = None
    share_range: Range | None = None
    unreached: int = 0
    notes: list[str] = field(default_factory=list)


def infer(
    network: Network, labelling: Labelling, threshold: float, seed: int, progress: Progress
) -> Inference:
    known = ~labelling.estimated
    leanings = np.where(known, network.opinions - threshold, 0.0)
    for where, members in (("above", leanings > 0), ("below", leanings < 0)):
        if not members.any() and leanings.any() and is_random(labelling, network.voters):
            return _all_on_one_side(network, labelling, threshold)
        if not members.any():
            raise InputError(
                f"No known account has an opinion {where} {threshold:g}, so one side is missing. "
                "Label some accounts of each side, or check `threshold=` and `opinion_range=`."
            )
    progress("Inferring sides", 0, None)
    share_range = None
    if is_random(labelling, network.voters):
        share_range = Imputation(network, labelling, threshold, seed).share_range()
    labels = sides.Labels(network, labelling, share_range, threshold)
    scores = sides.scores(sides.undirected(graph_of(network)), leanings)
    u = sides.pinned(scores, leanings, labels.share, labels.voters)
    # A typical score gives most of its side's typical opinion, and a faint one stays near neutral.
    typical = float(np.median(np.abs(u[~known & (u != 0)]))) if u[~known].any() else 1.0
    confidence = np.maximum(np.tanh(2 * np.abs(u) / typical), _LEAST_CONFIDENCE) * (u != 0)
    far = np.where(u > 0, leanings[leanings > 0].mean(), leanings[leanings < 0].mean())
    opinions = np.where(known, network.opinions, np.clip(threshold + confidence * far, 0, 1))

    progress("Measuring the accuracy", 0, None)
    checks = check_labels(network, labelling, share_range, threshold, seed)
    for note in checks.notes:
        if note.code in (LOW_ACCURACY, LABELS_OWED):
            warn(note)
    return Inference(opinions, checks.accuracy, share_range, checks.unreached, [*checks.notes])


def _all_on_one_side(network: Network, labelling: Labelling, threshold: float) -> Inference:
    """A random sample with only one side in it still bounds the other, by Clopper and Pearson."""
    known = ~labelling.estimated
    typical = network.opinions[known & (network.opinions != threshold)].mean()
    sample = labelling.sampled | labelling.owed(labelling.estimated & network.voters)
    size = int(np.sum(sample & network.voters))
    # A sampled account with no label, or a neutral one, may be on the other side.
    unsure = int(np.sum(sample & network.voters & (~known | (network.opinions == threshold))))
    most = float(special.betaincinv(unsure + 1, size - unsure, 0.975)) if unsure < size else 1.0
    low, share, high = (1 - most, 1.0, 1.0) if typical > threshold else (0.0, 0.0, most)
    note = Note(
        "one_sided_sample",
        "All the labels are on one side, so every other account was put there too. Nobody can "
        "tell which of them are not, so a flip may be cheaper than it then looks.",
    )
    span = Range(estimate=share, low=low, high=high, level=0.95)
    return Inference(np.where(known, network.opinions, typical), None, span, 0, [note])
