"""Sums up the attacks on a vote as one cost. Over simulations, that is a median with its range."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, TypedDict

import numpy as np

from fjneo.analyses.shared.intervals import Range, middle, range_of, with_slack
from fjneo.analyses.study.attack import Attack, Status
from fjneo.arrays import Floats, Ints
from fjneo.network import Network
from fjneo.options import Side

Leader = Literal["low", "high", "unclear"]
AGAINST: dict[Leader, Side] = {"high": "down", "low": "up"}
# Of each end of a range: for the search's randomness, and what simulations cannot imitate.
_SLACK = 0.1
SEARCH_VARIATION = 1.05  # two searches of one problem can differ by about this factor


class Cost(TypedDict):
    """What a flip costs. Of a median over simulations, nothing is proved."""

    status: Status
    cost: float | None
    lower_bound: float | None
    range: Range | None
    """Over the simulations, or else from the proved bound to the cost."""


class VoteCost(Cost):
    """The cost of a flip, with the vote that it is about."""

    voters: int
    votes: int
    votes_needed: int
    direction: Side
    leader: Leader
    share: float | None
    """The cost, over the number of the voters."""


@dataclass(frozen=True)
class Outcome:
    """The attacks on one vote, and what they come to."""

    attacks: Sequence[Attack]
    costs: Sequence[float]
    """Of each. It is infinite where no flip was found, and 0 where that side has won already."""
    cost: Cost
    leader: Leader
    aim: Side | None
    """The attacker's direction. None where it goes against whichever side leads in a simulation."""
    leads: list[float] | None = None
    """In each simulation, the cost of unseating its leader: above 0 if the high side leads."""
    lead: Range | None = None

    @property
    def amount(self) -> float:
        return amount_of(self.cost)

    @property
    def typical(self) -> Attack:
        """The attack with the median cost. Among equals, one in the most usual direction."""
        usual = middle([each.direction == "up" for each in self.attacks])
        median = [
            a for a, cost in zip(self.attacks, self.costs, strict=True) if cost == self.amount
        ]
        return min(median, key=lambda each: (each.direction == "up") != usual)

    def with_its_vote(self) -> VoteCost:
        typical, cost = self.typical, self.cost["cost"]
        direction = self.aim or typical.direction
        return VoteCost(
            voters=typical.voters,
            votes=int(middle([each.votes[direction] for each in self.attacks])),
            votes_needed=typical.votes_needed[direction],
            direction=direction,
            leader=self.leader,
            share=None if cost is None else cost / typical.voters,
            **self.cost,
        )

    def shares_chosen(self, nodes: int) -> Floats:
        """Return the share of the attacks in which each node is a stooge."""
        stooges = np.concatenate([each.stooges for each in self.attacks])
        return np.asarray(np.bincount(stooges, minlength=nodes) / len(self.attacks))

    def votes_won(self, nodes: int) -> Floats:
        """Return the votes that each node wins for the attacker, as a mean over the attacks."""
        stooges = np.concatenate([each.stooges for each in self.attacks])
        votes_won = np.concatenate([each.votes_won for each in self.attacks])
        return np.asarray(np.bincount(stooges, votes_won, nodes) / len(self.attacks))

    def weak_points(self, nodes: int) -> Ints:
        """Return the accounts that ever were stooges, the most valuable to the attacker first."""
        chosen = np.flatnonzero(self.shares_chosen(nodes))
        return chosen[np.argsort(-self.votes_won(nodes)[chosen], kind="stable")]


def amount_of(cost: Cost) -> float:
    return math.inf if cost["cost"] is None else cost["cost"]


def is_clearly_dearer(before: Cost, after: Cost) -> bool:
    is_proved = (after["lower_bound"] or 0) > amount_of(before)
    return is_proved or amount_of(after) > SEARCH_VARIATION * amount_of(before)


def out_of_reach(network: Network) -> float:
    """Return what a simulation with no flip counts as: more than all the accounts together."""
    return math.floor(float(network.costs.sum())) + 1


def summarise(attacks: Sequence[Attack], network: Network, is_calibrated: bool) -> Outcome:
    """`is_calibrated` says that it was measured how often such a range holds the truth."""
    first = attacks[0]
    margins = [each.votes["up"] - each.votes["down"] for each in attacks]
    leader = leader_in(range_of(margins, False))
    if first.scenario.simulation is None:
        cost = as_given(first.status, first.cost, first.lower_bound)
        return Outcome(attacks, [amount_of(cost)], cost, leader, first.direction)

    never = out_of_reach(network)
    costs = [never if each.cost is None else each.cost for each in attacks]
    if first.scenario.direction != "auto":
        span = with_slack(range_of(costs, is_calibrated), _SLACK, never)
        return Outcome(
            attacks, _finite(costs, never), _median(span, never), leader, first.direction
        )

    # Each attack went against its own leader. If one side clearly leads, only that is unseated.
    leads = [c if a.direction == "down" else -c for a, c in zip(attacks, costs, strict=True)]
    lead = with_slack(range_of(leads, is_calibrated), _SLACK, never)
    leader = leader_in(lead)
    if aim := AGAINST.get(leader):
        costs = [c if a.direction == aim else 0 for a, c in zip(attacks, costs, strict=True)]
    least, most = sorted([abs(lead["low"]), abs(lead["high"])])
    span = Range(estimate=middle(costs), low=least if aim else 0, high=most, level=lead["level"])
    return Outcome(attacks, _finite(costs, never), _median(span, never), leader, aim, leads, lead)


def as_given(status: Status, cost: float | None, bound: float | None) -> Cost:
    span = None if cost is None else Range(estimate=cost, low=bound or 0, high=cost, level=None)
    return Cost(status=status, cost=cost, lower_bound=bound, range=span)


def _median(span: Range, never: float) -> Cost:
    if (cost := span["estimate"]) >= never:
        return Cost(status="not_found", cost=None, lower_bound=None, range=span)
    status: Status = "flipped" if cost else "already_flipped"
    return Cost(status=status, cost=cost, lower_bound=None, range=span)


def _finite(costs: Sequence[float], never: float) -> list[float]:
    return [math.inf if each >= never else each for each in costs]


def leader_in(lead: Range) -> Leader:
    if lead["low"] > 0:
        return "high"
    return "low" if lead["high"] < 0 else "unclear"
