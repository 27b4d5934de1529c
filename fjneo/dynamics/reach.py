"""Finds the highest value that each node can hear of, through any chain of listening.

This is a depth-first search from each node in turn, highest value first, so it visits every arc
once. It only compares values, and so no rounding enters it.
"""

import numpy as np

from fjneo.arrays import Floats, Ints, Mask
from fjneo.dynamics.compiling import kernel
from fjneo.dynamics.graph import Graph


def highest_reachable(graph: Graph, values: Floats, listening: Mask) -> Floats:
    """Return the highest value that each node holds, or hears through `listening` nodes."""
    order = np.argsort(-values, kind="stable")
    return _spread(graph.columns.starts, graph.columns.targets, values, listening, order)


@kernel
def _spread(starts: Ints, listeners: Ints, values: Floats, listening: Mask, order: Ints) -> Floats:
    """Pass each value on, highest first, to the listeners that no higher one has reached."""
    highest = values.copy()
    reached = np.zeros(values.size, np.bool_)
    stack = np.empty(values.size, np.int64)
    for source in order:
        if reached[source]:
            continue
        reached[source], stack[0], waiting = True, source, 1
        while waiting:
            waiting -= 1
            node = stack[waiting]
            for listener in listeners[starts[node] : starts[node + 1]]:
                if listening[listener] and not reached[listener]:
                    reached[listener] = True
                    highest[listener] = values[source]
                    stack[waiting] = listener
                    waiting += 1
    return highest
