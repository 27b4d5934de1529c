"""What random sets of other accounts do, where they are as many and as much followed."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from fjneo.arrays import Ints, Mask
from fjneo.dynamics.equilibrium import Settled
from fjneo.dynamics.removal import Removals
from fjneo.problem.vote import Vote

_WORK = 2e7  # matrix entries times sets, which sets their number between the next two
_FEWEST = 19  # random sets; by chance alone, the flagged beat all 19 one time in 20
_MOST = 99
_LIKENESS = 0.2  # the spread of the logarithm of followers, within which accounts are alike


def effects_of_like_sets(
    removals: Removals, flagged: Mask, vote: Vote, now: Settled, random: np.random.Generator
) -> Iterator[int]:
    """Yield the effect on the vote of random sets that are like the flagged accounts.

    This is a permutation test. It yields nothing if too few accounts are unflagged.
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
    """Match each flagged account with another of nearly as many followers, and none twice."""
    size = np.log1p(followers)
    others = np.flatnonzero(~flagged)
    blurred = size[others] + random.normal(0, _LIKENESS, others.size)
    order = np.argsort(blurred)
    turn = np.arange(int(flagged.sum()))
    places = np.searchsorted(blurred[order], np.sort(size[flagged]))
    places = np.minimum(np.maximum.accumulate(places - turn), others.size - turn.size) + turn
    return others[order[places]]
