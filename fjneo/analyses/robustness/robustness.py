"""robustness: how the findings hold up when the estimates behind them are drawn again."""

from dataclasses import dataclass, field
from typing import Any, TypedDict, Unpack, cast

import numpy as np

from fjneo.analyses.flip import FlipResult, flip
from fjneo.analyses.shared.intervals import Rate, rate_of, wilson
from fjneo.analyses.shared.prices import Status
from fjneo.analyses.shared.ranking import leading
from fjneo.analyses.shared.result import PER_NODE, Columns, Result, StoredRun, common_fields
from fjneo.analyses.shared.searching import (
    status_quo_for,
    unless_interrupted,
)
from fjneo.analyses.shared.stooges import Stooge, restored_stooges, stooge_properties
from fjneo.analyses.shared.summary import Chart, Summary
from fjneo.analyses.shared.wording import counted, counts_accounts, labels, number, percent
from fjneo.arrays import Floats, Ints
from fjneo.dynamics.equilibrium import settle
from fjneo.errors import InputError
from fjneo.executor import run_tasks
from fjneo.keywords import SearchKeywords, checks_keywords
from fjneo.network import Network, graph_of
from fjneo.network.keys import Key, storable, with_values_at
from fjneo.options import Effort, MethodName, whole_number
from fjneo.problem.status_quo import StatusQuo, find_status_quo
from fjneo.progress import Progress, as_callback, silent

_RESAMPLES = 2000


class Noise(TypedDict):
    opinion_noise: float
    resistance_noise: float
    drop_edges: float


class CostSpread(TypedDict):
    """Percentiles of the cost, and a 95% bootstrap interval for its median."""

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
    """A flip of the graph as given, and what became of it on noisy copies."""

    analysis: str = "robustness"
    """Always "robustness"."""
    samples: int
    """How many noisy copies were drawn."""
    noise: Noise
    """How the copies differ: the `opinion_noise`, `resistance_noise` and `drop_edges` asked for."""
    status: Status
    """How the search for a flip of the graph as given ended."""
    cost: float | None
    """The cost of the cheapest flip found on the graph as given, or None."""
    stooges: list[Stooge]
    """The stooges of the cheapest flip found on the graph as given."""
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
    chosen: Floats = field(metadata=PER_NODE)
    """The share of the copies in which each node was a stooge."""

    _IN_RUN_LISTS = ("stooges",)
    _JOINS_REPORTS = True

    def _columns(self) -> Columns:
        low, high = wilson(self.chosen, self.samples)
        return super()._columns() | {"chosen": self.chosen, "chosen_low": low, "chosen_high": high}

    def _node_properties(self) -> Columns:
        return super()._node_properties() | {"chosen": self.chosen}

    def _run_properties(self) -> dict[str, object]:
        return {
            **super()._run_properties(),
            **stooge_properties(self.stooges),
            "cost": self.cost,
            "outcome": self.status,
            "chosen_ids": storable(self.network.keys[self.chosen > 0].tolist()),
            "chosen_shares": self.chosen[self.chosen > 0].tolist(),
        }

    @classmethod
    def _restored(cls, run: StoredRun, status_quo: StatusQuo) -> dict[str, object]:
        network, never = status_quo.network, np.zeros(status_quo.network.nodes)
        return super()._restored(run, status_quo) | {
            "stooges": restored_stooges(run, network),
            "chosen": with_values_at(never, network.keys, run["chosen_ids"], run["chosen_shares"]),
        }

    def _summary(self) -> Summary:
        costs = [cost for cost in self.costs if cost is not None]
        unit = "accounts" if counts_accounts(self) else "cost"
        marks = {} if self.cost is None else {"on the data as given": self.cost}
        findings = self._findings(costs)
        chart = Chart(
            findings[0], f"{unit} to tip it", "noisy copies", histogram=costs, marks=marks
        )
        names = labels(self.network, [each["id"] for each in self.top])
        rows = [
            {"account": name, "copies in which it was a stooge": percent(each["chosen"])}
            for name, each in zip(names, self.top, strict=True)
        ]
        noise = self.noise
        return Summary(
            findings,
            [rows],
            names_accounts=bool(rows),
            heading="If the data are a little off",
            remark=f"In each copy, opinions get random noise of about {noise['opinion_noise']:g} "
            f"and resistances of about {noise['resistance_noise']:g} (standard deviations), "
            f"and {percent(noise['drop_edges'])} of the links are dropped.",
            charts=[chart] if costs else [],
            columns={"Share chosen": self.chosen},
        )

    def _findings(self, costs: list[float]) -> list[str]:
        copies = f"{self.samples:,} noisy {'copy' if self.samples == 1 else 'copies'} of the graph"
        lines = [f"No flip was found on {copies}."]
        if spread := self.cost_spread:
            verb, unit = ("took", " accounts") if counts_accounts(self) else ("cost", "")
            low, high = number(spread["min"]), number(spread["max"])
            span = low if low == high else f"from {low} to {high}"
            middle = number(spread["median"])
            where = copies if len(costs) == self.samples else f"{len(costs):,} of {copies}"
            lines = [f"On {where}, a flip {verb} {span}{unit}, with a median of {middle}."]
        if self.flips_by_itself["estimate"]:
            lines.append(
                f"The vote flipped with no stooge in {self._in_words(self.flips_by_itself)}."
            )
        if self.stooges_still_flip is not None:
            lines.append(
                f"The {counted(len(self.stooges), 'stooge')} found on the data as given "
                f"still flipped {self._in_words(self.stooges_still_flip)}."
            )
        return lines

    def _in_words(self, rate: Rate) -> str:
        return (
            f"{round(rate['estimate'] * self.samples):,} of the {self.samples:,} "
            f"(95% interval {rate['low']:.0%} to {rate['high']:.0%})"
        )


@dataclass(frozen=True)
class _Study:
    found: FlipResult
    noise: Noise
    keywords: dict[str, Any]


@dataclass(frozen=True)
class _Sample:
    by_itself: bool
    still_flips: bool
    cost: float | None
    stooges: Ints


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
    drawn: dict[int, _Sample] = {}
    for place, sample in run_tasks(
        _draw, _Study(found, noise, keywords), range(samples), jobs, scheduler
    ):
        drawn[place] = sample
        progress("Noisy copies", len(drawn), samples)
    ordered = [drawn[place] for place in range(samples)]
    chosen = (
        np.bincount(np.concatenate([s.stooges for s in ordered]), minlength=network.nodes) / samples
    )
    costs = [sample.cost for sample in ordered]
    return RobustnessResult(
        samples=samples,
        noise=noise,
        status=found.status,
        cost=found.cost,
        stooges=found.stooges,
        flips_by_itself=rate_of([sample.by_itself for sample in ordered]),
        stooges_still_flip=rate_of([s.still_flips for s in ordered])
        if found.status == "flipped"
        else None,
        no_flip_found=rate_of([cost is None for cost in costs]),
        cost_spread=_spread([cost for cost in costs if cost is not None], seed),
        costs=costs,
        top=[ChosenShare(id=key, chosen=share) for key, share in leading(network, chosen)],
        chosen=chosen,
        **common_fields(status_quo, samples=samples, **noise, **keywords),
    )


def _draw(study: _Study, number: int) -> _Sample:
    found, network, noise = study.found, study.found.network, study.noise
    random = np.random.default_rng([study.keywords["seed"], 2, number])
    adjacency = graph_of(network).adjacency().tocoo()
    low, high = np.minimum(adjacency.row, adjacency.col), np.maximum(adjacency.row, adjacency.col)
    links, link = np.unique(low.astype(np.int64) * network.nodes + high, return_inverse=True)
    adjacency.data[(random.random(links.size) < noise["drop_edges"])[link]] = 0.0
    copy = Network(
        adjacency,
        np.clip(random.normal(network.opinions, noise["opinion_noise"]), 0, 1),
        resistances=np.clip(random.normal(network.resistances, noise["resistance_noise"]), 0, 1),
        voters=network.voters,
        costs=network.costs,
        protected=network.protected,
    )
    status_quo = find_status_quo(
        copy, found.model, found.threshold, found.quantile, found.direction
    )
    alpha = np.where(
        found.stooge & (found.intervention != "opinion"),
        found.resistance_after,
        status_quo.resistances,
    )
    innate = np.where(
        found.stooge & (found.intervention != "resistance"), found.opinion_after, copy.opinions
    )
    again = unless_interrupted(flip(copy, **study.keywords))
    still = status_quo.vote.won(settle(graph_of(copy), innate, alpha))
    return _Sample(
        status_quo.vote.won(status_quo.settled), still, again.cost, np.flatnonzero(again.stooge)
    )


def _spread(costs: list[float], seed: int) -> CostSpread | None:
    if not costs:
        return None
    resampled = np.random.default_rng([seed, 3]).choice(costs, (_RESAMPLES, len(costs)))
    least, p5, median, p95, most = np.percentile(costs, [0, 5, 50, 95, 100]).tolist()
    low, high = np.percentile(np.median(resampled, axis=1), [2.5, 97.5]).tolist()
    return CostSpread(
        min=least, p5=p5, median=median, p95=p95, max=most, median_low=low, median_high=high
    )
