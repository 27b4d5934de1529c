"""Tightens the Lagrangian bound by branch and bound, on what a hub hears.

The relaxation lets a hub hear very much for a small share of the time, at that share of the cost.
So there are two cases, neither of which allows that: it hears at most some level, or at least that
level. In the first, all who listen to the hub are limited too, and in the second the hub must be
lifted in full. The least bound over all cases holds for every plan.

References
----------
Land and Doig, "An automatic method of solving discrete programming problems", Econometrica, 1960.
"""

import heapq
from dataclasses import dataclass, field

import numpy as np

from fjneo.arrays import Floats
from fjneo.problem.search import Search
from fjneo.proofs.influence import Influence
from fjneo.proofs.lagrangian import Lagrangian
from fjneo.proofs.opinion_limits import OpinionLimits, lowered

_ITERATIONS = 100  # a case starts from the prices of the one that it was split from
_TOWARDS_MIDDLE = 0.3  # so that neither case is a sliver


@dataclass(order=True)
class _Case:
    bound: float
    limits: OpinionLimits = field(compare=False)
    floors: Floats = field(compare=False)
    """What each node is supposed to hear at least. `limits.least_heard` cannot hold that, since
    `lowered` takes it for what a node hears before its own change comes back to it."""
    prices: Floats = field(compare=False)

    def ranges(self) -> OpinionLimits:
        return self.limits._replace(least_heard=np.minimum(self.floors, self.limits.most_heard))


class Branching:
    def __init__(self, search: Search, influence: Influence, splits: int) -> None:
        self.search, self.influence = search, influence
        self.lagrangian = Lagrangian(search)
        self.splits_left = splits

    def bound(self, limits: OpinionLimits, budget: float, enough: float) -> float:
        """Bound the cost of a flip within this budget. It stops early once that passes `enough`."""
        limits = lowered(self.search, limits, self.influence, budget)
        found = self.lagrangian.bound(limits, 5 * _ITERATIONS, enough)
        cases = [_Case(found, limits, limits.least_heard, self.lagrangian.point)]
        while cases[0].bound <= enough and self.splits_left and not self.search.expired:
            self.splits_left -= 1
            for case in self._split(heapq.heappop(cases), budget):
                self.lagrangian.point = case.prices
                found = self.lagrangian.bound(case.ranges(), _ITERATIONS, enough)
                case.bound = max(case.bound, found)
                case.prices = self.lagrangian.point
                heapq.heappush(cases, case)
        return cases[0].bound

    def _split(self, case: _Case, budget: float) -> tuple[_Case, _Case]:
        """Split a case in two, at the node on which the relaxation gains most by mixing.

        That is one whose words earn much, and who hears a value far from both ends of its range.
        """
        ranges = case.ranges()
        self.lagrangian.point = case.prices
        low, high = ranges.least_heard, ranges.most_heard
        heard, earnings = self.lagrangian.choices(ranges)
        hub = int(np.argmax(earnings * (high - heard) * (heard - low) / (high - low + 1e-12)))
        level = heard[hub] + _TOWARDS_MIDDLE * ((low[hub] + high[hub]) / 2 - heard[hub])
        most, floors = high.copy(), case.floors.copy()
        most[hub] = floors[hub] = np.clip(level, low[hub], high[hub])
        capped = lowered(self.search, case.limits._replace(most_heard=most), self.influence, budget)
        return (
            _Case(case.bound, capped, case.floors, case.prices),
            _Case(case.bound, case.limits, floors, case.prices),
        )
