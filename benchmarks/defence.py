"""Hardening beside three plain defences, each met by the same fresh search."""

import math
from statistics import geometric_mean

import numpy as np

import fjneo
from fjneo.options import Effort

from .common import Options, header, row
from .release import side_by_side

_MOST_NODES = 4000


def _cost_against(network: fjneo.Network, order: np.ndarray, count: int, effort: Effort) -> float:
    protected = np.isin(np.arange(network.nodes), order[:count])
    cost = fjneo.flip(network.replace(protected=protected), seed=1, effort=effort).cost
    return math.inf if cost is None else cost


def run(options: Options) -> None:
    plain = ("Degree", "Leverage", "Own stooges")
    before = ("Baseline's harden", "Its seconds")
    header("Graph", "Undefended", "K", *plain, "harden", "Seconds", *before)
    ratios = []
    seconds = np.zeros(2)
    for reference, network in options.real_graphs():
        if network.nodes > _MOST_NODES:
            continue
        first = fjneo.flip(network, effort=options.effort)
        count = round((first.cost or 0) / 4)
        leverage = fjneo.leverage(network, intervention="resistance").leverage
        merits = (np.diff(network.W.indptr), leverage, first.stooge * (1 + leverage))
        orders = [np.argsort(-merit, kind="stable") for merit in merits]
        costs = [_cost_against(network, order, count, options.effort) for order in orders]
        asked = {"protect": count, "effort": options.effort, "intervention": "resistance"}
        runs = side_by_side(options, "harden", network, **asked)
        cells: list[float] = []
        for time, keys in runs:
            cells += (
                _cost_against(network, np.array(keys["protected"]), count, options.effort),
                time,
            )
        ratios += [cells[0] / max(costs)] if math.isfinite(cells[0] + max(costs)) else []
        seconds += cells[1], cells[-1]
        shown = ["no flip" if math.isinf(cell) else cell for cell in (*costs, *cells)]
        row(reference.name, first.cost, count, *shown, *[""] * (4 - len(cells)))
    if ratios:
        print(
            f"\nharden / the best plain defence, where a flip remains: {geometric_mean(ratios):.3f}"
        )
    if ratios and options.baseline:
        print(f"Baseline's total time / ours: {seconds[1] / seconds[0]:.2f}")
