"""What trend returns."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Literal, TypedDict, cast

from fjneo.analyses.shared.prices import Price, Status, price_range
from fjneo.analyses.shared.result import Columns, Result, table_of
from fjneo.analyses.shared.summary import Chart, Summary
from fjneo.analyses.shared.wording import counted, is_guess, labels, percent, price, side
from fjneo.network.keys import Key
from fjneo.options import Side

_NAMED = 3


class PeriodRow(TypedDict):
    period: str
    """When it starts."""
    voters: int
    votes: int
    votes_needed: int
    direction: Side | None
    status: Status | Literal["empty"]
    cost: float | None
    lower_bound: float | None
    share: float | None
    """The cost, over the number of the period's voters."""
    unscored: int
    """How many of its accounts have no score in it, and take the mean of all theirs."""
    entered: list[Key]
    """The stooges that the period before did not have. In the first period, all of them."""
    left: list[Key]


@dataclass(kw_only=True, eq=False, repr=False)
class TrendResult(Result):
    """A flip for each period. The other attributes describe all the periods taken together."""

    analysis: str = "trend"
    """Always "trend"."""
    periods: list[PeriodRow]
    """A record for each period, in the order of time."""

    _JOINS_REPORTS = True
    _BINDS = ("model", "threshold", "quantile")  # each period has a direction of its own

    def _columns(self) -> Columns:
        def cell(value: object) -> object:
            return "|".join(map(str, value)) if isinstance(value, list) else value

        return table_of([{k: cell(v) for k, v in row.items()} for row in self.periods])

    def _caution(self) -> str:
        return (
            "each period's figure is one guess, and may be far off: "
            "`fjneo robustness` gives a range, with --since and --until for one period"
        )

    def _summary(self) -> Summary:
        rows = [self._row(each) for each in self.periods]
        lines = {"cheapest flip found": self._line("cost")}
        if not is_guess(self):
            lines["fewer are not enough"] = self._line("lower_bound")
        findings = self._findings()
        names = [each["period"] for each in self.periods]
        chart = Chart(findings[0], "", "cost, in % of the voters", lines, x_names=names)
        return Summary(
            findings,
            [rows],
            names_accounts=True,
            has_vote=False,
            heading="From period to period",
            remark="A period's graph is the accounts that have a link in it.",
            first_page=findings[:2],
            charts=[chart],
            report_table=rows,
        )

    def _line(self, name: Literal["cost", "lower_bound"]) -> list[tuple[float, float | None]]:
        values = [(each[name], each["voters"]) for each in self.periods]
        return [
            (n, None if v is None else 100 * v / voters) for n, (v, voters) in enumerate(values)
        ]

    def _findings(self) -> list[str]:
        priced = [each for each in self.periods if each["cost"] is not None]
        if len(priced) < 2:
            total = counted(len(self.periods), "period")
            return [f"A flip was found in {len(priced)} of the {total}, so there is no trend."]
        first, last = (
            f"{price(self, each['cost'] or 0)} ({percent(each['share'] or 0)} of the voters) "
            f"in the period {each['period']}"
            for each in (priced[0], priced[-1])
        )
        findings = [f"The cheapest flip found went from {first} to {last}."]
        if turns := sum(a["direction"] != b["direction"] for a, b in pairwise(priced)):
            findings.append(f"The lead changed sides {counted(turns, 'time')}.")
        if unscored := sum(each["unscored"] for each in self.periods):
            findings.append(
                f"{counted(unscored, 'time')}, an account had no score in a period, "
                "and took the mean of all its scores."
            )
        return findings

    def _row(self, row: PeriodRow) -> dict[str, object]:
        empty = row["status"] == "empty"
        return {
            "period": row["period"],
            "voters": row["voters"],
            "tipped to": "" if empty else side(self, row["direction"]),
            "its votes": "" if empty else row["votes"],
            "cost": "empty: no links" if empty else price_range(self, cast(Price, row)),
            "of the voters": "" if row["share"] is None else percent(row["share"]),
            "entered": self._accounts(row["entered"]),
            "left": self._accounts(row["left"]),
        }

    def _accounts(self, ids: list[Key]) -> str:
        more = f" and {len(ids) - _NAMED:,} more" if len(ids) > _NAMED else ""
        return ", ".join(labels(self.network, ids[:_NAMED])) + more
