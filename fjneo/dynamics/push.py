"""Local updates: the effect of a change at one node, followed only as far as it matters.

A node's residual is the change that it has heard of but not yet made. To push a node is to add its
residual to its value, and to pass a share to the residual of each listener. A listener is pushed in
turn once its residual exceeds the tolerance, so the work stays near the change.

This is the push method of personalised PageRank, with a log by which a push can be undone.

References
----------
Andersen, Chung and Lang, "Local graph partitioning using PageRank vectors", FOCS, 2006.
"""

from typing import NamedTuple

import numpy as np

from fjneo.arrays import Floats, Ints, Mask
from fjneo.dynamics.compiling import helper
from fjneo.dynamics.kernels import row_length


class UndoLog(NamedTuple):
    """Scratch space that remembers what a push touched, so that it can be undone."""

    touched: Ints
    """The nodes reached, in order. `old_value` and `old_residual` stand in the same order."""
    seen: Mask
    old_value: Floats
    old_residual: Floats
    queue: Ints
    """A ring buffer of the nodes that wait to be pushed. Its size is a power of two."""
    queued: Mask


def new_undo_log(size: int) -> UndoLog:
    return UndoLog(
        np.zeros(size + 1, np.uint32),
        np.zeros(size, np.bool_),
        np.zeros(size + 1),
        np.zeros(size + 1),
        np.zeros(1 << size.bit_length(), np.uint32),
        np.zeros(size, np.bool_),
    )


@helper
def push(
    starts: Ints,
    listeners: Ints,
    weights: Floats,
    c: Floats,
    y: Floats,
    residual: Floats,
    origin: int,
    amount: float,
    tolerance: float,
    work_limit: int,
    undo_log: UndoLog,
) -> tuple[int, int]:
    """Add `amount` to one equation of y = b + c * (A y). Returns nodes touched, and the work."""
    touched, seen, old_value, old_residual, queue, queued = undo_log
    touched[0], seen[origin] = origin, True
    old_value[0], old_residual[0] = y[origin], residual[origin]
    residual[origin] += amount
    queue[0] = origin
    count = np.uint64(1)
    head = np.uint64(0)
    tail = np.uint64(1)
    work = 0
    ring = np.uint64(queue.size - 1)
    while head != tail:
        node = queue[head & ring]
        head += np.uint64(1)
        queued[node] = False
        if work > work_limit:
            continue
        moved = residual[node]
        residual[node] = 0.0
        y[node] += moved
        work += 4 + row_length(starts, node)
        # A branch here would be mispredicted half the time. So each listener is written to the
        # next free place of the log and of the queue, and that place is kept only if it is new.
        for arc in range(starts[node], starts[node + 1]):
            listener = listeners[arc]
            waiting = residual[listener]
            touched[count] = listener
            old_value[count] = y[listener]
            old_residual[count] = waiting
            count += np.uint64(not seen[listener])
            seen[listener] = True
            waiting += c[listener] * moved * (weights[arc] if weights.size else 1.0)
            residual[listener], queue[tail & ring] = waiting, listener
            joins = (abs(waiting) > tolerance) & ~queued[listener]
            queued[listener] |= joins
            tail += np.uint64(joins)
    for place in range(count):
        seen[touched[place]] = False
    return int(np.int64(count)), work


@helper
def undo(y: Floats, residual: Floats, count: int, undo_log: UndoLog) -> None:
    for place in range(count):
        node = undo_log.touched[place]
        y[node], residual[node] = undo_log.old_value[place], undo_log.old_residual[place]
