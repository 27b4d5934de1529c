"""The cost and bound for the attacker who takes accounts over, whom a report's verdict names."""

from collections.abc import Iterator
from statistics import geometric_mean

import numpy as np
import pandas as pd

import fjneo
from fjneo.analyses.shared.ask import Ask
from fjneo.analyses.study.attack import attack_on
from fjneo.analyses.study.scenario import Scenario
from fjneo.problem.effort import quick_workload
from fjneo.problem.status_quo import find_status_quo
from fjneo.studies.posts import export_of_posts

from .common import Options, header, row

_GRADED = ("congress", "reddit-politics", "brexit", "vax-retweet")
_EXPORTS = {1000: 4, 3000: 10, 10_000: 4, 100_000: 1}  # how many of each size


def _real(options: Options) -> Iterator[tuple[str, fjneo.Network]]:
    yield from ((reference.name, network) for reference, network in options.real_graphs(*_GRADED))
    if options.data and (folder := options.data.parent / "outside/reddit-periods").is_dir():
        tables = [pd.read_csv(folder / f"{name}.csv") for name in ("edges", "nodes")]
        for period in sorted(set(tables[0]["period"]))[1:]:  # the first is reddit-politics
            parts = (each[each["period"] == period].drop(columns="period") for each in tables)
            yield f"Reddit, {period}", fjneo.Network.from_pandas(*parts, orientation="undirected")


def _short_search(network: fjneo.Network, whole: fjneo.FlipResult) -> float:
    ask = Ask.of("flip", whole.settings | {"effort": "low"})
    quick = quick_workload("both", network.nodes)
    found = attack_on(find_status_quo(network, ask.vote), Scenario(), ask, quick)
    return found.cost or np.inf


def run(options: Options) -> None:
    optima: list[tuple[float, float]] = []

    def flipped(network: fjneo.Network) -> tuple[float, float, float]:
        result = fjneo.flip(network, intervention="both", effort=options.effort)
        assert result.cost and result.lower_bound
        if result.optimal:
            optima.append((result.cost, _short_search(network, result)))
        return result.cost, result.lower_bound, result.seconds["solve"]

    header("Graph", "Accounts", "Cost", "Lower bound", "Seconds")
    ratios = []
    for name, network in _real(options):
        cost, bound, seconds = flipped(network)
        row(name, network.nodes, cost, bound, seconds)
        ratios += [cost / bound] * (network.nodes < 2000)
    if ratios:
        print(f"\nCost over bound, below 2,000 accounts: {geometric_mean(ratios):.2f}")

    header("Accounts of an export", "Costs", "Lower bounds", "Seconds, median")
    for size, count in _EXPORTS.items():
        if size <= options.size:
            exports = (export_of_posts(size, np.random.default_rng(n), True) for n in range(count))
            found = [flipped(fjneo.Network.from_pandas(e.tweets, e.opinions)) for e in exports]
            costs, bounds, times = zip(*found, strict=True)
            row(size, *(", ".join(map(str, each)) for each in (costs, bounds)), np.median(times))

    header("Graphs whose optimum is proved", "The short search meets it", "Its cost over it")
    row(
        len(optima),
        sum(short == best for best, short in optima),
        geometric_mean([short / best for best, short in optima]),
    )
