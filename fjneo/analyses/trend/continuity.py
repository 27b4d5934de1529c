"""Carries stooges from period to period, so that they change only where the community does."""

from collections.abc import Mapping
from itertools import pairwise

import numpy as np

from fjneo.analyses.priced import Outcome
from fjneo.analyses.shared.ask import Ask
from fjneo.analyses.shared.prices import cost_in
from fjneo.methods.auto.repair import repair
from fjneo.network import Network
from fjneo.network.keys import positions
from fjneo.network.periods import Period, network_during
from fjneo.problem.reduction import to_normal_form
from fjneo.problem.search import Search
from fjneo.problem.settings import Settings
from fjneo.problem.status_quo import find_status_quo

_SEARCH_VARIATION = 1.02  # a flip that is no dearer than this beside the cheapest is as good


def made_continuous(
    network: Network, ask: Ask, flips: Mapping[Period, Outcome]
) -> dict[Period, Outcome]:
    """Carry stooges forwards through the periods, and then back, so that each find helps all.

    The stooges go by their places in the whole network.
    """
    flipped = [period for period in flips if flips[period].price["status"] == "flipped"]
    marks = {period: _part(network, period).fingerprint for period in flipped}
    periods = {mark: period for period, mark in marks.items()}  # those just alike share an answer
    best = {mark: flips[period] for mark, period in periods.items()}
    steps = list(pairwise(best))
    backwards = [(now, before) for before, now in reversed(steps)]
    for order, allowance in ((steps, _SEARCH_VARIATION), (backwards, 1 - 1e-9)):
        for before, now in order:
            own = best[now]
            if best[before].direction == own.direction:
                repaired = _repaired(network, periods[now], ask, own, best[before])
                if cost_in(repaired.price) <= allowance * cost_in(own.price):
                    best[now] = repaired
    return {
        period: best[marks[period]] if period in marks else each for period, each in flips.items()
    }


def _part(network: Network, period: Period) -> Network:
    part = network_during(network, period)[0]
    assert part is not None
    return part


def _repaired(network: Network, period: Period, ask: Ask, own: Outcome, other: Outcome) -> Outcome:
    part = _part(network, period)
    reduction = to_normal_form(find_status_quo(part, ask.vote), ask.intervention)
    search = Search(reduction.problem, Settings())
    places = positions(part.keys, network.keys)[reduction.original_node]
    repair(search, np.isin(places, other.stooges), np.isin(places, own.stooges))
    if search.best is None:
        return own
    stooges = np.unique(places[reduction.problem.changed(search.best.plan)])
    cost = float(network.costs[stooges].sum())
    price = own.price | {"cost": int(cost) if reduction.problem.whole_costs else cost}
    worth = np.bincount(own.stooges, own.worth, network.nodes)[stooges].astype(np.float64)
    return own._replace(price=price, stooges=stooges, worth=worth)
