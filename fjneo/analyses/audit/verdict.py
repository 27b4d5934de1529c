"""A report's verdict as data. Its JSON and the run that it stores are both this."""

from dataclasses import dataclass, field
from typing import ClassVar, TypedDict

import numpy as np

from fjneo.analyses.audit.watch import Alert
from fjneo.analyses.flip import FlipResult
from fjneo.analyses.shared.intervals import Range
from fjneo.analyses.shared.result import PER_NODE, Columns
from fjneo.analyses.trend.result import PeriodRow
from fjneo.arrays import Floats, Mask
from fjneo.network.keys import Key, positions
from fjneo.network.periods import Period
from fjneo.options import Intervention, Side


class CostAtResistance(TypedDict):
    resistance: float
    cost: float | None


class FlaggedEffect(TypedDict):
    flagged: int
    effect: Range
    """How many of the other voters they moved to the high side."""
    clear: bool
    """Whether that is clear of zero, and of what as many like accounts do by chance."""
    own_effect: Range | None
    """What their own votes would add to the high side's share."""


@dataclass(kw_only=True, eq=False, repr=False)
class VerdictResult(FlipResult):
    """The flip that a page is about, with what else its first page says."""

    analysis: str = "report"
    """Always "report"."""
    attack_direction: Side | None
    """Which way the attacker moves the vote. None if against whichever side leads."""
    lead: Range | None = None
    """Over simulations, the cost of unseating the leader: above 0 if the high side leads."""
    by_resistance: list[CostAtResistance] | None
    """The cost at three resistances. None if the user gave resistances."""
    head_count: int
    """The votes that the attacker's side lacks if nobody can be swayed."""
    impact: FlaggedEffect | None
    """What any flagged accounts did."""
    protect: list[Key]
    """The ids that the page says to protect, the most urgent first."""
    latest: PeriodRow | None = None
    """The row of the trend that the page is about, or else its latest, if it has a trend."""
    protect_gain: Range | None = None
    """With `every`, the factor by which earlier lists raised the cost of the period after them."""
    alert: bool | None = None
    """Whether there are any `alerts`. None unless `alert` or `alert_below` was given."""
    alerts: list[Alert] = field(default_factory=list)
    """Those of the findings that were asked for which need a look."""
    labels: int | None = None
    """How many labels the estimated opinions rest on, if any are estimated."""
    made_from: list[str]
    """The stored runs that the page was made of, if it was."""
    period: Period | None = field(default=None, metadata=PER_NODE)
    """The period of the `given` graph that it is about, if it is about one."""
    flagged_ids: list[Key] = field(metadata=PER_NODE)
    """The flagged accounts of the `given` graph."""
    chosen: Floats = field(metadata=PER_NODE)
    """The share of the simulations in which each node was a stooge."""

    _DERIVED: ClassVar[tuple[str, ...]] = ("attacker", "headline")

    @property
    def attacker(self) -> Intervention:
        """Whom the verdict is about. "both" takes accounts over."""
        return self.intervention

    @property
    def headline(self) -> Range | None:
        """What that attacker needs. With no simulations, it runs from the bound to the cost."""
        return self.range

    @property
    def is_flagged(self) -> Mask:
        """Whether each node is flagged."""
        return np.asarray(positions(self.network.keys, self.flagged_ids) >= 0)

    @property
    def is_to_protect(self) -> Mask:
        """Whether the page says to protect each node."""
        return np.asarray(positions(self.network.keys, self.protect) >= 0)

    def _columns(self) -> Columns:
        own = {"chosen": self.chosen, "protect": self.is_to_protect, "flagged": self.is_flagged}
        return super()._columns() | own
