"""trend: whether a community is getting easier to tip."""

from collections.abc import Collection, Mapping, Sequence
from functools import partial
from itertools import pairwise
from typing import Unpack, cast

import numpy as np

from fjneo.analyses.priced import Outcome, Priced, outcome_in, priced, weak_points
from fjneo.analyses.shared.ask import Ask
from fjneo.analyses.shared.intervals import middle
from fjneo.analyses.shared.result import common_fields
from fjneo.analyses.simulations import FOR_EACH_ROW, AsGiven, Simulations, simulations_of
from fjneo.analyses.trend.change import DEALS, Pair, by_chance, change_between, gainers
from fjneo.analyses.trend.continuity import made_continuous
from fjneo.analyses.trend.result import PeriodRow, TrendResult, empty_row
from fjneo.arrays import Ints
from fjneo.executor import Workers
from fjneo.keywords import SearchKeywords, checks_keywords
from fjneo.network import Network
from fjneo.network.keys import positions
from fjneo.network.periods import (
    Period,
    comparable_periods,
    network_during,
    occupied_periods,
    periods_of,
)
from fjneo.network.timeline import spelt
from fjneo.options import MOST_SAMPLES, Effort, Every, MethodName, whole_number
from fjneo.problem.status_quo import StatusQuo, find_status_quo
from fjneo.progress import Overall, Progress, as_callback, silent


@checks_keywords
def trend(
    network: Network,
    *,
    every: Every | None = None,
    samples: int = FOR_EACH_ROW,
    method: MethodName = "auto",
    seed: int = 0,
    effort: Effort = "low",
    jobs: int = 1,
    scheduler: str | None = None,
    progress: Progress | bool = silent,
    **search: Unpack[SearchKeywords],
) -> TrendResult:
    """Find the cheapest flip in each period, and whether it has changed from the one before.

    A change counts only if it is clear of what chance gives, when the two periods' links are dealt
    out afresh between them.

    Parameters
    ----------
    network
        A graph whose links have times: an export of posts, or any graph read with `time=`.
    every
        The length of a period. By default each distinct time is a period.
    samples
        How many simulations to take, where opinions are estimated or tell only sides.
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
        The `periods`, each with its `cost`, its `range`, and its `change` with a `finding`.

    Examples
    --------
    >>> import fjneo
    >>> len(trend(fjneo.generate("posts", 60), every="week", method="degree").periods)
    4
    """
    ask = Ask.among(search, method=method, seed=seed, effort=effort)
    whole_number("samples", samples, 1, MOST_SAMPLES)
    status_quo = find_status_quo(network, ask.vote)
    work = range(samples), Workers(jobs, scheduler), as_callback(progress)
    return trend_of(status_quo, simulations_of(network, ask), every, *work)


def trend_of(
    status_quo: StatusQuo,
    simulations: Simulations,
    every: Every | None,
    numbers: Sequence[int],
    workers: Workers,
    progress: Progress,
) -> TrendResult:
    """Attack each period in the simulations of these `numbers`."""
    samples = len(numbers)
    network, ask = status_quo.network, simulations.ask
    periods = periods_of(network, every)
    overall = Overall(progress, "Flipping each period")

    # Attack each period.
    numbers = numbers[: simulations.counted(samples) or 1]
    tasks = [(period, n) for period in occupied_periods(network, periods) for n in numbers]
    done = partial(overall.part(0.4), "")
    found = workers.map(_flip_period, simulations, tasks, done, simulations.threads)
    outcomes: dict[Period, list[Outcome]] = {}
    for (period, _), each in zip(tasks, found, strict=True):
        if each is not None:
            outcomes.setdefault(period, []).append(each)
    if isinstance(simulations, AsGiven) and ask.method == "auto" and ask.norm == "l0":
        flips = made_continuous(network, ask, {period: own[0] for period, own in outcomes.items()})
        outcomes = {period: [each] for period, each in flips.items()}

    # See what chance gives for each two that can be compared.
    comparable = comparable_periods(network, periods)
    earlier = {now: before for before, now in pairwise(comparable)}
    deals = [(before, now, n) for now, before in earlier.items() for n in range(DEALS)]
    done = partial(overall.part(1), "")
    dealt: dict[Period, list[Pair]] = {now: [] for now in earlier}
    for (_, now, _), pair in zip(
        deals, workers.map(by_chance, simulations, deals, done, simulations.threads), strict=True
    ):
        dealt[now] += filter(None, [pair])

    rows = _rows(simulations, periods, outcomes, set(comparable))
    for now, before in earlier.items():
        pairs = [*zip(outcomes[before], outcomes[now], strict=True)]
        figures = (cast(Priced, rows[each]) for each in (before, now))
        change = change_between(next(figures), next(figures), pairs, dealt[now])
        first, second = (network_during(network, each)[0] for each in (before, now))
        assert first is not None and second is not None
        rows[now] |= {
            "change": change.ratio,
            "finding": change.finding,
            "gained": gainers(first, second),
        }

    fields = common_fields(status_quo, every=every, samples=samples, **ask.keywords())
    fields["notes"] += simulations.notes
    return TrendResult(
        periods=[*rows.values()],
        simulations=simulations.counted(samples),
        weak_points={
            rows[p]["period"]: weak_points(own, network.nodes) for p, own in outcomes.items()
        },
        **fields,
    )


def _flip_period(simulations: Simulations, task: tuple[Period, int]) -> Outcome | None:
    """Attack one simulation of a period. The stooges go by their places in the whole network."""
    period, number = task
    network = simulations.network
    if (part := network_during(network, period)[0]) is None:
        return None
    found = outcome_in(simulations.on(part), number)
    return found._replace(stooges=positions(part.keys[found.stooges], network.keys))


def _rows(
    simulations: Simulations,
    periods: Sequence[Period],
    outcomes: Mapping[Period, Sequence[Outcome]],
    comparable: Collection[Period],
) -> dict[Period, PeriodRow]:
    network = simulations.network
    rows = {period: empty_row(spelt(period.since)) for period in periods}
    before: Ints = np.empty(0, dtype=np.int64)
    for place, (period, own) in enumerate(outcomes.items()):
        part, unscored = network_during(network, period)
        assert part is not None
        figures = priced(simulations.on(part), own)
        typical = int(middle([each.stooges.size for each in own]))
        stooges = weak_points(own, network.nodes)[:typical]
        rows[period] |= cast(PeriodRow, figures) | {
            "high_share": middle([each.votes["up"] for each in own]) / figures["voters"],
            "unscored": unscored,
            "entered": network.keys[np.setdiff1d(stooges, before)].tolist(),
            "left": network.keys[np.setdiff1d(before, stooges)].tolist(),
            "is_compared": period in comparable,
            "finding": "unclear" if place else None,
        }
        before = stooges
    return rows
