"""How a page about the latest period opens: its cost, its change, and a small chart of them all."""

from dataclasses import dataclass
from datetime import date, timedelta

from fjneo.analyses.audit.audit import Audit
from fjneo.analyses.audit.revisions import Cause, Revision
from fjneo.analyses.audit.watch import Influx
from fjneo.analyses.trend.result import PeriodRow, TrendResult, compared
from fjneo.reporting.summaries.trend import (
    at_the_time,
    change_in_words,
    influx_in_words,
    left_out,
    name_of_period,
    what_moved,
)
from fjneo.reporting.wording import about, counts_accounts, listed, number, price, upper_first

_MOST_SHOWN = 8
_LONGEST = {"day": 1, "week": 7, "month": 31}  # days
_SINCE_THEN: dict[Cause, str] = {
    "labels": "The labels have changed since",
    "flagged": "Other accounts are flagged now",
    "links": "The posts have changed since, and with them the estimated opinions",
    "other": "Its opinions or the options of the search have changed since",
}


@dataclass(frozen=True)
class PeriodBar:
    """One period in the small chart. Its heights run from 0 to 1."""

    label: str
    amount: str
    low: float
    estimate: float
    high: float


@dataclass(frozen=True)
class LatestPeriod:
    opening: str
    cost_without: str
    """During an influx, what a flip costs without the newcomers."""
    sentences: list[str]
    columns: list[PeriodBar]
    caption: str


def trend_behind(audit: Audit) -> TrendResult | None:
    """Return the trend whose latest period the page is about, if it is."""
    trend = audit.findings.sections.get("trend")
    return trend if audit.verdict.period and isinstance(trend, TrendResult) else None


def latest_period_of(audit: Audit) -> LatestPeriod | None:
    if (trend := trend_behind(audit)) is None:
        return None
    periods, every = compared(trend), trend.settings["every"]
    now, influx = periods[-1], audit.findings.influx
    when = upper_first(at_the_time(name_of_period(trend, now)))
    change = change_in_words(trend, _earlier(trend) if len(periods) > 1 else "")
    opening, without, sentences = (
        f"{when}, {_size(trend, now['cost'])}. {change}",
        "",
        what_moved(trend),
    )
    if influx:
        opening = f"{when}, {influx_in_words(trend, now)}."
        without = f"Without them, {_size(trend, influx.cost_without['cost'])}."
        sentences = [change] * (now["finding"] != "influx") + _whom_they_hear(trend, influx)
    unit = "Accounts" if counts_accounts(trend) else "The cost"
    span = "range over the simulations" if trend.simulations else "range down to the proved bound"
    return LatestPeriod(
        opening,
        without,
        [*sentences, *left_out(trend), *(_revised(trend, each) for each in audit.revisions[-2:])],
        _columns(periods[-_MOST_SHOWN:], every) if len(periods) > 1 else [],
        f"{unit} to tip it in each {every}, with the {span}.",
    )


def _size(trend: TrendResult, cost: float | None) -> str:
    if cost:
        return f"{about(trend)}{price(trend, cost)} would tip the vote"
    return "we found no way to tip the vote" if cost is None else "the vote is won with no attacker"


def _whom_they_hear(trend: TrendResult, influx: Influx) -> list[str]:
    others = f" Of the others, they listen most to {listed(trend.network, influx.most_heard)}."
    return [
        f"The new accounts give {influx.among_themselves:.0%} of their attention to each other."
        + others * bool(influx.most_heard),
        "A news story can bring an influx too, so this accuses nobody.",
    ]


def _revised(trend: TrendResult, revision: Revision) -> str:
    period, now = name_of_period(trend, revision.row), number(revision.row["cost"] or 0)
    return (
        f"An earlier page gave {number(revision.earlier)} for {period}, and this one gives {now}. "
        f"{_SINCE_THEN[revision.cause]}."
    )


def _earlier(trend: TrendResult) -> str:
    """Call it the week before only if none lies between."""
    before, now = compared(trend)[-2:]
    every = trend.settings["every"]
    gap = date.fromisoformat(now["period"]) - date.fromisoformat(before["period"])
    is_next = gap <= timedelta(_LONGEST[every])
    return f"the {every} before" if is_next else name_of_period(trend, before)


def _columns(periods: list[PeriodRow], every: str) -> list[PeriodBar]:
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
        columns.append(PeriodBar(label, number(span["estimate"]) if span else "none found", *ends))
    return columns
