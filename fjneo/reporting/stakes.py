"""The facts that a verdict hangs on: the cost at each resistance, with and without a defence."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from fjneo.analyses.shared.intervals import Range
from fjneo.analyses.shared.result import Result, vote_of
from fjneo.arrays import Floats, Mask
from fjneo.network import Network
from fjneo.network.keys import Key, with_values_at
from fjneo.network.lookups import DEFAULTS, own_resistances
from fjneo.options import Side

USUAL_RESISTANCE = DEFAULTS["resistance"]
RESISTANCES = {0.35: "easily swayed", USUAL_RESISTANCE: "middling", 0.8: "firm"}
"""Those that a page tries where nobody has measured any, with its words for them."""
_SEARCH_VARIATION = 1.05  # two searches of one problem can differ by about this factor


@dataclass(frozen=True)
class Scenario:
    """What the verdict's attacker needs under one assumption. Infinite if no way was found."""

    resistance: float | None
    """Everyone's, or None for those that the user gave."""
    cost: float
    defended: float | None = None
    """The cost with the chosen accounts protected, if that was tested."""

    @property
    def is_the_verdicts(self) -> bool:
        return self.resistance in (None, USUAL_RESISTANCE)

    @property
    def defence_helps(self) -> bool:
        return self.defended is not None and self.defended > _SEARCH_VARIATION * self.cost


@dataclass(frozen=True)
class Stakes:
    leader: Side | None
    """The side that leads once opinions settle. None if they are level, or if that is unclear."""
    leader_by_own_opinions: Side | None
    head_count: int
    """The votes that the attacker's side lacks if everyone votes by their innate opinion."""
    headline: Range | None = None
    scenarios: list[Scenario] = field(default_factory=list)
    """Empty where the page shows a shift or a whatif."""
    chosen: list[Key] = field(default_factory=list)
    """The accounts whose protection was tested, the most valuable to the attacker first."""

    @property
    def to_protect(self) -> list[Key]:
        """Those accounts, unless the tests showed that protecting them never helps."""
        is_futile = self.scenarios and not any(each.defence_helps for each in self.scenarios)
        return [] if is_futile else self.chosen


def scenario(resistance: float | None, cost: float, defended: float | None) -> Scenario:
    """Make a scenario. An attack that beats the defence is also one on the undefended graph."""
    return Scenario(resistance, min(cost, math.inf if defended is None else defended), defended)


def resistances_to_try(result: Result) -> list[float | None]:
    """Return three levels if the resistance is only the default, and else None for the user's."""
    is_default = result.input["resistance_from"] == "default"
    if is_default and (own_resistances(result.network) == USUAL_RESISTANCE).all():
        return [*RESISTANCES]
    return [None]


def mask_of(network: Network, ids: list[Key]) -> Mask:
    return with_values_at(np.zeros(network.nodes, dtype=bool), network.keys, ids, True)


def own_votes(result: Result, opinions: Floats, direction: Side) -> int:
    """Count the voters whose innate opinion is on this side."""
    return int(np.count_nonzero(replace(vote_of(result), direction=direction).voting(opinions)))


def head_count(result: Result, opinions: Floats, direction: Side) -> int:
    needed = replace(vote_of(result), direction=direction).needed
    return max(needed - own_votes(result, opinions, direction), 0)


def leader_by_own_opinions(result: Result, draws: Sequence[Floats]) -> Side | None:
    """Return the side with more voters in every one of these sets of innate opinions, if any."""
    margins = [own_votes(result, each, "up") - own_votes(result, each, "down") for each in draws]
    if min(margins) > 0:
        return "up"
    return "down" if max(margins) < 0 else None
