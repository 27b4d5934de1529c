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

import numpy as np

from fjneo.analyses.shared.intervals import Range
from fjneo.arrays import Floats, Ints, Mask
from fjneo.dynamics import solver
from fjneo.dynamics.graph import Graph
from fjneo.network import Network
from fjneo.network.labelling import Labelling

# ε. With much less, the one weakest cut of the graph decides everything. From 0.02 to 0.1, the mean
# accuracy in `python -m benchmarks estimate` is the same.
LEAK = 0.05
_FOLDS = 10
_PRECISION = 1e-9  # of a solve, relative to the largest source


class Labels:
    """What is known of the sides, in the form that Poisson learning takes."""

    def __init__(
        self, network: Network, labelling: Labelling, share_range: Range | None, threshold: float
    ) -> None:
        self.leanings = np.where(labelling.estimated, 0.0, network.opinions - threshold)
        """A known opinion less the threshold, and 0 for all other nodes."""
        self.voters = network.voters & (labelling.estimated | (self.leanings != 0))
        """Those who are on one of the sides, which a voter labelled as neutral is not."""
        share = labelling.pinned_share or (share_range["estimate"] if share_range else None)
        self.share = None if share is None else share * network.voters.sum() / self.voters.sum()
        """The share of those who are on the high side, if a poll or a random sample tells it."""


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


def held_out_hits(graph: Graph, labels: Labels, random: np.random.Generator) -> list[bool]:
    """Tell for each known node whether it gets its side when the tenth that holds it is hidden."""
    hits: list[bool] = []
    leanings = labels.leanings
    for hidden in folds(np.flatnonzero(leanings), leanings, random):
        rest = leanings.copy()
        rest[hidden] = 0.0
        u = pinned(scores(graph, rest), rest, labels.share, labels.voters)
        hits += (np.sign(u[hidden]) == np.sign(leanings[hidden])).tolist()
    return hits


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
