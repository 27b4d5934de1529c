"""Gaussian elimination with no subtraction, known as the GTH algorithm.

Where weights or resistances differ by many orders of magnitude, 1 − w loses the digits that matter,
and no iteration can be certified. This method only adds, multiplies and divides positive numbers,
so its error depends on the size alone. It is dense, and so serves small graphs only.

References
----------
Grassmann, Taksar and Heyman, "Regenerative analysis and steady state distributions for Markov
chains", Operations Research, 1985.
"""

import contextlib

import numpy as np

from fjneo.arrays import Floats, Sparse
from fjneo.dynamics.graph import Graph
from fjneo.dynamics.kernels import EPSILON

_MOST_NODES = 1000  # its time and its error bound both grow with the cube of the size


def error_of_elimination(size: int) -> float:
    """Return a bound on the relative error of each value, or 1 where the graph is too large to try.

    A value is a ratio of two polynomials in the entries, with positive terms of a degree up to the
    size m. So a step that rounds each entry m + 3 times moves it by 2 m (m + 3) roundings at most.
    """
    return 2 * (size + 4) ** 3 * EPSILON if size <= _MOST_NODES else 1.0


def equilibrium_by_elimination(influence: Sparse, innate: Floats, alpha: Floats) -> Floats | None:
    """Solve for the equilibrium. Returns None if a number became too small for floating point."""
    shares = _shares_of(np.column_stack([innate, 1 - innate]), influence, alpha)
    return None if shares is None else shares[:, 0]


def shares_by_elimination(graph: Graph, alpha: Floats) -> Floats | None:
    """Find the share of each innate opinion in each settled one. Returns None if too large."""
    if graph.size > _MOST_NODES:
        return None
    return _shares_of(np.eye(graph.size), graph.to_scipy(), alpha)


def _shares_of(fixed: Floats, influence: Sparse, alpha: Floats) -> Floats | None:
    """Find how much of each fixed opinion every node takes on.

    Each column of `fixed` is a further node that never moves. To resist is to listen to them.
    """
    size = alpha.size
    with contextlib.suppress(FloatingPointError), np.errstate(all="raise"):
        listening = (1 - alpha)[:, None] * influence.toarray()
        table = np.column_stack([listening, alpha[:, None] * fixed])
        _eliminate(table, size)
        for node in reversed(range(size)):
            heard = node + 1 + np.flatnonzero(table[node, node + 1 : size])
            table[node, size:] += (table[node, heard, None] * table[heard, size:]).sum(axis=0)
        return table[:, size:]
    return None


def stationary_by_elimination(influence: Sparse) -> Floats | None:
    """Find a closed group's stationary distribution, or None if floating point cannot hold it."""
    table = influence.toarray()
    shares = np.ones(len(table))
    with contextlib.suppress(FloatingPointError), np.errstate(all="raise"):
        leaving = _eliminate(table, shares.size - 1)
        for node in reversed(range(shares.size - 1)):
            shares[node] = (shares[node + 1 :] * table[node + 1 :, node]).sum() / leaving[node]
        return np.asarray(shares / shares.sum())
    return None


def _eliminate(table: Floats, count: int) -> Floats:
    """Bypass nodes in turn: whoever listened to one now listens to those it listens to.

    Returns the weight that each gave to later nodes, by which its row was divided.
    """
    leaving = np.empty(count)
    for node in range(count):
        onward = table[node, node + 1 :]
        leaving[node] = onward.sum()
        onward /= leaving[node]
        listeners = node + 1 + np.flatnonzero(table[node + 1 :, node])
        table[listeners, node + 1 :] += np.outer(table[listeners, node], onward)
    return leaving
