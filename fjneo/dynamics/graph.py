"""The influence matrix W in the form that the kernels read."""

from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from fjneo.arrays import Floats, Ints, Mask, Sparse
from fjneo.dynamics import kernels
from fjneo.dynamics.threads import over_blocks

_WORK_PER_BLOCK = 400_000  # below this a thread costs more than it saves
_MOST_BLOCKS = 16
REORDER_FROM = 200_000  # nodes: about where a vector outgrows the second-level cache


class Rows:
    """A CSR matrix with unsigned 32-bit indices, and no values where all are 1."""

    def __init__(self, matrix: Sparse, weighted: bool) -> None:
        self.size: int = matrix.shape[0]
        self.starts: Ints = matrix.indptr.astype(np.uint32)
        self.targets: Ints = matrix.indices.astype(np.uint32)
        self.weights: Floats = matrix.data.astype(np.float64) if weighted else np.empty(0)
        self.arrays = (self.starts, self.targets, self.weights)
        work = matrix.indptr + 4 * np.arange(self.size + 1)
        self.work = int(work[-1])
        blocks = 1
        while blocks < _MOST_BLOCKS and self.work > blocks * _WORK_PER_BLOCK:
            blocks *= 2
        inner = np.searchsorted(work, np.arange(1, blocks) * self.work // blocks)
        self.cuts: list[int] = [0, *inner.tolist(), self.size]

    def __matmul__(self, vector: Floats) -> Floats:
        out = np.empty(self.size)
        over_blocks(self.cuts, kernels.multiply, *self.arrays, vector, out)
        return out

    def to_scipy(self) -> Sparse:
        values = self.weights if self.weights.size else np.ones(self.targets.size)
        parts = (values, self.targets.view(np.int32), self.starts.view(np.int32))
        return sparse.csr_array(parts, shape=(self.size, self.size), copy=True)


class Graph:
    """W = diag(scale) · rows, from an adjacency matrix with positive, sorted, distinct entries.

    A large graph also keeps itself `reordered`: node i of that one is node `order[i]` of this.
    """

    def __init__(self, adjacency: Sparse) -> None:
        self.size: int = adjacency.shape[0]
        self.arcs: int = adjacency.nnz
        self.out_degree: Ints = np.diff(adjacency.indptr).astype(np.int64)
        self.weighted = bool(self.arcs and adjacency.data.min() != adjacency.data.max())
        self.rows = Rows(adjacency, self.weighted)
        self.strength: Floats = np.asarray(adjacency.sum(axis=1), dtype=np.float64)
        if self.weighted:
            self.rows.weights /= np.repeat(self.strength, self.out_degree)
        self.scale: Floats = (
            np.ones(self.size) if self.weighted else 1.0 / np.maximum(self.out_degree, 1)
        )
        # Listening to oneself alone is listening to nobody.
        self.is_sink: Mask = self.out_degree == (adjacency.diagonal() > 0)
        self.order: Ints | None = None
        self.reordered = self
        if self.size >= REORDER_FROM and (np.diff(self.out_degree) > 0).any():
            # Rows of equal length in a run, and hubs side by side, nearly halve a pass.
            self.order = np.argsort(-self.out_degree, kind="stable")
            by_degree = adjacency[self.order][:, self.order]
            by_degree.sort_indices()
            self.reordered = Graph(by_degree)

    @cached_property
    def columns(self) -> Rows:
        """Row v lists those who listen to v."""
        return Rows(self.rows.to_scipy().T.tocsr(), self.weighted)

    def heard(self, x: Floats) -> Floats:
        """W x: the average opinion that each node hears."""
        return self.scale * (self.rows @ x)

    def to_scipy(self) -> Sparse:
        matrix = self.rows.to_scipy()
        matrix.data *= np.repeat(self.scale, self.out_degree)
        return matrix

    def adjacency(self) -> Sparse:
        """The weights as they were given, up to rounding."""
        matrix = self.rows.to_scipy()
        unit = self.strength if self.weighted else self.strength / np.maximum(self.out_degree, 1)
        matrix.data *= np.repeat(unit, self.out_degree)
        return matrix

    def effective(self, resistances: Floats) -> Floats:
        """A node that listens to nobody behaves as one of resistance 1."""
        return np.where(self.is_sink, 1.0, resistances)

    @cached_property
    def sink_components(self) -> Ints:
        """Numbers the strong components of several nodes that nobody listens out of; else -1."""
        count, component = csgraph.connected_components(self.rows.to_scipy(), connection="strong")
        source = np.repeat(component, self.out_degree)
        closed = np.bincount(component, minlength=count) > 1
        closed[source[source != component[self.rows.targets]]] = False
        return np.asarray(np.where(closed, np.cumsum(closed) - 1, -1)[component])
