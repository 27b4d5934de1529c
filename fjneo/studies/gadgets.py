"""Instances built to make a point."""

from collections.abc import Collection, Hashable, Sequence

import numpy as np
from scipy import sparse

from fjneo.errors import InputError
from fjneo.network import Network, Origin
from fjneo.problem.majority import exact, votes_needed


def _network(
    arcs: Sequence[tuple[int, int]],
    opinions: Sequence[float],
    resistances: float | list[float] = 0.5,
    **settings: object,
) -> Network:
    size = len(opinions)
    sources, targets = np.array(arcs).T
    adjacency = sparse.csr_array((np.ones(len(arcs)), (sources, targets)), shape=(size, size))
    return Network(adjacency, opinions, resistances=resistances, origin=Origin(settings=settings))


def trap(size: int) -> Network:
    """Figure 1 of the paper, inside a graph that can be flipped.

    Node 0 has the opinion 0.49 and no resistance, and nearly half the nodes hear only it. Making it
    resist lifts the median most and wins no vote, so greedy wastes its first stooge there.
    """
    size = max(size, 12)
    trapped = size // 2 - 1
    arcs = [arc for leaf in range(1, trapped) for arc in ((0, leaf), (leaf, 0))]
    opinions, resistances = [0.49] + [0.0] * (trapped - 1), [0.0] + [0.1] * (trapped - 1)
    # Two pairs whose votes are for sale, above a bloc that votes already.
    for first in (trapped, trapped + 2):
        arcs += [(first, first + 1), (first + 1, first)]
        opinions = [*opinions, 0.8, 0.0]
        resistances = [*resistances, 0.5, 1.0 if first == trapped else 0.5]
    rest = size - len(opinions)
    return _network(arcs, opinions + [0.9] * rest, resistances + [0.5] * rest)


def hard_tree(size: int) -> Network:
    """Make a hierarchy whose majority needs two chains lifted, each by two stooges acting together.

    The median sits in a run of equal leaves that nobody can move. One more vote does not take it
    out of that run, so every gain that greedy sees is zero.
    """
    arcs = []
    opinions = [0.0]
    for _ in range(2):
        manager = len(opinions)
        arcs += [(0, manager), (manager, manager + 1), (manager + 1, manager + 2)]
        opinions += [0.0, 0.0, 0.6]
    fixed = max(size - len(opinions), 6)
    total = len(opinions) + fixed
    voting = total // 2 + 1 - 6  # with the two chains, just a majority
    for leaf in range(fixed):
        arcs.append((0, len(opinions)))
        opinions.append(0.6 if leaf < voting else 0.45)
    return _network(arcs, opinions)


def set_cover(sets: Sequence[Collection[Hashable]], k: int, quantile: float) -> Network:
    """Make a gadget that k stooges flip, at the threshold 0, exactly when k sets cover everything.

    An element hears its sets, and a set hears a source of the opinion 1 once it stops resisting.
    Isolated nodes pad it until n + m + k votes are needed.
    """
    universe = sorted({element for members in sets for element in members}, key=str)
    n, m = len(universe), len(sets)
    if not (1 <= k <= m and universe and 0 < quantile < 1):
        raise InputError(
            f"The gadget needs sets with elements, a `cover=` from 1 to {m}, "
            "and 0 < `quantile=` < 1."
        )
    place = {element: number for number, element in enumerate(universe)}
    arcs = [(place[e], n + j) for j, members in enumerate(sets) for e in set(members)]
    arcs += [(n + j, n + m + j) for j in range(m)]
    # Where the gadget alone already needs too many votes, the padding supplies the excess.
    size = n + 2 * m
    while votes_needed(size, exact(quantile)) < n + m + k:
        size += 1
    given = 0
    while votes_needed(size + given, exact(quantile)) - given > n + m + k:
        given += 1
    opinions = [0.0] * (n + m) + [1.0] * m + [0.0] * (size - n - 2 * m) + [1.0] * given
    resistances = [0.0] * n + [1.0] * (len(opinions) - n)
    return _network(arcs, opinions, resistances, threshold=0.0, quantile=quantile, direction="up")
