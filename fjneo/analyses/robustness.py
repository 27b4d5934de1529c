"""How the findings hold up when the estimates behind them are drawn again."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from fjneo.analyses.flip import flip, unless_interrupted
from fjneo.analyses.leverage import leading
from fjneo.analyses.shared.intervals import wilson
from fjneo.analyses.shared.result import FlipResult, RobustnessResult
from fjneo.arrays import Ints
from fjneo.dynamics.equilibrium import settle
from fjneo.errors import InputError
from fjneo.executor import run_tasks
from fjneo.network import Network, graph_of
from fjneo.options import whole_number
from fjneo.problem.status_quo import find_status_quo
from fjneo.progress import Progress, silent

_RESAMPLES = 2000


@dataclass(frozen=True)
class _Study:
    found: FlipResult
    noise: dict[str, float]
    keywords: dict[str, Any]


@dataclass(frozen=True)
class _Sample:
    by_itself: bool
    still_flips: bool
    cost: float | None
    stooges: Ints


def robustness(
    network: Network,
    *,
    samples: int = 30,
    opinion_noise: float = 0.05,
    resistance_noise: float = 0.05,
    drop_edges: float = 0.05,
    seed: int = 0,
    effort: str = "low",
    jobs: int = 1,
    scheduler: str | None = None,
    progress: Progress = silent,
    **keywords: Any,
) -> RobustnessResult:
    """Flip the network as given, then again on each of `samples` noisy copies.

    Parameters
    ----------
    opinion_noise, resistance_noise
        Standard deviations of normal noise. Values are then clipped to [0, 1].
    drop_edges
        The chance that a link is lost. The two directions of a link are lost together.
    **keywords
        `flip`'s, for every search.
    """
    whole_number("samples", samples, 1)
    noise = {
        "opinion_noise": opinion_noise,
        "resistance_noise": resistance_noise,
        "drop_edges": drop_edges,
    }
    for name, value in noise.items():
        if not 0 <= value <= 1:
            raise InputError(f"--{name.replace('_', '-')} is {value}. Give a number from 0 to 1.")
    defaults = {"model": "generalized", "threshold": 0.5, "quantile": 0.5, "direction": "auto"}
    status_quo = find_status_quo(
        network, *(keywords.get(name, value) for name, value in defaults.items())
    )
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
        flips_by_itself=_rate([sample.by_itself for sample in ordered]),
        stooges_still_flip=_rate([s.still_flips for s in ordered])
        if found.status == "flipped"
        else None,
        no_flip_found=_rate([cost is None for cost in costs]),
        cost_spread=_spread([cost for cost in costs if cost is not None], seed),
        costs=costs,
        top=leading(network, chosen, "chosen"),
        chosen=chosen,
        **status_quo.result_fields(samples=samples, **noise, **keywords),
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


def _rate(outcomes: list[bool]) -> dict[str, float]:
    share = sum(outcomes) / len(outcomes)
    low, high = wilson(share, len(outcomes))
    return {"estimate": share, "low": float(low), "high": float(high)}


def _spread(costs: list[float], seed: int) -> dict[str, float] | None:
    """Percentiles of the cost, and a 95% bootstrap interval for its median."""
    if not costs:
        return None
    medians = np.median(
        np.random.default_rng([seed, 3]).choice(costs, (_RESAMPLES, len(costs))), axis=1
    )
    values = [*np.percentile(costs, [0, 5, 50, 95, 100]), *np.percentile(medians, [2.5, 97.5])]
    names = ("min", "p5", "median", "p95", "max", "median_low", "median_high")
    return dict(zip(names, map(float, values), strict=True))
