"""What a flip costs, as one row of a table of several."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Literal, TypedDict

from fjneo.analyses.shared.wording import number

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


def price_range(row: Price) -> str:
    """For a cell of a table."""
    cost, bound = row["cost"], row["lower_bound"]
    if row["status"] != "flipped" or cost is None:
        words = {"impossible": "cannot be flipped", "not_found": "no flip found"}
        return words.get(row["status"], "won already")
    return number(cost) if bound in (cost, None) else f"{number(bound or 0)} to {number(cost)}"


def price_lines(
    points: Sequence[tuple[float, Price]],
) -> dict[str, list[tuple[float, float | None]]]:
    return {
        "cheapest flip found": [(x, row["cost"]) for x, row in points],
        "proved minimum": [(x, row["lower_bound"]) for x, row in points],
    }
