"""equilibrium: where opinion settles."""

from dataclasses import dataclass, field
from typing import TypedDict

import numpy as np

from fjneo.analyses.shared.discord import ResultWithDiscord
from fjneo.analyses.shared.result import PER_NODE, Columns, common_fields
from fjneo.analyses.shared.summary import Summary
from fjneo.analyses.shared.wording import standing
from fjneo.arrays import Floats
from fjneo.dynamics.equilibrium import trajectory
from fjneo.errors import InputError
from fjneo.keywords import checks_keywords
from fjneo.network import Network
from fjneo.options import Direction, Model, whole_number
from fjneo.problem.status_quo import find_status_quo
from fjneo.problem.vote import VoteRule

_MOST_HISTORY_VALUES = 500_000_000


class Round(TypedDict):
    """How the voters stand after some rounds of the dynamics."""

    round: int
    median: float
    mean: float
    votes: int


@dataclass(kw_only=True, eq=False, repr=False)
class EquilibriumResult(ResultWithDiscord):
    """Where opinion settles, and if it was asked for, how it gets there."""

    analysis: str = "equilibrium"
    """Always "equilibrium"."""
    rounds: list[Round] | None = None
    """The median, the mean and the votes after each round, where rounds were asked for."""
    history: Floats | None = field(default=None, metadata=PER_NODE)
    """Row t holds each node's opinion after t rounds, where rounds were asked for."""

    def _columns(self) -> Columns:
        rounds = () if self.history is None else self.history
        return super()._columns() | {f"round_{now}": row for now, row in enumerate(rounds)}

    def _summary(self) -> Summary:
        discord = (
            f"Polarisation is {self.polarisation:.4g}, disagreement {self.disagreement:.4g} "
            f"and internal conflict {self.internal_conflict:.4g}."
        )
        return Summary([standing(self), discord], [self.rounds or []])


@checks_keywords
def equilibrium(
    network: Network,
    *,
    model: Model = "generalized",
    threshold: float = 0.5,
    quantile: float = 0.5,
    direction: Direction = "auto",
    rounds: int | None = None,
) -> EquilibriumResult:
    """Find where opinion settles under Friedkin-Johnsen dynamics, with a bound on the error.

    In each round, every node blends its innate opinion with the average of those it listens to.

    Parameters
    ----------
    network
        The graph, with each node's innate opinion and resistance.
    model
        "generalized" takes the network's resistances; "classic" sets each to 1 / (1 + degree).
    threshold, quantile, direction
        The vote: it is won when this quantile of the voters' settled opinions passes the threshold
        in this direction. "auto" is down if the upward vote is won already, and else up.
    rounds
        Also give the opinions after each of this many rounds, starting from the innate ones.

    Returns
    -------
    EquilibriumResult
        Each node's settled opinion as `equilibrium`, and the voters' `median`, `mean` and `votes`.

    Examples
    --------
    >>> pair = Network([[0, 1], [1, 0]], [0.0, 0.9])
    >>> equilibrium(pair).equilibrium.round(6).tolist()
    [0.3, 0.6]
    """
    status_quo = find_status_quo(network, VoteRule(model, threshold, quantile, direction))
    if rounds is None:
        return EquilibriumResult(**common_fields(status_quo))
    whole_number("rounds", rounds, 0)
    if (rounds + 1) * max(network.nodes, 500) > _MOST_HISTORY_VALUES:
        raise InputError(f"{rounds:,} rounds of this graph would not fit in memory. Ask for fewer.")
    vote = status_quo.vote
    history = trajectory(status_quo.graph, network.opinions, status_quo.resistances, rounds)
    summary = [
        Round(
            round=now,
            median=vote.median(x),
            mean=float(x[vote.voters].mean()),
            votes=int(np.count_nonzero(vote.voting(x))),
        )
        for now, x in enumerate(history)
    ]
    return EquilibriumResult(
        rounds=summary, history=history, **common_fields(status_quo, rounds=rounds)
    )
