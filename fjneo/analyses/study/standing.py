"""How the vote stands in one scenario, before anyone intervenes."""

from dataclasses import dataclass

import numpy as np

from fjneo.analyses.shared import discord
from fjneo.arrays import Ints
from fjneo.options import SIDES, Side
from fjneo.problem.status_quo import StatusQuo, sides_in
from fjneo.problem.swayable import count_swayable


@dataclass(frozen=True)
class Standing:
    sides: Ints
    """For each node, 1 if it votes for the high side, -1 if for the low, and else 0."""
    against_the_leader: Side
    votes: dict[Side, int]
    innate_votes: dict[Side, int]
    """If everyone voted by their innate opinion."""
    figures: dict[str, float]
    """By their names in a result."""


def standing_of(status_quo: StatusQuo) -> Standing:
    network, vote, x = status_quo.network, status_quo.vote, status_quo.settled.opinions
    innate = network.opinions
    votes = {way: status_quo.towards(way).vote for way in SIDES}
    figures = {
        "median": vote.median(x),
        "mean": float(x[vote.voters].mean()),
        "swayable": count_swayable(network, innate, status_quo.resistances, vote.threshold),
    }
    return Standing(
        sides_in(status_quo),
        status_quo.against_the_leader().vote.direction,
        {way: each.votes(status_quo.settled) for way, each in votes.items()},
        {way: int(np.count_nonzero(each.voting(innate))) for way, each in votes.items()},
        figures | discord.measures(network, x, innate),
    )
