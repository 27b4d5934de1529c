"""estimate: an innate opinion for everyone, from the few that are known."""

import time
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from fjneo.analyses.estimate import sides
from fjneo.analyses.estimate.expressed import innate_opinions
from fjneo.analyses.estimate.inference import Inference, infer
from fjneo.analyses.shared.intervals import Rate
from fjneo.analyses.shared.result import PER_NODE, Columns, Result, StoredRun, common_fields
from fjneo.analyses.shared.summary import Summary
from fjneo.analyses.shared.wording import counted, labels, percent, side
from fjneo.arrays import Floats, Mask
from fjneo.errors import InputError
from fjneo.keywords import checks_keywords
from fjneo.network import Network, graph_of
from fjneo.network.keys import Key, as_keys
from fjneo.network.network import telling_values, with_origin
from fjneo.options import ESTIMATE_PREFIX, Model, whole_number
from fjneo.problem.status_quo import find_status_quo
from fjneo.progress import Progress, as_callback, silent

_TO_LABEL = 20


@dataclass(kw_only=True, eq=False, repr=False)
class EstimateResult(Result):
    """An innate opinion for every node. `network` has them, ready for any other analysis."""

    analysis: str = "estimate"
    """Always "estimate"."""
    known: int
    """How many nodes had an opinion to start from."""
    share: float | None
    """The share of the voters whose innate opinion is above the threshold, if any is known."""
    accuracy: Rate | None
    """How often a known node gets its side when it is hidden. None if no side was inferred."""
    unreached: int
    """How many nodes no chain of links joins to a known one."""
    worth_labelling: list[Key]
    """If nobody is known, the ids of about twenty accounts whose opinions would tell the most."""
    misfit: float | None
    """For expressed opinions, the root mean square gap between them and the new equilibrium."""
    is_known: Mask = field(metadata=PER_NODE)
    """Whether each node had an opinion to start from."""
    given: Network = field(metadata=PER_NODE)
    """The network that the estimate started from."""

    _PREFIX = ESTIMATE_PREFIX

    @property
    def opinion(self) -> Floats:
        """Each node's innate opinion, known or estimated."""
        return self.network.opinions

    def _columns(self) -> Columns:
        if not self.known:  # a form to fill in
            blank = np.full(len(self.worth_labelling), np.nan)
            return {"id": as_keys(self.worth_labelling), "opinion": blank, "known": blank == 0}
        # Whatever else the input gave goes along, so that this table can take its place.
        others = telling_values(self.network)
        return {"id": self.network.keys, "opinion": self.opinion, "known": self.is_known} | others

    def _node_properties(self) -> Columns:
        if not self.known:
            raise InputError("Nobody's opinion is known, so there is nothing to write. Label some.")
        return super()._node_properties() | {"opinion": self.opinion, "known": self.is_known}

    def _source(self) -> Network:
        return self.given

    @classmethod
    def _from_run(cls, run: StoredRun, loaded: Network) -> Result:
        """An estimate is quick and has no search, so it is simply made again."""
        names = ("share", "expressed", "seed", "model", "threshold")
        result = estimate(loaded, **{name: run["settings"][name] for name in names})
        result.run = run["id"]
        return result

    def _summary(self) -> Summary:
        if not self.known:
            rows = [
                {"worth labelling": name} for name in labels(self.network, self.worth_labelling)
            ]
            advice = (
                "No opinion is known. Find out those of the well-placed accounts below, "
                "put them in a table with the columns id and opinion, and run this again."
            )
            return Summary([advice], [rows], has_vote=False)
        held = f"{percent(self.share or 0)} of the voters lean to {side(self, 'up')}"
        findings = [f"From {counted(self.known, 'known account')}, we estimate that {held}."]
        if self.settings.get("share") is not None:
            findings = [f"As you asked, {held}."]
        if rate := self.accuracy:
            findings.append(
                f"When known accounts are hidden in turn, "
                f"{rate['estimate']:.0%} get the right side "
                f"(95% interval {rate['low']:.0%} to {rate['high']:.0%})."
            )
        if self.misfit is not None:
            findings.append(
                "The equilibrium of the fitted innate opinions misses the expressed ones "
                f"by {self.misfit:.3g}, as a root mean square."
            )
        findings.append("These are guesses about people. Treat them as sensitive data.")
        return Summary(findings, heading="Where the opinions came from", has_vote=False)


@checks_keywords
def estimate(
    network: Network,
    known: Mapping[Key, float] | None = None,
    *,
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
    share
        The share of the voters above the threshold, if a poll tells it. Without it, the estimated
        share can be off by 0.2, and the cost of a flip depends on it greatly.
    expressed
        Whether the known opinions are settled ones, such as scores of posts. Then this finds the
        innate opinions whose equilibrium comes closest to them.
    seed
        For the order in which known accounts are hidden, to measure the accuracy.
    model
        "generalized" takes the network's resistances; "classic" sets each to 1 / (1 + degree).
    threshold
        The opinion that divides the two sides.
    progress
        True shows a bar. A function is called with the stage, the amount done, and any total.

    Returns
    -------
    EstimateResult
        A `network` with every opinion filled in, and the `accuracy`. If nobody is known, the
        accounts that are `worth_labelling`.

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
    begun = time.perf_counter()
    whole_number("seed", seed, 0)
    if share is not None and not 0 < share < 1:
        raise InputError(f"`share=` is {share}. Give a number between 0 and 1, such as 0.45.")
    if not 0 <= threshold <= 1:
        raise InputError(f"`threshold=` is {threshold}. Give a number from 0 to 1.")
    if known is not None:
        nobody = np.zeros(network.nodes, dtype=bool)
        network = with_origin(network, known=nobody).replace(opinions=known)
    is_known = (
        np.ones(network.nodes, bool) if network.origin.known is None else network.origin.known
    )
    found = Inference(np.where(is_known, network.opinions, threshold))
    if not is_known.any():
        chosen = sides.worth_labelling(sides.undirected(graph_of(network)), _TO_LABEL)
        found.worth_labelling = network.keys[chosen].tolist()
    elif not is_known.all():
        found = infer(network, is_known, threshold, share, seed, progress)
    elif not expressed:
        found.notes.append("Every opinion is known already, so none was changed.")
    observed = found.opinions
    status_quo = find_status_quo(network.replace(opinions=observed), model, threshold, 0.5, "auto")
    if expressed := expressed and bool(is_known.any()):
        progress("Fitting innate opinions", 0, None)
        innate = innate_opinions(status_quo.graph, status_quo.resistances, observed, is_known)
        status_quo = find_status_quo(
            network.replace(opinions=innate), model, threshold, 0.5, "auto"
        )
    gaps = (status_quo.settled.opinions - observed)[is_known]
    fields = common_fields(
        replace(status_quo, begun=begun), share=share, expressed=expressed, seed=seed
    )
    fields["notes"] += found.notes
    del fields["settings"]["quantile"], fields["settings"]["direction"]
    above = status_quo.network.opinions[network.voters] > threshold
    return EstimateResult(
        known=int(is_known.sum()),
        share=float(above.mean()) if is_known.any() else None,
        accuracy=found.accuracy,
        unreached=found.unreached,
        worth_labelling=found.worth_labelling,
        misfit=float(np.sqrt((gaps**2).mean())) if expressed else None,
        is_known=is_known,
        given=network,
        **fields,
    )
