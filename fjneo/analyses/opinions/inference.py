"""Turns the scores of Poisson learning into opinions, and says how far those can be trusted.

An account with the score u gets the opinion θ + tanh(2 |u| / median |u|) · m, where θ is the
threshold, and m is the mean of (opinion − θ) over the known accounts of its side.
"""

from dataclasses import dataclass, field, replace

import numpy as np
from scipy import special

from fjneo.analyses.opinions import sides
from fjneo.analyses.opinions.expressed import innate_opinions
from fjneo.analyses.opinions.imputation import Imputation, is_random
from fjneo.analyses.shared.intervals import Range
from fjneo.arrays import Floats, Mask
from fjneo.errors import InputError
from fjneo.io.ingest.label_columns import LABEL_COLUMNS, label_column_names
from fjneo.network import Network, assumptions_of, graph_of, varied
from fjneo.network.keys import shown
from fjneo.network.labelling import Labelling
from fjneo.network.lookups import labelling_of, with_assumptions, with_origin
from fjneo.network.pushing import pushed_like, without_push
from fjneo.network.staleness import signature_of
from fjneo.notes import Note
from fjneo.options import ESTIMATE_PREFIX
from fjneo.problem.status_quo import find_status_quo, resistances_under
from fjneo.problem.vote import VoteRule

_LEAST_CONFIDENCE = 0.05  # keeps an inferred opinion clear of the threshold
MADE_AFRESH = Note(
    "estimate_made_afresh",
    "The graph or the labels have changed since the estimate, so it was made afresh.",
)


@dataclass(frozen=True)
class Inference:
    opinions: Floats
    share_range: Range | None = None
    notes: list[str] = field(default_factory=list)
    learner: sides.Learner | None = None
    """There is one if the links told any sides, so that it can be measured how well they do."""
    odds: Floats | None = None
    """Each account's log-odds of leaning high, where a classifier's scores went into them."""


@dataclass(frozen=True)
class Estimation:
    network: Network
    """With an opinion for everyone, and marks on those that are estimated."""
    found: Inference
    misfit: float | None


def known_in(network: Network) -> Mask:
    """Mark the nodes whose opinion is a label, and neither missing nor an earlier estimate."""
    stated = assumptions_of(network).known
    return ~labelling_of(network).estimated & (True if stated is None else stated)


def completed(network: Network, rule: VoteRule, seed: int) -> Network:
    """Estimate afresh the opinions that a network lacks, or that are of another graph."""
    network = _with_no_position_at(network, rule.threshold)
    record = network.origin.input
    is_stale = record and record["estimate"] == "stale" and labelling_of(network).estimated.any()
    if not (assumptions_of(network).partial or is_stale):
        return network
    plain = without_push(network)
    require_labels(plain)
    share = labelling_of(plain).pinned_share
    filled = estimation_of(plain, share, False, seed, rule).network
    # Its source gives the same again, so a page can still name the command that repeats it.
    notes = (*filled.origin.notes, *[MADE_AFRESH] * bool(is_stale))
    return pushed_like(with_origin(filled, files=network.origin.files, notes=notes), network)


def _with_no_position_at(network: Network, threshold: float) -> Network:
    if (no_position := labelling_of(network).no_position) is None:
        return network
    return varied(network, opinions=np.where(no_position, threshold, network.opinions))


def require_labels(network: Network) -> None:
    if known_in(network).any():
        return
    ours = {*LABEL_COLUMNS, *label_column_names(ESTIMATE_PREFIX + "opinion").values()}
    columns = network.origin.properties.columns
    others = [shown(name) for name in columns if name not in {*ours, "name", "profile"}]
    raise InputError(
        "The sample has no label yet. Fill in the column 'opinion' of the form, or if the "
        "labels stand in another, name it with `opinion=`."
        + (f" The other columns are: {', '.join(others)}." if others else "")
    )


def estimation_of(
    network: Network, share: float | None, expressed: bool, seed: int, rule: VoteRule
) -> Estimation:
    """Infer the opinions that are not known, and if they are `expressed` the innate ones."""
    network = _with_no_position_at(network, rule.threshold)
    is_known = known_in(network)
    changes_opinions = expressed or not is_known.all()
    labelling = replace(
        labelling_of(network),
        estimated=~is_known,
        pinned_share=None if is_known.all() else share,
        estimated_on=signature_of(network) if changes_opinions else None,
    )
    found = Inference(network.opinions)
    if not is_known.all():
        found = _infer(network, labelling, rule.threshold, seed)

    def marked(opinions: Floats) -> Network:
        filled = with_assumptions(network.replace(opinions=opinions), labelling=labelling)
        if changes_opinions and filled.origin.input:
            filled = with_origin(filled, input=filled.origin.input | {"estimate": "current"})
        return filled

    if not expressed:
        return Estimation(marked(found.opinions), found, None)
    resistances = resistances_under(rule.model, network)
    fit = innate_opinions(graph_of(network), resistances, found.opinions, is_known)
    fitted = marked(fit.opinions)
    gaps = (find_status_quo(fitted, rule).settled.opinions - found.opinions)[is_known]
    found = replace(found, notes=[*found.notes, *fit.notes])
    return Estimation(fitted, found, float(np.sqrt((gaps**2).mean())))


def _infer(network: Network, labelling: Labelling, threshold: float, seed: int) -> Inference:
    learner = sides.Learner(network, labelling, threshold, seed)
    known, leanings = learner.known, learner.leanings
    for where, members in (("above", leanings > 0), ("below", leanings < 0)):
        if not members.any() and leanings.any() and is_random(labelling, network.voters):
            return _all_on_one_side(network, labelling, threshold)
        if not members.any():
            raise InputError(
                f"No known account has an opinion {where} {threshold:g}, so one side is missing. "
                "Label some accounts of each side, or check `threshold=` and `opinion_range=`."
            )
    share_range = odds = None
    if is_random(labelling, network.voters) or labelling.scores is not None:
        imputation = Imputation(network, labelling, threshold, learner)
        share_range = imputation.share_range() if imputation.is_random else None
        odds = imputation.odds
    scores = sides.scores(learner.graph, leanings) if odds is None else odds
    u = sides.pinned(scores, leanings, *sides.split_of(network, labelling, share_range, leanings))

    # A typical score gives most of its side's typical opinion, and a faint one stays near neutral.
    typical = float(np.median(np.abs(u[~known & (u != 0)]))) if u[~known].any() else 1.0
    confidence = np.maximum(np.tanh(2 * np.abs(u) / typical), _LEAST_CONFIDENCE) * (u != 0)
    far = np.where(u > 0, leanings[leanings > 0].mean(), leanings[leanings < 0].mean())
    opinions = np.where(known, network.opinions, np.clip(threshold + confidence * far, 0, 1))
    return Inference(opinions, share_range, learner=learner, odds=odds)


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
    return Inference(np.where(known, network.opinions, typical), span, [note])
