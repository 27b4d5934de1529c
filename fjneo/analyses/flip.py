"""flip: the cheapest stooges that tip the majority."""

import math
from dataclasses import dataclass
from typing import Unpack

from fjneo.analyses.shared.ask import Ask
from fjneo.analyses.shared.intervention import SearchResult
from fjneo.analyses.shared.own_method import AnyMethod
from fjneo.analyses.shared.prices import Price, Status
from fjneo.analyses.shared.searching import (
    new_search,
    run_method,
    verified_outcome,
)
from fjneo.analyses.shared.wording import (
    cost_unit,
    counted,
    counts_accounts,
    number,
    price,
    rests_on_estimate,
    side,
)
from fjneo.arrays import Mask
from fjneo.errors import FJError, warn
from fjneo.keywords import MethodKeywords, checks_keywords
from fjneo.network import Network
from fjneo.notes import Note
from fjneo.options import Direction, Effort, Intervention, Model, Norm
from fjneo.problem.costs import SLACK, TIE
from fjneo.problem.effort import Workload
from fjneo.problem.reduction import to_normal_form
from fjneo.problem.search import Search
from fjneo.problem.settings import Settings
from fjneo.problem.status_quo import StatusQuo, find_status_quo
from fjneo.problem.vote import VoteRule
from fjneo.progress import Progress, as_callback, silent
from fjneo.proofs.lower_bound import counting_bound, rounded_up
from fjneo.proofs.opinion_limits import opinion_limits

_WEAK_BOUND = 10  # a bound this many times below the cost is not worth quoting as a range


def says_little(bound: float, cost: float) -> bool:
    return bound * _WEAK_BOUND < cost


@dataclass(kw_only=True, eq=False, repr=False)
class FlipResult(SearchResult):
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

    def _lacks_a_flip(self) -> bool:
        return self.cost is None

    def _findings(self) -> list[str]:
        goal = "tip the majority" if self.quantile == 0.5 else "win the vote"
        if rests_on_estimate(self):
            return self._findings_on_an_estimate(goal)
        if self.status == "already_flipped":
            return [f"That vote is already won for {side(self)}, with no stooge."]
        if self.status == "impossible":
            most = counted(self.max_votes or 0, "vote")
            return [
                f"It cannot be flipped. However many stooges of this kind there were, {side(self)} "
                f"would get at most {most}, and it needs {self.votes_needed:,}."
            ]
        least = self.lower_bound or 0
        cost = self.cost
        if cost is None:
            bound = f" None can cost less than {number(least)}." if least else ""
            return [f"The method {self.method} found no flip, though none is ruled out.{bound}"]
        in_accounts = counts_accounts(self)
        least = max(least, int(in_accounts))
        amount = counted(cost, "account") if in_accounts else number(cost)
        span = f"between {number(least)} and" if not self.optimal else "exactly"
        span = "at most" if says_little(least, cost) else span
        size = f"{span} {amount} to {goal} to {side(self)}"
        if in_accounts:
            enough = f"{amount} {'is' if cost == 1 else 'are'} enough."
            too_few = f" Fewer than {number(least)} are not." * (least > 1)
            lines = [f"It takes {size}.", enough + too_few]
        else:
            enough = f"{amount} is enough, spent on {counted(len(self.stooges), 'account')}."
            too_little = f" Less than {number(least)} is not." * (least > 0)
            lines = [f"It costs {size}, {cost_unit(self.norm)}.", enough + too_little]
        if says_little(least, cost) or (in_accounts and least == 1 < cost):
            lines[1] += " A cleverer attacker may need fewer."
        return lines

    def _findings_on_an_estimate(self, goal: str) -> list[str]:
        outcome = f"no way was found to {goal} to {side(self)}"
        if self.status == "already_flipped":
            outcome = f"that vote is already won for {side(self)}"
        elif self.cost is not None:
            outcome = f"it takes {price(self, self.cost)} to {goal} to {side(self)}"
        return [
            f"On these estimated opinions, {outcome}.",
            "The real community may be far easier to tip, and even the leader may differ.",
        ]


@checks_keywords
def flip(
    network: Network,
    *,
    method: AnyMethod = "auto",
    norm: Norm = "l0",
    intervention: Intervention = "resistance",
    model: Model = "generalized",
    threshold: float = 0.5,
    quantile: float = 0.5,
    direction: Direction = "auto",
    seed: int = 0,
    effort: Effort = "normal",
    time_limit: float | None = None,
    progress: Progress | bool = silent,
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
        are from Ristache, Spaeh and Tsourakakis, "Countering Election Sway". Or give your own
        `function(network, question)`, which returns ids in order, or stooges as in `whatif`.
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
        True shows a bar. A function is called with the stage, the amount done, and any total.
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
    vote = VoteRule(model, threshold, quantile, direction)
    ask = Ask(vote, intervention, norm, method, Settings(seed, effort, time_limit, **tuning))
    return flip_of(network, ask, as_callback(progress))


def flip_of(network: Network, ask: Ask, progress: Progress = silent) -> FlipResult:
    return flip_from(find_status_quo(network, ask.vote), ask, progress)


def flip_from(
    status_quo: StatusQuo,
    ask: Ask,
    progress: Progress = silent,
    start: Mask | None = None,
    workload: Workload | None = None,
) -> FlipResult:
    """Find the cheapest flip of a vote that is already set up, in place of the ask's own.

    `start` holds the stooges of a similar problem, which the default search repairs first.
    """
    reduction = to_normal_form(status_quo, ask.intervention, ask.norm)
    search = new_search(reduction, ask, progress)
    search.workload = workload or search.workload
    search.start = None if start is None or not start.any() else start[reduction.original_node]
    problem = reduction.problem
    vote = status_quo.vote
    given = None
    status: Status = "already_flipped"
    if not vote.won(status_quo.settled):
        status = "impossible"
        if search.ceiling.votes >= problem.needed:
            if search.workload.seeks_a_bound:
                by_counting = counting_bound(problem, opinion_limits(search))
                search.lower_bound = rounded_up(problem, by_counting)
            given = run_method(reduction, search, ask.method)
            status = "not_found" if search.best is None and given is None else "flipped"
    after, fields = verified_outcome(reduction, search, ask.method, given)
    if status == "flipped" and not vote.won(after):
        raise FJError(
            "The answer failed its final check, so none is reported. Try another `seed=`."
        )
    if status in ("impossible", "not_found"):
        fields["cost"] = None
    cost = fields["cost"]
    bound = None
    if ask.norm == "l1" and status_quo.settled.closed_groups:
        search.lower_bound = 0.0  # a closed group can be led at a cost as near 0 as one likes
    if status != "impossible":
        bound = _checked_bound(search, cost, fields["notes"])
    gap = _gap(cost, bound)
    return FlipResult(
        **fields,
        status=status,
        lower_bound=bound,
        gap=gap,
        optimal=gap is not None and gap == 0,
        max_votes=search.ceiling.votes,
    )


def _gap(cost: float | None, bound: float | None) -> float | None:
    """Return the share of the cost that the bound leaves open."""
    if cost is None or bound is None:
        return None
    if cost == 0:
        return 0.0
    return 1 - bound / cost


def _checked_bound(search: Search, cost: float | None, notes: list[str]) -> float | None:
    """Return the search's lower bound, unless the flip refutes it.

    A bound above the cost of a verified flip is false, and then nothing is proved.
    """
    bound = search.lower_bound
    if cost is not None and bound > cost * (1 + SLACK):
        notes.append(
            Note(
                "bound_refuted",
                "The lower bound {bound:g} is refuted by a flip of cost {cost:g}, and is dropped. "
                "The flip is verified, but a cheaper one may exist. This is a fault in fjneo, and "
                "not in your input.",
                bound=bound,
                cost=cost,
            )
        )
        warn(notes[-1])
        bound = 0.0
    if cost is not None and cost <= bound * (1 + TIE):
        return cost
    if math.isinf(bound):
        return None
    return int(bound) if search.problem.whole_costs else bound


def price_of(result: FlipResult) -> Price:
    return Price(status=result.status, cost=result.cost, lower_bound=result.lower_bound)


def cost_of(result: FlipResult) -> float:
    return math.inf if result.cost is None else result.cost
