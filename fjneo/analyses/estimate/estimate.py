"""estimate: an innate opinion for everyone, from the few that are known."""

import time
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from fjneo.analyses.estimate import sides
from fjneo.analyses.estimate.expressed import innate_opinions
from fjneo.analyses.estimate.form import sample_form, starter_form, with_larger_sample
from fjneo.analyses.estimate.inference import Inference, infer
from fjneo.analyses.shared.intervals import Range, Rate
from fjneo.analyses.shared.result import PER_NODE, Columns, Result, StoredRun, common_fields
from fjneo.analyses.shared.summary import Summary
from fjneo.analyses.shared.wording import counted, labels, percent, side
from fjneo.arrays import Floats, Mask
from fjneo.errors import InputError, warn
from fjneo.io.flag_lists import find_flagged
from fjneo.io.ingest.label_columns import LABEL_COLUMNS, label_column_names
from fjneo.io.output.export import is_picture
from fjneo.io.output.form_writing import save_form
from fjneo.keywords import Flagged, PathLike, checks_keywords
from fjneo.network import Network, graph_of, premises_of
from fjneo.network.keys import Key, shown
from fjneo.network.label_words import steps_between
from fjneo.network.labelling import Labelling
from fjneo.network.lookups import labelling_of, non_default_values, with_origin, with_premises
from fjneo.network.relabelling import Agreement
from fjneo.network.staleness import signature_of
from fjneo.notes import Note
from fjneo.options import ESTIMATE_PREFIX, Model, whole_number
from fjneo.problem.status_quo import StatusQuo, find_status_quo
from fjneo.problem.vote import VoteRule
from fjneo.progress import Progress, as_callback, silent

_TO_LABEL = 20
_NAMED = 30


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
    is_known: Mask = field(metadata=PER_NODE)
    """Whether each node had an opinion to start from."""
    given: Network = field(metadata=PER_NODE)
    """The network that the estimate started from."""
    form: Columns | None = field(default=None, metadata=PER_NODE)
    """The columns of the table to fill in, if that is what this result is."""

    _BINDS = frozenset()  # it only supplies the opinions

    @property
    def opinion(self) -> Floats:
        """Each node's innate opinion, known or estimated."""
        return self.network.opinions

    @property
    def _is_form(self) -> bool:
        return self.form is not None

    def save(self, path: PathLike) -> None:
        """Write the estimate, or the form to fill in, in the format that the name ends in.

        If the file holds a form already, a larger sample adds its rows to that.
        """
        if self.form is None or is_picture(path):
            super().save(path)
        else:
            save_form(self.to_frame(), self.network, path, tops_up="sample" in self.settings)

    def _preface(self) -> list[str]:
        return [] if self._is_form else super()._preface()

    def _columns(self) -> Columns:
        if self.form is not None:
            return self.form
        # Whatever else the input gave goes along, so that this table can take its place.
        others = non_default_values(self.network)
        return {"id": self.network.keys, "opinion": self.opinion, "known": self.is_known} | others

    def _node_properties(self) -> Columns:
        if self._is_form:
            raise InputError(
                "These accounts are still to be labelled, so there is nothing to write. "
                "Save them with `output=`, fill in their opinions, and give that table as `nodes=`."
            )
        own: Columns = {"opinion": self.opinion, "known": self.is_known}
        return super()._node_properties() | own | labelling_of(self.network).columns()

    def _source(self) -> Network:
        return self.given

    @classmethod
    def _from_run(cls, run: StoredRun, loaded: Network) -> Result:
        """Make the estimate again, which is quick and has no search."""
        names = ("share", "expressed", "seed", "model", "threshold")
        result = estimate(loaded, **{name: run["settings"][name] for name in names})
        result.run = run["id"]
        return result

    def _summary(self) -> Summary:
        if self._is_form:
            names = labels(self.network, self.worth_labelling)
            return Summary(self._advice(), [[{"to label": each} for each in names]], has_vote=False)
        held = f"{percent(self.share or 0)} of the voters lean to {side(self, 'up')}"
        findings = [f"From {counted(self.known, 'known account')}, we estimate that {held}."]
        if self.settings.get("share") is not None:
            findings = [f"As you asked, {held}."]
        if (span := self.share_range) and self.share in (0, 1):
            missing = side(self, "down" if self.share else "up")
            most = percent(1 - span["low"] if self.share else span["high"])
            findings = [
                f"No labelled account leans to {missing}. Going by the random sample, that side "
                f"has at most {most} of the voters (at 95%)."
            ]
        elif span:
            findings.append(
                f"Going by the random sample, that share is from {percent(span['low'])} "
                f"to {percent(span['high'])} (a 95% range)."
            )
        if self.unlabelled:
            findings.append(
                f"{self.unlabelled:,} of the {self.sampled:,} sampled accounts have no label. "
                "Ranges allow for them to be on either side, so labelling them would narrow those."
            )
        if self.owed:
            findings.append(
                f"Label {counted(self.owed, 'more account')}, to bring the sample up to date: "
                f"give `fjneo estimate` the option --sample {self.owed}, and your form as --output."
            )
        if rate := self.accuracy:
            findings.append(
                f"When known accounts are hidden in turn, "
                f"{rate['estimate']:.0%} get the right side "
                f"(95% interval {rate['low']:.0%} to {rate['high']:.0%})."
            )
        findings += self._on_agreement()
        if self.misfit is not None:
            findings.append(
                "The equilibrium of the fitted innate opinions misses the expressed ones "
                f"by {self.misfit:.3g}, as a root mean square."
            )
        findings.append("These are guesses about people. Treat them as sensitive data.")
        return Summary(findings, heading="Where the opinions came from", has_vote=False)

    def _on_agreement(self) -> list[str]:
        if not (found := self.agreement):
            return []
        kappa = "" if found["kappa"] is None else f", and Cohen's kappa is {found['kappa']:.2f}"
        sentences = [
            f"Two tables label {counted(found['compared'], 'account')} both. They put "
            f"{percent(found['same_side'])} on the same side{kappa}. The later table counts."
        ]
        if conflicts := labels(self.network, found["conflicts"]):
            more = f", and {len(conflicts) - _NAMED:,} more" * (len(conflicts) > _NAMED)
            sentences.append(f"They differ on {', '.join(conflicts[:_NAMED])}{more}.")
        return sentences

    def _advice(self) -> list[str]:
        if "sample" not in self.settings:
            return [
                "No opinion is known. The accounts below are well placed, so their labels tell "
                "who is on which side. Only a random sample tells how large each side is, "
                "and that matters most: `fjneo estimate --sample 100 --output to-label.xlsx`."
            ]
        steps = list(steps_between(self.sides))
        sampled = self.network.keys[labelling_of(self.network).sampled].tolist()
        flagged = len({*self.worth_labelling} - {*sampled})
        advice = [
            f"We sampled {counted(len(self.worth_labelling) - flagged, 'voter')} at random. "
            f"The sample now has {self.sampled:,}, of which {self.unlabelled:,} are still to be "
            "labelled.",
            "In the saved table, fill in each opinion from what the account says in public: "
            f"{', '.join(steps[:-1])} or {steps[-1]}. A bare side, as 0 or 1, will do. "
            "Then give that table to `fjneo estimate --nodes`.",
            "If nobody can label an account, leave its opinion blank and keep its row. "
            "Do not put another in its place.",
        ]
        if flagged:
            advice.insert(1, f"The table also has {counted(flagged, 'flagged account')} to label.")
        if self.owed:
            advice.append(
                f"The sample still lacks {counted(self.owed, 'account')} that it is owed."
            )
        return advice


@checks_keywords
def estimate(
    network: Network,
    known: Mapping[Key, float] | None = None,
    *,
    sample: int | None = None,
    show_posts: bool = False,
    flagged: Flagged | None = None,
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
        voters who are `owed` a label come first.
    show_posts
        Whether that table also shows a few posts of each account, from the files of edges or
        from a database of posts.
    flagged, flag_above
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
        network = with_premises(network, known=nobody).replace(opinions=given)
    earlier = labelling_of(network)
    stated = premises_of(network).known
    is_known = ~earlier.estimated & (True if stated is None else stated)
    if show_posts and sample is None:
        raise InputError("`show_posts=True` adds posts to the form of a sample. Give `sample=`.")
    if sample is None and flagged is not None:
        warn("`flagged=` makes no difference here, since only `sample=` makes a form.")
    if flagged is None and flag_above is not None:
        raise InputError("`flag_above=` describes flagged accounts. Give `flagged=`.")
    if sample is None and earlier.sampled.any() and not is_known.any():
        raise InputError(
            "The sample has no label yet. Fill in the column 'opinion' of the form, or if the "
            f"labels stand in another, name it with `opinion=`.{_further_columns(network)}"
        )
    if sample is not None or not is_known.any():
        for idle in ["`share=`"] * (share is not None) + ["`expressed=True`"] * expressed:
            warn(f"{idle} makes no difference here, since nothing is estimated yet.")
        further = np.zeros(network.nodes, dtype=bool)
        if flagged is not None:
            further = find_flagged(network, flagged, flag_above).mask
        return _to_label(network, is_known, sample, further, show_posts, seed, rule)
    share = earlier.pinned_share if share is None else share
    return _estimated(network, is_known, share, expressed, seed, rule, progress)


def _estimated(
    network: Network,
    is_known: Mask,
    share: float | None,
    expressed: bool,
    seed: int,
    rule: VoteRule,
    progress: Progress,
) -> EstimateResult:
    """Infer the opinions that are not known, and if they are `expressed` the innate ones."""
    begun = time.perf_counter()
    earlier = labelling_of(network)
    changes_opinions = expressed or not is_known.all()
    labelling = replace(
        earlier,
        estimated=~is_known,
        pinned_share=None if is_known.all() else share,
        estimated_on=signature_of(network) if changes_opinions else None,
    )
    found = Inference(network.opinions)
    if not is_known.all():
        found = infer(network, labelling, rule.threshold, seed, progress)
    elif not expressed:
        found.notes.append(
            Note("nothing_to_estimate", "Every opinion is known already, so none was changed.")
        )
    if earlier.estimated.any():
        found.notes.append(
            Note(
                "estimates_remade",
                "{count:,} opinions of the input were estimates, and were made afresh. If you "
                "label one of those accounts, set its 'known' to true.",
                count=int(earlier.estimated.sum()),
            )
        )

    def settled(opinions: Floats) -> StatusQuo:
        marked = with_premises(network.replace(opinions=opinions), labelling=labelling)
        if changes_opinions and marked.origin.input:
            marked = with_origin(marked, input=marked.origin.input | {"estimate": "current"})
        return replace(find_status_quo(marked, rule), begun=begun)

    status_quo = settled(found.opinions)
    misfit = None
    if expressed:
        progress("Fitting innate opinions", 0, None)
        fit = innate_opinions(status_quo.graph, status_quo.resistances, found.opinions, is_known)
        status_quo = settled(fit.opinions)
        found.notes += fit.notes
        gaps = (status_quo.settled.opinions - found.opinions)[is_known]
        misfit = float(np.sqrt((gaps**2).mean()))
    fields = _fields(status_quo, is_known, share=share, expressed=expressed, seed=seed)
    fields["notes"] += found.notes
    return EstimateResult(
        share=float((status_quo.network.opinions[network.voters] > rule.threshold).mean()),
        share_range=found.share_range,
        accuracy=found.accuracy,
        unreached=found.unreached,
        worth_labelling=[],
        misfit=misfit,
        given=network,
        **fields,
    )


def _further_columns(network: Network) -> str:
    ours = {
        *LABEL_COLUMNS,
        *label_column_names(ESTIMATE_PREFIX + "opinion").values(),
        "name",
        "profile",
    }
    names = [shown(name) for name in network.origin.properties.columns if name not in ours]
    return f" The other columns are: {', '.join(names)}." if names else ""


def _to_label(
    network: Network,
    known: Mask,
    sample: int | None,
    flagged: Mask,
    show_posts: bool,
    seed: int,
    rule: VoteRule,
) -> EstimateResult:
    marked = network
    asked = {}
    if sample is None:
        chosen = sides.worth_labelling(sides.undirected(graph_of(network)), _TO_LABEL)
        table = starter_form(network, chosen)
    else:
        whole_number("sample", sample, 1)
        marked, chosen = with_larger_sample(network, known, sample, seed)
        table = sample_form(marked, known, chosen, flagged, show_posts)
        asked = {"sample": sample}
        unlabelled = flagged & ~known & ~labelling_of(marked).sampled
        chosen = np.append(chosen, np.flatnonzero(unlabelled))
    neutral = marked.replace(opinions=np.where(known, network.opinions, rule.threshold))
    earlier = labelling_of(marked)
    labelling = Labelling(np.zeros_like(known), earlier.sampled, sample=earlier.sample)
    neutral = with_premises(neutral, labelling=labelling)
    status_quo = find_status_quo(neutral, rule)
    fields = _fields(status_quo, known, share=None, expressed=False, seed=seed, **asked)
    fields["network"] = with_premises(marked, labelling=labelling, known=known, partial=True)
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


def _fields(status_quo: StatusQuo, known: Mask, **settings: object) -> dict[str, Any]:
    fields = common_fields(status_quo, **settings)
    labelling = labelling_of(status_quo.network)
    voters = status_quo.network.voters
    sampled, relabelled = labelling.sampled, premises_of(status_quo.network).relabelled
    del fields["settings"]["quantile"], fields["settings"]["direction"]
    return fields | {
        "known": int(known.sum()),
        "sampled": int(sampled.sum()),
        "unlabelled": int(np.sum(sampled & ~known)),
        "owed": int(labelling.owed(voters & ~known).sum()),
        "is_known": known,
        "agreement": relabelled
        and relabelled.agreement(status_quo.network.keys, status_quo.vote.threshold),
    }
