"""From sides to opinions, with how far they can be trusted."""

import warnings
from dataclasses import dataclass, field

import numpy as np

from fjneo.analyses.estimate import sides
from fjneo.analyses.estimate.guesses import Guesses, is_random
from fjneo.analyses.shared.intervals import Range, Rate, rate_of
from fjneo.analyses.shared.wording import percent
from fjneo.arrays import Floats
from fjneo.dynamics.reach import highest_reachable
from fjneo.errors import FJWarning, InputError
from fjneo.network import Network, graph_of
from fjneo.network.labelling import Labelling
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
    known, share, share_range = ~labelling.estimated, labelling.pinned_share, None
    leanings = np.where(known, network.opinions - threshold, 0.0)
    for where, members in (("above", leanings > 0), ("below", leanings < 0)):
        if not members.any():
            raise InputError(
                f"No known account has an opinion {where} {threshold:g}, so one side is missing. "
                "Label some accounts of each side, or check `threshold=` and `opinion_range=`."
            )
    progress("Inferring sides", 0, None)
    if is_random(labelling, network.voters):
        share_range = Guesses(network, labelling, threshold, seed).share_range()
        share = share_range["estimate"] if share is None else share
    graph, voters = sides.undirected(graph_of(network)), network.voters & (~known | (leanings != 0))
    pinned = None if share is None else share * network.voters.sum() / voters.sum()
    u = sides.pinned(sides.scores(graph, leanings), leanings, pinned, voters)
    # A typical score gives most of its side's typical opinion, and a faint one stays near neutral.
    typical = float(np.median(np.abs(u[~known & (u != 0)]))) if u[~known].any() else 1.0
    confidence = np.maximum(np.tanh(2 * np.abs(u) / typical), _LEAST_CONFIDENCE) * (u != 0)
    far = np.where(u > 0, leanings[leanings > 0].mean(), leanings[leanings < 0].mean())
    found = Inference(
        np.where(known, network.opinions, np.clip(threshold + confidence * far, 0, 1))
    )
    found.share_range = share_range
    progress("Measuring the accuracy", 0, None)
    found.accuracy = rate_of(
        sides.held_out_hits(graph, leanings, pinned, voters, np.random.default_rng(seed))
    )
    reached = highest_reachable(graph, 1.0 * (leanings != 0), np.ones(graph.size, dtype=bool)) > 0
    found.unreached = int(np.count_nonzero(~reached & ~known))
    chance = max(np.sum(leanings > 0), np.sum(leanings < 0)) / np.count_nonzero(leanings)
    if found.accuracy["low"] <= chance:
        found.notes.append(
            f"The accuracy is not clearly above chance, which is {percent(chance)}. "
            "The links may not follow these sides. Label more accounts before you rely on this."
        )
        warnings.warn(found.notes[-1], FJWarning, stacklevel=2)
    if found.unreached:
        fate = "They get a neutral opinion." if share is None else "Their sides are arbitrary."
        found.notes.append(f"No known account reaches {found.unreached:,} of the nodes. {fate}")
    if share is None:
        found.notes.append(
            "The labels are not a random sample, so a side's estimated share can be off by 0.2, "
            "and the cost of a flip depends on it above all. "
            "Draw accounts to label with `sample=100`, or if a poll tells the share, give `share=`."
        )
    elif share_range and not share_range["low"] <= share <= share_range["high"]:
        found.notes.append("The pinned share lies outside the sample's range. Check `share=`.")
    return found
