"""What harden returns."""

from dataclasses import dataclass, field

from fjneo.analyses.shared.result import PER_NODE, Columns, Result
from fjneo.analyses.study.attack import Status
from fjneo.analyses.study.costs import Cost
from fjneo.arrays import Mask
from fjneo.network.keys import Key


class CurvePoint(Cost):
    """The cheapest flip that was found with this many of the chosen accounts `protected`."""

    protected: int


@dataclass(kw_only=True, eq=False, repr=False)
class HardenResult(Result):
    """The accounts to protect, and what a flip costs without and with that defence."""

    analysis: str = "harden"
    """Always "harden"."""
    protected: list[Key]
    """The ids of the accounts chosen, most urgent first, without those protected already."""
    helps: bool
    """Whether a flip with them protected is dearer by more than two searches differ."""
    status_before: Status
    """How the search for a flip of the undefended graph ended."""
    cost_before: float | None
    """The cost of the cheapest flip found on the undefended graph, or None."""
    lower_bound_before: float | None
    """It is proved that no flip of the undefended graph costs less. None if none is possible."""
    status_after: Status
    """How the search for a flip ended, with the chosen accounts protected."""
    cost_after: float | None
    """The cost of the cheapest flip found with the chosen accounts protected, or None."""
    lower_bound_after: float | None
    """It is proved that no flip of the defended graph costs less. None if none is possible."""
    optimal: bool
    """Whether it is proved that no other choice of accounts makes a flip dearer."""
    interrupted: bool = False
    """Whether the time limit or Ctrl-C ended the work."""
    strategy: str
    """The name of the way of choosing that gave the best defence."""
    curve: list[CurvePoint]
    """The cost of a flip as more and more of the chosen accounts are protected."""
    is_protected: Mask = field(metadata=PER_NODE)
    """Whether each node is one of those chosen."""

    def _columns(self) -> Columns:
        return super()._columns() | {"protected": self.is_protected}
