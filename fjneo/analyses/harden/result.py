"""What harden returns."""

from dataclasses import dataclass, field
from typing import TypedDict

import numpy as np

from fjneo.analyses.flip import Status
from fjneo.analyses.shared.result import PER_NODE, Columns, Result, StoredRun
from fjneo.analyses.shared.summary import Chart, Summary
from fjneo.analyses.shared.wording import counted, number
from fjneo.arrays import Mask
from fjneo.network.keys import IdList, Key, positions, storable
from fjneo.problem.status_quo import StatusQuo


class CurvePoint(TypedDict):
    """The cheapest flip that was found with this many of the chosen accounts `protected`."""

    protected: int
    status: Status
    cost: float | None
    lower_bound: float | None


@dataclass(kw_only=True, eq=False, repr=False)
class HardenResult(Result):
    """The accounts to protect, and what a flip costs without and with that defence."""

    analysis: str = "harden"
    """Always "harden"."""
    protected: list[Key]
    """The ids of the accounts chosen, most urgent first, without those protected already."""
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
    strategy: str
    """The name of the way of choosing that gave the best defence."""
    curve: list[CurvePoint]
    """The cost of a flip as more and more of the chosen accounts are protected."""
    is_protected: Mask = field(metadata=PER_NODE)
    """Whether each node is one of those chosen."""

    _NODE_PROPERTIES = ("protected",)
    _IN_RUN_LISTS = ("protected",)
    _JOINS_REPORTS = True

    def _columns(self) -> Columns:
        return super()._columns() | {"protected": self.is_protected}

    def _node_properties(self) -> Columns:
        return super()._node_properties() | {"protected": self.is_protected}

    def _run_properties(self) -> dict[str, object]:
        figures = self._pick("optimal", "cost_before", "cost_after")
        return super()._run_properties() | figures | {"protected_ids": storable(self.protected)}

    @classmethod
    def _restored(cls, run: StoredRun, status_quo: StatusQuo) -> dict[str, object]:
        keys = status_quo.network.keys
        chosen = positions(run["protected_ids"], keys)
        return super()._restored(run, status_quo) | {
            "protected": IdList(keys[chosen].tolist()),
            "is_protected": np.isin(np.arange(keys.size), chosen),
        }

    def _summary(self) -> Summary:
        before = _price(self.status_before, self.cost_before, self.lower_bound_before)
        after = _price(self.status_after, self.cost_after, self.lower_bound_after)
        accounts = counted(len(self.protected), "account")
        return Summary(
            [f"Undefended, {before}. With {accounts} protected, {after}."],
            [self.curve, [{"protect": key} for key in self.protected]],
            names_accounts=bool(self.protected),
            heading="The defence",
            remark="A protected account can never be a stooge. "
            "The cost after comes from a new search, so the attacker has adapted. "
            "The table marks the accounts “to protect”.",
            chart=self._chart(),
            roles={"to protect": self.is_protected},
        )

    def _chart(self) -> Chart:
        safe = [point["protected"] for point in self.curve if point["status"] == "impossible"]
        return Chart(
            "The cost of a flip as more accounts are protected",
            "accounts protected",
            "cost of a flip",
            lines={
                "cheapest flip found": [(p["protected"], p["cost"]) for p in self.curve],
                "proved lower bound": [(p["protected"], p["lower_bound"]) for p in self.curve],
            },
            marks={"cannot be flipped": safe[0]} if safe else {},
        )


def _price(status: Status, cost: float | None, bound: float | None) -> str:
    if status == "impossible":
        return "it cannot be flipped, as the ceiling proves"
    if status == "already_flipped":
        return "that vote is already won"
    found = "no flip was found" if cost is None else f"the cheapest flip found costs {number(cost)}"
    return found + ("" if bound is None else f" (none can cost less than {number(bound)})")
