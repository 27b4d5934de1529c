"""Cuts a network whose links have times into one network for each period."""

from typing import NamedTuple

import numpy as np

from fjneo.errors import InputError
from fjneo.network.network import Network
from fjneo.network.pushing import pushed_like
from fjneo.network.timeline import NUMBERED_BELOW, Timeline, during, matrix_of, renumbering
from fjneo.options import EVERY, Every, one_of

MOST_PERIODS = 750
_DAY = 86_400_000  # milliseconds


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
        shift = 3 * _DAY if every == "week" else 0  # NumPy's weeks start on Thursday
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


def network_during(network: Network, period: Period) -> tuple[Network | None, int]:
    """Cut out the network of one period, or None if no voter has a link then.

    It also counts the accounts that take their overall mean.
    """
    timeline = timeline_of(network)
    links = [each.take(during(np.asarray(each.times), *period)) for each in timeline.links]
    nodes = np.unique(np.concatenate([end for e in links for end in (e.sources, e.targets)]))
    if not network.voters[nodes].any():
        return None, 0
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
    )
    return pushed_like(part, network, nodes), unscored
