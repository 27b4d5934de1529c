"""The community as a few clusters: how each one votes, and how many weak points it holds.

Clusters come from regularised spectral clustering (Qin and Rohe, 2013). Two are then merged
wherever that raises Newman's modularity, so that the picture shows no split that the links lack.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.cluster import vq
from scipy.sparse import csgraph

from fjneo.analyses.shared.result import Result
from fjneo.arrays import Floats, Ints, Sparse
from fjneo.network import graph_of

_MOST_CLUSTERS = 6
_ROUNDS = 40  # of subspace iteration
_SMALLEST = 0.01  # of the accounts: a smaller component or cluster goes with the rest


@dataclass(frozen=True)
class Cluster:
    hub: int | None
    """The node with the most links. None for the rest, which is no cluster."""
    low: int
    """How many of its voters are expected to settle below the threshold."""
    high: int
    weak_points: float


@dataclass(frozen=True)
class Community:
    clusters: list[Cluster]
    """From the one that leans lowest to the one that leans highest, and then the rest."""
    links_within: float
    """The share of the links that stay inside a cluster."""


def community_of(result: Result, weakness: Floats, high: Floats, low: Floats) -> Community:
    """Divide the graph into clusters for the first page's picture.

    The arrays hold the share of the simulations in which each node is a stooge, and in which it
    votes for each side.
    """
    arcs = graph_of(result.network).adjacency()
    links = ((arcs + arcs.T) > 0).astype(np.float32)
    group = _clusters(links)
    degree = np.diff(links.indptr)
    clusters = []
    for number in np.unique(group):
        members = np.flatnonzero(group == number)
        hub = None if number < 0 else int(members[np.argmax(degree[members])])
        votes = (round(float(each[members].sum())) for each in (low, high))
        clusters.append(Cluster(hub, next(votes), next(votes), float(weakness[members].sum())))
    clusters.sort(key=lambda each: (each.hub is None, each.high / max(each.low + each.high, 1)))
    start = np.repeat(group, degree)
    end = group[links.indices]
    return Community(clusters, float(np.sum((start == end) & (end >= 0)) / max(links.nnz, 1)))


def _clusters(links: Sparse) -> Ints:
    """Give each node the number of its cluster, or -1 for the rest."""
    size = links.shape[0]
    component = csgraph.connected_components(links, directed=False)[1]
    fewest = max(_SMALLEST * size, 2)
    kept = np.flatnonzero(np.bincount(component)[component] >= fewest)
    group = np.full(size, -1)
    if kept.size:
        inner = links[kept][:, kept]
        group[kept] = _merged(inner, _k_means(_embedding(inner)))
    return np.where(np.bincount(group + 1)[group + 1] >= fewest, group, -1)


def _embedding(links: Sparse) -> Floats:
    """Approximate the leading eigenvectors, in a fixed number of rounds that bounds the time."""
    degree = np.diff(links.indptr)
    scale = (1 / np.sqrt(degree + degree.mean())).astype(np.float32)[:, None]
    shape = degree.size, min(_MOST_CLUSTERS, degree.size)
    points = np.random.default_rng(0).standard_normal(shape, dtype=np.float32)
    for done in range(1, _ROUNDS + 1):
        points = scale * (links @ (scale * points)) + points / 2  # the shift damps two-sided modes
        if done % 5 == 0:
            points = np.linalg.qr(points)[0]
    return np.asarray(points / (np.linalg.norm(points, axis=1, keepdims=True) + 1e-30))


def _k_means(points: Floats) -> Ints:
    random = np.random.default_rng(0)
    sample = points[random.permutation(len(points))[:5000]]
    centres = vq.kmeans(sample, points.shape[1], iter=5, seed=random)[0]
    return np.asarray(vq.vq(points, centres)[0], dtype=np.int64)


def _merged(links: Sparse, group: Ints) -> Ints:
    member = sparse.csr_array((np.ones(group.size), (np.arange(group.size), group)))
    between = (member.T @ (links @ member)).toarray() / links.nnz
    while True:
        ends = between.sum(axis=1)
        gain = np.triu(between - np.outer(ends, ends), 1)
        keep, drop = np.unravel_index(np.argmax(gain), gain.shape)
        if gain[keep, drop] <= 0:
            return group
        between[keep] += between[drop]
        between[:, keep] += between[:, drop]
        between[drop] = between[:, drop] = 0
        group = np.where(group == drop, keep, group)
