"""Finds which side each node is on, by Poisson learning.

Plain label propagation pins the known nodes and averages. With few of them, everyone else then gets
nearly the same value. Here each is a source or a sink instead: (L + ε D) u = b, where b is
positive on one side and negative on the other. L is the Laplacian of the graph without its
directions, and D holds the degrees. The sign of u is the side.

References
----------
Calder, Cook, Thorpe and Slepčev, "Poisson learning: graph based semi-supervised learning at very
low label rates", ICML, 2020.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from fjneo.analyses.shared.intervals import Range
from fjneo.arrays import Floats, Ints, Mask
from fjneo.dynamics import solver
from fjneo.dynamics.graph import Graph
from fjneo.network import Network, graph_of
from fjneo.network.labelling import Labelling

# ε. With much less, the one weakest cut of the graph decides everything. From 0.02 to 0.1, the mean
# accuracy in `python -m benchmarks estimate` is the same.
LEAK = 0.05
_FOLDS = 10
_PRECISION = 1e-9  # of a solve, relative to the largest source


class Split(NamedTuple):
    share: float | None
    """The share of the `voters` that is on the high side, if a poll or a random sample tells it."""
    voters: Mask
    """Those who are on one of the sides, which a voter labelled as neutral is not."""


def split_of(
    network: Network, labelling: Labelling, share_range: Range | None, leanings: Floats
) -> Split:
    voters = network.voters & (labelling.estimated | (leanings != 0))
    share = labelling.pinned_share or (share_range["estimate"] if share_range else None)
    return Split(None if share is None else share * network.voters.sum() / voters.sum(), voters)


def undirected(graph: Graph) -> Graph:
    adjacency = graph.adjacency()
    both = adjacency.maximum(adjacency.T).tocsr()
    both.sort_indices()
    return graph if both.nnz == adjacency.nnz and not graph.weighted else Graph(both)


def spread(graph: Graph, sources: Floats, precision: float = _PRECISION) -> Floats:
    """Solve (L + ε D) u = b for these sources, up to a common factor."""
    b = np.divide(sources, graph.strength, out=np.zeros(graph.size), where=graph.strength > 0)
    inner = graph.reordered
    order = np.arange(graph.size) if graph.order is None else graph.order
    u = np.empty(graph.size)
    c = inner.scale / (1 + LEAK)
    u[order] = solver.solve(inner.rows, b[order], c, None, precision * float(np.abs(b).max()))
    return u


def scores(graph: Graph, leanings: Floats) -> Floats:
    """Score each node, above 0 for the high side.

    `leanings` is a known opinion less the threshold, and else 0.
    """
    b = np.zeros(graph.size)
    for members in (leanings > 0, leanings < 0):  # each side is as loud as the other
        b[members] = leanings[members] / np.abs(leanings[members]).sum()
    return spread(graph, b)


def folds(nodes: Ints, leanings: Floats, random: np.random.Generator) -> list[Ints]:
    """Split these nodes into tenths, stratified so that each has both sides."""
    nodes = random.permutation(nodes)
    nodes = nodes[np.argsort(leanings[nodes] > 0, kind="stable")]
    return [nodes[fold::_FOLDS] for fold in range(min(_FOLDS, nodes.size))]


class Learner:
    """Poisson learning from the labels of one network, with its cross-validation."""

    def __init__(self, network: Network, labelling: Labelling, threshold: float, seed: int) -> None:
        self.graph = undirected(graph_of(network))
        self.known = ~labelling.estimated
        self.leanings = np.where(self.known, network.opinions - threshold, 0.0)
        """A known opinion less the threshold, and 0 for all other nodes."""
        self.seed = seed

    @cached_property
    def held_out(self) -> list[tuple[Ints, Floats]]:
        """Each tenth of the known nodes, with everyone's scores while its labels are hidden."""
        tenths = folds(np.flatnonzero(self.known), self.leanings, np.random.default_rng(self.seed))
        return [(hidden, scores(self.graph, self._without(hidden))) for hidden in tenths]

    def hidden_ranks(self) -> Floats:
        """Rank a known node while its label is hidden, and any other by its mean over the folds."""
        ranks = np.zeros(self.graph.size)
        for hidden, u in self.held_out:
            ranked, own = ~self.known, np.zeros(self.graph.size)
            ranked[hidden] = True
            own[ranked] = ranks_of(u[ranked])
            ranks += np.where(self.known, own, own / len(self.held_out))
        return ranks

    def hits(self, split: Split) -> list[bool]:
        """Tell for each node with a side whether it gets that when its tenth is hidden."""
        hits: list[bool] = []
        for hidden, u in self.held_out:
            sided = hidden[self.leanings[hidden] != 0]
            found = pinned(u, self._without(hidden), *split)[sided]
            hits += (np.sign(found) == np.sign(self.leanings[sided])).tolist()
        return hits

    def _without(self, hidden: Ints) -> Floats:
        rest = self.leanings.copy()
        rest[hidden] = 0.0
        return rest


def worth_labelling(graph: Graph, count: int) -> Ints:
    """Choose greedily those who are most heard by accounts that no earlier choice is near."""
    uncovered = np.ones(graph.size)
    chosen = list[int]()
    for _ in range(min(count, graph.size)):
        gain = graph.columns @ (uncovered * graph.scale) + 1e-9 * graph.out_degree
        gain[chosen] = -1.0
        chosen.append(int(np.argmax(gain)))
        near = 1.0 * (graph.heard(np.eye(1, graph.size, chosen[-1])[0]) > 0)
        uncovered *= (1 - 0.5 * near) * (1 - 0.5 * graph.heard(near))
    return np.array(chosen)


def pinned(u: Floats, leanings: Floats, share: float | None, voters: Mask) -> Floats:
    """Shift the scores until this share of the voters leans high, the known ones included."""
    free = np.flatnonzero(voters & (leanings == 0))
    if share is None or not free.size:
        return u
    wanted = round(share * int(voters.sum())) - int(np.sum(voters & (leanings > 0)))
    wanted = min(max(wanted, 0), free.size)
    free = free[np.argsort(-u[free], kind="stable")]
    shifted: Floats = u - float(u[free][min(wanted, free.size - 1)])
    least = 1e-12 * max(float(np.abs(shifted).max()), 1e-200)  # ties go by key
    shifted[free[:wanted]] = np.maximum(shifted[free[:wanted]], least)
    shifted[free[wanted:]] = np.minimum(shifted[free[wanted:]], -least)
    return shifted


def ranks_of(values: Floats) -> Floats:
    """Rank values from 0 to 1. Equal values share a rank."""
    _, group, counts = np.unique(values, return_inverse=True, return_counts=True)
    return np.asarray((np.cumsum(counts) - counts / 2)[group] / values.size)
