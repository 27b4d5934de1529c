"""What a flip costs, as one row of a table of several."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Literal, TypedDict

from fjneo.analyses.shared.result import Result
from fjneo.analyses.shared.wording import is_guess, number

Status = Literal["flipped", "already_flipped", "not_found", "impossible"]


class Price(TypedDict):
    status: Status
    cost: float | None
    lower_bound: float | None


def make_monotone(rows: Sequence[Price]) -> None:
    """For ever harder problems: a flip solves the easier ones, and a bound holds for the rest."""
    for harder, easier in pairwise(rows[::-1]):
        if harder["cost"] is not None and (
            easier["cost"] is None or easier["cost"] > harder["cost"]
        ):
            easier["cost"], easier["status"] = harder["cost"], harder["status"]
    for easier, harder in pairwise(rows):
        if easier["status"] == "impossible" and harder["cost"] is None:
            harder["status"], harder["lower_bound"] = "impossible", None
        elif harder["lower_bound"] is not None:
            harder["lower_bound"] = max(harder["lower_bound"], easier["lower_bound"] or 0)


def as_told(result: Result, row: Price) -> Price:
    """Without its proofs, where those are about a guess and not about the community."""
    if not is_guess(result):
        return row
    status: Status = "not_found" if row["status"] == "impossible" else row["status"]
    return Price(status=status, cost=row["cost"], lower_bound=None)


def price_range(result: Result, row: Price) -> str:
    """For a cell of a table."""
    row = as_told(result, row)
    cost, bound = row["cost"], row["lower_bound"]
    if row["status"] != "flipped" or cost is None:
        words = {"impossible": "cannot be flipped", "not_found": "no flip found"}
        return words.get(row["status"], "won already")
    return number(cost) if bound in (cost, None) else f"{number(bound or 0)} to {number(cost)}"


def price_lines(
    result: Result, points: Sequence[tuple[float, Price]]
) -> dict[str, list[tuple[float, float | None]]]:
    lines = {"cheapest flip found": [(x, row["cost"]) for x, row in points]}
    if not is_guess(result):
        lines["proved minimum"] = [(x, row["lower_bound"]) for x, row in points]
    return lines
