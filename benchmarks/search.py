"""The default search against the best answers known, its own bound, and the baseline."""

from collections.abc import Iterator
from statistics import geometric_mean
from typing import Any

import numpy as np

import fjneo

from .common import Options, header, row
from .release import side_by_side

Instance = tuple[str, fjneo.Network, dict[str, Any]]
_VARIED = ("beefban-f", "baltimore-r", "twitter-small", "congress")


def _variations(options: Options) -> Iterator[Instance]:
    for reference, network in options.real_graphs(*_VARIED):
        uneven = np.random.default_rng(1).uniform(0.1, 0.9, network.nodes)
        costs = np.rint(np.sqrt(np.diff(network.W.indptr))) + 1
        yield f"{reference.name}, uneven resistances", network.replace(resistances=uneven), {}
        yield f"{reference.name}, classic model", network, {"model": "classic"}
        yield f"{reference.name}, costs by degree", network.replace(costs=costs), {}


def _table(options: Options, instances: Iterator[Instance], known: dict[str, str]) -> None:
    before = ("Baseline's cost", "Its bound", "Its seconds")
    header("Graph", "Nodes", "Best known", "Cost", "Bound", "Cost / bound", "Seconds", *before)
    gaps = []
    ratios = []
    seconds = np.zeros(2)
    for name, network, asked in instances:
        runs = side_by_side(options, "flip", network, effort=options.effort, **asked)
        cells = [(keys["cost"], keys["lower_bound"], time) for time, keys in runs]
        cost, bound, time = cells[0]
        start = (name, f"{network.nodes:,}", known.get(name, ""))
        gap = cost / bound if bound else np.nan
        row(*start, cost, bound, gap, time, *(cells[1] if options.baseline else [""] * 3))
        gaps += [gap] if bound and cost > 1 else []
        ratios += [cost / cells[-1][0]] if cost and cells[-1][0] else []
        seconds += time, cells[-1][2]
    if gaps:
        print(f"\nCost / bound, where it takes more than one stooge: {geometric_mean(gaps):.3f}")
    if ratios and options.baseline:
        print(f"Cost / baseline's: {geometric_mean(ratios):.4f}, at worst {max(ratios):.3f}")
        print(f"Baseline's total time / ours: {seconds[1] / seconds[0]:.2f}")


def run(options: Options) -> None:
    graphs = list(options.real_graphs())
    known = {reference.name: reference.best_known for reference, _ in graphs}
    _table(options, ((reference.name, network, {}) for reference, network in graphs), known)
    _table(options, _variations(options), {})
    header("Graph", "Cost in ℓ1", "Bound", "Seconds")
    for reference, network in options.real_graphs("congress", "twitter-small", "reddit-politics"):
        result = fjneo.flip(network, effort=options.effort, norm="l1")
        row(reference.name, result.cost, result.lower_bound, result.seconds["solve"])
