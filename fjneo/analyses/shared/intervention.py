"""What flip, shift and whatif return: the stooges, and where opinion settles with them."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, ClassVar, NotRequired, TypedDict

import numpy as np

from fjneo.analyses.shared import discord
from fjneo.analyses.shared.chains import Chains, chains_of
from fjneo.analyses.shared.discord import ResultWithDiscord
from fjneo.analyses.shared.intervals import Range
from fjneo.analyses.shared.result import PER_NODE, Columns
from fjneo.analyses.shared.votes_lost import is_estimated, votes_lost
from fjneo.arrays import Floats, Ints, Mask
from fjneo.dynamics.certificate import TOLERANCE
from fjneo.network.keys import Key
from fjneo.options import Intervention, Norm
from fjneo.problem.normal_form import Plan
from fjneo.problem.search import Step


class Stooge(TypedDict):
    """An account whose behaviour an intervention changes, with its values afterwards."""

    id: Key
    resistance: float
    """1 if it holds firm, 0 if it only echoes others, or between if it moves part of the way."""
    opinion: NotRequired[float]
    """Its new innate opinion, where the intervention changes opinions."""


@dataclass(kw_only=True, eq=False, repr=False)
class InterventionResult(ResultWithDiscord):
    """With no stooge, every value "after" is the one before."""

    norm: Norm
    """How cost is measured: "l0" counts stooges, and "l1" adds up the changes of resistance."""
    intervention: Intervention
    """What a stooge changes: its "resistance", its "opinion", or "both"."""
    cost: float | None
    """What the stooges cost together, in the norm. None if a flip was sought and none found."""
    stooges: list[Stooge]
    """The accounts that are changed, in key order, each with its `id` and its new values."""
    median_after: float
    """The median of the voters' settled opinions, with the stooges."""
    votes_after: int
    """How many voters settle past the threshold, with the stooges."""
    range: Range | None = None
    """The range of a flip's `cost`, of a shift's `level_after`, or of a whatif's `votes_after`."""

    stooge: Mask = field(metadata=PER_NODE)
    """Whether each node is a stooge."""
    resistance_after: Floats = field(metadata=PER_NODE)
    """Each node's resistance after the intervention."""
    opinion_after: Floats = field(metadata=PER_NODE)
    """Each node's innate opinion after the intervention."""
    after: Floats = field(metadata=PER_NODE)
    """Where each node's opinion settles, with the stooges."""

    _DERIVED: ClassVar[tuple[str, ...]] = (
        "votes_from_stooges",
        "votes_from_others",
        "votes_lost_is_estimate",
        "polarisation_after",
        "disagreement_after",
        "internal_conflict_after",
    )

    @property
    def votes_from_stooges(self) -> int:
        """How many of the new votes are the stooges' own."""
        return _new_votes(self, self.stooge)

    @property
    def votes_from_others(self) -> int:
        """How many of the new votes come from accounts that the stooges sway, less any lost."""
        return _new_votes(self, ~self.stooge)

    @cached_property
    def votes_lost(self) -> Ints:
        """For each node, the votes that go if it alone is no stooge. 0 for all other nodes."""
        careful = bool(self.closed_groups or self.nodes <= 100 or self.error_bound > TOLERANCE)
        basis, (before, after) = self.basis, plans_of(self)
        return votes_lost(basis.graph, basis.vote, before, after, self.stooge, self.after, careful)

    @property
    def votes_lost_is_estimate(self) -> bool:
        """Whether `votes_lost` counts only direct listeners, because a solve each would be slow."""
        return is_estimated(self.basis.graph, len(self.stooges))

    @property
    def polarisation_after(self) -> float:
        """The sum of the settled opinions' squared distances from their mean, with the stooges."""
        return self._discord_after["polarisation"]

    @property
    def disagreement_after(self) -> float:
        """The sum over edges of weight times squared difference of opinion, with the stooges."""
        return self._discord_after["disagreement"]

    @property
    def internal_conflict_after(self) -> float:
        """The sum of the squared gaps between settled and innate opinions, with the stooges."""
        return self._discord_after["internal_conflict"]

    @cached_property
    def _discord_after(self) -> dict[str, float]:
        return discord.measures(self.basis.network, self.after, plans_of(self)[1].opinions)

    def _columns(self) -> Columns:
        return super()._columns() | changes_of(self) | {"votes_lost": self.votes_lost}


@dataclass(kw_only=True, eq=False, repr=False)
class SearchResult(InterventionResult):
    """Stooges that a method chose."""

    method: str
    """The name of the method that chose the stooges, or of your own function."""
    seed: int
    """The seed of the search's random choices."""
    optimal: bool
    """Whether it is proved that no other stooges do better."""
    interrupted: bool
    """Whether the time limit or Ctrl-C ended the search."""
    details: dict[str, Any]
    """What the method has to say of itself. Its keys may change between releases."""
    steps: list[Step] = field(default_factory=list, metadata={"json": False})
    """Each step of the search, its seconds, and the cost and bound after it. `print` shows them."""

    def __str__(self) -> str:
        from fjneo.reporting.as_text import with_steps

        return with_steps(self)


def stooge_records(
    ids: list[Key], resistances: list[float], opinions: list[float] | None
) -> list[Stooge]:
    stooges = [Stooge(id=key, resistance=a) for key, a in zip(ids, resistances, strict=True)]
    for stooge, opinion in zip(stooges, opinions or (), strict=False):
        stooge["opinion"] = opinion
    return stooges


def changes_of(result: InterventionResult) -> Columns:
    names = ["stooge", "resistance_after", "after"]
    names += ["opinion_after"] if result.intervention != "resistance" else []
    return {name: getattr(result, name) for name in names}


def plans_of(result: InterventionResult) -> tuple[Plan, Plan]:
    """Return everyone's resistance and innate opinion, without the stooges and with them."""
    before = Plan(result.basis.resistances, result.basis.network.opinions)
    alpha = np.where(result.stooge, result.resistance_after, before.resistances)
    return before, Plan(alpha, np.where(result.stooge, result.opinion_after, before.opinions))


def chains_in(result: InterventionResult) -> Chains:
    moves, error = result.after - result.equilibrium, 4 * max(result.error_bound, TOLERANCE)
    return chains_of(result.basis.graph, moves, result.stooge, swayed(result), error)


def by_importance(result: InterventionResult) -> Ints:
    """Return the stooges, by the votes that go without each, and then by how far each moves."""
    nodes = np.flatnonzero(result.stooge)
    moves = np.abs(result.after - result.equilibrium)[nodes]
    return nodes[np.lexsort((-moves, -result.votes_lost[nodes]))]


def swayed(result: InterventionResult) -> Mask:
    """Return the voters whose vote the stooges change."""
    return np.asarray(np.not_equal(*_votes_before_and_after(result)))


def _new_votes(result: InterventionResult, among: Mask) -> int:
    before, after = _votes_before_and_after(result)
    return int(np.count_nonzero(after & among) - np.count_nonzero(before & among))


def _votes_before_and_after(result: InterventionResult) -> tuple[Mask, Mask]:
    vote, error = result.basis.vote, result.error_bound
    return vote.voting(result.equilibrium, error), vote.voting(result.after, error)
