"""Holds the influence matrix W in compressed sparse rows, as the kernels read it.

W[u, v] is the share of its attention that u gives to v: the arc's weight over the sum of the
weights of u's arcs. So (W x)[u] is the mean opinion that u hears.
"""

import copy
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from fjneo.arrays import Floats, Ints, Mask, Sparse
from fjneo.dynamics import kernels
from fjneo.dynamics.rearranging import is_symmetric, renumber
from fjneo.dynamics.threads import over_blocks

_WORK_PER_BLOCK = 400_000  # below this a thread costs more than it saves
_MOST_BLOCKS = 16  # and so the most threads that one pass can use
REORDER_FROM = 10_000  # nodes: on fewer, the processor predicts the rows well enough as they are


class Rows:
    """A CSR matrix with unsigned 32-bit indices, and no values where all are 1."""

    def __init__(self, starts: Ints, targets: Ints, weights: Floats) -> None:
        self.size: int = starts.size - 1
        self.starts: Ints = starts.astype(np.uint32, copy=False)
        self.targets: Ints = targets.astype(np.uint32, copy=False)
        self.weights = weights
        self.arrays = (self.starts, self.targets, self.weights)
        self.balance: Floats | None = None
        """If the graph is large and undirected, a factor for each row that makes this symmetric."""
        work = starts + 4 * np.arange(self.size + 1)
        self.work = int(work[-1])
        blocks = 1
        while blocks < _MOST_BLOCKS and self.work > blocks * _WORK_PER_BLOCK:
            blocks *= 2
        inner = np.searchsorted(work, np.arange(1, blocks) * self.work // blocks)
        self.cuts: list[int] = [0, *inner.tolist(), self.size]
        self.few_cuts = np.linspace(0, self.size, min(blocks, 4) + 1).astype(int).tolist()
        """For work on vectors alone, which is light and the same for every row."""

    @cached_property
    def is_heard(self) -> Mask:
        """Whether any row reads each entry of a vector."""
        return np.bincount(self.targets, minlength=self.size) > 0

    def __matmul__(self, vector: Floats) -> Floats:
        out = np.empty(self.size)
        over_blocks(self.cuts, kernels.multiply, *self.arrays, vector, out)
        return out

    def sorted(self) -> "Rows":
        """Return a copy with each row sorted by column, which a reordered graph's are not."""
        matrix = self.to_scipy()
        matrix.sort_indices()
        return Rows(self.starts, matrix.indices, matrix.data[: self.weights.size].copy())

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
        weights = adjacency.data.astype(np.float64) if self.weighted else np.empty(0)
        self.rows = Rows(adjacency.indptr, adjacency.indices, weights)
        self.strength: Floats = np.asarray(adjacency.sum(axis=1), dtype=np.float64)
        if len(self.rows.cuts) > 2 and is_symmetric(*self.rows.arrays):
            self.rows.balance = self.strength if self.weighted else np.ones(self.size)
        if self.weighted:
            self.rows.weights /= np.repeat(self.strength, self.out_degree)
        self.scale: Floats = (
            np.ones(self.size) if self.weighted else 1.0 / np.maximum(self.out_degree, 1)
        )
        # Listening to oneself alone is listening to nobody.
        self.is_sink: Mask = self.out_degree == 0
        single = np.flatnonzero(self.out_degree == 1)
        self.is_sink[single] = self.rows.targets[self.rows.starts[single]] == single
        self.order: Ints | None = None
        self.reordered = self
        if self.size >= REORDER_FROM:
            # A pass over short rows is mostly mispredicted branches, unless rows of equal length
            # come in runs. Both degrees count, since the adjoint passes over the columns.
            in_degree = np.bincount(adjacency.indices, minlength=self.size)
            degrees = 256 * np.minimum(self.out_degree, 255) + np.minimum(in_degree, 255)
            self.order = np.argsort(~degrees.astype(np.uint16), kind="stable")
            self.reordered = self._in_order(self.order)

    def _in_order(self, order: Ints) -> "Graph":
        other = copy.copy(self)
        rows = self.rows
        other.out_degree, other.strength = self.out_degree[order], self.strength[order]
        other.scale, other.is_sink = self.scale[order], self.is_sink[order]
        other.order, other.reordered = None, other
        new_number = np.empty(self.size, np.uint32)
        new_number[order] = np.arange(self.size)
        starts = np.append(0, np.cumsum(other.out_degree))
        other.rows = new = Rows(starts, np.empty_like(rows.targets), np.empty_like(rows.weights))
        over_blocks(new.cuts, renumber, *rows.arrays, order, new_number, *new.arrays)
        new.balance = None if rows.balance is None else rows.balance[order]
        return other

    def keep_on_one_thread(self) -> None:
        """Stop sharing passes among threads, for a graph that is one of many solved side by side.

        The solver can then use Gauss-Seidel sweeps, which need about half as many passes.
        """
        for graph in (self, self.reordered):
            for matrix in (graph.rows, graph.columns):
                matrix.cuts = matrix.few_cuts = [0, self.size]

    @cached_property
    def columns(self) -> Rows:
        """Row v lists those who listen to v."""
        rows = self.rows
        if rows.balance is not None and not self.weighted:
            return rows
        values = rows.weights if self.weighted else np.ones(self.arcs, np.int8)
        parts = (values, rows.targets.view(np.int32), rows.starts.view(np.int32))
        turned = sparse.csc_array(parts, shape=(self.size, self.size)).tocsr()
        weights = np.asarray(turned.data, np.float64) if self.weighted else np.empty(0)
        columns = Rows(turned.indptr, turned.indices, weights)
        if rows.balance is not None:
            columns.balance = 1 / np.where(rows.balance > 0, rows.balance, 1.0)
        return columns

    def heard(self, x: Floats) -> Floats:
        """Return W x: the average opinion that each node hears."""
        return self.scale * (self.rows @ x)

    def to_scipy(self) -> Sparse:
        matrix = self.rows.to_scipy()
        matrix.data *= np.repeat(self.scale, self.out_degree)
        return matrix

    def adjacency(self) -> Sparse:
        """Return the weights as they were given, up to rounding."""
        matrix = self.rows.to_scipy()
        unit = self.strength if self.weighted else self.strength / np.maximum(self.out_degree, 1)
        matrix.data *= np.repeat(unit, self.out_degree)
        return matrix

    def effective(self, resistances: Floats) -> Floats:
        """Give the resistance 1 to each node that listens to nobody, as it never moves."""
        return np.where(self.is_sink, 1.0, resistances)

    @cached_property
    def sink_components(self) -> Ints:
        """Numbers the strong components of several nodes that nobody listens out of; else -1."""
        count, component = csgraph.connected_components(self.rows.to_scipy(), connection="strong")
        source = np.repeat(component, self.out_degree)
        closed = np.bincount(component, minlength=count) > 1
        closed[source[source != component[self.rows.targets]]] = False
        return np.asarray(np.where(closed, np.cumsum(closed) - 1, -1)[component])
