"""trend: whether a community is getting easier to tip."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise
from typing import Unpack

import numpy as np

from fjneo.analyses.flip import flip_of
from fjneo.analyses.shared.ask import Ask
from fjneo.analyses.shared.result import common_fields
from fjneo.analyses.shared.searching import unless_interrupted
from fjneo.analyses.trend.result import PeriodRow, TrendResult
from fjneo.arrays import Ints
from fjneo.executor import Workers
from fjneo.keywords import SearchKeywords, checks_keywords
from fjneo.methods.auto.repair import repair
from fjneo.network import Network
from fjneo.network.keys import positions
from fjneo.network.periods import Period, network_during, periods_of, timeline_of
from fjneo.network.timeline import spelt
from fjneo.options import Effort, Every, MethodName
from fjneo.problem.reduction import to_normal_form
from fjneo.problem.search import Search
from fjneo.problem.settings import Settings
from fjneo.problem.status_quo import find_status_quo
from fjneo.progress import Progress, as_callback, silent

_SEARCH_VARIATION = (
    1.02  # a flip that is no dearer than this, beside the cheapest, is as good for all we know
)
_NOBODY: Ints = np.empty(0, dtype=np.int64)


@dataclass(frozen=True)
class _Flip:
    period: Period
    fingerprint: str
    row: PeriodRow
    stooges: Ints
    """By their places in the whole network."""


@checks_keywords
def trend(
    network: Network,
    *,
    every: Every | None = None,
    method: MethodName = "auto",
    seed: int = 0,
    effort: Effort = "low",
    jobs: int = 1,
    scheduler: str | None = None,
    progress: Progress | bool = silent,
    **search: Unpack[SearchKeywords],
) -> TrendResult:
    """Find the cheapest flip in each period, and which accounts enter and leave its stooges.

    Each period keeps the stooges of the one before as far as it can, so that a change is the
    community's and not the search's randomness.

    Parameters
    ----------
    network
        A graph whose links have times: an export of posts, or any graph read with `time=`.
    every
        The length of a period. By default each distinct time is a period.
    method, seed, effort
        How each flip is sought. The same seed gives the same answer.
    jobs, scheduler
        Flip the periods in this many local processes, or on the Dask cluster at this address.
    progress
        True shows a bar. A function is called with the stage, the amount done, and any total.
    **search
        The vote (`model`, `threshold`, `quantile`, `direction`), the attacker (`norm`,
        `intervention`), and each search's `time_limit` and method settings, as `flip` takes them.
        By default each period is tipped against the side that leads in it.

    Returns
    -------
    TrendResult
        The `periods`, each with its `cost` and the stooges that `entered` and `left`.

    Examples
    --------
    >>> import fjneo
    >>> len(trend(fjneo.generate("posts", 60), every="week", method="degree").periods)
    4
    """
    ask = Ask.among(search, method=method, seed=seed, effort=effort)
    return trend_of(network, every, ask, Workers(jobs, scheduler), as_callback(progress))


def trend_of(
    network: Network, every: Every | None, ask: Ask, workers: Workers, progress: Progress
) -> TrendResult:
    status_quo = find_status_quo(network, ask.vote)
    periods = periods_of(network, every)
    # One backdated post can make thousands of periods, most of them empty.
    times = np.unique(timeline_of(network).times)
    firsts, ends = np.searchsorted(times, np.transpose(periods))
    occupied = [period for period, count in zip(periods, ends - firsts, strict=True) if count]
    done = partial(progress, "Flipping each period")
    found = {
        each.period: each for each in workers.map(_flip_period, (network, ask), occupied, done)
    }
    flips = [found.get(period) or _empty(period) for period in periods]
    if ask.method == "auto" and ask.norm == "l0":
        progress("Carrying stooges between periods", 0, None)
        flips = _made_continuous(network, flips, ask)
    fields = common_fields(status_quo, every=every, **ask.keywords())
    return TrendResult(periods=_rows(network, flips), **fields)


def _flip_period(shared: tuple[Network, Ask], period: Period) -> _Flip:
    network, ask = shared
    part, unscored = network_during(network, period)
    if part is None:
        return _empty(period)
    result = unless_interrupted(flip_of(part, ask))
    row = _empty(period).row | {
        "voters": result.voters,
        "votes": result.votes,
        "votes_needed": result.votes_needed,
        "direction": result.direction,
        "status": result.status,
        "cost": result.cost,
        "lower_bound": result.lower_bound,
        "unscored": unscored,
    }
    return _Flip(period, part.fingerprint, row, positions(part.keys[result.stooge], network.keys))


def _empty(period: Period) -> _Flip:
    row = PeriodRow(
        period=spelt(period.since),
        voters=0,
        votes=0,
        votes_needed=0,
        direction=None,
        status="empty",
        cost=None,
        lower_bound=None,
        share=None,
        unscored=0,
        entered=[],
        left=[],
    )
    return _Flip(period, "", row, _NOBODY)


def _made_continuous(network: Network, flips: list[_Flip], ask: Ask) -> list[_Flip]:
    """Carry stooges forwards through the periods, and then back, so that each find helps all."""
    best = {each.fingerprint: each for each in flips if each.row["status"] == "flipped"}
    steps = list(pairwise(best))  # periods that are just alike share one answer
    for order, allowance in (
        (steps, _SEARCH_VARIATION),
        ([step[::-1] for step in steps[::-1]], 1 - 1e-9),
    ):
        for before, now in order:
            own = best[now]
            if best[before].row["direction"] == own.row["direction"]:
                repaired = _repaired(network, own, best[before].stooges, ask)
                if repaired and (repaired.row["cost"] or 0) <= allowance * (own.row["cost"] or 0):
                    best[now] = repaired
    return [
        replace(each, stooges=its.stooges, row=each.row | {"cost": its.row["cost"]})
        for each in flips
        for its in [best.get(each.fingerprint, each)]
    ]


def _repaired(network: Network, own: _Flip, earlier: Ints, ask: Ask) -> _Flip | None:
    part = network_during(network, own.period)[0]
    assert part is not None
    reduction = to_normal_form(find_status_quo(part, ask.vote), ask.intervention)
    search = Search(reduction.problem, Settings())
    places = positions(part.keys, network.keys)[reduction.original_node]
    repair(search, np.isin(places, earlier), np.isin(places, own.stooges))
    if search.best is None:
        return None
    stooges = np.unique(places[reduction.problem.changed(search.best.plan)])
    cost = float(network.costs[stooges].sum())
    cost = int(cost) if reduction.problem.whole_costs else cost
    return replace(own, stooges=stooges, row=own.row | {"cost": cost})


def _rows(network: Network, flips: Sequence[_Flip]) -> list[PeriodRow]:
    rows = []
    before = _NOBODY
    for each in flips:
        row = each.row.copy()
        if row["status"] != "empty":
            row["share"] = None if row["cost"] is None else row["cost"] / row["voters"]
            row["entered"] = network.keys[np.setdiff1d(each.stooges, before)].tolist()
            row["left"] = network.keys[np.setdiff1d(before, each.stooges)].tolist()
            before = each.stooges
        rows.append(row)
    return rows
