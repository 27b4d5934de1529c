"""How often `trend` finds a planted change or a false one, and how often its ranges hold."""

import warnings

import numpy as np
import pandas as pd

import fjneo
from fjneo.network.periods import network_during, periods_of
from fjneo.options import Planted
from fjneo.studies.posts import steady_weeks

from .common import Options, header, row
from .sides import holds

_ACCOUNTS = 1500
_LABELS = 200
_PAIRS = 40


def _with_labelled_sides(truth: fjneo.Network, labels: int, seed: int) -> fjneo.Network:
    sampled = fjneo.estimate(truth, {}, sample=labels, seed=seed)
    sides = dict(zip(truth.keys.tolist(), 1.0 * (truth.opinions > 0.5), strict=True))
    return fjneo.estimate(
        sampled.network, {key: sides[key] for key in sampled.worth_labelling}
    ).network


def _true_cost(network: fjneo.Network) -> float:
    return fjneo.flip(network, intervention="both", effort="low").cost or 0


def _pair(change: Planted, amount: float, seed: int) -> tuple[float, str, list[bool]]:
    """Return the true ratio of two weeks' costs, the finding, and whether each range held."""
    export = steady_weeks(_ACCOUNTS, np.random.default_rng(seed), change, amount, weeks=2)
    truth = fjneo.Network.from_pandas(export.tweets, export.opinions)
    weeks = [network_during(truth, each) for each in periods_of(truth, "week")]
    costs = [(_true_cost(each), int(each.voters.sum())) for each in weeks if each]
    guess = _with_labelled_sides(truth, _LABELS, seed)
    rows = fjneo.trend(guess, every="week", seed=seed).periods
    held = [
        bool(each["range"] and holds(each["range"], cost))
        for each, (cost, _) in zip(rows, costs, strict=True)
    ]
    before, now = (cost / voters for cost, voters in costs)
    return now / before, str(rows[1]["finding"]), held


def _changes() -> None:
    header("The second week", "Pairs", "True ratio, median", "Called a change", "Ranges held")
    found: dict[Planted, list[tuple[float, str, list[bool]]]] = {}
    for change in ("none", "hubs", "newcomers"):
        pairs = found[change] = []
        counted: list[tuple[float, str, list[bool]]] = []
        while len(counted) < _PAIRS:
            pairs.append(_pair(change, 1, len(pairs)))
            counted += pairs[-1:] * (change == "none" or pairs[-1][0] <= 0.5)
        ratios, findings, held = zip(*counted, strict=True)
        called = np.isin(findings, ["easier", "turned", *["harder"] * (change == "none")])
        row(
            change,
            len(counted),
            float(np.median(ratios)),
            f"{called.mean():.0%}",
            f"{np.mean(held):.0%}",
        )

    header("Smaller changes: the true ratio", "Pairs", "Found")
    smaller = [
        _pair(change, amount, 1000 + seed)
        for change in ("hubs", "newcomers")
        for amount in (0.25, 0.5)
        for seed in range(10)
    ]
    smaller += [*found["hubs"], *found["newcomers"]]
    for low, high in ((0.9, 1.1), (0.8, 0.9), (0.7, 0.8), (0.6, 0.7), (0.5, 0.6)):
        hits = [
            finding in ("easier", "turned") for ratio, finding, _ in smaller if low < ratio <= high
        ]
        row(f"{low} to {high}", len(hits), f"{np.mean(hits or [False]):.0%}")


def _made_up_groups() -> None:
    held = []
    for seed in range(_PAIRS // 2):
        export = steady_weeks(_ACCOUNTS, np.random.default_rng(seed), "none", weeks=1)
        truth = fjneo.Network.from_pandas(export.tweets, export.opinions)
        # Three groups, which lean to different degrees.
        noise = np.random.default_rng(seed).normal(0, 0.6, truth.nodes)
        by = np.argsort(np.argsort(truth.opinions + noise)) * 3 // truth.nodes
        held += _groups_held(truth, by.tolist(), _LABELS, seed)
    row("groups of made-up weeks", len(held), f"{np.mean(held):.0%}")


def _groups_held(truth: fjneo.Network, by: list[int], labels: int, seed: int) -> list[bool]:
    true = {
        each["group"]: each["cost"] or 0
        for each in fjneo.groups(truth, by, intervention="both").groups
    }
    guess = _with_labelled_sides(truth, labels, seed)
    rows = fjneo.groups(guess, by, seed=seed).groups
    return [bool(each["range"] and holds(each["range"], true[each["group"]])) for each in rows]


def _real_half_years(options: Options) -> None:
    if (
        options.data is None
        or not (folder := options.data.parent / "outside/reddit-periods").is_dir()
    ):
        return
    edges, nodes = (pd.read_csv(folder / f"{name}.csv") for name in ("edges", "nodes"))
    # An account has one label, so its truth is the mean of its opinions in all the periods.
    means = nodes.groupby("id")["opinion"].mean().reset_index()
    for name, table in (("mean opinions", means), ("each period's own opinions", nodes)):
        truth = fjneo.Network.from_pandas(edges, table, time="period", orientation="undirected")
        costs = [each["cost"] or 0 for each in fjneo.trend(truth, intervention="both").periods]
        held = []
        for seed in range(8):
            whole = fjneo.Network.from_pandas(edges, means, time="period", orientation="undirected")
            rows = fjneo.trend(_with_labelled_sides(whole, 300, seed), seed=seed).periods
            held += [
                bool(e["range"] and holds(e["range"], c)) for e, c in zip(rows, costs, strict=True)
            ]
        row(f"Reddit's half-years, {name}", len(held), f"{np.mean(held):.0%}")


def run(options: Options) -> None:
    with warnings.catch_warnings(action="ignore", category=fjneo.FJWarning):
        _changes()
        header("Ranges of", "Rows", "Held")
        _made_up_groups()
        _real_half_years(options)
