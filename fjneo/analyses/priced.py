"""The cost of one vote over some simulations, as a row of a trend or of a table of groups."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple, TypedDict

import numpy as np

from fjneo.analyses.flip import price_of
from fjneo.analyses.shared.intervals import Range, middle, range_of
from fjneo.analyses.shared.leads import (
    Leader,
    cost_to_unseat,
    cost_to_win,
    lead_of,
    leader_in,
    range_of_costs,
)
from fjneo.analyses.shared.prices import Price, Status
from fjneo.analyses.shared.result import CompletedRow
from fjneo.analyses.shared.worth import worth_of_stooges
from fjneo.analyses.simulations import AsGiven, Simulations
from fjneo.arrays import Floats, Ints, Mask
from fjneo.options import Side
from fjneo.problem.status_quo import sides_in


class Outcome(NamedTuple):
    """An attack on one simulation."""

    price: Price
    direction: Side
    voters: int
    votes: dict[Side, int]
    """With no stooge."""
    votes_needed: dict[Side, int]
    stooges: Ints
    worth: Floats
    """What each of those is worth to the attacker."""


class Priced(TypedDict):
    voters: int
    votes: int
    votes_needed: int
    direction: Side
    leader: Leader
    status: Status
    cost: float | None
    lower_bound: float | None
    range: Range | None
    """Over the simulations, or else from the proved bound to the cost."""
    share: float | None
    """The cost, over the number of the voters."""


def outcome_in(simulations: Simulations, number: int, voters: Mask | None = None) -> Outcome:
    direction = simulations.ask.vote.direction
    status_quo = simulations.status_quo(number, direction=direction, voters=voters)
    attack, sides = simulations.attack(status_quo), sides_in(status_quo)
    return Outcome(
        price_of(attack),
        attack.direction,
        attack.voters,
        {"up": int(np.sum(sides > 0)), "down": int(np.sum(sides < 0))},
        {way: status_quo.towards(way).vote.needed for way in ("up", "down")},
        np.flatnonzero(attack.stooge),
        worth_of_stooges(attack)[attack.stooge],
    )


def priced(simulations: Simulations, outcomes: Sequence[Outcome]) -> Priced:
    """Sum up the attacks on a vote. Over several simulations, each figure is a median."""
    first, network = outcomes[0], simulations.network
    leader = leader_in(
        range_of([each.votes["up"] - each.votes["down"] for each in outcomes], False)
    )
    if isinstance(simulations, AsGiven):
        price, direction, span = first.price, first.direction, range_of_price(first.price)
    else:
        leads = [lead_of(each.price["cost"], each.direction, network) for each in outcomes]
        lead = range_of_costs(leads, simulations.is_calibrated, network)
        if simulations.ask.vote.direction == "auto":
            leader, found = leader_in(lead), cost_to_unseat(leads, lead, network)
        else:
            costs = [each.price["cost"] for each in outcomes]
            found = cost_to_win(costs, first.direction, lead["level"], network)
        price, span = price_at(middle(found.costs)), found.span
        direction = found.direction or ("down" if lead["estimate"] > 0 else "up")
    return Priced(
        voters=first.voters,
        votes=int(middle([each.votes[direction] for each in outcomes])),
        votes_needed=first.votes_needed[direction],
        direction=direction,
        leader=leader,
        range=span,
        share=None if price["cost"] is None else price["cost"] / first.voters,
        **price,
    )


def price_at(cost: float) -> Price:
    """Return the price that a median over simulations gives, of which nothing is proved."""
    if math.isinf(cost):
        return Price(status="not_found", cost=None, lower_bound=None)
    return Price(status="flipped" if cost else "already_flipped", cost=cost, lower_bound=None)


def range_of_price(price: Price) -> Range | None:
    if (cost := price["cost"]) is None:
        return None
    return Range(estimate=cost, low=price["lower_bound"] or 0, high=cost, level=None)


def weak_points(outcomes: Sequence[Outcome], nodes: int) -> Ints:
    """Return the accounts that ever were stooges, the most valuable to the attacker first."""
    stooges = np.concatenate([each.stooges for each in outcomes])
    worth = np.bincount(stooges, np.concatenate([each.worth for each in outcomes]), nodes)
    chosen = np.unique(stooges)
    return chosen[np.argsort(-worth[chosen], kind="stable")]


def restored_row(row: Any, **lacking: object) -> CompletedRow:
    return CompletedRow(row, {"leader": "unclear", "range": range_of_price(row), **lacking})
