"""What random sets of other accounts do, where they are as many and as much followed."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from fjneo.arrays import Ints, Mask
from fjneo.dynamics.equilibrium import Settled
from fjneo.dynamics.removal import Removals
from fjneo.problem.vote import Vote

_WORK = 2e7
_FEWEST, _MOST = 19, 99  # of 19 sets, none does as much by chance one time in 20
_LIKENESS = 0.2  # the spread of the logarithm of followers, within which accounts are alike


def effects_of_like_sets(
    removals: Removals, flagged: Mask, vote: Vote, now: Settled, random: np.random.Generator
) -> Iterator[int]:
    """Return the votes that each set adds among the others.

    Nothing, if too few accounts are unflagged.
    """
    graph = removals.graph
    if 2 * int(flagged.sum()) >= flagged.size:
        return
    followers = np.asarray(np.diff(graph.columns.starts), dtype=np.int64)
    for _ in range(int(np.clip(_WORK / (graph.rows.work + 20_000), _FEWEST, _MOST))):
        removed = np.zeros(flagged.size, dtype=bool)
        removed[like_set(followers, flagged, random)] = True
        others = replace(vote, voters=vote.voters & ~removed)
        yield others.votes(now) - others.votes(removals.settle(removed, now.opinions))


def like_set(followers: Ints, flagged: Mask, random: np.random.Generator) -> Ints:
    """Return for each flagged account, another of nearly as many followers, and none twice."""
    size = np.log1p(followers)
    others = np.flatnonzero(~flagged)
    blurred = size[others] + random.normal(0, _LIKENESS, others.size)
    order, turn = np.argsort(blurred), np.arange(int(flagged.sum()))
    places = np.searchsorted(blurred[order], np.sort(size[flagged]))
    places = np.minimum(np.maximum.accumulate(places - turn), others.size - turn.size) + turn
    return others[order[places]]
