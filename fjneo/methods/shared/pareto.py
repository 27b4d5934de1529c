"""Keeps the Pareto frontier of the tree program's states.

A state has a cost, votes and an opinion. It is dropped if another costs no more, and has at least
its votes and its opinion.

References
----------
Nemhauser and Ullmann, "Discrete dynamic programming and capital allocation", Management Science,
1969.
"""

from typing import NamedTuple

import numpy as np

from fjneo.arrays import Floats, Ints
from fjneo.dynamics.compiling import kernel


class Frontier(NamedTuple):
    """Sorted by cost."""

    costs: Floats
    votes: Ints
    values: Floats


def single(value: float = 0.0) -> Frontier:
    return Frontier(np.zeros(1), np.zeros(1, np.int64), np.array([value]))


@kernel
def _runs(costs: Floats) -> Ints:
    """Return where each run of equal costs starts, and where the last one ends."""
    edges = np.ones(costs.size + 1, np.bool_)
    edges[1:-1] = costs[1:] != costs[:-1]
    return np.flatnonzero(edges)


@kernel
def combine(
    left: Frontier, right: Frontier, weight: float, cost_cap: float, vote_cap: int
) -> tuple[Frontier, Ints, Ints]:
    """Return the unbeaten sums of a state from each side, with the two states that each came from.

    Sums are visited in order of cost. For each cost, `row` collects the best value for each number
    of votes, and a state is kept if no cheaper one has as many votes and as high a value.
    """
    left_runs, right_runs = _runs(left.costs), _runs(right.costs)
    width = right_runs.size - 1
    sums = np.add(left.costs[left_runs[:-1]].reshape(-1, 1), right.costs[right_runs[:-1]]).ravel()
    pairs = np.flatnonzero(sums <= cost_cap)
    pairs = pairs[np.argsort(sums[pairs], kind="mergesort")]
    beaten = np.full(vote_cap + 1, -1.0)  # the best value so far with at least this many votes
    row = np.full(vote_cap + 1, -1.0)
    origin = np.empty((vote_cap + 1, 2), np.int64)
    kept = [(0.0, 0, 0.0, 0, 0) for _ in range(0)]
    fewest, most = vote_cap, 0
    for place, pair in enumerate(pairs):
        for one in range(left_runs[pair // width], left_runs[pair // width + 1]):
            for other in range(right_runs[pair % width], right_runs[pair % width + 1]):
                votes = min(left.votes[one] + right.votes[other], vote_cap)
                value = left.values[one] + weight * right.values[other]
                if value > row[votes]:
                    row[votes], origin[votes, 0], origin[votes, 1] = value, one, other
                    fewest, most = min(fewest, votes), max(most, votes)
        if place + 1 < pairs.size and sums[pairs[place + 1]] == sums[pair]:
            continue
        for votes in range(most, fewest - 1, -1):
            value = row[votes]
            row[votes] = -1.0
            if value > beaten[votes] + 1e-15:
                kept.append((sums[pair], votes, value, origin[votes, 0], origin[votes, 1]))
                lower = votes
                while lower >= 0 and beaten[lower] < value:
                    beaten[lower] = value
                    lower -= 1
        fewest, most = vote_cap, 0
    frontier = Frontier(
        np.array([state[0] for state in kept]),
        np.array([state[1] for state in kept]),
        np.array([state[2] for state in kept]),
    )
    from_left = np.array([np.int32(state[3]) for state in kept])
    return frontier, from_left, np.array([np.int32(state[4]) for state in kept])
