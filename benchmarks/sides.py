"""What is left of the cost of a flip, and of the effect of bots, where opinions tell only sides.

Each graph has graded opinions, which give the true figures. They are then reduced to 0 and 1.
"""

import warnings
from collections.abc import Iterator
from statistics import geometric_mean

import numpy as np
import pandas as pd

import fjneo
from fjneo.analyses.shared.intervals import Range
from fjneo.arrays import Mask
from fjneo.options import Intervention

from .common import Options, header, row

_CALIBRATED = "twitter-small", "congress", "reddit-politics", "brexit"
_BOTS = 0.05
_LABELS = 100
_TRIALS = 16
_ATTACKERS: tuple[Intervention, ...] = ("both", "opinion", "resistance")
Graphs = dict[str, fjneo.Network]


def graded_graphs(options: Options) -> Iterator[tuple[str, Graphs]]:
    """The graphs whose strengths set the constants of the simulations, and then some others."""
    yield "the four", {each.name: network for each, network in options.real_graphs(*_CALIBRATED)}
    if options.data is None or options.graphs:
        return
    others = {each.name: network for each, network in options.real_graphs("vax-retweet")}
    folder = options.data.parent / "outside/reddit-periods"
    edges, nodes = (pd.read_csv(folder / name) for name in ("edges.csv", "nodes.csv"))
    for period in sorted(set(nodes["period"]))[1:]:  # the first is reddit-politics
        tables = (each[each["period"] == period].drop(columns="period") for each in (edges, nodes))
        others[f"reddit, {period}"] = fjneo.Network.from_pandas(*tables, orientation="undirected")
    yield "the others", others


def as_sides(network: fjneo.Network) -> fjneo.Network:
    return network.replace(opinions=(np.sign(network.opinions - 0.5) + 1) / 2)


def true_lead(network: fjneo.Network, intervention: Intervention) -> float:
    flip = fjneo.flip(network, intervention=intervention, strength="given")
    cost = network.nodes + 1 if flip.cost is None else flip.cost
    return cost if flip.direction == "down" else -cost


def estimated(network: fjneo.Network, labels: int, seed: int) -> fjneo.EstimateResult:
    sampled = fjneo.estimate(network, {}, sample=labels, seed=seed)
    truth = dict(zip(network.keys, network.opinions, strict=True))
    with warnings.catch_warnings(action="ignore"):
        return fjneo.estimate(sampled.network, {key: truth[key] for key in sampled.worth_labelling})


def holds(span: Range | None, truth: float) -> bool:
    return span is not None and span["low"] <= truth <= span["high"]


def _bots(network: fjneo.Network, seed: int) -> Mask:
    return np.random.default_rng(seed).permutation(network.nodes) < _BOTS * network.nodes


def _effect(network: fjneo.Network, seed: int) -> int:
    result = fjneo.impact(network, _bots(network, seed), push="high", strength="given")
    return result.votes_with - result.votes_without


def _effect_range(network: fjneo.Network, seed: int) -> Range:
    span = fjneo.impact(network, _bots(network, seed), push="high", seed=seed).effect_range
    assert span is not None
    return span


def _factor(estimate: float, truth: float) -> float:
    """How many times too large or too small an estimate is. Figures below 1 count as 1."""
    small, large = sorted([max(estimate, 1), max(truth, 1)])
    return large / small


def _from_sides_alone(title: str, graphs: Graphs) -> None:
    factors = []
    for name, graded in graphs.items():
        sides = as_sides(graded)
        cost = abs(true_lead(graded, "both"))
        effect = _effect(graded, 0)
        headline = fjneo.report(sides, protect=0).to_dict()["headline"]["estimate"]
        simulated = _effect_range(sides, 0)["estimate"]
        row(
            name,
            cost,
            abs(true_lead(sides, "both")),
            headline,
            effect,
            _effect(sides, 0),
            simulated,
        )
        factors.append((_factor(headline, cost), _factor(simulated, effect)))
    if factors:
        of_cost, of_effect = map(geometric_mean, zip(*factors, strict=True))
        row(f"{title}: times off", "", "", of_cost, "", "", of_effect)


def _coverage(title: str, graphs: Graphs, labels: int | None) -> None:
    """With no number of `labels`, everyone's side is known."""
    held: dict[str, list[bool]] = {figure: [] for figure in (*_ATTACKERS, "effect")}
    widths = []
    for graded in graphs.values():
        truths = {each: true_lead(graded, each) for each in _ATTACKERS}
        for seed in range(_TRIALS if labels else _TRIALS // 4):
            sides = as_sides(graded)
            sides = estimated(sides, labels, seed).network if labels else sides
            held["effect"].append(holds(_effect_range(sides, seed), _effect(graded, seed)))
            # The weaker attackers take longer, and get a quarter of the trials with labels.
            for attacker in _ATTACKERS if seed < _TRIALS // 4 else _ATTACKERS[:1]:
                lead = fjneo.robustness(
                    sides, intervention=attacker, strength="unknown", seed=seed
                ).lead
                held[attacker].append(holds(lead, truths[attacker]))
                if lead and attacker == "both":
                    widths.append((lead["high"] - lead["low"]) / graded.nodes)
    if widths:
        counts = [f"{sum(hits)} of {len(hits)}" for hits in held.values()]
        row(title, labels or "all", counts[0], f"{np.mean(widths):.3f} n", *counts[1:])


def run(options: Options) -> None:
    sets = dict(graded_graphs(options))
    costs, effects = ("Cost: graded", "0 and 1", "Report"), ("Effect: graded", "0 and 1", "impact")
    header("Graph", *costs, *effects)
    for title, graphs in sets.items():
        _from_sides_alone(title, graphs)
    header("Graphs", "Labels", "Taking over", "Its width", "Persuading", "Nudging", "Effect")
    for labels in (_LABELS, None):
        for title, graphs in sets.items():
            _coverage(title, graphs, labels)
