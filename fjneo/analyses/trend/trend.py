"""trend: whether a community is getting easier to tip."""

from dataclasses import replace
from itertools import pairwise
from typing import Unpack, cast

import numpy as np

from fjneo.analyses.shared.ask import Ask
from fjneo.analyses.shared.intervals import middle
from fjneo.analyses.study.fields import common_fields
from fjneo.analyses.study.scenario import Deal, Scenario
from fjneo.analyses.study.study import Study
from fjneo.analyses.trend.change import DEALS, change_between, gainers
from fjneo.analyses.trend.newcomers import Gap, new_voters, newcomers_in
from fjneo.analyses.trend.result import PeriodRow, TrendResult, empty_row, has_influx
from fjneo.keywords import StudyKeywords, checks_keywords
from fjneo.network import Network
from fjneo.network.keys import Key
from fjneo.network.lookups import input_record
from fjneo.network.periods import (
    Period,
    comparable_periods,
    first_seen,
    periods_of,
    voters_by_period,
)
from fjneo.network.timeline import spelt
from fjneo.options import Every
from fjneo.progress import Progress, silent


@checks_keywords
def trend(
    network: Network,
    *,
    every: Every | None = None,
    progress: Progress | bool = silent,
    **search: Unpack[StudyKeywords],
) -> TrendResult:
    """Find the cheapest flip in each period, and whether it has changed from the one before.

    A change counts only if it is clear of what chance gives, when the two periods' links are dealt
    out afresh between them. By default each period is tipped against the side that leads in it.
    Where new voters clearly moved a side's share, a dearer flip is an "influx", and not "harder".

    Parameters
    ----------
    network
        A graph whose links have times: an export of posts, or any graph read with `time=`.
    every
        The length of a period. By default each distinct time is a period.
    progress
        True shows a bar. A function is called with the stage, the amount done, and any total.

    Returns
    -------
    TrendResult
        The `periods`, each with its `cost`, its `range`, and its `change` with a `finding`.

    Examples
    --------
    >>> import fjneo
    >>> len(trend(fjneo.generate("posts", 60), every="week", method="degree").periods)
    4
    """
    return trend_of(Study(network, Ask.of("trend", search), progress), every)


def trend_of(study: Study, every: Every | None) -> TrendResult:
    periods = periods_of(study.network, every)
    occupied = [
        period for period, count in voters_by_period(study.network, periods).items() if count
    ]
    comparable = comparable_periods(study.network, periods)
    deals = {now: _deals(study, before, now) for before, now in pairwise(comparable)}
    plain = [each for period in occupied for each in study.scenarios(period=period)]
    study.attacks([*plain, *(each for own in deals.values() for each in own)])

    rows = {period: empty_row(spelt(period.since)) for period in periods}
    earlier: list[Key] = []
    for place, period in enumerate(occupied):
        figures, stooges = _figures(study.during(period))
        rows[period] |= figures | {
            "entered": _without(stooges, earlier),
            "left": _without(earlier, stooges),
            "is_compared": period in comparable,
            "finding": "unclear" if place else None,
        }
        earlier = stooges
    seen, usual = first_seen(study.network), list[Gap]()
    for before, now in pairwise(comparable):
        part = study.during(now)
        row = rows[now] = rows[now] | _change(study.during(before), part, deals[now])
        sides = [each.sides for each in part.standings]
        row["newcomers"], gap = newcomers_in(sides, new_voters(part, seen), usual)
        usual += [gap] if gap else []
        if has_influx(row) and row["finding"] not in ("easier", "turned"):
            row["finding"] = "influx"
    asked = {"every": every, "direction": study.base.direction}
    return TrendResult(
        periods=[*rows.values()], **common_fields(study, study.typical, None, **asked)
    )


def _without(ids: list[Key], others: list[Key]) -> list[Key]:
    gone = set(others)
    return [each for each in ids if each not in gone]


def _deals(study: Study, before: Period, now: Period) -> list[Scenario]:
    """List the scenarios that show what chance gives: both periods, for each deal in turn."""
    return [
        replace(
            study.base,
            simulation=study.count and number % study.count,
            period=period,
            deal=Deal(before, now, number),
        )
        for number in range(DEALS)
        for period in (before, now)
    ]


def _figures(part: Study) -> tuple[PeriodRow, list[Key]]:
    """Return a period's own figures, and as many of its weak points as a typical attack takes."""
    outcome, network = part.outcome, part.network
    cost, time = outcome.with_its_vote(), input_record(network)["time"]
    stooges = np.sort(outcome.weak_points(network.nodes)[: outcome.typical.stooges.size])
    high_share = middle([each.votes["up"] for each in outcome.attacks]) / cost["voters"]
    own = {"high_share": high_share, "unscored": time["unscored"] if time else 0}
    return cast(PeriodRow, {**cost, **own}), network.keys[stooges].tolist()


def _change(before: Study, now: Study, deals: list[Scenario]) -> PeriodRow:
    first, second, dealt = before.outcome, now.outcome, now.attacks(deals)
    change = change_between(
        first.with_its_vote(),
        second.with_its_vote(),
        [*zip(first.attacks, second.attacks, strict=True)],
        [*zip(dealt[::2], dealt[1::2], strict=True)],
    )
    gained = gainers(before.network, now.network)
    return cast(PeriodRow, {"change": change.ratio, "finding": change.finding, "gained": gained})
