"""What trend returns."""

from dataclasses import dataclass
from itertools import groupby, pairwise
from typing import Literal, TypedDict, cast

from fjneo.analyses.shared.attackers import ATTACKERS, attacker_in
from fjneo.analyses.shared.prices import Price, Status, price_range
from fjneo.analyses.shared.result import Columns, Result, table_of
from fjneo.analyses.shared.summary import Chart, Summary
from fjneo.analyses.shared.wording import (
    caution_beside_a_range,
    counted,
    is_unsure,
    labels,
    percent,
    price,
    rests_on_estimate,
    side,
)
from fjneo.network.keys import Key
from fjneo.options import Side

_NAMED = 3
# A period with fewer voters than this share of the largest is another community, and not compared.
_COMPARABLE = 0.2
_HEADINGS = "period", "voters", "tipped to", "its votes", "cost", "of the voters", "entered", "left"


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
    _BINDS = Result._BINDS - {"direction"}  # each period has one of its own

    def _lacks_a_flip(self) -> bool:
        return any(each["voters"] and each["cost"] is None for each in self.periods)

    def _columns(self) -> Columns:
        def cell(value: object) -> object:
            return "|".join(map(str, value)) if isinstance(value, list) else value

        return table_of([{k: cell(v) for k, v in row.items()} for row in self.periods])

    def _caution(self) -> str:
        return (
            "each period's figure rests on a single estimate, and may be far off: "
            "`fjneo robustness` gives a range, with --since and --until for one period"
        )

    def _summary(self) -> Summary:
        rows = self._rows()
        periods = self._comparable()
        lines = {"cheapest flip found": _line(periods, "cost")}
        if not rests_on_estimate(self):
            lines["fewer are not enough"] = _line(periods, "lower_bound")
        change = [self._change(), *self._turns()]
        names = [each["period"] for each in periods]
        chart = Chart(change[0], "", "cost, in % of the voters", lines, x_names=names)
        if not self._priced():  # the votes are all that there is to show
            votes = {"votes for the side that is behind": _line(periods, "votes")}
            chart = Chart(change[0], "", "% of the voters", votes, x_names=names)
        findings = [*change, *self._gaps()]
        return Summary(
            findings,
            [rows],
            names_accounts=True,
            has_vote=False,
            heading="From period to period",
            remark="A period's graph is the accounts that have a link in it.",
            first_page=[*change, *filter(None, [caution_beside_a_range(self)])],
            charts=[chart],
            report_table=rows,
        )

    def _comparable(self) -> list[PeriodRow]:
        fewest = _COMPARABLE * max(each["voters"] for each in self.periods)
        return [each for each in self.periods if each["voters"] and each["voters"] >= fewest]

    def _priced(self) -> list[PeriodRow]:
        return [each for each in self._comparable() if each["cost"] is not None]

    def _change(self) -> str:
        attacker = ATTACKERS[attacker_in(self.settings)["intervention"]]
        priced = self._priced()
        if len(priced) < 2:
            return (
                f"For an attacker who {attacker.name}, a flip was found in {len(priced)} of "
                f"{counted(len(self._comparable()), 'period')} of like size, so there is no trend."
            )
        about = "roughly " if is_unsure(self) else ""
        first, last = (
            f"{about}{price(self, each['cost'] or 0)} ({percent(each['share'] or 0)} of the "
            f"voters) in the period {each['period']}"
            for each in (priced[0], priced[-1])
        )
        return (
            f"For an attacker who {attacker.name}, "
            f"the cheapest flip found went from {first} to {last}."
        )

    def _turns(self) -> list[str]:
        turns = sum(a["direction"] != b["direction"] for a, b in pairwise(self._priced()))
        return [f"The lead changed sides {counted(turns, 'time')}."] if turns else []

    def _gaps(self) -> list[str]:
        sentences = []
        if small := sum(bool(each["voters"]) for each in self.periods) - len(self._comparable()):
            sentences.append(
                f"That leaves out {counted(small, 'period')} with under {_COMPARABLE:.0%} "
                "of the voters of the largest."
            )
        if unscored := sum(each["unscored"] for each in self.periods):
            sentences.append(
                f"{counted(unscored, 'time')}, an account had no score in a period, "
                "and took the mean of all its scores."
            )
        return sentences

    def _rows(self) -> list[dict[str, object]]:
        """List a row for each period with links, and one for each run of periods without."""
        rows: list[dict[str, object]] = []
        for is_empty, run in groupby(self.periods, lambda each: each["status"] == "empty"):
            periods = list(run)
            rows += [_empty_row(periods)] if is_empty else map(self._row, periods)
        return rows

    def _row(self, row: PeriodRow) -> dict[str, object]:
        cells = (
            row["period"],
            row["voters"],
            side(self, row["direction"]),
            row["votes"],
            price_range(self, cast(Price, row)),
            "" if row["share"] is None else percent(row["share"]),
            self._accounts(row["entered"]),
            self._accounts(row["left"]),
        )
        return dict(zip(_HEADINGS, cells, strict=True))

    def _accounts(self, ids: list[Key]) -> str:
        more = f" and {len(ids) - _NAMED:,} more" if len(ids) > _NAMED else ""
        return ", ".join(labels(self.network, ids[:_NAMED])) + more


def _empty_row(periods: list[PeriodRow]) -> dict[str, object]:
    span = " to ".join(dict.fromkeys([periods[0]["period"], periods[-1]["period"]]))
    row: dict[str, object] = dict.fromkeys(_HEADINGS, "")
    return row | {
        "period": span,
        "voters": 0,
        "cost": counted(len(periods), "empty period"),
    }


def _line(
    periods: list[PeriodRow], name: Literal["cost", "lower_bound", "votes"]
) -> list[tuple[float, float | None]]:
    values = [(each[name], each["voters"]) for each in periods]
    return [(n, None if v is None else 100 * v / voters) for n, (v, voters) in enumerate(values)]
