"""A scenario says which attack is wanted. With the seed, it decides that attack wholly."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from fjneo.network.periods import Period
from fjneo.options import Direction


class Deal(NamedTuple):
    """Two periods whose links are dealt out afresh between them, as chance might have."""

    first: Period
    second: Period
    number: int


@dataclass(frozen=True, eq=False)
class NamedStooges:
    records: Sequence[Mapping[str, Any]]


@dataclass(frozen=True)
class Scenario:
    """Nodes go by their places in the network of its period."""

    simulation: int | None = None
    """The number of a noisy copy. None for the network as it is given."""
    direction: Direction = "auto"
    period: Period | None = None
    deal: Deal | None = None
    resistance: float | None = None
    """Everyone's, in place of their own."""
    margin: float = 0.0
    """The share of the voters that the attacker wants beyond those that win."""
    voters: tuple[int, ...] | None = None
    protected: tuple[int, ...] = ()
    """Beyond those that are protected already."""
    budget: float | None = None
    """With one, the attack moves the median furthest. Else it is the cheapest flip."""
    stooges: NamedStooges | None = None
    """With these, nothing is searched."""
    is_trial: bool = False
    """Whether a short search will do, though nothing else says so."""

    @property
    def is_varied(self) -> bool:
        """Whether its vote is another than that of the community as it is."""
        return bool(self.deal or self.margin or self.voters or self.resistance is not None)

    @property
    def is_one_of_many(self) -> bool:
        return bool(self.is_varied or self.is_trial or self.period or self.simulation is not None)
