"""estimate: an innate opinion for everyone, from the few that are known."""

import time
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np

from fjneo.analyses.opinions import sides
from fjneo.analyses.opinions.form import sample_form, starter_form, with_larger_sample
from fjneo.analyses.opinions.inference import estimation_of, known_in, require_labels
from fjneo.analyses.opinions.label_checks import LABELS_OWED, LOW_ACCURACY, check_labels
from fjneo.analyses.opinions.scores import share_by_scores
from fjneo.analyses.shared.intervals import Range, Rate
from fjneo.analyses.shared.result import PER_NODE, Columns, Result
from fjneo.analyses.study.fields import fields_of
from fjneo.analyses.study.standing import standing_of
from fjneo.arrays import Floats, Mask
from fjneo.errors import InputError, warn
from fjneo.io.account_lists import FlagRule
from fjneo.io.flag_lists import flagged_if_any
from fjneo.io.output.export import is_picture
from fjneo.io.output.form_writing import save_form
from fjneo.keywords import Flagged, PathLike, checks_keywords
from fjneo.network import Network, assumptions_of, graph_of
from fjneo.network.keys import Key
from fjneo.network.lookups import labelling_of, non_default_values, with_assumptions
from fjneo.network.relabelling import Agreement
from fjneo.notes import Note
from fjneo.options import Model, whole_number
from fjneo.problem.status_quo import find_status_quo
from fjneo.problem.vote import VoteRule
from fjneo.progress import Progress, as_callback, silent

_TO_LABEL = 20


@dataclass(kw_only=True, eq=False, repr=False)
class EstimateResult(Result):
    """An innate opinion for every node. `network` has them, ready for any other analysis."""

    analysis: str = "estimate"
    """Always "estimate"."""
    known: int
    """How many nodes had an opinion to start from."""
    sampled: int
    """How many nodes were sampled at random, to be labelled."""
    unlabelled: int
    """How many of those have no label."""
    owed: int = 0
    """How many voters belong in the random sample, but were not there when it was taken."""
    share: float | None
    """The share of the voters whose innate opinion is above the threshold, if any is known."""
    share_range: Range | None
    """Where that share really lies, at 95%. None unless the labels include a random sample."""
    accuracy: Rate | None
    """How often a known node gets its side when it is hidden. None if no side was inferred."""
    unreached: int
    """How many nodes no chain of links joins to a known one."""
    worth_labelling: list[Key]
    """The ids that `sample` chose. Else, if nobody is known, about twenty that many listen to."""
    misfit: float | None
    """For expressed opinions, the root mean square gap between them and the new equilibrium."""
    agreement: Agreement | None = None
    """Where two tables label the same accounts: how well they agree, and on whom they do not."""
    share_by_scores: float | None = None
    """The share that a classifier's scores alone would give. None unless they added to the
    links."""
    is_known: Mask = field(metadata=PER_NODE)
    """Whether each node had an opinion to start from."""
    form: Columns | None = field(default=None, metadata=PER_NODE)
    """The columns of the table to fill in, if that is what this result is."""

    @property
    def opinion(self) -> Floats:
        """Each node's innate opinion, known or estimated."""
        return self.network.opinions

    def save(self, path: PathLike) -> None:
        """Write the estimate, or the form to fill in, in the format that the name ends in.

        If the file holds a form already, a larger sample adds its rows to that.
        """
        if self.form is None or is_picture(path):
            super().save(path)
        else:
            save_form(self.to_frame(), self.network, path, tops_up="sample" in self.settings)

    def _columns(self) -> Columns:
        if self.form is not None:
            return self.form
        # Whatever else the input gave goes along, so that this table can take its place.
        others = non_default_values(self.network)
        return {"id": self.network.keys, "opinion": self.opinion, "known": self.is_known} | others


@checks_keywords
def estimate(
    network: Network,
    known: Mapping[Key, float] | None = None,
    *,
    sample: int | Literal["owed"] | None = None,
    show_posts: bool | str = False,
    flagged: Flagged | None = None,
    flag_column: str | None = None,
    flag_value: str | None = None,
    flag_above: float | None = None,
    share: float | None = None,
    expressed: bool = False,
    seed: int = 0,
    model: Model = "generalized",
    threshold: float = 0.5,
    progress: Progress | bool = silent,
) -> EstimateResult:
    """Estimate an innate opinion for every node, from those of a few and from the links.

    Linked accounts tend to agree, so each gets the side of the known accounts that it is near. The
    estimates are guesses about people: see their `accuracy`, and treat them as sensitive data.

    Parameters
    ----------
    network
        The graph. Read it with `partial=True`, so that nodes may lack an opinion.
    known
        The known opinions by id, as a dict or a pandas Series. By default those of the network.
    sample
        Sample this many more voters, to be labelled, and estimate nothing yet. The result's
        table lists them after those labelled or sampled before, and its `network` marks them. Any
        voters who are `owed` a label come first. "owed" adds just those, or begins a sample of 100.
    show_posts
        Whether that table also shows a few posts of each account, from the files of edges or
        from a database of posts. A name is that of the column with their text.
    flagged, flag_column, flag_value, flag_above
        Accounts to put on that table as well, outside the sample, as `impact` takes them.
    share
        The share of the voters above the threshold, if a poll tells it. Without it or a random
        sample, the estimated share can be off by 0.2, and the cost of a flip depends on it greatly.
    expressed
        Whether the known opinions are settled ones, such as scores of posts. Then this finds the
        innate opinions whose equilibrium comes closest to them.
    seed
        For the sample, and for the order in which known accounts are hidden to test the estimate.
    model
        "generalized" takes the network's resistances; "classic" sets each to 1 / (1 + degree).
    threshold
        The opinion that divides the two sides.
    progress
        True shows a bar. A function is called with the stage, the amount done, and any total.

    Returns
    -------
    EstimateResult
        A `network` with every opinion filled in, the `accuracy` and the `share_range`. With
        `sample`, or if nobody is known, the accounts that are `worth_labelling`.

    Examples
    --------
    >>> path = Network([[0, 1, 0, 0], [1, 0, 1, 0], [0, 1, 0, 1], [0, 0, 1, 0]], 0.5)
    >>> import warnings
    >>> with warnings.catch_warnings(action="ignore"):  # two known accounts prove nothing
    ...     result = estimate(path, {0: 0.1, 3: 0.9})
    >>> (result.opinion > 0.5).tolist()
    [False, False, True, True]
    """
    progress = as_callback(progress)
    whole_number("seed", seed, 0)
    if share is not None and not 0 < share < 1:
        raise InputError(f"`share=` is {share}. Give a number between 0 and 1, such as 0.45.")
    rule = VoteRule(model, threshold)
    if known is not None:
        nobody = np.zeros(network.nodes, dtype=bool)
        given = known.dropna() if hasattr(known, "dropna") else known
        network = with_assumptions(network, known=nobody).replace(opinions=given)
    earlier, is_known = labelling_of(network), known_in(network)
    if sample is None and (show_posts or flagged is not None):
        raise InputError("`show_posts=True` and `flagged=` add to a sample's form. Give `sample=`.")
    flags = flagged_if_any(network, flagged, FlagRule(flag_column, flag_value, flag_above))
    if sample is None and earlier.sampled.any():
        require_labels(network)
    if sample is None and earlier.scores is not None and not is_known.any():
        raise InputError(
            "Scores are evidence, and only labels can show how far they lean. Take a form to fill "
            "in with `fjneo estimate --sample 100 --output to-label.xlsx`."
        )
    begun = time.perf_counter()
    if sample is not None or not is_known.any():
        if share is not None or expressed:
            raise InputError("Nothing is estimated yet. Leave out `share=` and `expressed=True`.")
        further = flags.mask if flags else np.zeros(network.nodes, dtype=bool)
        result = _to_label(network, is_known, sample, further, show_posts, seed, rule)
    else:
        share = earlier.pinned_share if share is None else share
        result = _estimated(network, share, expressed, seed, rule, progress)
    result.seconds["solve"] = time.perf_counter() - begun
    return result


def _estimated(
    network: Network,
    share: float | None,
    expressed: bool,
    seed: int,
    rule: VoteRule,
    progress: Progress,
) -> EstimateResult:
    progress("Inferring sides", 0, None)
    made, is_known = estimation_of(network, share, expressed, seed, rule), known_in(network)
    fields = _fields(made.network, rule, is_known, share=share, expressed=expressed, seed=seed)
    fields["notes"] += made.found.notes
    checks = None
    if learner := made.found.learner:
        progress("Measuring the accuracy", 0, None)
        labelling = labelling_of(made.network)
        checks = check_labels(
            made.network, labelling, made.found.share_range, made.found.odds, learner
        )
        fields["notes"] += checks.notes
        for note in checks.notes:
            if note.code in (LOW_ACCURACY, LABELS_OWED):
                warn(note)
    if is_known.all() and not expressed:
        fields["notes"].append(
            Note("nothing_to_estimate", "Every opinion is known already, so none was changed.")
        )
    if remade := int(labelling_of(network).estimated.sum()):
        fields["notes"].append(
            Note(
                "estimates_remade",
                "{count:,} opinions of the input were estimates, and were made afresh. If you "
                "label one of those accounts, set its 'known' to true.",
                count=remade,
            )
        )
    scores, odds = labelling_of(network).scores, made.found.odds
    return EstimateResult(
        share=float((made.network.opinions[network.voters] > rule.threshold).mean()),
        share_range=made.found.share_range,
        accuracy=checks.accuracy if checks else None,
        unreached=checks.unreached if checks else 0,
        worth_labelling=[],
        misfit=made.misfit,
        share_by_scores=None
        if odds is None or scores is None
        else share_by_scores(scores, odds, network.voters),
        given=network,
        **fields,
    )


def _to_label(
    network: Network,
    known: Mask,
    sample: int | Literal["owed"] | None,
    flagged: Mask,
    show_posts: bool | str,
    seed: int,
    rule: VoteRule,
) -> EstimateResult:
    marked = network
    asked = {}
    if sample is None:
        chosen = sides.worth_labelling(sides.undirected(graph_of(network)), _TO_LABEL)
        table = starter_form(network, chosen)
    else:
        if sample != "owed":
            whole_number("sample", sample, 1)
        marked, chosen = with_larger_sample(network, known, sample, seed)
        table = sample_form(marked, known, chosen, flagged, show_posts)
        asked = {"sample": sample}
        unlabelled = flagged & ~known & ~labelling_of(marked).sampled
        chosen = np.append(chosen, np.flatnonzero(unlabelled))
    neutral = marked.replace(opinions=np.where(known, network.opinions, rule.threshold))
    earlier = labelling_of(marked)
    labelling = replace(
        earlier, estimated=np.zeros_like(known), pinned_share=None, estimated_on=None
    )
    neutral = with_assumptions(neutral, labelling=labelling)
    fields = _fields(neutral, rule, known, share=None, expressed=False, seed=seed, **asked)
    fields["network"] = with_assumptions(marked, labelling=labelling, known=known, partial=True)
    return EstimateResult(
        share=None,
        share_range=None,
        accuracy=None,
        unreached=0,
        worth_labelling=network.keys[chosen].tolist(),
        misfit=None,
        form=table,
        given=network,
        **fields,
    )


def _fields(network: Network, rule: VoteRule, known: Mask, **settings: object) -> dict[str, Any]:
    status_quo = find_status_quo(network, rule)
    labelling, relabelled = labelling_of(network), assumptions_of(network).relabelled
    return fields_of(network, status_quo, [standing_of(status_quo)]) | {
        "settings": {"model": rule.model, "threshold": rule.threshold, **settings},
        "known": int(known.sum()),
        "sampled": int(labelling.sampled.sum()),
        "unlabelled": int(np.sum(labelling.sampled & ~known)),
        "owed": int(labelling.owed(network.voters & ~known).sum()),
        "is_known": known,
        "agreement": relabelled and relabelled.agreement(network.keys, rule.threshold),
    }
