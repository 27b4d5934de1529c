"""Tells whether a period is easier or harder to tip than the one before, or only differs by chance.

Both periods get the same simulated opinions, so most of the doubt about those cancels in the ratio
of their costs. What chance alone gives is found by dealing their posts out afresh between them.
"""

import math
from collections.abc import Sequence
from typing import Literal, NamedTuple, TypedDict

import numpy as np

from fjneo.analyses.shared.chains import listeners_of
from fjneo.analyses.shared.intervals import Range
from fjneo.analyses.study.attack import Attack
from fjneo.analyses.study.costs import VoteCost
from fjneo.arrays import Floats
from fjneo.network import Network, graph_of
from fjneo.network.keys import Key, positions

Finding = Literal["easier", "harder", "turned", "influx", "unclear"]
DEALS = 9
# Student's t for nine deals, at 95%. With it, chance passes for a change at most one time in 20.
_CLEAR = 2.26
_LEAST_CHANCE = 0.05  # in the log of a cost: two searches of one problem differ by about this
_MOST_GAINERS = 3


class Gain(TypedDict):
    id: Key
    listeners_before: int
    listeners: int


class Change(NamedTuple):
    ratio: Range | None
    finding: Finding


Pair = tuple[Attack, Attack]


def change_between(
    before: VoteCost, now: VoteCost, pairs: Sequence[Pair], dealt: Sequence[Pair]
) -> Change:
    """`pairs` are the two periods in each simulation, and `dealt` what chance made of them."""
    leaders = {before["leader"], now["leader"]}
    turns_by_chance = sum(_margin(a) * _margin(b) < 0 for a, b in dealt)
    has_turned = leaders == {"high", "low"} and not turns_by_chance
    if before["share"] is None or now["share"] is None:
        return Change(None, "turned" if has_turned else "unclear")

    ratio = float(np.median(_log_ratios(pairs)))
    chance = max(float(np.sqrt(np.mean(_log_ratios(dealt) ** 2))), _LEAST_CHANCE)
    low, high = (math.exp(ratio + sign * _CLEAR * chance) for sign in (-1, 1))
    finding: Finding = "unclear"
    if has_turned:
        finding = "turned"
    elif high < 1 and now["share"] < before["share"]:
        finding = "easier"
    elif low > 1 and now["share"] > before["share"]:
        finding = "harder"
    return Change(Range(estimate=math.exp(ratio), low=low, high=high, level=None), finding)


def _margin(attack: Attack) -> int:
    return attack.votes["up"] - attack.votes["down"]


def _log_ratios(pairs: Sequence[Pair]) -> Floats:
    def log_share(attack: Attack) -> float:
        cost = attack.cost
        # No flip counts as all the voters, and a vote that is won already as half an account.
        return math.log((attack.voters if cost is None else cost or 0.5) / attack.voters)

    return np.array([log_share(now) - log_share(before) for before, now in pairs])


def gainers(before: Network, now: Network) -> list[Gain]:
    """List the accounts that gained far more listeners than chance or growth would give them."""
    have = listeners_of(graph_of(now))
    had = np.append(listeners_of(graph_of(before)), 0)[positions(now.keys, before.keys)]
    expected = had * now.edges / max(before.edges, 1)
    gain = have - expected
    # Four standard deviations of two counts' difference, since every account is looked at.
    nodes = np.flatnonzero((gain > 4 * np.sqrt(have + expected)) & (gain >= 0.01 * now.nodes))
    nodes = nodes[np.argsort(-gain[nodes], kind="stable")[:_MOST_GAINERS]]
    return [
        Gain(id=key, listeners_before=int(had[node]), listeners=int(have[node]))
        for key, node in zip(now.keys[nodes].tolist(), nodes, strict=True)
    ]
