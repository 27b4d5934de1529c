"""Lazy greedy on the median (Algorithm 2 of the paper), with each gain from a rank-one update.

Each round adds the stooge that raises the median most for its price. Gains from earlier rounds put
the candidates in order, so that most need no new look.

References
----------
Ristache, Spaeh and Tsourakakis, "Countering Election Sway", arXiv 2502.01874, 2025.
"""

import math

import numpy as np

from fjneo.arrays import Floats, Ints
from fjneo.dynamics import rank_one
from fjneo.dynamics.compiling import kernel
from fjneo.dynamics.push import UndoLog, new_undo_log, push, undo
from fjneo.dynamics.rank_one import CLOSES_A_GROUP, denominator
from fjneo.notes import Note
from fjneo.problem.costs import SLACK
from fjneo.problem.normal_form import ECHO, HOLD, KEEP, Problem
from fjneo.problem.search import Search

_NO_GAIN = 1e-12  # a smaller rise may be rounding
_PUSH_TOLERANCE = 1e-7  # of a response, on a graph that is too large for the dense table
_PICKS_BETWEEN_SOLVES = 64  # keeps rounding from building up in the dense updates
_SCAN_WORK = 200_000_000  # between two looks at the clock


def run(search: Search) -> None:
    problem = search.problem
    state = _State(problem)
    try:
        while True:
            search.report("Greedy", state.picks)
            is_flip = problem.budget is None
            if is_flip and problem.flipped(state.x) and search.submit(problem.plan(state.roles)):
                return
            if not state.moves_left():
                break
            if not state.pick(search):
                state.gains[:] = math.inf  # gains that were stale at zero get one more look
                if not state.pick(search):
                    search.details["stalled"] = True
                    count = np.count_nonzero(state.roles)
                    search.notes.append(
                        Note(
                            "greedy_stalled",
                            "Greedy stalled after {count} stooges: no single change moves the "
                            "median.",
                            count=count,
                        )
                    )
                    break
    finally:
        search.details["evaluations"] = state.evaluations
        search.details.setdefault("stalled", False)
        if problem.budget is not None:
            search.submit(problem.plan(state.roles))


class _State:
    """Move m gives node m // 2 the role HOLD (m even) or ECHO (m odd)."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        size = problem.size
        self.roles = np.zeros(size, dtype=np.int8)
        self.x, self.alpha = problem.baseline.opinions.copy(), problem.resistances.copy()
        self.gains = np.full(2 * size, math.inf)
        self.picks = self.evaluations = 0
        self.new_alpha = np.column_stack([problem.held.resistances, np.zeros(size)]).ravel()
        self.new_own = self.new_alpha * np.repeat(problem.held.opinions, 2)
        self.allowed = np.column_stack(
            [problem.movable, problem.movable & problem.can_echo]
        ).ravel()
        by_role = [problem.prices(np.full(size, role)) for role in (HOLD, ECHO)]
        self.prices = np.column_stack(by_role).ravel()
        self.paid = np.zeros(size)
        self.dense = size <= rank_one.DENSE_LIMIT
        self.table = (
            rank_one.responses(problem.graph, self.alpha) if self.dense else np.empty((0, 0))
        )
        self.undo_log = new_undo_log(size)
        self.voters = np.flatnonzero(problem.voters)

    def moves_left(self) -> bool:
        budget = self.problem.budget
        if budget is not None:
            left = budget * (1 + SLACK) - self.paid.sum()
            self.allowed &= self.prices - np.repeat(self.paid, 2) <= left
            return bool((self.allowed & np.repeat(self.roles == KEEP, 2)).any())
        return True

    def pick(self, search: Search) -> bool:
        problem = self.problem
        graph = problem.graph
        phi = float(search.settings.phi)
        heard = np.repeat(graph.heard(self.x), 2)
        amounts = self.new_own + (1 - self.new_alpha) * heard - np.repeat(self.x, 2)
        helpful = self.allowed & (amounts > _NO_GAIN)
        if phi == 0:
            self.gains[:] = math.inf
        self.gains[np.isinf(self.gains) & ~helpful] = 0.0  # it lowers every opinion
        queue = np.flatnonzero(self.allowed & (self.gains > 0))
        queue = queue[np.lexsort((problem.original_node[queue // 2], -self.gains[queue]))]
        self.voters = self.voters[np.argsort(self.x[self.voters], kind="stable")]
        best, best_gain = -1, 0.0
        while queue.size and phi * best_gain < self.gains[queue[0]]:
            search.check()
            best, best_gain, scanned = _scan(
                graph.rows.arrays,
                graph.columns.arrays,
                graph.scale,
                self.alpha,
                self.new_alpha,
                amounts,
                self.prices,
                self.table,
                self.x,
                self.voters,
                self.voters.size - problem.needed,
                problem.even_median,
                queue,
                self.gains,
                phi,
                best,
                best_gain,
                self.undo_log,
            )
            self.evaluations += scanned
            queue = queue[scanned:]
        if best >= 0:
            self._apply(best, amounts[best])
        return best >= 0

    def _apply(self, move: int, amount: float) -> None:
        problem = self.problem
        graph = problem.graph
        node = move // 2
        delta = self.new_alpha[move] - self.alpha[node]
        self.roles[node] = HOLD + move % 2
        self.alpha[node] = self.new_alpha[move]
        self.paid[node] = self.prices[move]
        self.gains[move] = 0.0
        self.picks += 1
        if self.dense:
            rank_one.update_responses(graph.rows.arrays, graph.scale, self.table, node, delta)
            self.x += amount * self.table[node]
        if not self.dense or self.picks % _PICKS_BETWEEN_SOLVES == 0:
            self.x = problem.solve(problem.plan(self.roles), self.x, 1e-14)


@kernel
def _scan(
    rows: tuple[Ints, Ints, Floats],
    columns: tuple[Ints, Ints, Floats],
    scale: Floats,
    alpha: Floats,
    new_alpha: Floats,
    amounts: Floats,
    prices: Floats,
    table: Floats,
    x: Floats,
    ascending: Ints,
    rank: int,
    even: bool,
    queue: Ints,
    gains: Floats,
    phi: float,
    best: int,
    best_gain: float,
    undo_log: UndoLog,
) -> tuple[int, float, int]:
    """Compute the gains of the moves in the queue, which is sorted by their stale gains.

    A gain is the rise of the median over the move's price. The scan ends once no stale gain exceeds
    `phi` times the best new one. A node's response comes from the dense `table` if there is one,
    and else from a push. Returns the best move, its gain, and how many moves were scanned.
    """
    c = (1 - alpha) * scale
    pushed = np.zeros(x.size)
    residual = np.zeros(x.size)
    values = x[ascending]
    buffer = np.empty(ascending.size + 1)
    scanned = work = 0
    for move in queue:
        if phi * best_gain >= gains[move] or work > _SCAN_WORK:
            break
        scanned += 1
        node = move // 2
        gains[move] = 0.0
        reached = 0
        if amounts[move] <= _NO_GAIN:
            continue
        if not table.size:
            reached, effort = push(
                *columns, c, pushed, residual, node, 1.0, _PUSH_TOLERANCE, _SCAN_WORK, undo_log
            )
            work += effort + x.size
        g = table[node] if table.size else pushed
        divisor = denominator(rows, scale, g, node, new_alpha[move] - alpha[node])
        if divisor > CLOSES_A_GROUP:
            rise = _rise(values, ascending, g, amounts[move] / divisor, rank, even, buffer)
            gains[move] = rise / max(prices[move], 1e-12) if rise > _NO_GAIN else 0.0
        if reached:
            undo(pushed, residual, reached, undo_log)
        if gains[move] > best_gain * (1 + 1e-9):
            best, best_gain = move, gains[move]
    return best, best_gain, scanned


@kernel
def _rise(
    values: Floats, nodes: Ints, g: Floats, step: float, rank: int, even: bool, buffer: Floats
) -> float:
    """Return how far the value at `rank` rises when step · g is added to the sorted `values`.

    Values only rise. So if k of them cross the old value at that rank, the new one is the k-th
    smallest of all that now lie above it, and `buffer` need hold only the smallest k + 1.
    """
    old = values[rank]
    crossed = 0
    for place in range(rank + 1):
        value = values[place] + step * g[nodes[place]]
        if value > old:
            buffer[crossed] = value
            crossed += 1
    if crossed > 1:
        buffer[:crossed].sort()
    buffer[crossed] = np.inf
    for place in range(rank + 1, values.size):
        if values[place] >= buffer[crossed]:
            break
        value = values[place] + step * g[nodes[place]]
        slot = crossed
        if value < buffer[crossed]:
            while slot and buffer[slot - 1] > value:
                buffer[slot] = buffer[slot - 1]
                slot -= 1
            buffer[slot] = value
    rise = buffer[crossed - 1] - old if crossed else 0.0
    return float((rise + buffer[crossed] - values[rank + 1]) / 2 if even else rise)
