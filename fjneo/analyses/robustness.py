"""robustness: how the findings hold up on noisy copies of the graph."""

import math
from dataclasses import dataclass, field, replace
from typing import TypedDict, Unpack

import numpy as np

from fjneo.analyses.shared.ask import Ask, Noise
from fjneo.analyses.shared.intervals import Range, Rate, median_interval, middle, rate_of, wilson
from fjneo.analyses.shared.intervention import Stooge
from fjneo.analyses.shared.ranking import TOP
from fjneo.analyses.shared.result import PER_NODE, Columns, Result
from fjneo.analyses.study.attack import Attack, Status
from fjneo.analyses.study.costs import Leader, Outcome
from fjneo.analyses.study.fields import common_fields, stooges_of
from fjneo.analyses.study.scenario import NamedStooges, Scenario
from fjneo.analyses.study.study import USUAL_SAMPLES, Doubt, Study, doubt_in
from fjneo.arrays import Floats
from fjneo.keywords import AuditKeywords, checks_keywords
from fjneo.network import Network
from fjneo.network.keys import Key
from fjneo.progress import Progress, silent


class CostSpread(TypedDict):
    """Percentiles of the cost, and an interval for its median: of 95%, from six copies on."""

    min: float
    p5: float
    median: float
    p95: float
    max: float
    median_low: float
    median_high: float


class ChosenShare(TypedDict):
    id: Key
    chosen: float


@dataclass(kw_only=True, eq=False, repr=False)
class RobustnessResult(Result):
    """A flip, and what became of it on noisy copies. Any simulations serve as those copies."""

    analysis: str = "robustness"
    """Always "robustness"."""
    samples: int
    """How many noisy copies were simulated."""
    noise: Noise
    """How the copies differ: the `opinion_noise`, `resistance_noise` and `drop_edges` asked for."""
    status: Status
    """How the search for a flip ended, as `flip` gives it."""
    cost: float | None
    """The cost of that flip, or None."""
    lower_bound: float | None = None
    """It is proved that no flip of the graph as given costs less."""
    range: Range | None = None
    """The range of that cost."""
    stooges: list[Stooge]
    """The stooges of that flip."""
    flips_by_itself: Rate
    """The share of the copies in which the vote is won with no stooge."""
    stooges_still_flip: Rate | None
    """The share of the copies in which `stooges` win the vote. None if there are no stooges."""
    no_flip_found: Rate
    """The share of the copies in which the search found no flip."""
    cost_spread: CostSpread | None
    """Percentiles of the cost over the copies with a flip. None if no copy had one."""
    costs: list[float | None]
    """The cost of a flip on each copy, or None where none was found."""
    top: list[ChosenShare]
    """Up to 25 nodes that were stooges most often, each with `id` and its share as `chosen`."""
    leader: Leader | None = None
    """Where opinions are simulated, the side that leads throughout the range of `lead`."""
    lead: Range | None = None
    """There, the cost of unseating the leader: above 0 if the high side leads, else below."""
    leads: list[float] | None = None
    """That figure on each copy."""
    doubt: Doubt | None = None
    """There, what would narrow the range most: more "labels", or their "strengths"."""
    chosen: Floats = field(metadata=PER_NODE)
    """The share of the copies in which each node was a stooge."""

    def _columns(self) -> Columns:
        low, high = wilson(self.chosen, self.samples)
        return super()._columns() | {"chosen": self.chosen, "chosen_low": low, "chosen_high": high}


@checks_keywords
def robustness(
    network: Network, *, progress: Progress | bool = silent, **search: Unpack[AuditKeywords]
) -> RobustnessResult:
    """Find a flip of the network, and then of many noisy copies, to see what holds.

    In a copy, opinions and resistances get normal noise, and some links are lost. Where opinions
    are estimated, or tell only sides, each copy also simulates what is unknown. That gives a range
    for the `lead`.

    Parameters
    ----------
    network
        The graph, with each node's innate opinion and resistance.
    progress
        True shows a bar. A function is called with the stage, the amount done, and any total.

    Returns
    -------
    RobustnessResult
        The `cost_spread` over the copies, and how often each node was `chosen` as a stooge.
        Where opinions are simulated, also the `leader` and its `lead`.

    Examples
    --------
    >>> chain = Network([[0, 1, 0], [0, 0, 1], [0, 0, 0]], [0.2, 0.0, 0.8])
    >>> robustness(chain, samples=3, opinion_noise=0.01, drop_edges=0).costs
    [1, 1, 1]
    """
    return robustness_of(Study(network, Ask.of("robustness", search), progress))


def robustness_of(study: Study) -> RobustnessResult:
    plain = copies = study.outcome
    found, nodes = plain.typical, study.network.nodes
    if not study.count:
        aimed = replace(study.base, direction=found.direction)
        numbers = range(study.ask.samples or USUAL_SAMPLES)
        copies = study.summed_up(
            study.best_attacks([replace(aimed, simulation=n) for n in numbers])
        )
    costs = [None if math.isinf(each) else each for each in copies.costs]
    scenarios = [replace(each.scenario, direction=found.direction) for each in copies.attacks]
    is_won = [e.votes[found.direction] >= e.votes_needed[found.direction] for e in copies.attacks]
    chosen = copies.shares_chosen(nodes)
    return RobustnessResult(
        samples=len(costs),
        noise=study.ask.noise,
        stooges=stooges_of(study, found),
        flips_by_itself=rate_of(is_won),
        stooges_still_flip=_still_flips(study, found, scenarios),
        no_flip_found=rate_of([cost is None for cost in costs]),
        cost_spread=_spread([cost for cost in costs if cost is not None]),
        costs=costs,
        top=_most_chosen(study.network, copies, chosen),
        leader=plain.leader if study.count else None,
        lead=plain.lead,
        leads=plain.leads,
        doubt=doubt_in(study),
        chosen=chosen,
        **plain.cost,
        **common_fields(study, found.scenario),
    )


def _still_flips(study: Study, found: Attack, copies: list[Scenario]) -> Rate | None:
    """Tell how often the stooges that were found win the vote of a copy."""
    if not found.stooges.size or study.is_interrupted:
        return None
    kept = "resistance" if study.ask.intervention == "opinion" else None  # the copy's own holds
    records = [{k: v for k, v in each.items() if k != kept} for each in stooges_of(study, found)]
    named = NamedStooges(records)
    return rate_of([e.wins for e in study.attacks([replace(c, stooges=named) for c in copies])])


def _most_chosen(network: Network, copies: Outcome, chosen: Floats) -> list[ChosenShare]:
    """List the most frequent stooges. Among equals, the one that is worth more comes first."""
    nodes = copies.weak_points(network.nodes)
    nodes = nodes[np.argsort(-chosen[nodes], kind="stable")][:TOP]
    pairs = zip(network.keys[nodes].tolist(), chosen[nodes].tolist(), strict=True)
    return [ChosenShare(id=key, chosen=share) for key, share in pairs]


def _spread(costs: list[float]) -> CostSpread | None:
    if not costs:
        return None
    least, p5, p95, most = np.percentile(costs, [0, 5, 95, 100]).tolist()
    low, high = median_interval(costs)
    return CostSpread(
        min=least, p5=p5, median=middle(costs), p95=p95, max=most, median_low=low, median_high=high
    )
