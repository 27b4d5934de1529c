"""robustness: how the findings hold up when the estimates behind them are drawn again."""

from dataclasses import dataclass, replace
from typing import Any, Unpack, cast

import numpy as np

from fjneo.analyses.estimate.guesses import Guesses, guesses_behind
from fjneo.analyses.flip import FlipResult, flip, flip_from
from fjneo.analyses.robustness.result import (
    ChosenShare,
    CostSpread,
    Leader,
    Noise,
    RobustnessResult,
    out_of_reach,
)
from fjneo.analyses.shared.intervals import Range, median_interval, range_of, rate_of
from fjneo.analyses.shared.ranking import leading
from fjneo.analyses.shared.result import common_fields
from fjneo.analyses.shared.searching import (
    settings_for,
    status_quo_for,
    unless_interrupted,
)
from fjneo.arrays import Ints
from fjneo.dynamics.equilibrium import settle
from fjneo.errors import InputError
from fjneo.executor import run_tasks
from fjneo.keywords import SearchKeywords, checks_keywords
from fjneo.network import Network, graph_of
from fjneo.options import Effort, MethodName, whole_number
from fjneo.problem.effort import GLANCE
from fjneo.problem.settings import Settings
from fjneo.problem.status_quo import StatusQuo, find_status_quo
from fjneo.progress import Progress, as_callback, silent

_SLACK = 0.1  # of each end of a lead: for the search's luck, and for all that draws cannot imitate


@dataclass(frozen=True)
class _Study:
    found: FlipResult
    noise: Noise
    settings: Settings
    guesses: Guesses | None


@dataclass(frozen=True)
class _Sample:
    by_itself: bool
    still_flips: bool
    cost: float | None
    stooges: Ints
    lead: float = 0.0


@checks_keywords
def robustness(
    network: Network,
    *,
    samples: int = 30,
    opinion_noise: float = 0.05,
    resistance_noise: float = 0.05,
    drop_edges: float = 0.05,
    method: MethodName = "auto",
    seed: int = 0,
    effort: Effort = "low",
    jobs: int = 1,
    scheduler: str | None = None,
    progress: Progress | bool = silent,
    **search: Unpack[SearchKeywords],
) -> RobustnessResult:
    """Find a flip of the network as given, and then of many noisy copies, to see what holds.

    Where opinions are estimated, each copy draws those afresh, which gives a range for the `lead`.

    Parameters
    ----------
    network
        The graph, with each node's innate opinion and resistance.
    samples
        How many noisy copies to draw.
    opinion_noise, resistance_noise
        The standard deviations of the normal noise on each. Values are then clipped to [0, 1].
    drop_edges
        The chance that a link is lost. The two directions of a link are lost together.
    method
        "auto" is the strongest search, and "exact" is branch and bound for small graphs. The others
        are from Ristache, Spaeh and Tsourakakis, "Countering Election Sway".
    seed, effort
        The same seed gives the same answer. More effort searches longer, and proves more.
    jobs, scheduler
        Draw the copies in this many local processes, or on the Dask cluster at this address.
    progress
        True shows a bar. A function is called with the stage, the amount done, and any total.
    **search
        The vote (`model`, `threshold`, `quantile`, `direction`), the attacker (`norm`,
        `intervention`), and each search's `time_limit` and method settings, as `flip` takes them.

    Returns
    -------
    RobustnessResult
        The `cost_spread` over the copies, and how often each node was `chosen` as a stooge.
        On estimated opinions, also the `leader` and its `lead`.

    Examples
    --------
    >>> chain = Network([[0, 1, 0], [0, 0, 1], [0, 0, 0]], [0.2, 0.0, 0.8])
    >>> robustness(chain, samples=3, opinion_noise=0.01, drop_edges=0).costs
    [1, 1, 1]
    """
    progress = as_callback(progress)
    whole_number("samples", samples, 1)
    levels = {
        "opinion_noise": opinion_noise,
        "resistance_noise": resistance_noise,
        "drop_edges": drop_edges,
    }
    for name, value in levels.items():
        if not 0 <= value <= 1:
            raise InputError(f"`{name}=` is {value}. Give a number from 0 to 1.")
    noise = cast(Noise, levels)
    status_quo = status_quo_for(network, search)
    keywords: dict[str, Any] = {**search} | ({} if method == "auto" else {"method": method})
    keywords |= {"direction": status_quo.vote.direction, "effort": effort, "seed": seed}
    found = unless_interrupted(flip(network, progress=progress, **keywords))
    guesses, notes = guesses_behind(network, status_quo.vote.threshold, seed)
    study, drawn = _Study(found, noise, settings_for(seed, effort, search), guesses), {}
    for place, sample in run_tasks(_draw, study, range(samples), jobs, scheduler):
        drawn[place] = sample
        progress("Noisy copies", len(drawn), samples)
    ordered = [drawn[place] for place in range(samples)]
    chosen = (
        np.bincount(np.concatenate([s.stooges for s in ordered]), minlength=network.nodes) / samples
    )
    costs = [sample.cost for sample in ordered]
    leads = [sample.lead for sample in ordered]
    lead = None
    if guesses:
        lead = _with_slack(range_of(leads, guesses.is_random), out_of_reach(network))
    fields = common_fields(status_quo, samples=samples, **noise, **keywords)
    fields["notes"] += notes
    return RobustnessResult(
        samples=samples,
        leader=_leader(lead) if lead else None,
        lead=lead,
        leads=leads if lead else None,
        noise=noise,
        status=found.status,
        cost=found.cost,
        stooges=found.stooges,
        cheapest_stooges=found.stooge,
        flips_by_itself=rate_of([sample.by_itself for sample in ordered]),
        stooges_still_flip=rate_of([s.still_flips for s in ordered])
        if found.status == "flipped"
        else None,
        no_flip_found=rate_of([cost is None for cost in costs]),
        cost_spread=_spread([cost for cost in costs if cost is not None]),
        costs=costs,
        top=[ChosenShare(id=key, chosen=share) for key, share in leading(network, chosen)],
        chosen=chosen,
        **fields,
    )


def _with_slack(lead: Range, never: float) -> Range:
    def widened(end: float, outward: int) -> float:
        if abs(end) >= never:
            return end
        slack = round(_SLACK * abs(end)) if isinstance(end, int) else _SLACK * abs(end)
        return end if abs(end + outward * slack) >= never else end + outward * slack

    return lead | {"low": widened(lead["low"], -1), "high": widened(lead["high"], 1)}


def _leader(lead: Range) -> Leader:
    return "high" if lead["low"] > 0 else "low" if lead["high"] < 0 else "unclear"


def _noisy_copy(study: _Study, random: np.random.Generator) -> Network:
    network, noise = study.found.network, study.noise
    adjacency = graph_of(network).adjacency().tocoo()
    low, high = np.minimum(adjacency.row, adjacency.col), np.maximum(adjacency.row, adjacency.col)
    links, link = np.unique(low.astype(np.int64) * network.nodes + high, return_inverse=True)
    adjacency.data[(random.random(links.size) < noise["drop_edges"])[link]] = 0.0
    opinions = np.clip(random.normal(network.opinions, noise["opinion_noise"]), 0, 1)
    return Network(
        adjacency,
        study.guesses.draw(opinions, random) if study.guesses else opinions,
        resistances=np.clip(random.normal(network.resistances, noise["resistance_noise"]), 0, 1),
        voters=network.voters,
        costs=network.costs,
        protected=network.protected,
    )


def _draw(study: _Study, number: int) -> _Sample:
    found, settings = study.found, study.settings
    copy = _noisy_copy(study, np.random.default_rng([settings.seed, 2, number]))
    contest = find_status_quo(copy, found.model, found.threshold, found.quantile, "auto")
    asked = replace(contest, vote=replace(contest.vote, direction=found.direction))
    alpha = np.where(
        found.stooge & (found.intervention != "opinion"), found.resistance_after, asked.resistances
    )
    innate = np.where(
        found.stooge & (found.intervention != "resistance"), found.opinion_after, copy.opinions
    )
    still = asked.vote.won(settle(graph_of(copy), innate, alpha))

    def attack(status_quo: StatusQuo) -> FlipResult:
        workload = GLANCE if study.guesses and settings.effort == "low" else None
        attacker = cast(MethodName, found.method), found.norm, found.intervention
        return unless_interrupted(flip_from(status_quo, *attacker, settings, workload=workload))

    again = attack(asked)
    sample = _Sample(asked.vote.won(asked.settled), still, again.cost, np.flatnonzero(again.stooge))
    if not study.guesses:
        return sample
    unseating = again if contest.vote.direction == found.direction else attack(contest)
    lead = out_of_reach(copy) if unseating.cost is None else unseating.cost
    sign = 1 if unseating.direction == "down" else -1
    return replace(sample, stooges=np.flatnonzero(unseating.stooge), lead=sign * lead)


def _spread(costs: list[float]) -> CostSpread | None:
    if not costs:
        return None
    least, p5, median, p95, most = np.percentile(costs, [0, 5, 50, 95, 100]).tolist()
    low, high = median_interval(costs)
    return CostSpread(
        min=least, p5=p5, median=median, p95=p95, max=most, median_low=low, median_high=high
    )
