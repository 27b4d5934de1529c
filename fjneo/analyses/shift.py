"""shift: how far a budget of stooges can move the median."""

import math
from dataclasses import dataclass
from typing import Unpack

from fjneo.analyses.shared.ask import Ask
from fjneo.analyses.shared.intervals import middle
from fjneo.analyses.shared.intervention import SearchResult
from fjneo.analyses.shared.own_method import AnyMethod
from fjneo.analyses.study.fields import search_fields, typical_of
from fjneo.analyses.study.study import Study
from fjneo.errors import InputError
from fjneo.keywords import SearchKeywords, checks_keywords
from fjneo.network import Network
from fjneo.progress import Progress, silent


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


@checks_keywords
def shift(
    network: Network,
    budget: float,
    *,
    method: AnyMethod = "auto",
    progress: Progress | bool = silent,
    **search: Unpack[SearchKeywords],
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
    progress
        True shows a bar. A function is called with the stage, the amount done, and any total.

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
    if not 0 <= budget < math.inf:
        raise InputError(f"`budget=` is {budget}. Give a number of 0 or more.")
    return shift_of(Study(network, Ask.of("shift", {**search, "method": method}), progress), budget)


def shift_of(study: Study, budget: float) -> ShiftResult:
    attacks = study.best_attacks(study.scenarios(budget=float(budget), direction=study.direction))
    attack, span = typical_of(study, attacks, [each.level_after for each in attacks])
    return ShiftResult(
        budget=budget,
        level=middle([each.level for each in attacks]),
        level_after=attack.level_after,
        range=span,
        **search_fields(study, attack, budget=budget),
    )
