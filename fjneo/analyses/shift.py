"""shift: how far a budget of stooges can move the median."""

import math
from dataclasses import dataclass
from typing import Unpack

from fjneo.analyses.shared.ask import Ask
from fjneo.analyses.shared.intervention import SearchResult
from fjneo.analyses.shared.own_method import AnyMethod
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
    rests_on_estimate,
)
from fjneo.errors import FJError, InputError
from fjneo.keywords import MethodKeywords, checks_keywords
from fjneo.network import Network
from fjneo.options import Direction, Effort, Intervention, Model, Norm
from fjneo.problem.costs import SLACK
from fjneo.problem.reduction import to_normal_form
from fjneo.problem.settings import Settings
from fjneo.problem.status_quo import find_status_quo
from fjneo.problem.vote import VoteRule
from fjneo.progress import Progress, as_callback, silent


@dataclass(kw_only=True, eq=False, repr=False)
class ShiftResult(SearchResult):
    """The stooges that were found to move the median furthest within a budget."""

    analysis: str = "shift"
    """Always "shift"."""
    budget: float
    """The most that the stooges were allowed to cost, in the norm."""
    level: float
    """What shift moves, before: the median, or at another quantile the deciding voter's opinion."""
    level_after: float
    """The median, or at another quantile the deciding voter's opinion, with the stooges."""

    def _findings(self) -> list[str]:
        what = "median" if self.quantile == 0.5 else f"quantile {self.quantile:g}"
        spent = counted(len(self.stooges), "stooge")
        if not counts_accounts(self):
            spent += f", costing {number(self.cost or 0)} {cost_unit(self.norm)},"
        return [
            f"Within a budget of {number(self.budget)}, {spent} would move the {what} opinion "
            f"from {self.level:.4f} to {self.level_after:.4f}.",
            "It is proved that no others move it further."
            if self.optimal and not rests_on_estimate(self)
            else "That is the best that we found. Others may move it further.",
        ]


@checks_keywords
def shift(
    network: Network,
    budget: float,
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
) -> ShiftResult:
    """Find the stooges that move the median opinion, or a quantile, furthest within a budget.

    A stooge is an account whose behaviour an attacker has changed.

    Parameters
    ----------
    network
        The graph, with each node's innate opinion and resistance.
    budget
        The most that the stooges may cost. By default that is their number.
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
    ShiftResult
        The `stooges`, their `cost`, and the median before and after as `level` and `level_after`.

    Examples
    --------
    >>> chain = Network([[0, 1, 0], [0, 0, 1], [0, 0, 0]], [0.45, 0.0, 0.9])
    >>> round(shift(chain, budget=1).median_after, 6)
    0.9
    """
    progress = as_callback(progress)
    if not 0 <= budget < math.inf:
        raise InputError(f"`budget=` is {budget}. Give a number of 0 or more.")
    vote = VoteRule(model, threshold, quantile, direction)
    ask = Ask(vote, intervention, norm, method, Settings(seed, effort, time_limit, **tuning))
    status_quo = find_status_quo(network, vote)
    reduction = to_normal_form(status_quo, intervention, norm, float(budget))
    search = new_search(reduction, ask, progress)
    problem = reduction.problem
    affordable = problem.costs * (norm == "l0") <= budget * (1 + SLACK)
    search.proved = not (problem.movable & affordable).any()
    given = None if search.proved else run_method(reduction, search, method)
    after, fields = verified_outcome(reduction, search, method, given)
    if fields["cost"] > budget * (1 + 2 * SLACK):
        raise FJError(
            "The answer failed its final check, so none is reported. Try another `seed=`."
        )
    fields["settings"]["budget"] = budget
    return ShiftResult(
        **fields,
        budget=budget,
        optimal=search.proved,
        level=status_quo.vote.level(status_quo.settled.opinions),
        level_after=status_quo.vote.level(after.opinions),
    )
