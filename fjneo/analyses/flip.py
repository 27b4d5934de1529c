"""flip: the cheapest stooges that tip the majority."""

from dataclasses import dataclass
from typing import Any, Unpack

from fjneo.analyses.shared.ask import Ask
from fjneo.analyses.shared.intervention import SearchResult
from fjneo.analyses.shared.own_method import AnyMethod
from fjneo.analyses.study.attack import Status
from fjneo.analyses.study.costs import Cost, Leader
from fjneo.analyses.study.fields import search_fields
from fjneo.analyses.study.study import Study
from fjneo.keywords import SearchKeywords, checks_keywords
from fjneo.network import Network
from fjneo.progress import Progress, silent


@dataclass(kw_only=True, eq=False, repr=False)
class FlipResult(SearchResult):
    """The cheapest flip that was found, and a bound on how cheap any could be.

    Over simulations its `cost` is the median, and its stooges are those of a simulation that has
    it.
    """

    analysis: str = "flip"
    """Always "flip"."""
    status: Status
    """How it ended. "not_found" rules nothing out, whereas "impossible" is proved."""
    lower_bound: float | None
    """It is proved that no flip costs less. None if none is possible, or opinions are guessed."""
    gap: float | None
    """The share of `cost` that the lower bound leaves open: 0 if the cost is proved optimal."""
    max_votes: int | None
    """No intervention of this kind wins more votes than this. None if opinions are guessed."""
    leader: Leader
    """The side that leads once opinions settle: "low", "high" or "unclear"."""


@checks_keywords
def flip(
    network: Network,
    *,
    method: AnyMethod = "auto",
    progress: Progress | bool = silent,
    **search: Unpack[SearchKeywords],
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
    progress
        True shows a bar. A function is called with the stage, the amount done, and any total.

    Returns
    -------
    FlipResult
        Its `status`, the `stooges`, their `cost` with its `range`, and any proved `lower_bound`.

    Examples
    --------
    >>> chain = Network([[0, 1, 0], [0, 0, 1], [0, 0, 0]], [0.45, 0.0, 0.9])
    >>> result = flip(chain)
    >>> result.status, result.cost, result.optimal
    ('flipped', 1, True)
    """
    study = Study(network, Ask.of("flip", {**search, "method": method}), progress)
    return FlipResult(**flip_fields(study))


def flip_fields(study: Study) -> dict[str, Any]:
    outcome = study.outcome
    attack, cost, bound = outcome.typical, outcome.cost["cost"], outcome.cost["lower_bound"]
    gap = None if cost is None or bound is None else 1 - bound / cost if cost else 0.0
    own = {"gap": gap, "leader": outcome.leader}
    own |= {"max_votes": None if study.count else attack.max_votes}
    return search_fields(study, attack) | dict(outcome.cost) | own


def cost_of(result: FlipResult) -> Cost:
    return Cost(
        status=result.status, cost=result.cost, lower_bound=result.lower_bound, range=result.range
    )
