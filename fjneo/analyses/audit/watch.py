"""What a page about the latest period adds: its influx, a list to protect, and its alerts."""

import time
from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from fjneo.analyses.harden.harden import defended_cost
from fjneo.analyses.shared.chains import listeners_of
from fjneo.analyses.shared.intervals import Range, middle
from fjneo.analyses.study.costs import Cost, amount_of
from fjneo.analyses.study.study import FEW_SAMPLES, Study
from fjneo.analyses.trend.newcomers import new_voters
from fjneo.analyses.trend.result import TrendResult, compared, has_influx
from fjneo.arrays import Floats, Ints, Mask
from fjneo.network import Network, graph_of
from fjneo.network.keys import Key, positions
from fjneo.network.periods import Period, comparable_periods, first_seen, periods_of, timeline_of

Alert = Literal["below", "easier", "turned", "influx", "flagged", "stale"]
_MOST_HEARD = 3
_PERIODS_BEHIND_A_LIST = 4
_LISTS_TESTED = 3


class Influx(NamedTuple):
    cost_without: Cost
    """What a flip costs if the newcomers do not vote."""
    most_heard: list[Key]
    """The older accounts that they listen to most."""
    among_themselves: float
    """The share of their attention that goes to each other."""


class Reason(NamedTuple):
    """Why an account is on a list to protect."""

    listeners: int
    """In a typical period."""
    periods: int
    """In how many of them some attack took it."""


class Watch:
    """The compared periods of a trend, each as a study."""

    def __init__(self, whole: Study, trend: TrendResult) -> None:
        self._network = network = whole.network
        periods = comparable_periods(network, periods_of(network, trend.settings["every"]))
        self._parts = [*map(whole.during, periods)]
        self._rows = compared(trend)
        self._seen = first_seen(network)

    @property
    def periods_behind_a_list(self) -> int:
        return min(len(self._parts), _PERIODS_BEHIND_A_LIST)

    def influx(self) -> Influx | None:
        """Describe the latest period's newcomers, if their effect is clear."""
        if not has_influx(self._rows[-1]):
            return None
        part = self._parts[-1]
        network, is_new = part.network, new_voters(part, self._seen)
        others = tuple(np.flatnonzero(network.voters & ~is_new).tolist())
        scenarios = part.scenarios(min(part.count or 1, FEW_SAMPLES), voters=others)
        attention = _attention_of(network, is_new)
        heard = np.argsort(-attention * ~is_new, kind="stable")[:_MOST_HEARD]
        return Influx(
            part.summed_up(part.attacks(scenarios), False).cost,
            network.keys[heard[(attention * ~is_new)[heard] > 0]].tolist(),
            float(attention[is_new].sum() / (attention.sum() or 1)),
        )

    def to_protect(self, count: int) -> Ints:
        """Choose a list for the period to come. Nodes go by their places in the latest one."""
        return self._among(self._parts[-1], self._list_after(len(self._parts), count))

    def gain(self, count: int) -> Range | None:
        """Return the factor by which such lists lately raised the cost of the period after them."""
        if not (factors := self.factors(count, _LISTS_TESTED)):
            return None
        return Range(estimate=middle(factors), low=min(factors), high=max(factors), level=None)

    def factors(self, count: int, periods: int) -> list[float]:
        """Test on each of the latest periods the list that was chosen before it."""
        factors = []
        for place in range(1, len(self._parts))[-periods:]:
            part = self._parts[place]
            chosen = self._among(part, self._list_after(place, count))
            if cost := part.outcome.cost["cost"]:
                after = amount_of(defended_cost(part, chosen))
                factors.append(min(after, float(part.network.costs.sum())) / cost)
        return factors

    def reasons(self, ids: Sequence[Key]) -> list[Reason]:
        listeners, was_taken = [], []
        for part in self._parts[-_PERIODS_BEHIND_A_LIST:]:
            network, nodes = part.network, positions(ids, part.network.keys)
            listeners.append(np.append(listeners_of(graph_of(network)), 0)[nodes])
            was_taken.append(np.append(part.outcome.shares_chosen(network.nodes), 0)[nodes] > 0)
        pairs = zip(np.median(listeners, axis=0), np.sum(was_taken, axis=0), strict=True)
        return [Reason(round(typical), int(times)) for typical, times in pairs]

    def _list_after(self, end: int, count: int) -> Ints:
        """Choose by the periods before this one those whom the voters have heard most, as a median.

        That serves against an attack from either side, and passes over one period's news story.
        """
        network = self._network
        may_be_chosen = network.voters & ~network.protected
        attention = []
        for part, row in zip(self._parts[:end], self._rows, strict=False):
            nodes = positions(part.network.keys, network.keys)
            if has_influx(row):
                may_be_chosen[nodes[new_voters(part, self._seen)]] = False
            attention.append(np.zeros(network.nodes))
            attention[-1][nodes] = _attention_of(part.network, may_be_chosen[nodes])
        merit = np.median(attention[-_PERIODS_BEHIND_A_LIST:], axis=0) * may_be_chosen
        chosen = np.argsort(-merit, kind="stable")[:count]
        return np.asarray(chosen[merit[chosen] > 0])

    def _among(self, part: Study, nodes: Ints) -> Ints:
        places = positions(self._network.keys[nodes], part.network.keys)
        return np.asarray(places[places >= 0])


def _attention_of(network: Network, listeners: Mask) -> Floats:
    """Return how much of these listeners' attention each account gets. Each has 1 to give."""
    graph = graph_of(network)
    return np.asarray(graph.columns @ (listeners * graph.scale))


def is_stale(network: Network, period: Period | None) -> bool:
    """Tell whether the data ended over two periods ago, though no end was asked for."""
    source = network.origin.files or network.origin.projection or {}
    if period is None or source.get("until"):
        return False
    last = int(timeline_of(network).times.max())
    return 1000 * time.time() - last > 2 * (period.until - period.since)
