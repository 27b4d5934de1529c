"""Links and opinions with their times, which are milliseconds since 1970 in UTC."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse

from fjneo.arrays import Floats, Ints, Mask, Sparse

NO_TIME = int(np.iinfo(np.int64).min)
END_OF_TIME = int(np.iinfo(np.int64).max)
NUMBERED_BELOW = 1900
"""A smaller whole number is no year but the number of a period, and stands for itself."""


def during(times: Ints, since: int, until: int) -> Mask:
    return np.asarray((times >= since) & (times < until) & (times != NO_TIME))


def spelt(time: int) -> str:
    """Write a period's number, or a time in milliseconds, as people read it.

    >>> [spelt(each) for each in (3, 86_400_000, 90_000_000)]
    ['3', '1970-01-02', '1970-01-02T01:00:00Z']
    """
    if 0 <= time < NUMBERED_BELOW:
        return str(time)
    text = f"{np.datetime64(time, 'ms')}Z".replace(".000Z", "Z")
    return text.removesuffix("T00:00:00Z")


@dataclass(frozen=True)
class Links:
    """Arcs of one type. Each source listens to its target."""

    kind: str | None
    sources: Ints
    targets: Ints
    times: Ints | None
    weights: Floats | None
    """None where repeats count once."""
    factor: float | None = None

    @property
    def _arrays(self) -> dict[str, Any]:
        names = ("sources", "targets", "times", "weights")
        return {name: array for name in names if (array := getattr(self, name)) is not None}

    def take(self, rows: Mask | Ints) -> "Links":
        return replace(self, **{name: array[rows] for name, array in self._arrays.items()})

    def followed_by(self, other: "Links") -> "Links":
        both: dict[str, Any] = {k: np.append(v, other._arrays[k]) for k, v in self._arrays.items()}
        return replace(self, **both)

    def reversed(self) -> "Links":
        return replace(self, sources=self.targets, targets=self.sources)

    def renumbered(self, numbers: Ints) -> "Links":
        """Give the ends new numbers, and drop each link with an end whose new number is -1."""
        moved = replace(self, sources=numbers[self.sources], targets=numbers[self.targets])
        inside = (moved.sources >= 0) & (moved.targets >= 0)
        return moved if inside.all() else moved.take(inside)


@dataclass(frozen=True)
class Scores:
    """Opinions as they were stated at some time, such as in a post. They run from 0 to 1."""

    nodes: Ints
    times: Ints
    values: Floats

    def take(self, rows: Mask | Ints) -> "Scores":
        return Scores(self.nodes[rows], self.times[rows], self.values[rows])

    def renumbered(self, numbers: Ints) -> "Scores":
        return replace(self, nodes=numbers[self.nodes]).take(numbers[self.nodes] >= 0)

    def means(self, size: int) -> Floats:
        """Return each node's mean score, or NaN.

        Scores are added in order of size, so that the order of the rows cannot matter.
        """
        order = np.argsort(self.values)
        counts = np.bincount(self.nodes, minlength=size)
        sums = np.bincount(self.nodes[order], self.values[order], size)
        return np.where(counts > 0, sums / np.maximum(counts, 1), np.nan)

    def behind(self, opinions: Floats) -> "Scores":
        """Keep the scores of the nodes whose opinion is still their mean, and not a label."""
        return self.take((np.abs(self.means(opinions.size) - opinions) < 1e-9)[self.nodes])

    def preferring(self, since: int, until: int, size: int) -> tuple["Scores", Mask]:
        """Keep the scores of a period, but all of a node that has none in it.

        The mask marks such nodes.
        """
        inside = during(self.times, since, until)
        silent = np.bincount(self.nodes, minlength=size) > 0
        silent[self.nodes[inside]] = False
        return self.take(inside | silent[self.nodes]), silent


@dataclass(frozen=True)
class Timeline:
    links: Sequence[Links]
    scores: Scores | None

    @property
    def times(self) -> Ints:
        """Of the links that have one."""
        times = np.concatenate([np.asarray(each.times) for each in self.links])
        return np.asarray(times[times != NO_TIME])


def renumbering(kept: Ints, size: int) -> Ints:
    """Return each node's place among those that are kept, or -1."""
    numbers = np.full(size, -1, dtype=np.int32)
    numbers[kept] = np.arange(kept.size)
    return numbers


def matrix_of(links: Sequence[Links], size: int) -> Sparse:
    """Add up links into one matrix.

    The types add up, unless none has weights: then a pair that two of them join counts once.
    """
    total = sparse.csr_array((size, size))
    for each in links:
        part = summed((each.sources, each.targets), each.weights, size)
        total = total + part * (1.0 if each.factor is None else each.factor)
    if all(each.weights is None and each.factor is None for each in links):
        total.data[:] = 1.0
    return total


def summed(ends: tuple[Ints, Ints], weights: Floats | None, size: int) -> Sparse:
    """Merge repeated links. They count once without weights, and add up with them."""
    values = np.ones(ends[0].size) if weights is None else weights
    matrix = sparse.csr_array((values, ends), shape=(size, size))
    if weights is None:
        matrix.data[:] = 1.0
    elif matrix.nnz < weights.size and (weights != np.rint(weights)).any():
        # Added in order of size, so that the last digit does not depend on the order of rows.
        pair = ends[0].astype(np.int64) * size + ends[1]
        order = np.lexsort((weights, pair))
        starts = np.flatnonzero(np.diff(pair[order], prepend=-1))
        matrix.data = np.add.reduceat(weights[order], starts)
    return matrix


def merged_links(links: Links, combine: np.ufunc = np.add) -> Links:
    """Merge the links into one arc for each pair and time."""
    weights = np.ones(links.sources.size) if links.weights is None else links.weights
    keys = (np.asarray(links.times), links.targets, links.sources)
    order = np.lexsort((weights, *keys))
    new = np.ones(order.size, dtype=bool)
    new[1:] = np.any([key[order][1:] != key[order][:-1] for key in keys], axis=0)
    distinct = links.take(order[new])
    if links.weights is None or not order.size:
        return distinct
    return replace(distinct, weights=combine.reduceat(weights[order], np.flatnonzero(new)))


def places_among(wanted: Links, among: Links) -> Ints:
    """Find where each wanted arc stands among the others, or -1. Any times must agree too."""
    ends = (wanted.sources, wanted.targets, among.sources, among.targets)
    size = 1 + max(int(each.max(initial=0)) for each in ends)

    def pairs(links: Links) -> Ints:
        is_whole = (links.sources >= 0) & (links.targets >= 0)
        return np.where(is_whole, links.sources.astype(np.int64) * size + links.targets, -1)

    have, want = pairs(among), pairs(wanted)
    is_whole = want >= 0
    if wanted.times is not None and among.times is not None:
        pair_ranks = np.unique(np.append(have, want), return_inverse=True)[1]
        time_ranks = np.unique(np.append(among.times, wanted.times), return_inverse=True)[1]
        have, want = np.split(pair_ranks * time_ranks.size + time_ranks, [have.size])
    order = np.argsort(have, kind="stable")
    places = np.searchsorted(have[order], want)
    is_found = is_whole & (np.append(have[order], -1)[places] == want)
    return np.where(is_found, np.append(order, -1)[places], -1)
