"""Cuts a network whose links have times into one network for each period."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fjneo.arrays import Ints
from fjneo.errors import InputError
from fjneo.network.lookups import as_part_of, with_assumptions
from fjneo.network.network import Network, assumptions_of
from fjneo.network.origin import Origin
from fjneo.network.pushing import pushed_like, without_push
from fjneo.network.timeline import (
    END_OF_TIME,
    NO_TIME,
    NUMBERED_BELOW,
    Links,
    Timeline,
    during,
    matrix_of,
    renumbering,
    spelt,
)
from fjneo.options import EVERY, Every, one_of

MOST_PERIODS = 750
COMPARABLE = 0.2
"""A period with fewer voters than this share of the largest is another community."""
_UNCOVERED = 0.1  # of a period: less than a day of a week
_DAY = 86_400_000  # milliseconds
_WEEK = 7 * _DAY
_TO_MONDAY = 3 * _DAY  # 1970 began on a Thursday, and so do NumPy's weeks


class Period(NamedTuple):
    since: int
    until: int


def timeline_of(network: Network) -> Timeline:
    timeline = network.origin.timeline
    if timeline is None or not timeline.times.size:
        raise InputError(
            "The links have no times, so there are no periods. "
            "Name their column or property with `time=`."
        )
    return timeline


def periods_of(network: Network, every: Every | None) -> list[Period]:
    """Split the time into days, weeks from Monday, or months, in UTC.

    Without `every`, each distinct time is a period.
    """
    times = np.unique(timeline_of(network).times)
    starts = times
    ends = times + 1
    if every is not None:
        one_of("every", every, EVERY)
        if times[0] >= 0 and times[-1] < NUMBERED_BELOW:
            raise InputError("The times are numbers of periods, not dates. Leave out `every=`.")
        unit = {"day": "D", "week": "W", "month": "M"}[every]
        shift = _TO_MONDAY if every == "week" else 0
        first, last = (
            (times[[0, -1]] + shift).astype("datetime64[ms]").astype(f"datetime64[{unit}]")
        )
        bounds = np.arange(first, last + 2).astype("datetime64[ms]").astype(np.int64) - shift
        starts, ends = bounds[:-1], bounds[1:]
    occupied = np.unique(np.searchsorted(starts, times, side="right")).size
    if occupied > MOST_PERIODS:
        remedy = "a longer `every=`" if every else '`every="week"` or the like'
        raise InputError(
            f"The links fall in {occupied:,} periods, and the limit is {MOST_PERIODS}. "
            f"Give {remedy}, or narrow the time with `since=` and `until=`."
        )
    return [Period(*each) for each in zip(starts.tolist(), ends.tolist(), strict=True)]


def start_of_latest_weeks(times: Ints, count: int) -> int:
    """Return the Monday from which these many calendar weeks hold any of the times.

    Empty weeks do not count, so one misdated post takes the place of one week, and not of all.
    """
    mondays = np.unique((times + _TO_MONDAY) // _WEEK) * _WEEK - _TO_MONDAY
    return int(mondays[-count:][0])


def network_during(
    network: Network, period: Period, timeline: Timeline | None = None
) -> Network | None:
    """Cut out the network of one period, or None if no voter has a link then.

    `timeline` takes the place of its own.
    """
    timeline = timeline or timeline_of(network)
    given, network = network, without_push(network)
    links = [each.take(during(np.asarray(each.times), *period)) for each in timeline.links]
    nodes = np.unique(np.concatenate([end for e in links for end in (e.sources, e.targets)]))
    if not network.voters[nodes].any():
        return None
    opinions = network.opinions
    unscored = 0
    if timeline.scores is not None:
        scores, silent = timeline.scores.behind(opinions).preferring(*period, network.nodes)
        means = scores.means(network.nodes)
        opinions = np.where(np.isnan(means), opinions, means)
        unscored = int(silent[nodes].sum())
    numbers = renumbering(nodes, network.nodes)
    part = Network(
        matrix_of([each.renumbered(numbers) for each in links], nodes.size),
        opinions[nodes],
        resistances=network.resistances[nodes],
        voters=network.voters[nodes],
        costs=network.costs[nodes],
        protected=network.protected[nodes],
        keys=network.keys[nodes],
        origin=_origin_during(network.origin, period, Timeline(links, None), unscored),
    )
    own = assumptions_of(network)
    part = with_assumptions(
        as_part_of(part, network),
        known=None if own.known is None else own.known[nodes],
        labelling=own.labelling and own.labelling.take(nodes),
        strength=own.strength,
        flagged_voters=None if own.flagged_voters is None else own.flagged_voters[nodes],
    )
    return pushed_like(part, given, nodes)


def _origin_during(origin: Origin, period: Period, timeline: Timeline, unscored: int) -> Origin:
    """Say that the network is what its source gives for this window of time."""
    window = {"since": spelt(period.since), "until": spelt(period.until)}
    record = origin.input
    if record and record["time"]:
        first, last = (spelt(int(end)) for end in (timeline.times.min(), timeline.times.max()))
        record = record | {
            "time": record["time"] | {"first": first, "last": last, "unscored": unscored}
        }
    return replace(
        origin,
        files=origin.files and {**origin.files, **window},
        projection=origin.projection and {**origin.projection, **window},
        input=record,
        timeline=None,
    )


def occupied_periods(network: Network, periods: Sequence[Period]) -> list[Period]:
    """Keep those that have a link. One backdated post can make thousands of empty ones."""
    firsts, ends = np.searchsorted(np.unique(timeline_of(network).times), np.transpose(periods))
    return [period for period, count in zip(periods, ends - firsts, strict=True) if count]


def partial_periods(network: Network, occupied: Sequence[Period]) -> set[Period]:
    """Find the first if its links begin later than the others', and the last if they end sooner."""
    if len(occupied) < 2:
        return set()
    times = np.unique(timeline_of(network).times)
    since, until = np.transpose(occupied)
    first, end = np.searchsorted(times, [since, until])
    late, early = (
        (times[first] - since) / (until - since),
        (until - times[end - 1]) / (until - since),
    )
    is_partial = {
        occupied[0]: late[0] > np.median(late[1:]) + _UNCOVERED,
        occupied[-1]: early[-1] > np.median(early[:-1]) + _UNCOVERED,
    }
    return {period for period in is_partial if is_partial[period]}


def voters_by_period(network: Network, periods: Sequence[Period]) -> dict[Period, int]:
    """Count the voters who have a link in each of the periods that have any links."""
    occupied = occupied_periods(network, periods)
    links = timeline_of(network).links
    starts = np.array([each.since for each in occupied])
    seen = [
        (np.searchsorted(starts, times, side="right") - 1) * network.nodes + ends
        for each in links
        for times in [np.asarray(each.times)]
        for ends in (each.sources, each.targets)
    ]
    places, nodes = np.divmod(np.unique(np.concatenate(seen)), network.nodes)
    voters = np.bincount(places[(places >= 0) & network.voters[nodes]], minlength=len(occupied))
    return dict(zip(occupied, voters.tolist(), strict=True))


def comparable_periods(network: Network, periods: Sequence[Period]) -> list[Period]:
    """Keep those that are whole, and have enough voters to be the same community."""
    voters = voters_by_period(network, periods)
    fewest = max(COMPARABLE * max(voters.values()), 1)
    large = [period for period, count in voters.items() if count >= fewest]
    partial = partial_periods(network, [*voters]) | partial_periods(network, large)
    return [period for period in large if period not in partial]


def dealt_afresh(
    network: Network, first: Period, second: Period, random: np.random.Generator
) -> Timeline:
    """Deal the links and scores of two periods out between them, as chance might have."""
    timeline = timeline_of(network)

    def dealt(times: Ints, acts: Ints) -> Ints:
        """Rows of the same act stay together, as the two directions of an undirected link do."""
        in_first = during(times, *first)
        in_either = in_first | during(times, *second)
        _, act = np.unique(np.stack([acts, times])[:, in_either], axis=1, return_inverse=True)
        was_first = np.bincount(act.ravel(), in_first[in_either]) > 0
        new = times.copy()
        new[in_either] = np.where(
            random.permutation(was_first)[act.ravel()], first.since, second.since
        )
        return new

    def pairs(links: Links) -> Ints:
        low = np.minimum(links.sources, links.targets).astype(np.int64)
        return np.asarray(low * network.nodes + np.maximum(links.sources, links.targets))

    links = [
        replace(each, times=dealt(np.asarray(each.times), pairs(each))) for each in timeline.links
    ]
    scores = timeline.scores
    return Timeline(links, scores and replace(scores, times=dealt(scores.times, scores.nodes)))


def first_seen(network: Network) -> Ints:
    """Return the time of each account's first link."""
    first = np.full(network.nodes, END_OF_TIME)
    for each in timeline_of(network).links:
        times = np.where(np.asarray(each.times) == NO_TIME, END_OF_TIME, np.asarray(each.times))
        np.minimum.at(first, each.sources, times)
        np.minimum.at(first, each.targets, times)
    return first
