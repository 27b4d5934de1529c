"""What the verdict's attacker needs in each simulation. Opinions as given are one simulation."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from fjneo.analyses.flip import FlipResult
from fjneo.analyses.robustness.result import RobustnessResult
from fjneo.analyses.shared.intervals import Range, middle
from fjneo.analyses.shared.intervention import InterventionResult, by_importance
from fjneo.analyses.shared.leads import (
    Leader,
    cost_to_unseat,
    cost_to_win,
)
from fjneo.analyses.shared.wording import leader_of, rests_on_estimate
from fjneo.arrays import Floats, Ints
from fjneo.options import Side
from fjneo.problem.effort import LARGE_FOR_SIMULATIONS

# For each further scenario, of which the page gives only a median.
_REPEATED = 9
_REPEATED_IF_LARGE = 5
LEADERS: dict[Side | None, Leader] = {"up": "high", "down": "low", None: "unclear"}
_SIDES: dict[str | None, Side] = {"high": "up", "low": "down"}


@dataclass(frozen=True)
class Attacked:
    leader: Side | None
    """The side that leads once opinions settle. None if they are level, or if that is unclear."""
    direction: Side | None
    """The attacker's. None where it goes against whichever side leads in a simulation."""
    costs: Sequence[float]
    """Of a flip in each simulation, and infinite where none was found. Empty if none was sought."""
    headline: Range | None
    weakness: Floats
    """The share of the simulations in which each account was a stooge."""
    weak_points: Ints
    """The accounts that ever were, the most valuable to the attacker first."""

    @classmethod
    def as_given(cls, attack: InterventionResult) -> Self:
        costs, headline = [], None
        if isinstance(attack, FlipResult):
            costs = [math.inf if attack.cost is None else attack.cost]
            if attack.cost is not None:
                # A bound on a single estimate of the opinions says nothing of the community.
                least = 0 if rests_on_estimate(attack) else attack.lower_bound or 0
                headline = Range(estimate=attack.cost, low=least, high=attack.cost, level=None)
        leader, weakness = leader_of(attack), attack.stooge * 1.0
        return cls(leader, attack.direction, costs, headline, weakness, by_importance(attack))

    @classmethod
    def simulated(cls, result: RobustnessResult, aim: Side | None) -> Self:
        assert result.lead is not None and result.leads is not None and result.worth is not None
        found = cost_to_unseat(result.leads, result.lead, result.network)
        if aim:
            found = cost_to_win(result.costs, aim, result.lead["level"], result.network)
        weak_points = np.argsort(-result.worth, kind="stable")[: np.count_nonzero(result.worth)]
        return cls(_SIDES.get(result.leader), *found, result.chosen, weak_points)

    @property
    def cost(self) -> float:
        """The median over the simulations."""
        return middle(self.costs)

    @property
    def is_won_already(self) -> bool:
        return bool(self.costs) and self.cost == 0

    @property
    def representative(self) -> list[int]:
        """Simulations at even steps from cheap to dear, so that their median is that of all.

        A few that were taken at random would often make a firmer community look the easier to tip.
        """
        order = np.argsort(self.costs or [0], kind="stable")
        count = _REPEATED_IF_LARGE if self.weakness.size >= LARGE_FOR_SIMULATIONS else _REPEATED
        if order.size <= count:
            return [*map(int, order)]
        quantiles = np.arange(1, count + 1) / (count + 1)
        return [*map(int, order[(quantiles * order.size).astype(int)])]
