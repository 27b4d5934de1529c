"""What trend returns."""

from dataclasses import dataclass, field, replace
from itertools import groupby
from typing import Any, Literal, TypedDict, cast

from fjneo.analyses.priced import restored_row
from fjneo.analyses.shared.attackers import ATTACKERS, attacker_in
from fjneo.analyses.shared.intervals import Range
from fjneo.analyses.shared.leads import Leader
from fjneo.analyses.shared.prices import Price, Status, simulated_price
from fjneo.analyses.shared.result import Columns, StoredRun, table_of
from fjneo.analyses.shared.simulated_rows import ResultWithRows, tipped_to
from fjneo.analyses.shared.summary import Chart, Summary
from fjneo.analyses.shared.wording import (
    caution_beside_a_range,
    counted,
    is_unsure,
    labels,
    number,
    percent,
    period_in_words,
    price,
    rests_on_estimate,
    short_label,
    side,
    upper_first,
)
from fjneo.analyses.trend.change import Finding, Gain
from fjneo.arrays import Ints
from fjneo.network.keys import Key
from fjneo.network.periods import COMPARABLE
from fjneo.options import Side
from fjneo.problem.status_quo import StatusQuo

_NAMED = 3
_LEAST_MOVE = 0.02  # in a side's share of the voters, for it to be told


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
        gained=[],
        unscored=0,
        entered=[],
        left=[],
    )


@dataclass(kw_only=True, eq=False, repr=False)
class TrendResult(ResultWithRows):
    """A flip for each period. The other attributes describe all the periods taken together."""

    analysis: str = "trend"
    """Always "trend"."""
    periods: list[PeriodRow]
    """A record for each period, in the order of time."""
    weak_points: dict[str, Ints] = field(default_factory=dict, metadata={"json": False})
    """For each period, the places of its stooges, the most valuable first. Not stored."""

    def _lacks_a_flip(self) -> bool:
        return any(each["voters"] and each["cost"] is None for each in self.periods)

    def _columns(self) -> Columns:
        def cell(value: object) -> object:
            if not isinstance(value, list):
                return value
            return "|".join(str(e["id"] if isinstance(e, dict) else e) for e in value)

        return table_of([{k: cell(v) for k, v in row.items()} for row in self.periods])

    @classmethod
    def _restored(cls, run: StoredRun, status_quo: StatusQuo) -> dict[str, object]:
        lacking: dict[str, Any] = {
            "change": None,
            "finding": None,
            "high_share": None,
            "gained": [],
        }
        rows = run["summary"]["periods"]
        fewest = max(COMPARABLE * max(row["voters"] for row in rows), 1)
        rows = [restored_row(row, is_compared=row["voters"] >= fewest, **lacking) for row in rows]
        return super()._restored(run, status_quo) | {"periods": rows}

    def _summary(self) -> Summary:
        rows = self._rows()
        latest = [*self._latest(), *what_moved(self)]
        periods = compared(self)
        lines = {"cheapest flip found": _line(periods, [each["cost"] for each in periods])}
        if self.simulations:
            lines = {"median of the simulations": lines["cheapest flip found"]}
        elif not rests_on_estimate(self):
            lines["fewer are not enough"] = _line(
                periods, [each["lower_bound"] for each in periods]
            )
        names = [each["period"] for each in periods]
        chart = Chart(latest[0], "", "cost, in % of the voters", lines, x_names=names)
        if self.simulations:
            chart = replace(chart, ranges=_ranges(periods))
        if chart.is_empty:  # the votes are all that there is to show
            votes = _line(periods, [each["votes"] for each in periods])
            chart = Chart(
                latest[0], "", "% of the voters", {"the attacker's side": votes}, x_names=names
            )
        return Summary(
            [*latest, *left_out(self), *self._unscored()],
            [rows],
            names_accounts=True,
            has_vote=False,
            heading="From period to period",
            remark="A period's graph is the accounts that have a link in it.",
            first_page=[*latest, *filter(None, [caution_beside_a_range(self)])],
            is_clear=bool(periods) and periods[-1]["finding"] not in (None, "unclear"),
            charts=[chart],
            report_table=rows,
        )

    def _latest(self) -> list[str]:
        attacker = f"an attacker who {ATTACKERS[attacker_in(self.settings)['intervention']].name}"
        if not (periods := compared(self)):
            return ["No period is whole, so there is no trend."]
        now = periods[-1]
        size = f"no flip was found for {attacker}"
        if now["cost"] is not None:
            size = f"{attacker} needs {about(self, now['cost'])}"
        before = name_of_period(self, periods[-2]) if len(periods) > 1 else ""
        when = upper_first(at_the_time(name_of_period(self, now)))
        return [f"{when}, {size}. {change_in_words(self, before)}"]

    def _unscored(self) -> list[str]:
        if not (unscored := sum(each["unscored"] for each in self.periods)):
            return []
        return [
            f"{counted(unscored, 'time')}, an account had no score in a period, "
            "and took the mean of all its scores."
        ]

    def _rows(self) -> list[dict[str, object]]:
        """List a row for each period with links, and one for each run of periods without."""
        rows: list[dict[str, object]] = []
        for is_empty, run in groupby(self.periods, lambda each: each["status"] == "empty"):
            periods = list(run)
            rows += [self._empty_row(periods)] if is_empty else map(self._row, periods)
        return rows

    def _row(self, row: PeriodRow) -> dict[str, object]:
        cells: dict[str, object] = {
            "period": row["period"],
            "voters": row["voters"],
            "tipped to": tipped_to(self, row),
            "its votes": row["votes"],
            "cost": simulated_price(self, cast(Price, row), row["range"]),
            "of the voters": "" if row["share"] is None else percent(row["share"]),
            "change": (row["finding"] or "") if row["is_compared"] else "not compared",
        }
        if self.simulations:  # which accounts a simulation takes is largely chance
            return cells
        return cells | {name: self._accounts(row[name]) for name in ("entered", "left")}

    def _empty_row(self, periods: list[PeriodRow]) -> dict[str, object]:
        span = " to ".join(dict.fromkeys([periods[0]["period"], periods[-1]["period"]]))
        blank: dict[str, object] = dict.fromkeys(self._row(periods[0]), "")
        return blank | {"period": span, "voters": 0, "cost": counted(len(periods), "empty period")}

    def _accounts(self, ids: list[Key]) -> str:
        more = f" and {len(ids) - _NAMED:,} more" if len(ids) > _NAMED else ""
        return ", ".join(labels(self.network, ids[:_NAMED])) + more


def compared(trend: TrendResult) -> list[PeriodRow]:
    return [each for each in trend.periods if each["is_compared"]]


def name_of_period(trend: TrendResult, row: PeriodRow) -> str:
    return period_in_words(row["period"], trend.settings["every"])


def about(trend: TrendResult, cost: float) -> str:
    return "about " * is_unsure(trend) + price(trend, cost)


def at_the_time(period: str) -> str:
    """Give a period's name its preposition, as in "on 24 March". "Last week" takes none."""
    if period.startswith(("last", "the day")):
        return period
    return f"{'on' if period[:1].isdigit() else 'in'} {period}"


def change_in_words(trend: TrendResult, earlier: str) -> str:
    """Set the latest period against the one before, which is called `earlier`."""
    periods = compared(trend)
    if len(periods) < 2 or periods[-1]["finding"] is None:
        return "It was not compared with an earlier period."
    before, now = periods[-2:]
    if now["finding"] == "unclear":
        return f"There is no clear change from {earlier}."
    if now["finding"] == "turned":
        was = side(trend, "up" if before["leader"] == "high" else "down")
        return f"The lead has changed sides since {earlier}, when {was} led."
    cost, then = now["cost"] or 0, before["cost"] or 0
    size = (
        "" if cost != then and (cost < then) == (now["finding"] == "easier") else ", for its size,"
    )
    took = "about " * is_unsure(trend) + number(then)
    return f"That is{size} {now['finding']} than {at_the_time(earlier)}, when it took {took}."


def what_moved(trend: TrendResult) -> list[str]:
    """Say in a line what moved in the latest period: the sides' shares, or who is listened to."""
    periods = compared(trend)
    if len(periods) < 2 or (now := periods[-1])["high_share"] is None:
        return []
    then, share = periods[-2]["high_share"] or 0, now["high_share"] or 0
    moves = []
    if abs(share - then) >= _LEAST_MOVE:
        moves.append(f"the share for {side(trend, 'up')} went from {then:.0%} to {share:.0%}")
    if gains := now["gained"]:
        names = [short_label(trend.network, each["id"]) for each in gains]
        counts = (f"{each['listeners_before']:,} to {each['listeners']:,}" for each in gains)
        told = [f"{name} ({count})" for name, count in zip(names, counts, strict=True)]
        moves.append(f"{', '.join(told)} gained listeners")
    if not moves:
        return ["Neither the sides' shares nor any account's audience moved much."]
    return [f"What moved: {', and '.join(moves)}."]


def left_out(trend: TrendResult) -> list[str]:
    """Say which periods with links are not compared, and why."""
    periods = [each for each in trend.periods if each["voters"]]
    fewest = COMPARABLE * max((each["voters"] for each in periods), default=0)
    others = [each for each in periods if not each["is_compared"]]
    partial = [each for each in others if each["voters"] >= fewest]
    sentences = [
        f"The links cover only a part of {name_of_period(trend, each)}, so it is not compared."
        for each in partial
    ]
    if small := len(others) - len(partial):
        sentences.append(
            f"That leaves out {counted(small, 'period')} with under {COMPARABLE:.0%} "
            "of the voters of the largest."
        )
    return sentences


def _line(periods: list[PeriodRow], values: list[float | None]) -> list[tuple[float, float | None]]:
    pairs = enumerate(zip(values, periods, strict=True))
    return [
        (n, None if value is None else 100 * value / row["voters"]) for n, (value, row) in pairs
    ]


def _ranges(periods: list[PeriodRow]) -> list[tuple[float, float, float]]:
    return [
        (n, 100 * span["low"] / row["voters"], min(100 * span["high"] / row["voters"], 100))
        for n, row in enumerate(periods)
        if row["cost"] is not None and (span := row["range"])
    ]
