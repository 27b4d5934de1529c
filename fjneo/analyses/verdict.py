"""A report's verdict as data. Its JSON and the run that it stores are both made from this."""

from dataclasses import dataclass, field
from typing import Any, TypedDict

import numpy as np

from fjneo.analyses.shared.intervals import Range
from fjneo.analyses.shared.leads import Leader
from fjneo.analyses.shared.prices import Status
from fjneo.analyses.shared.result import PER_NODE, Columns, Result, StoredRun, flagged_in
from fjneo.analyses.shared.summary import Summary
from fjneo.analyses.shared.wording import labels, price, price_between
from fjneo.analyses.trend.result import PeriodRow
from fjneo.arrays import Floats, Mask
from fjneo.network.keys import Key, positions, storable, with_values_at
from fjneo.options import Intervention, Side
from fjneo.problem.status_quo import StatusQuo


class CostAtResistance(TypedDict):
    resistance: float
    cost: float | None


class FlaggedEffect(TypedDict):
    flagged: int
    effect: Range
    """How many of the other voters they moved to the high side."""
    clear: bool
    """Whether that is clear of zero, and of what as many like accounts do by chance."""


@dataclass(kw_only=True, eq=False, repr=False)
class VerdictResult(Result):
    """What a report's first page says, as `report --write` stores it."""

    analysis: str = "report"
    """Always "report"."""
    attacker: Intervention
    """Whom the verdict is about."""
    leader: Leader
    """The side that leads once opinions settle."""
    attack_direction: Side | None
    """Which way the attacker moves the vote. None if against whichever side leads."""
    status: Status | None
    """How the search for a flip ended, in most simulations. None if none was sought."""
    headline: Range | None
    """What the attacker needs."""
    by_resistance: list[CostAtResistance] | None
    """Its cost at three resistances. None if the user gave resistances."""
    head_count: int
    """The votes that the attacker's side lacks if nobody can be swayed."""
    impact: FlaggedEffect | None
    """What any flagged accounts did."""
    protect: list[Key]
    """The ids that the page says to protect, the most urgent first."""
    latest: PeriodRow | None = None
    """The row of the trend that the page is about, or else its latest, if it has a trend."""
    alert: bool | None = None
    """Whether the headline is below the level that was given, if one was."""
    made_from: list[str]
    """The stored runs that the page was made of, if it was."""
    chosen: Floats = field(metadata=PER_NODE)
    """The share of the simulations in which each node was a stooge."""
    is_flagged: Mask = field(metadata=PER_NODE)
    """Whether each node is flagged."""

    _IN_RUN_LISTS = ("protect",)

    def keywords_of_its_page(self) -> dict[str, Any]:
        """Return the keywords with which `report` writes its page again."""
        keywords = dict(self.settings)
        if "flagged" in keywords:  # the detector's file may have changed since
            keywords["flagged"] = self.is_flagged
            keywords.pop("flag_above", None)
        return keywords

    def _own_columns(self) -> Columns:
        never = np.zeros(self.nodes, dtype=bool)
        protect = with_values_at(never, self.network.keys, self.protect, True)
        flagged = {"flagged": self.is_flagged} if self.is_flagged.any() else {}
        return {"chosen": self.chosen, "protect": protect, **flagged}

    def _columns(self) -> Columns:
        return super()._columns() | self._own_columns()

    def _node_properties(self) -> Columns:
        return super()._node_properties() | self._own_columns()

    def _run_properties(self) -> dict[str, object]:
        keys, headline = self.network.keys, self.headline
        has_cost = headline and self.status != "not_found"
        return super()._run_properties() | {
            **self._pick("attacker", "leader", "attack_direction", "head_count", "alert"),
            **{name: self.latest and self.latest.get(name) for name in ("period", "finding")},
            "outcome": self.status,
            "cost": headline["estimate"] if headline and has_cost else None,
            "headline": headline and headline["estimate"],
            "headline_low": headline and headline["low"],
            "headline_high": headline and headline["high"],
            "protect_ids": storable(self.protect),
            "chosen_ids": storable(keys[self.chosen > 0].tolist()),
            "chosen_shares": self.chosen[self.chosen > 0].tolist(),
            "flagged_ids": storable(keys[self.is_flagged].tolist()),
        }

    @classmethod
    def _restored(cls, run: StoredRun, status_quo: StatusQuo) -> dict[str, object]:
        keys = status_quo.network.keys
        never = np.zeros(keys.size)
        return super()._restored(run, status_quo) | {
            "protect": keys[positions(run["protect_ids"], keys)].tolist(),
            "chosen": with_values_at(never, keys, run["chosen_ids"], run["chosen_shares"]),
            "is_flagged": flagged_in(run, status_quo.network),
        }

    def _preface(self) -> list[str]:
        return []

    def _summary(self) -> Summary:
        finding = "The report gave no cost of a flip."
        if (span := self.headline) and self.status != "not_found":
            ends = price_between(self, span["low"], span["high"])
            finding = f"By the report, a flip takes {price(self, span['estimate'])} ({ends})."
        rows = [{"protect, most urgent first": name} for name in labels(self.network, self.protect)]
        findings = [finding, "`fjneo report --run` writes its page again."]
        return Summary(findings, [rows], names_accounts=bool(rows), has_vote=False)
