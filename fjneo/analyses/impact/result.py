"""What impact returns."""

from dataclasses import dataclass, field
from typing import ClassVar, TypedDict

from fjneo.analyses.shared.intervals import Range, is_clear_of_zero
from fjneo.analyses.shared.result import PER_NODE, Columns, Result
from fjneo.arrays import Floats, Mask
from fjneo.network.keys import Key
from fjneo.network.lookups import labelling_of
from fjneo.options import Side


class Removal(TypedDict):
    id: Key
    votes_after: int


class Votes(TypedDict):
    votes_with: int
    votes_without: int


class Chance(TypedDict):
    """The effect of random sets of as many other accounts, with as many followers."""

    samples: int
    as_large: int
    """How many of them moved as many votes, either way."""
    low: int
    high: int


@dataclass(kw_only=True, eq=False, repr=False)
class ImpactResult(Result):
    """Opinions and votes with some flagged accounts and without. Only the others are counted."""

    analysis: str = "impact"
    """Always "impact"."""
    flagged: int
    """How many of the graph's accounts are flagged."""
    not_in_graph: int
    """How many flagged ids name no account of the graph."""
    others: int
    """How many voters are not flagged."""
    votes_with: int
    """How many of those settle above the threshold, as things are."""
    votes_without: int
    """How many do once the flagged accounts and their links are removed."""
    mean_with: float
    """Their mean settled opinion, as things are."""
    mean_without: float
    """Their mean settled opinion without the flagged accounts."""
    winner_with: Side | None
    """Which way their vote is won, as things are. None if neither way."""
    winner_without: Side | None
    """Which way it is won without the flagged accounts."""
    decisive: bool
    """Whether the side that wins differs."""
    effect_range: Range | None
    """Where opinions are simulated, a range for `votes_with` less `votes_without`."""
    decisive_share: float | None
    """There, the share of the simulations in which the side that wins differs."""
    own_effect: Range | None = None
    """What the flagged accounts' own votes add to the share that the high side appears to have."""
    typical_draw: Votes | None = None
    """There, the votes in the simulation with the median effect, which the other keys describe."""
    chance: Chance | None
    """The effect of random sets of like accounts. None if half of all or more are flagged."""
    takedown: list[Removal]
    """The first flagged accounts to remove, in order, each with the votes that are then left."""
    removals_for_half: int | None
    """How many removals undo half of the effect on the votes. None if there is no such effect."""

    is_flagged: Mask = field(metadata=PER_NODE)
    """Whether each node is flagged."""
    swayed: Mask = field(metadata=PER_NODE)
    """Whether each node is a voter whose vote the flagged accounts changed."""
    without_flagged: Floats = field(metadata=PER_NODE)
    """Where each node's opinion settles without the flagged accounts. NaN for those themselves."""

    _DERIVED: ClassVar[tuple[str, ...]] = ("effect", "clear")

    @property
    def effect(self) -> Range:
        """How many of the other voters they moved to the high side: `effect_range`, or exactly."""
        votes = self.votes_with - self.votes_without
        return self.effect_range or Range(estimate=votes, low=votes, high=votes, level=None)

    @property
    def clear(self) -> bool:
        """Whether the `effect` is clear of zero, and of what like accounts do by `chance`."""
        return beats_chance(self.chance) and not self.effect["low"] <= 0 <= self.effect["high"]

    @property
    def with_flagged(self) -> Floats:
        """Where each node's opinion settles, as things are."""
        return self.equilibrium

    def _columns(self) -> Columns:
        names = ("with_flagged", "without_flagged", "swayed")
        own = {"id": self.network.keys, "flagged": self.is_flagged}
        own |= {name: getattr(self, name) for name in names} | {"opinion": self.network.opinions}
        return own | labelling_of(self.network).columns()


def beats_chance(chance: Chance | None) -> bool:
    """Tell whether at most one in 20 of all the sets, with the flagged one, did as much."""
    return chance is not None and 20 * (chance["as_large"] + 1) <= chance["samples"] + 1


def adds_clearly(own_effect: Range | None) -> bool:
    """Tell whether the flagged accounts' own votes move the apparent share by two points."""
    return is_clear_of_zero(own_effect, 0.02)
