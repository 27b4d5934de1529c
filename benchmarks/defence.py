"""Hardening beside three plain defences, each met by the same fresh search."""

import math
from statistics import geometric_mean

import numpy as np

import fjneo
from fjneo.options import Effort

from .common import Options, header, row

_MOST_NODES = 4000


def _cost_against(network: fjneo.Network, order: np.ndarray, count: int, effort: Effort) -> float:
    protected = np.isin(np.arange(network.nodes), order[:count])
    cost = fjneo.flip(network.replace(protected=protected), seed=1, effort=effort).cost
    return math.inf if cost is None else cost


def run(options: Options) -> None:
    plain = ("Degree", "Leverage", "Own stooges")
    header("Graph", "Undefended", "K", *plain, "harden", "Ratio", "Strategy")
    ratios = []
    for reference, network in options.real_graphs():
        if network.nodes > _MOST_NODES:
            continue
        first = fjneo.flip(network, effort=options.effort)
        count = round((first.cost or 0) / 4)
        leverage = fjneo.leverage(network).leverage
        merits = (np.diff(network.W.indptr), leverage, first.stooge * (1 + leverage))
        orders = [np.argsort(-merit, kind="stable") for merit in merits]
        costs = [_cost_against(network, order, count, options.effort) for order in orders]
        result = fjneo.harden(network, count, effort=options.effort)
        after = math.inf if result.cost_after is None else result.cost_after
        ratio = 1.0 if after == max(costs) else after / max(costs)
        ratios += [ratio] if math.isfinite(after) else []
        shown = ["no flip" if math.isinf(cost) else cost for cost in (*costs, after)]
        row(
            reference.name,
            first.cost,
            count,
            *shown,
            ratio,
            result.strategy,
        )
    if ratios:
        print(f"\nGeometric mean where a flip remains: {geometric_mean(ratios):.3f}")
