"""What trend returns."""

from dataclasses import dataclass
from typing import Literal, TypedDict

from fjneo.analyses.shared.intervals import Range
from fjneo.analyses.shared.result import Columns, Result, table_of
from fjneo.analyses.study.attack import Status
from fjneo.analyses.study.costs import Leader
from fjneo.analyses.trend.change import Finding, Gain
from fjneo.analyses.trend.newcomers import Newcomers
from fjneo.network.keys import Key
from fjneo.options import Side


class PeriodRow(TypedDict):
    period: str
    """When it starts."""
    voters: int
    votes: int
    votes_needed: int
    direction: Side | None
    leader: Leader
    status: Status | Literal["empty"]
    cost: float | None
    lower_bound: float | None
    range: Range | None
    """Over the simulations, or else from the proved bound to the cost."""
    share: float | None
    """The cost, over the number of the period's voters."""
    is_compared: bool
    """False if the links cover only a part of it, or it is far smaller than the largest."""
    change: Range | None
    """Its `share` over that of the period before, with as much either way as chance gives."""
    finding: Finding | None
    high_share: float | None
    """The share of its voters who settle on the high side."""
    newcomers: Newcomers | None
    """Its new voters, and what they add to that share. None unless it is compared with another."""
    gained: list[Gain]
    """The accounts that gained far more listeners than chance would give them."""
    unscored: int
    """How many of its accounts have no score in it, and take the mean of all theirs."""
    entered: list[Key]
    """The stooges that the period before did not have. In the first period, all of them."""
    left: list[Key]


def empty_row(start: str) -> PeriodRow:
    return PeriodRow(
        period=start,
        voters=0,
        votes=0,
        votes_needed=0,
        direction=None,
        leader="unclear",
        status="empty",
        cost=None,
        lower_bound=None,
        range=None,
        share=None,
        is_compared=False,
        change=None,
        finding=None,
        high_share=None,
        newcomers=None,
        gained=[],
        unscored=0,
        entered=[],
        left=[],
    )


@dataclass(kw_only=True, eq=False, repr=False)
class TrendResult(Result):
    """A flip for each period. The other attributes describe all the periods taken together."""

    analysis: str = "trend"
    """Always "trend"."""
    periods: list[PeriodRow]
    """A record for each period, in the order of time."""

    def _columns(self) -> Columns:
        def cell(value: object) -> object:
            if not isinstance(value, list):
                return value
            return "|".join(str(e["id"] if isinstance(e, dict) else e) for e in value)

        def flat(row: PeriodRow) -> dict[str, object]:
            new = row["newcomers"]
            own = {"newcomers": new and new["count"], "newcomers_effect": new and new["effect"]}
            return {name: cell(value) for name, value in row.items()} | own

        return table_of([*map(flat, self.periods)])


def compared(trend: TrendResult) -> list[PeriodRow]:
    return [each for each in trend.periods if each["is_compared"]]


def has_influx(row: PeriodRow | None) -> bool:
    return bool(row and row["newcomers"] and row["newcomers"]["clear"])
