"""A lead is the cost of unseating a simulation's leader: above 0 if the high side leads."""

import math
from collections.abc import Sequence
from typing import Literal, NamedTuple

from fjneo.analyses.shared.intervals import Range, middle, range_of, with_slack
from fjneo.network import Network
from fjneo.options import Side

Leader = Literal["low", "high", "unclear"]
_AGAINST: dict[Leader, Side] = {"high": "down", "low": "up"}
# Of each end of a range: for the search's randomness, and what simulations cannot imitate.
_SLACK = 0.1


def out_of_reach(network: Network) -> float:
    """Return the lead in a copy on which no flip is found: more than all the accounts together."""
    return math.floor(float(network.costs.sum())) + 1


def range_of_costs(costs: Sequence[float], is_measured: bool, network: Network) -> Range:
    """Make a range of each simulation's cost or lead."""
    return with_slack(range_of(costs, is_measured), _SLACK, out_of_reach(network))


def size_of(lead: Range) -> tuple[float, float]:
    """Return the least and the most that it takes to unseat the leader, whichever side that is."""
    least, most = sorted([abs(lead["low"]), abs(lead["high"])])
    return 0 if lead["low"] <= 0 <= lead["high"] else least, most


def lead_of(cost: float | None, direction: Side, network: Network) -> float:
    size = out_of_reach(network) if cost is None else cost
    return size if direction == "down" else -size


def leader_in(lead: Range) -> Leader:
    if lead["low"] > 0:
        return "high"
    return "low" if lead["high"] < 0 else "unclear"


class SimulatedCost(NamedTuple):
    direction: Side | None
    """The attacker's. None where it goes against whichever side leads in a simulation."""
    costs: list[float]
    """In each simulation. Infinite where no flip was found."""
    span: Range


def cost_to_unseat(leads: Sequence[float], lead: Range, network: Network) -> SimulatedCost:
    """Turn leads into costs. One is 0 where the attacker's side has won already."""
    direction = _AGAINST.get(leader_in(lead))
    sign = 1 if direction == "down" else -1
    costs = [abs(each) if direction is None else max(sign * each, 0) for each in leads]
    least, most = size_of(lead)
    span = Range(estimate=middle(costs), low=least, high=most, level=lead["level"])
    return SimulatedCost(direction, _with_infinity(costs, network), span)


def cost_to_win(
    found: Sequence[float | None], direction: Side, level: float | None, network: Network
) -> SimulatedCost:
    """Sum up the costs of an attacker who goes the same way in every simulation."""
    costs = [out_of_reach(network) if each is None else each for each in found]
    span = range_of_costs(costs, False, network)
    return SimulatedCost(direction, _with_infinity(costs, network), span | {"level": level})


def _with_infinity(costs: Sequence[float], network: Network) -> list[float]:
    never = out_of_reach(network)
    return [math.inf if each >= never else each for each in costs]
