"""How far an estimate can be trusted. Whatever simulates opinions repeats these warnings."""

from dataclasses import dataclass

import numpy as np

from fjneo.analyses.opinions import sides
from fjneo.analyses.shared.intervals import Range, Rate, rate_of
from fjneo.arrays import Floats, Mask
from fjneo.dynamics.reach import highest_reachable
from fjneo.network import Network
from fjneo.network.labelling import Labelling
from fjneo.notes import Note

LOW_ACCURACY = "low_accuracy"
LABELS_OWED = "labels_owed"
_FEW_UNREACHED = 0.05  # of the voters: so few have no bearing on a verdict
_ENOUGH_TO_TELL = 100  # labels, which give the accuracy to within a tenth


@dataclass(frozen=True)
class LabelChecks:
    accuracy: Rate
    """How often a labelled account gets its side when its label is hidden."""
    unreached: int
    """How many accounts no chain of links joins to a labelled one."""
    notes: list[Note]


def check_labels(
    network: Network,
    labelling: Labelling,
    share_range: Range | None,
    odds: Floats | None,
    learner: sides.Learner,
) -> LabelChecks:
    """Cross-validate the labels, and find the accounts that they do not reach.

    `odds` come from a classifier's scores, and are cross-validated already.
    """
    graph, leanings = learner.graph, learner.leanings
    split = sides.split_of(network, labelling, share_range, leanings)
    if odds is None:
        accuracy = rate_of(learner.hits(split))
    else:
        accuracy = rate_of((odds * leanings > 0)[leanings != 0].tolist())
    reached = highest_reachable(graph, 1.0 * (leanings != 0), np.ones(graph.size, dtype=bool)) > 0
    unreached = int(np.count_nonzero(~reached & labelling.estimated))

    notes = []
    chance = max(np.sum(leanings > 0), np.sum(leanings < 0)) / np.count_nonzero(leanings)
    if accuracy["low"] <= chance:
        notes.append(_note_on_accuracy(chance, int(np.count_nonzero(leanings))))
    is_blind = ~reached & labelling.estimated & network.voters
    if odds is None and is_blind.sum() > _FEW_UNREACHED * network.voters.sum():
        notes.append(_note_on_unreached(unreached, network.nodes, split.share is not None))
    notes += _notes_on_the_sample(labelling, network.voters)
    pinned = labelling.pinned_share
    if split.share is None:
        notes.append(
            Note(
                "no_random_sample",
                "The labels are not a random sample, so a side's estimated share can be off by "
                "0.2, and the cost of a flip depends on it above all. Sample accounts to label "
                "with `sample=100`, or if a poll tells the share, give `share=`.",
            )
        )
    elif share_range and pinned and not share_range["low"] <= pinned <= share_range["high"]:
        notes.append(
            Note(
                "pinned_share_outside_range",
                "The pinned share lies outside the sample's range. Check `share=`.",
            )
        )
    return LabelChecks(accuracy, unreached, notes)


def _note_on_accuracy(chance: float, labels: int) -> Note:
    if labels < _ENOUGH_TO_TELL:
        return Note(
            LOW_ACCURACY,
            "The accuracy is not clearly above chance, which is {chance:.0%}. The links may not "
            "follow these sides. Label more accounts before you rely on this.",
            chance=chance,
        )
    return Note(
        LOW_ACCURACY,
        "The accuracy is not clearly above chance, which is {chance:.0%}. The links may not follow "
        "these sides. So rely on the sides' shares and on ranges, and not on any one account's "
        "side.",
        chance=chance,
    )


def _notes_on_the_sample(labelling: Labelling, voters: Mask) -> list[Note]:
    notes = []
    if owed := labelling.owed(voters & labelling.estimated).sum():
        notes.append(
            Note(
                LABELS_OWED,
                "The sample was taken from other accounts than these: {owed:,} voters belong in "
                "it, but were not there to be sampled. Until you label them, ranges allow for all "
                "such accounts to be on one side. `sample=` owed adds them to the form.",
                owed=owed,
            )
        )
    if unchecked := np.count_nonzero(labelling.unchecked & voters):
        notes.append(
            Note(
                "sample_unchecked",
                "For {count:,} sampled accounts there is no ticket, so we cannot check "
                "that they are a random sample of this graph. They are not if accounts have "
                "joined since, or if they were sampled from a part of it.",
                count=unchecked,
            )
        )
    return notes


def _note_on_unreached(count: int, nodes: int, has_share: bool) -> Note:
    if has_share:
        return Note(
            "arbitrary_sides",
            "No known account reaches {count:,} of the {nodes:,} accounts through any chain of "
            "links. Their sides are arbitrary.",
            count=count,
            nodes=nodes,
        )
    return Note(
        "unreached_accounts",
        "No known account reaches {count:,} of the {nodes:,} accounts through any chain of "
        "links. The estimate gives them a neutral opinion.",
        count=count,
        nodes=nodes,
    )
