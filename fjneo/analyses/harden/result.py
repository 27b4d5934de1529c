"""What harden returns."""

import math
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from fjneo.analyses.shared.prices import (
    Price,
    PricesAFlip,
    Status,
    as_told,
    cost_in,
    price_lines,
    price_range,
)
from fjneo.analyses.shared.result import PER_NODE, Columns, StoredRun
from fjneo.analyses.shared.summary import Chart, Summary
from fjneo.analyses.shared.wording import (
    counted,
    counts_accounts,
    labels,
    number,
    proved_worth,
    rests_on_estimate,
)
from fjneo.arrays import Mask
from fjneo.network.keys import IdList, Key, positions, storable
from fjneo.problem.costs import SLACK
from fjneo.problem.status_quo import StatusQuo

_HEADING = "The defence"


class CurvePoint(Price):
    """The cheapest flip that was found with this many of the chosen accounts `protected`."""

    protected: int


@dataclass(kw_only=True, eq=False, repr=False)
class HardenResult(PricesAFlip):
    """The accounts to protect, and what a flip costs without and with that defence."""

    analysis: str = "harden"
    """Always "harden"."""
    protected: list[Key]
    """The ids of the accounts chosen, most urgent first, without those protected already."""
    helps: bool
    """Whether every flip that was found with them protected is dearer than one without."""
    status_before: Status
    """How the search for a flip of the undefended graph ended."""
    cost_before: float | None
    """The cost of the cheapest flip found on the undefended graph, or None."""
    lower_bound_before: float | None
    """It is proved that no flip of the undefended graph costs less. None if none is possible."""
    status_after: Status
    """How a new search for a flip ended, with the chosen accounts protected."""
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

    _IN_RUN_LISTS = ("protected",)
    _JOINS_REPORTS = True

    def _columns(self) -> Columns:
        return super()._columns() | {"protected": self.is_protected}

    def _node_properties(self) -> Columns:
        return super()._node_properties() | {"protected": self.is_protected}

    def _run_properties(self) -> dict[str, object]:
        figures = self._pick("optimal", "helps", "cost_before", "cost_after")
        outcome = "helps" if self.helps else "does not help"
        own = {"protected_ids": storable(self.protected), "cost": self.cost_after}
        return super()._run_properties() | figures | own | {"outcome": outcome}

    @classmethod
    def _restored(cls, run: StoredRun, status_quo: StatusQuo) -> dict[str, object]:
        keys = status_quo.network.keys
        chosen = positions(run["protected_ids"], keys)
        return super()._restored(run, status_quo) | {
            "protected": IdList(keys[chosen].tolist()),
            "helps": run.get(
                "helps", is_dearer(run.get("cost_before"), run.get("cost_after", math.inf))
            ),
            "is_protected": np.isin(np.arange(keys.size), chosen),
        }

    def _cheapest_cost(self) -> float:
        return cost_in(self.curve[0])

    def _agreeing_with(self, best: Price, stooges: Mask) -> Self:
        curve: list[CurvePoint] = [{"protected": 0, **best}]
        is_stooge = stooges[positions(self.protected, self.network.keys)]
        for point in self.curve[1:]:
            evades = stooges.any() and not is_stooge[: point["protected"]].any()
            if evades and cost_in(best) < cost_in(point):
                point = {**point, "status": best["status"], "cost": best["cost"]}
            curve.append(point)
        return replace(
            self,
            curve=curve,
            status_before=best["status"],
            cost_before=best["cost"],
            cost_after=curve[-1]["cost"],
            helps=self.helps and is_dearer(best["cost"], cost_in(curve[-1])),
        )

    def _lacks_a_flip(self) -> bool:
        return self.cost_before is None or self.cost_after is None

    def _caution(self) -> str:
        return (
            "this defends a single estimate of the community, which may be far off: "
            "`fjneo robustness` gives a range, and the accounts that matter across it"
        )

    def _summary(self) -> Summary:
        before, after = (self._price(point) for point in (self.curve[0], self.curve[-1]))
        accounts = counted(len(self.protected), "account")
        if self.status_before != "flipped" or not self.protected:
            return Summary(
                [f"Nobody was chosen to protect: undefended, {before}."], heading=_HEADING
            )
        if not self.helps:
            verdict = (
                f"Protecting so few does not help. With {accounts} protected, "
                f"an attacker picks others, and {before}, as it did. Try a larger number."
            )
            return Summary([verdict], heading=_HEADING)
        these = f"these {accounts}" if len(self.protected) > 1 else "this account"
        otherwise = f", and not {number(self.cost_before or 0)}"
        finding = (
            f"If nobody can take over, buy or press {these}, for example because of hardware keys, "
            f"{after}{otherwise if self.cost_after else f'. Undefended, {before}'}."
        )
        unit = "accounts" if counts_accounts(self) else "cost"
        safe = [point["protected"] for point in self.curve if point["status"] == "impossible"]
        chart = Chart(
            finding,
            "accounts protected",
            f"{unit} to tip it",
            lines=price_lines(self, [(point["protected"], point) for point in self.curve]),
            reference_lines={"cannot be flipped": safe[0]}
            if safe and not rests_on_estimate(self)
            else {},
        )
        curve = [
            {"protected": p["protected"], f"{unit} to tip it": price_range(self, p)}
            for p in self.curve
        ]
        chosen = [
            {"protect, most urgent first": name} for name in labels(self.network, self.protected)
        ]
        bound = as_told(self, self.curve[-1])["lower_bound"]
        return Summary(
            [finding, *proved_worth(self, len(self.protected), bound)],
            [curve, chosen],
            names_accounts=True,
            heading=_HEADING,
            remark="A protected account can never be made a stooge. "
            "The attacker is assumed to know who is protected, and to adapt.",
            charts=[chart],
            tags={"to protect": self.is_protected},
        )

    def _price(self, point: Price) -> str:
        if as_told(self, point)["status"] == "impossible":
            return "it is proved that the vote cannot be flipped"
        if point["status"] == "already_flipped":
            return "that vote is already won"
        if point["cost"] is None:
            return "no flip was found"
        if counts_accounts(self):
            return f"the cheapest attack found takes {counted(point['cost'], 'account')}"
        return f"the cheapest attack found costs {number(point['cost'])}"


def is_dearer(before: float | None, after: float) -> bool:
    return before is not None and after > before * (1 + SLACK)
