"""The summary of a trend."""

from dataclasses import replace
from itertools import groupby
from typing import cast

from fjneo.analyses.study.costs import Cost
from fjneo.analyses.trend.result import PeriodRow, TrendResult, compared, has_influx
from fjneo.network.keys import Key
from fjneo.network.periods import COMPARABLE
from fjneo.reporting.attackers import ATTACKERS
from fjneo.reporting.summaries.groups import tipped_to
from fjneo.reporting.summary import Chart, Summary
from fjneo.reporting.wording import (
    about,
    cost_cell,
    counted,
    is_guess,
    labels,
    listed,
    number,
    percent,
    period_in_words,
    price,
    side,
    upper_first,
)

_NAMED = 3
_LEAST_MOVE = 0.02  # in a side's share of the voters, for it to be told


def of_trend(result: TrendResult) -> Summary:
    rows = _rows(result)
    latest = [*_latest(result), *what_moved(result)]
    periods = compared(result)
    lines = {"cheapest flip found": _line(periods, [each["cost"] for each in periods])}
    if result.simulations:
        lines = {"median of the simulations": lines["cheapest flip found"]}
    elif not is_guess(result):
        lines["fewer are not enough"] = _line(periods, [each["lower_bound"] for each in periods])
    names = [each["period"] for each in periods]
    chart = Chart(latest[0], "", "cost, in % of the voters", lines, x_names=names)
    if result.simulations:
        chart = replace(chart, ranges=_ranges(periods))
    if chart.is_empty:  # the votes are all that there is to show
        votes = _line(periods, [each["votes"] for each in periods])
        chart = Chart(
            latest[0], "", "% of the voters", {"the attacker's side": votes}, x_names=names
        )
    return Summary(
        [*latest, *left_out(result), *_unscored(result)],
        [rows],
        names_accounts=True,
        has_vote=False,
        heading="From period to period",
        remark="A period's graph is the accounts that have a link in it.",
        first_page=latest,
        is_clear=bool(periods) and periods[-1]["finding"] not in (None, "unclear"),
        charts=[chart],
        report_table=rows,
    )


def _latest(result: TrendResult) -> list[str]:
    attacker = f"an attacker who {ATTACKERS[result.settings['intervention']].name}"
    if not (periods := compared(result)):
        return ["No period is whole, so there is no trend."]
    now = periods[-1]
    size = f"no flip was found for {attacker}"
    if now["cost"] is not None:
        size = f"{attacker} needs {about(result)}{price(result, now['cost'])}"
    before = name_of_period(result, periods[-2]) if len(periods) > 1 else ""
    when = upper_first(at_the_time(name_of_period(result, now)))
    return [f"{when}, {size}. {change_in_words(result, before)}"]


def _unscored(result: TrendResult) -> list[str]:
    if not (unscored := sum(each["unscored"] for each in result.periods)):
        return []
    return [
        f"{counted(unscored, 'time')}, an account had no score in a period, "
        "and took the mean of all its scores."
    ]


def _rows(result: TrendResult) -> list[dict[str, object]]:
    """List a row for each period with links, and one for each run of periods without."""
    rows: list[dict[str, object]] = []
    for is_empty, run in groupby(result.periods, lambda each: each["status"] == "empty"):
        periods = list(run)
        rows += (
            [_empty_row(result, periods)] if is_empty else [_row(result, each) for each in periods]
        )
    return rows


def _row(result: TrendResult, row: PeriodRow) -> dict[str, object]:
    cells: dict[str, object] = {
        "period": row["period"],
        "voters": row["voters"],
        "new": row["newcomers"]["count"] if row["newcomers"] else "",
        "tipped to": tipped_to(result, row),
        "its votes": row["votes"],
        "cost": cost_cell(result, cast(Cost, row)),
        "of the voters": "" if row["share"] is None else percent(row["share"]),
        "change": (row["finding"] or "") if row["is_compared"] else "not compared",
    }
    if result.simulations:  # which accounts a simulation takes is largely chance
        return cells
    return cells | {name: _accounts(result, row[name]) for name in ("entered", "left")}


def _empty_row(result: TrendResult, periods: list[PeriodRow]) -> dict[str, object]:
    span = " to ".join(dict.fromkeys([periods[0]["period"], periods[-1]["period"]]))
    blank: dict[str, object] = dict.fromkeys(_row(result, periods[0]), "")
    return blank | {"period": span, "voters": 0, "cost": counted(len(periods), "empty period")}


def _accounts(result: TrendResult, ids: list[Key]) -> str:
    more = f" and {len(ids) - _NAMED:,} more" if len(ids) > _NAMED else ""
    return ", ".join(labels(result.network, ids[:_NAMED])) + more


def name_of_period(trend: TrendResult, row: PeriodRow) -> str:
    return period_in_words(row["period"], trend.settings["every"])


def at_the_time(period: str) -> str:
    """Give a period's name its preposition, as in "on 24 March". "The week before" takes none."""
    if period.endswith(" before"):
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
    if now["finding"] == "influx":
        return f"{upper_first(influx_in_words(trend, now))}."
    if now["finding"] == "turned":
        was = side(trend, "up" if before["leader"] == "high" else "down")
        return f"The lead has changed sides since {earlier}, when {was} led."
    cost, then = now["cost"] or 0, before["cost"] or 0
    size = (
        "" if cost != then and (cost < then) == (now["finding"] == "easier") else ", for its size,"
    )
    took = about(trend) + number(then)
    then_so = f"an influx made it {took}" if has_influx(before) else f"it took {took}"
    return f"That is{size} {now['finding']} than {at_the_time(earlier)}, when {then_so}."


def influx_in_words(trend: TrendResult, row: PeriodRow) -> str:
    """Say what a period's newcomers did to the share of the side that they favour."""
    assert row["newcomers"] is not None
    count, effect = row["newcomers"]["count"], row["newcomers"]["effect"]["estimate"]
    share = (row["high_share"] or 0) if effect > 0 else 1 - (row["high_share"] or 0)
    gainer, rise = side(trend, "up" if effect > 0 else "down"), abs(effect)
    whose = f"{counted(count, 'new account')} raised the share for {gainer}"
    return f"{whose} from {share - rise:.0%} to {share:.0%}"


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
        names = [listed(trend.network, [each["id"]]) for each in gains]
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
