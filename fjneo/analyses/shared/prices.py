"""What a flip costs, as one row of a table of several."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Literal, Self, TypedDict

import numpy as np

from fjneo.analyses.shared.intervals import Range
from fjneo.analyses.shared.leads import out_of_reach
from fjneo.analyses.shared.result import PER_NODE, Result, StoredRun, simulates_opinions
from fjneo.analyses.shared.wording import number, rests_on_estimate
from fjneo.arrays import Mask
from fjneo.network.keys import storable, with_values_at
from fjneo.problem.status_quo import StatusQuo

Status = Literal["flipped", "already_flipped", "not_found", "impossible"]


class Price(TypedDict):
    status: Status
    cost: float | None
    lower_bound: float | None


@dataclass(kw_only=True, eq=False, repr=False)
class PricesAFlip(Result):
    """A result with a figure of its own for the plain flip, which a report must bring into line."""

    cheapest_stooges: Mask | None = field(default=None, metadata=PER_NODE)
    """Whether each node is in the cheapest flip of the graph as given that the analysis met."""

    def _cheapest_cost(self) -> float:
        """Return that flip's cost. Infinite if none was found."""
        raise NotImplementedError

    def _agreeing_with(self, best: Price, stooges: Mask) -> Self:
        """Return a copy that quotes this flip, which is no dearer."""
        raise NotImplementedError

    def _run_properties(self) -> dict[str, object]:
        if self.cheapest_stooges is None:
            return super()._run_properties()
        ids = storable(self.network.keys[self.cheapest_stooges].tolist())
        return super()._run_properties() | {"cheapest_ids": ids}

    @classmethod
    def _restored(cls, run: StoredRun, status_quo: StatusQuo) -> dict[str, object]:
        keys = status_quo.network.keys
        ids = run.get("cheapest_ids", run.get("stooge_ids"))
        stooges = with_values_at(np.zeros(keys.size, bool), keys, ids, True) if ids else None
        return super()._restored(run, status_quo) | {"cheapest_stooges": stooges}


def cost_in(row: Price) -> float:
    return math.inf if row["cost"] is None else row["cost"]


def make_monotone(rows: Sequence[Price]) -> None:
    """Make the prices of a series of ever harder problems agree, in place.

    A flip also solves every easier problem, and a bound also holds for every harder one.
    """
    for harder, easier in pairwise(rows[::-1]):
        if cost_in(harder) < cost_in(easier):
            easier["cost"], easier["status"] = harder["cost"], harder["status"]
    for easier, harder in pairwise(rows):
        if easier["status"] == "impossible" and harder["cost"] is None:
            harder["status"], harder["lower_bound"] = "impossible", None
        elif harder["lower_bound"] is not None:
            harder["lower_bound"] = max(harder["lower_bound"], easier["lower_bound"] or 0)


def as_told(result: Result, row: Price) -> Price:
    """Leave out a price's proofs, where those are about an estimate and not about the community."""
    if not rests_on_estimate(result):
        return row
    status: Status = "not_found" if row["status"] == "impossible" else row["status"]
    return Price(status=status, cost=row["cost"], lower_bound=None)


def price_range(result: Result, row: Price) -> str:
    """Write a price for a cell of a table."""
    row = as_told(result, row)
    cost, bound = row["cost"], row["lower_bound"]
    if row["status"] != "flipped" or cost is None:
        words = {"impossible": "cannot be flipped", "not_found": "no flip found"}
        return words.get(row["status"], "won already")
    return number(cost) if bound in (cost, None) else f"{number(bound or 0)} to {number(cost)}"


def simulated_price(result: Result, row: Price, span: Range | None) -> str:
    """Write a price for a cell, with its range if it is a median over simulations."""
    if not (simulates_opinions(result) and span and row["cost"]):
        return price_range(result, row)
    most = "all" if span["high"] >= out_of_reach(result.network) else number(span["high"])
    return f"{number(row['cost'])} ({number(span['low'])} to {most})"


def price_lines(
    result: Result, points: Sequence[tuple[float, Price]]
) -> dict[str, list[tuple[float, float | None]]]:
    costs = [(x, row["cost"]) for x, row in points]
    if rests_on_estimate(result):
        return {"cheapest flip found, on a single estimate of the opinions": costs}
    bounds = [(x, row["lower_bound"]) for x, row in points]
    return {"cheapest flip found": costs, "proved minimum": bounds}
