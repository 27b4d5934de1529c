"""Makes the results on one page agree: where any search met a cheaper flip, all of them use it."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import cast

from fjneo.analyses.flip import FlipResult, cost_of, flip_from, price_of
from fjneo.analyses.priced import price_at
from fjneo.analyses.sensitivity import SensitivityResult
from fjneo.analyses.shared.ask import Ask
from fjneo.analyses.shared.prices import PricesAFlip, cost_in
from fjneo.analyses.shared.result import Result, rule_of
from fjneo.analyses.trend.result import PeriodRow, TrendResult, compared
from fjneo.arrays import Mask
from fjneo.notes import Note
from fjneo.problem.settings import Settings
from fjneo.problem.status_quo import find_status_quo
from fjneo.reporting.attacked import LEADERS, Attacked
from fjneo.reporting.question import Question
from fjneo.reporting.stakes import Stakes


def with_cheapest_flip(
    flip: FlipResult, results: Mapping[str, Result]
) -> tuple[FlipResult, dict[str, Result]]:
    others = results.values()
    for each in others:
        if isinstance(each, PricesAFlip) and each.cheapest_stooges is not None:
            flip = cheaper_from(flip, each.cheapest_stooges)
    costs = [each._cheapest_cost() for each in others if isinstance(each, PricesAFlip)]
    if (least := min(costs, default=math.inf)) < cost_of(flip):  # stored without its stooges
        note = Note(
            "cheaper_flip_stored",
            "The stooges shown are not those of the cheapest flip, which costs {cost:g}.",
            cost=least,
        )
        flip = replace(flip, cost=least, status="flipped", notes=[*flip.notes, note])
    return flip, {
        name: each._agreeing_with(price_of(flip), flip.stooge)
        if isinstance(each, PricesAFlip)
        else each
        for name, each in results.items()
    }


def cheaper_from(flip: FlipResult, stooges: Mask) -> FlipResult:
    """Answer the same question from these stooges, if that is cheaper."""
    is_no_cheaper = flip.norm == "l0" and flip.network.costs[stooges].sum() >= cost_of(flip)
    if is_no_cheaper or not stooges.any():
        return flip
    ask = Ask(rule_of(flip), flip.intervention, flip.norm, settings=Settings(flip.seed, "low"))
    found = flip_from(find_status_quo(flip.network, ask.vote), ask, start=stooges)
    if found.cost is None or found.cost >= cost_of(flip):
        return flip
    bound = min(max(found.lower_bound or 0, flip.lower_bound or 0), found.cost)
    note = Note(
        "flip_from_another_search",
        "The flip shown began from one that another search on this page met, "
        "so `fjneo flip` alone may cost more.",
    )
    return replace(
        found,
        lower_bound=bound,
        gap=1 - bound / found.cost,
        optimal=bound == found.cost,
        settings=flip.settings,
        notes=[*flip.notes, note],
    )


def agreed_on_resistances(
    stakes: Stakes, sweep: SensitivityResult
) -> tuple[Stakes, SensitivityResult]:
    """Give the page and a sweep the cheaper flip, where both tried the same resistance."""
    theirs = {row["resistance"]: cost_in(row) for row in sweep.by_resistance}
    scenarios = [
        replace(each, cost=min(each.cost, theirs.get(each.resistance or -1, math.inf)))
        for each in stakes.scenarios
    ]
    ours = {each.resistance: each.cost for each in scenarios}
    rows = [row.copy() for row in sweep.by_resistance]
    for row in rows:
        if (cost := ours.get(row["resistance"], math.inf)) < cost_in(row):
            row["status"], row["cost"] = "flipped", cost
    return replace(stakes, scenarios=scenarios), replace(sweep, by_resistance=rows)


def with_latest_period(
    question: Question, results: Mapping[str, Result], attacked: Attacked
) -> Mapping[str, Result]:
    """Give the trend's latest row the page's own figure, which rests on more work."""
    trend = results.get("trend")
    if not (question.is_about_a_period and isinstance(trend, TrendResult) and attacked.headline):
        return results
    latest, cost, span = compared(trend)[-1], attacked.cost, attacked.headline
    row = (
        latest
        | cast(PeriodRow, price_at(cost))
        | {"range": span, "leader": LEADERS[attacked.leader]}
    )
    row["share"] = None if row["cost"] is None else cost / row["voters"]
    row["lower_bound"] = None if trend.simulations else span["low"]
    rows = [row if each is latest else each for each in trend.periods]
    return {**results, "trend": replace(trend, periods=rows)}
