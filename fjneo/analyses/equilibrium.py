"""equilibrium: where opinion settles."""

from dataclasses import dataclass, field
from typing import TypedDict, Unpack

import numpy as np

from fjneo.analyses.shared import discord
from fjneo.analyses.shared.ask import Ask
from fjneo.analyses.shared.discord import ResultWithDiscord
from fjneo.analyses.shared.intervals import Range, range_of
from fjneo.analyses.shared.result import PER_NODE, Columns
from fjneo.analyses.study.fields import OF_THE_VOTE, common_fields, medians
from fjneo.analyses.study.study import Study
from fjneo.arrays import Floats
from fjneo.dynamics.equilibrium import trajectory
from fjneo.errors import InputError
from fjneo.keywords import VoteKeywords, checks_keywords
from fjneo.network import Network
from fjneo.options import whole_number
from fjneo.progress import Progress, silent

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
    range: Range | None = None
    """Over simulations, the range of `votes`."""
    rounds: list[Round] | None = None
    """The median, the mean and the votes after each round, where rounds were asked for."""
    history: Floats | None = field(default=None, metadata=PER_NODE)
    """Row t holds each node's opinion after t rounds, where rounds were asked for."""

    def _columns(self) -> Columns:
        rounds = () if self.history is None else self.history
        return super()._columns() | {f"round_{now}": row for now, row in enumerate(rounds)}


@checks_keywords
def equilibrium(
    network: Network,
    *,
    rounds: int | None = None,
    progress: Progress | bool = silent,
    **vote: Unpack[VoteKeywords],
) -> EquilibriumResult:
    """Find where opinion settles under Friedkin-Johnsen dynamics, with a bound on the error.

    In each round, every node blends its innate opinion with the average of those it listens to.

    Parameters
    ----------
    network
        The graph, with each node's innate opinion and resistance.
    rounds
        Also give the opinions after each of this many rounds, starting from the innate ones.
    progress
        True shows a bar. A function is called with the stage, the amount done, and any total.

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
    whole_number("rounds", rounds or 0, 0)
    return equilibrium_of(Study(network, Ask.of("equilibrium", vote), progress), rounds)


def equilibrium_of(study: Study, rounds: int | None = None) -> EquilibriumResult:
    if ((rounds or 0) + 1) * max(study.network.nodes, 500) > _MOST_HISTORY_VALUES:
        raise InputError(f"{rounds:,} rounds of this graph would not fit in memory. Ask for fewer.")
    fields = common_fields(study, study.typical, OF_THE_VOTE)
    fields |= medians(study.standings, *discord.NAMES)
    if study.count:
        fields["range"] = range_of([e.votes[fields["direction"]] for e in study.standings], False)
    if rounds is None:
        return EquilibriumResult(**fields)
    basis, vote = fields["basis"], fields["basis"].vote
    history = trajectory(basis.graph, basis.network.opinions, basis.resistances, rounds)
    summary = [
        Round(
            round=now,
            median=vote.median(x),
            mean=float(x[vote.voters].mean()),
            votes=int(np.count_nonzero(vote.voting(x))),
        )
        for now, x in enumerate(history)
    ]
    fields["settings"]["rounds"] = rounds
    return EquilibriumResult(rounds=summary, history=history, **fields)
