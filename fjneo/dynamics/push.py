"""Local updates: the effect of a change at one node, followed only as far as it matters.

A node's residual is the change that it has heard of but not yet made. To push a node is to add its
residual to its value, and to pass a share to the residual of each listener. A listener is pushed in
turn once its residual exceeds the tolerance, so the work stays near the change.
"""

from typing import NamedTuple

import numpy as np

from fjneo.arrays import Floats, Ints, Mask
from fjneo.dynamics.compiling import kernel
from fjneo.dynamics.kernels import row_length


class UndoLog(NamedTuple):
    """Scratch space that remembers what a push touched, so that it can be undone."""

    touched: Ints
    """The nodes reached, in order. `old_value` and `old_residual` stand in the same order."""
    seen: Mask
    old_value: Floats
    old_residual: Floats
    queue: Ints
    """A ring buffer of the nodes that wait to be pushed."""
    queued: Mask


def new_undo_log(size: int) -> UndoLog:
    return UndoLog(
        np.zeros(size, np.uint32),
        np.zeros(size, np.bool_),
        np.zeros(size),
        np.zeros(size),
        np.zeros(size + 1, np.uint32),
        np.zeros(size, np.bool_),
    )


@kernel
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
    count, head, tail, work = 1, 0, 1, 0
    while head != tail:
        node = queue[head]
        head = head + 1 if head + 1 < queue.size else 0
        queued[node] = False
        if work > work_limit:
            continue
        moved = residual[node]
        residual[node] = 0.0
        y[node] += moved
        work += 4 + row_length(starts, node)
        for arc in range(starts[node], starts[node + 1]):
            listener = listeners[arc]
            if not seen[listener]:
                seen[listener] = True
                touched[count] = listener
                old_value[count], old_residual[count] = y[listener], residual[listener]
                count += 1
            share = c[listener] * moved
            if weights.size:
                share *= weights[arc]
            residual[listener] += share
            if abs(residual[listener]) > tolerance and not queued[listener]:
                queued[listener] = True
                queue[tail] = listener
                tail = tail + 1 if tail + 1 < queue.size else 0
    for place in range(count):
        seen[touched[place]] = False
    return count, work


@kernel
def undo(y: Floats, residual: Floats, count: int, undo_log: UndoLog) -> None:
    for place in range(count):
        node = undo_log.touched[place]
        y[node], residual[node] = undo_log.old_value[place], undo_log.old_residual[place]
