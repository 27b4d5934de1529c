"""Through whom the change reached each swayed voter, and at which stooge that chain ends.

An account that is no stooge moves by a share of the mean move of those whom it hears. So it hears
someone who moved at least as far, and the one who added most is where its change came from.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from fjneo.arrays import Floats, Ints, Mask
from fjneo.dynamics.graph import Graph

NOBODY = -1


class Chains(NamedTuple):
    via: Ints
    """For each node on a chain, the next one towards its stooge. Else NOBODY."""
    stooge: Ints
    """For each such node, the stooge at the end."""


def chains_of(graph: Graph, moves: Floats, stooge: Mask, swayed: Mask, error: float) -> Chains:
    """Trace the swayed back to the stooges. No move is further than `error` from the exact one."""
    via, ends = np.full(graph.size, NOBODY), np.full(graph.size, NOBODY)
    if not (stooge.any() and (swayed & ~stooge).any()):
        return Chains(via, ends)

    # Keep the arcs to an account that moved the same way, and no less far.
    arcs = graph.to_scipy().tocoo()
    heard_move = moves[arcs.col] * np.sign(moves)[arcs.row]
    lead = heard_move - np.abs(moves)[arcs.row]
    usable = (lead >= -error) & (heard_move > 0) & ~stooge[arcs.row] & (arcs.row != arcs.col)
    listeners, heard = arcs.row[usable], arcs.col[usable]

    # Of those that moved further, keep the one that added most. An account with no resistance may
    # have none, and then keeps all its ties.
    added = np.where(lead > error, arcs.data * heard_move, 0)[usable]
    most = np.zeros(graph.size)
    np.maximum.at(most, listeners, added)
    kept = added == most[listeners]

    # A search outwards from the stooges breaks the ties so that no circle forms.
    spread = sparse.csr_array((np.ones(kept.sum()), (heard[kept], listeners[kept])), arcs.shape)
    _, before, sources = csgraph.dijkstra(
        spread, indices=np.flatnonzero(stooge), min_only=True, return_predecessors=True
    )

    front = np.flatnonzero(swayed & (before >= 0))
    while front.size:
        via[front], ends[front] = before[front], sources[front]
        front = np.unique(before[front])
        front = front[(via[front] == NOBODY) & ~stooge[front]]
    return Chains(via, ends)


def listeners_of(graph: Graph) -> Ints:
    """Count the other accounts that listen to each."""
    rows = graph.rows
    own = np.repeat(np.arange(graph.size), graph.out_degree)
    return np.bincount(rows.targets[rows.targets != own], minlength=graph.size)
