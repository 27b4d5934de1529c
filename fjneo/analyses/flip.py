"""flip: the cheapest stooges that tip the majority."""

import math
import warnings
from dataclasses import dataclass
from typing import Literal, Unpack

from fjneo.analyses.shared.intervention import InterventionResult
from fjneo.analyses.shared.searching import (
    new_search,
    run_method,
    verified_outcome,
)
from fjneo.analyses.shared.summary import Summary
from fjneo.analyses.shared.wording import counted, number
from fjneo.errors import FJError, FJWarning
from fjneo.keywords import MethodKeywords, checks_keywords
from fjneo.network import Network
from fjneo.options import Direction, Effort, Intervention, MethodName, Model, Norm
from fjneo.problem.costs import SLACK, TIE
from fjneo.problem.reduction import to_normal_form
from fjneo.problem.search import Search
from fjneo.problem.settings import Settings
from fjneo.problem.status_quo import find_status_quo
from fjneo.progress import Progress, silent
from fjneo.proofs.lower_bound import counting_bound, rounded_up
from fjneo.proofs.opinion_limits import opinion_limits

Status = Literal["flipped", "already_flipped", "not_found", "impossible"]


@dataclass(kw_only=True, eq=False, repr=False)
class FlipResult(InterventionResult):
    """The cheapest flip that was found, and a bound on how cheap any could be."""

    analysis: str = "flip"
    """Always "flip"."""
    status: Status
    """How it ended. "not_found" rules nothing out, whereas "impossible" is proved."""
    lower_bound: float | None
    """It is proved that no flip costs less. None if no flip is possible."""
    gap: float | None
    """The share of `cost` that the lower bound leaves open: 0 if the cost is proved optimal."""
    max_votes: int | None
    """No intervention of this kind wins more votes than this, whatever it costs."""

    def _run_properties(self) -> dict[str, object]:
        return super()._run_properties() | {"lower_bound": self.lower_bound, "outcome": self.status}

    def _summary(self) -> Summary:
        return self._summary_with(self._finding())

    def _finding(self) -> str:
        if self.status == "already_flipped":
            return "That vote is already won, with no stooge."
        if self.status == "impossible":
            most = counted(self.max_votes or 0, "vote")
            return f"It cannot be flipped: no intervention of this kind wins more than {most}."
        least = self.lower_bound
        bound = "" if least is None else f" No flip can cost less than {number(least)}."
        if self.status == "not_found":
            return f"The method {self.method} found no flip, though none is ruled out.{bound}"
        proof = " That is proved optimal." if self.optimal else f" That is the best found.{bound}"
        return f"{self._spending()} would tip it, to {counted(self.votes_after, 'vote')}.{proof}"


@checks_keywords
def flip(
    network: Network,
    *,
    method: MethodName = "auto",
    norm: Norm = "l0",
    intervention: Intervention = "resistance",
    model: Model = "generalized",
    threshold: float = 0.5,
    quantile: float = 0.5,
    direction: Direction = "auto",
    seed: int = 0,
    effort: Effort = "normal",
    time_limit: float | None = None,
    progress: Progress = silent,
    **tuning: Unpack[MethodKeywords],
) -> FlipResult:
    """Find the cheapest stooges that tip the majority, and a bound on how cheap any could be.

    A stooge is an account whose behaviour an attacker has changed.

    Parameters
    ----------
    network
        The graph, with each node's innate opinion and resistance.
    method
        "auto" is the strongest search, and "exact" is branch and bound for small graphs. The others
        are from Ristache, Spaeh and Tsourakakis, "Countering Election Sway".
    norm
        "l0" counts the stooges. "l1" lets a resistance move part of the way, and adds up the moves.
    intervention
        What a stooge changes: how much it resists others, its own innate opinion, or both.
    model
        "generalized" takes the network's resistances; "classic" sets each to 1 / (1 + degree).
    threshold, quantile, direction
        The vote: it is won when this quantile of the voters' settled opinions passes the threshold
        in this direction. "auto" is down if the upward vote is won already, and else up.
    seed, effort
        The same seed gives the same answer. More effort searches longer, and proves more.
    time_limit
        After this many seconds, or at Ctrl-C, the best verified answer so far is returned.
    progress
        Called now and then with the stage, how much of it is done, and the total or None.
    **tuning
        Settings of the paper's methods: `phi` for greedy, `pivots` for centrality, and `tau`,
        `huber_c`, `epsilon`, `optimiser`, `step`, `iterations`, `beta1` and `beta2` for the others.

    Returns
    -------
    FlipResult
        Its `status`, the `stooges`, their `cost`, and a proved `lower_bound` on any flip's cost.

    Examples
    --------
    >>> chain = Network([[0, 1, 0], [0, 0, 1], [0, 0, 0]], [0.45, 0.0, 0.9])
    >>> result = flip(chain)
    >>> result.status, result.cost, result.optimal
    ('flipped', 1, True)
    """
    status_quo = find_status_quo(network, model, threshold, quantile, direction)
    reduction = to_normal_form(status_quo, intervention, norm)
    search = new_search(reduction, method, Settings(seed, effort, time_limit, **tuning), progress)
    problem, vote = reduction.problem, status_quo.vote
    status: Status = "already_flipped"
    if not vote.won(status_quo.settled):
        status = "impossible"
        if search.ceiling.votes >= problem.needed:
            search.lower_bound = rounded_up(
                problem, counting_bound(problem, opinion_limits(search))
            )
            run_method(search, method)
            status = "not_found" if search.best is None else "flipped"
    after, fields = verified_outcome(reduction, search, method)
    if status == "flipped" and not vote.won(after):
        raise FJError(
            "The answer failed its final check, so none is reported. Try another `seed=`."
        )
    if status in ("impossible", "not_found"):
        fields["cost"] = None
    cost, bound = fields["cost"], None
    if norm == "l1" and status_quo.settled.closed_groups:
        search.lower_bound = 0.0  # a closed group can be led at a cost as near 0 as one likes
    if status != "impossible":
        bound = _checked_bound(search, cost, fields["notes"])
    gap = None if cost is None or bound is None else 1 - bound / cost if cost else 0.0
    return FlipResult(
        **fields,
        status=status,
        lower_bound=bound,
        gap=gap,
        optimal=gap is not None and gap == 0,
        max_votes=search.ceiling.votes,
    )


def _checked_bound(search: Search, cost: float | None, notes: list[str]) -> float | None:
    """A bound above the cost of a verified flip is false, and then nothing is proved."""
    bound = search.lower_bound
    if cost is not None and bound > cost * (1 + SLACK):
        notes.append(
            f"The lower bound {bound:g} is refuted by a flip of cost {cost:g}, and is dropped. "
            "The flip is verified, but a cheaper one may exist. Please report this as a fault."
        )
        warnings.warn(notes[-1], FJWarning, stacklevel=4)
        bound = 0.0
    if cost is not None and cost <= bound * (1 + TIE):
        return cost
    if math.isinf(bound):
        return None
    return int(bound) if search.problem.whole_costs else bound
