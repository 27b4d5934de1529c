"""Random and regular graphs as arrays of edge ends, in time linear in their size."""

import math
from collections.abc import Iterable

import networkx as nx
import numpy as np

from fjneo.arrays import Ints

Ends = tuple[Ints, Ints]
Random = np.random.Generator


def grid(size: int) -> Ends:
    """Make a grid as square as `size` allows. The last row may be short."""
    width = math.ceil(math.sqrt(size))
    nodes = np.arange(size)
    right, down = nodes[:-1][nodes[1:] % width != 0], nodes[nodes + width < size]
    return np.append(right, down), np.append(right + 1, down + width)


def star(size: int) -> Ends:
    return np.zeros(size - 1, dtype=np.int64), np.arange(1, size)


def gnp(size: int, chance: float, random: Random) -> Ends:
    pairs = size * (size - 1) // 2
    picked = random.choice(pairs, random.binomial(pairs, chance), replace=False)
    high = ((1 + np.sqrt(1 + 8.0 * picked)) // 2).astype(np.int64)
    high -= high * (high - 1) // 2 > picked  # the square root can round up
    return picked - high * (high - 1) // 2, high


def communities(size: int, inside: float, between: float, random: Random) -> Ends:
    """Make one community of half the nodes, and five of a tenth each."""
    block = np.maximum(np.arange(size) * 10 // size - 4, 0)
    most = max(inside, between)
    low, high = gnp(size, most, random)
    kept = random.random(low.size) * most < np.where(block[low] == block[high], inside, between)
    return low[kept], high[kept]


def _ends(edges: Iterable[tuple[int, int]]) -> Ends:
    pairs = np.array(list(edges), dtype=np.int64).reshape(-1, 2)
    return pairs[:, 0], pairs[:, 1]


def uniform_tree(size: int, seed: int) -> Ends:
    """Uniform among labelled trees, with each edge pointing away from node 0."""
    return _ends(nx.bfs_edges(nx.random_labeled_tree(size, seed=seed), 0))


def preferential(size: int, links: int, seed: int) -> Ends:
    return _ends(nx.barabasi_albert_graph(size, min(links, size - 1), seed=seed).edges)


def org_chart(size: int, random: Random) -> Ends:
    """Make a tree in which each manager has 2 to 5 subordinates, until the nodes run out."""
    return np.repeat(np.arange(size), random.integers(2, 6, size))[: size - 1], np.arange(1, size)


def depth_tree(size: int, random: Random) -> Ends:
    """Make a tree in which each node hangs from one of the five before it."""
    children = np.arange(1, size)
    return children - 1 - random.integers(0, np.minimum(children, 5)), children


def skewed(size: int, edges: int, sides: Ints | None, random: Random) -> Ends:
    """Distinct edges whose ends follow a power law. With `sides`, 95% stay within one."""
    appeal = random.permutation((np.arange(size) + 10.0) ** -0.7)
    appeal /= appeal.sum()
    pairs = np.empty(0, dtype=np.int64)
    while pairs.size < edges:
        count = min(2 * (edges - pairs.size) + 100, 4_000_000)
        ends = np.repeat(np.arange(size), random.multinomial(2 * count, appeal))
        one, other = random.permutation(ends).reshape(2, count)
        kept = one != other
        if sides is not None:
            kept &= (sides[one] == sides[other]) | (random.random(count) < 0.05 / 0.95)
        fresh = (np.minimum(one, other) * size + np.maximum(one, other))[kept]
        pairs = np.sort(np.append(pairs, fresh[: edges - pairs.size]))
        pairs = pairs[np.diff(pairs, prepend=-1) != 0]
    return pairs // size, pairs % size
