"""How a page about the latest period opens: its cost, its change, and a small chart of them all."""

from dataclasses import dataclass
from datetime import date, timedelta

from fjneo.analyses.audit.audit import Audit
from fjneo.analyses.trend.result import PeriodRow, TrendResult, compared
from fjneo.reporting.summaries.trend import (
    at_the_time,
    change_in_words,
    left_out,
    name_of_period,
    what_moved,
)
from fjneo.reporting.wording import about, counts_accounts, number, price, upper_first

_MOST_SHOWN = 8
_NOW = {"day": "On the latest day", "week": "This week", "month": "This month"}
_BEFORE = {"day": "the day before", "week": "last week", "month": "last month"}
_LONGEST = {"day": 1, "week": 7, "month": 31}  # days


@dataclass(frozen=True)
class Column:
    """One period in the small chart. Its heights run from 0 to 1."""

    label: str
    amount: str
    low: float
    estimate: float
    high: float


@dataclass(frozen=True)
class LatestPeriod:
    opening: str
    sentences: list[str]
    columns: list[Column]
    caption: str


def trend_behind(audit: Audit) -> TrendResult | None:
    """Return the trend whose latest period the page is about, if it is."""
    trend = audit.findings.sections.get("trend")
    return trend if audit.verdict.period and isinstance(trend, TrendResult) else None


def latest_period_of(audit: Audit) -> LatestPeriod | None:
    if (trend := trend_behind(audit)) is None:
        return None
    periods, every = compared(trend), trend.settings["every"]
    now = periods[-1]
    is_the_last = now is [each for each in trend.periods if each["voters"]][-1]
    when = _NOW[every] if is_the_last else upper_first(at_the_time(name_of_period(trend, now)))
    size = "we found no way to tip it"
    if now["cost"]:
        size = f"{about(trend)}{price(trend, now['cost'])} would tip it"
    elif now["cost"] == 0:
        size = "the vote is won with no attacker"
    change = change_in_words(trend, _earlier(trend) if len(periods) > 1 else "")
    unit = "Accounts" if counts_accounts(trend) else "The cost"
    span = "range over the simulations" if trend.simulations else "range down to the proved bound"
    return LatestPeriod(
        f"{when}, {size}. {change}",
        [f"This page is about {name_of_period(trend, now)}.", *what_moved(trend), *left_out(trend)],
        _columns(periods[-_MOST_SHOWN:], every) if len(periods) > 1 else [],
        f"{unit} to tip it in each {every}, with the {span}.",
    )


def _earlier(trend: TrendResult) -> str:
    """Call it last week only if it is: the week before this one, which is the last with links."""
    before, now = compared(trend)[-2:]
    every = trend.settings["every"]
    gap = date.fromisoformat(now["period"]) - date.fromisoformat(before["period"])
    is_the_last = now is [each for each in trend.periods if each["voters"]][-1]
    is_usual = is_the_last and gap <= timedelta(_LONGEST[every])
    return _BEFORE[every] if is_usual else name_of_period(trend, before)


def _columns(periods: list[PeriodRow], every: str) -> list[Column]:
    spans = [each["range"] if each["cost"] is not None else None for each in periods]
    estimates = [span["estimate"] for span in spans if span]
    # One range that runs to all the accounts must not flatten the others.
    top = (
        min(max((span["high"] for span in spans if span), default=1), 3 * max(estimates, default=1))
        or 1
    )
    columns = []
    for row, span in zip(periods, spans, strict=True):
        day = date.fromisoformat(row["period"])
        label = f"{day:%b %Y}" if every == "month" else f"{day.day} {day:%b}"
        ends = (
            [min(span[end] / top, 1) for end in ("low", "estimate", "high")] if span else [1.0] * 3
        )
        columns.append(Column(label, number(span["estimate"]) if span else "none found", *ends))
    return columns
