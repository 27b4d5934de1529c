"""How much a few stooges can add to what each node hears, through any chain of listening.

A stooge says y more than it would as it is. With the others' responses, everyone then hears
h = h₀ + H y, where H = W X⁻¹ has no negative entry. So given a limit on each y, a node hears no
more than if the budget went to the stooges that count most in its row of H.

H is dense. Each row is computed from below, and only its largest entries are kept. The bound covers
what that leaves out: no dropped entry passes `dropped`, and `missed` is all that the sweeps lacked.
"""

import math
from dataclasses import dataclass

import numpy as np

from fjneo.arrays import Floats, Ints
from fjneo.dynamics import solver
from fjneo.dynamics.certificate import inverse_norm_bound, residual_of
from fjneo.dynamics.compiling import kernel
from fjneo.dynamics.threads import over_blocks
from fjneo.problem.normal_form import Problem
from fjneo.problem.search import Search
from fjneo.proofs.knapsack import LEAST_COST, ROUNDING, most_added

_WIDTH = 64  # rows of H that are computed together, so that the processor's vectors are full
# Sweeps that stop early leave more to `missed`, which weakens the bound but cannot make it false.
_FEWEST_SWEEPS = 4
_MOST_SWEEPS = 200
_CONVERGED = 3e-4  # a sweep that adds less than this share to the rows is the last


@dataclass(frozen=True)
class Influence:
    matrix: tuple[Ints, Ints, Floats]
    """In compressed rows, lower bounds on the entries of H that count most."""
    dropped: Floats
    """For each node, the most that any other speaker can add for a unit of cost."""
    missed: Floats
    own: Floats
    """Lower bounds on the diagonal of H: how much of a change in itself a node hears back."""
    injections: Floats
    """The limits on y that this was made for."""
    costs: Floats
    prices: Floats
    """Carried from call to call, which only saves time."""

    def most_added(self, injections: Floats, budget: float) -> Floats:
        gains = np.minimum(injections, self.injections)
        cuts = _halves(self.costs.size)
        return (
            most_added(self.matrix, cuts, self.dropped, gains, self.costs, budget, self.prices)
            + self.missed
        )


def influence(search: Search, injections: Floats, stooges: int) -> Influence | None:
    """Trace what up to about this many stooges can add.

    None if that is too much work for the effort.
    """
    problem = search.problem
    graph = problem.graph
    size = problem.size
    workload = search.workload
    kept = min(size - 1, 2 * stooges + 30, workload.influence_entries // size)  # entries of a row
    blocks = math.ceil(size / _WIDTH)
    sweeps = min(int(workload.influence_work / (graph.rows.work * blocks)), _MOST_SWEEPS)
    if sweeps < _FEWEST_SWEEPS or kept < 1:
        return None
    costs = np.maximum(problem.costs, LEAST_COST)
    # Made smaller by more than any rounding in single precision, so that the sweeps stay below H.
    terms = np.diff(graph.columns.starts)
    weights = graph.columns.to_scipy().data * graph.scale[graph.columns.targets]
    weights *= np.repeat(np.maximum(1 - 2.0**-23 * (terms + 8), 0), terms)
    matrix = (graph.columns.starts, graph.columns.targets, weights.astype(np.float32))
    social = (1 - problem.resistances).astype(np.float32)
    speakers, entries = np.zeros((size, kept), np.uint32), np.zeros((size, kept))
    dropped, found, own = np.zeros((3, size))

    def fill(first: int, last: int) -> None:
        """Compute these rows of H, and keep the speakers who add most for their cost."""
        for start in range(first, last, _WIDTH):
            search.check()
            rows = slice(start, min(start + _WIDTH, last))
            block = _rows_of_h(*matrix, social, start, sweeps).T[: rows.stop - start]
            added = np.multiply(block, injections, order="C")
            own[rows] = block[:, rows].diagonal()
            found[rows] = added.sum(axis=1)
            added /= costs
            order = np.argpartition(added, size - kept - 1, axis=1)[:, size - kept - 1 :]
            dropped[rows] = np.take_along_axis(added, order[:, :1], 1)[:, 0]
            speakers[rows] = order[:, 1:]
            entries[rows] = np.take_along_axis(block, order[:, 1:], 1)

    over_blocks(_halves(size), fill)
    missed = _added_by_all(problem, injections) - found * (1 - ROUNDING) + 1e-20
    starts = kept * np.arange(size + 1, dtype=np.uint32)
    largest = (starts, speakers.ravel(), entries.ravel())
    return Influence(largest, dropped, missed, own, injections, problem.costs, np.zeros(size))


def _halves(size: int) -> list[int]:
    return [0, size // 2, size] if size > 4 * _WIDTH else [0, size]


def _added_by_all(problem: Problem, injections: Floats) -> Floats:
    """Return a proved upper bound on H y."""
    graph, alpha = problem.graph, problem.resistances
    moved = solver.solve(graph.rows, injections, (1 - alpha) * graph.scale, None, 1e-10)
    residual, rounding = residual_of(graph, np.zeros(graph.size), alpha, moved)
    left = np.abs(residual + injections) + rounding + 1e-15 * injections
    error = (float(left.max()) + 1e-300) * inverse_norm_bound(graph, alpha)
    return graph.heard(np.abs(moved) + error) * (1 + ROUNDING)


@kernel
def _rows_of_h(
    starts: Ints, listeners: Ints, weights: Floats, social: Floats, first: int, sweeps: int
) -> Floats:
    """Compute some rows of H from below, so that column j of the result is row `first + j`.

    This is Gauss-Seidel on Z = Wᵀ (I + (1 − α) Z), starting from zero.
    """
    heard = np.zeros((social.size, _WIDTH), np.float32)
    passed, total = np.zeros((social.size, _WIDTH), np.float32), np.zeros(_WIDTH, np.float32)
    for node in range(first, min(first + _WIDTH, social.size)):
        passed[node, node - first] = 1
    before = 0.0
    for _ in range(sweeps):
        for node in range(social.size):
            for j in range(_WIDTH):
                total[j] = 0
            for arc in range(starts[node], starts[node + 1]):
                listener, weight = listeners[arc], weights[arc]
                for j in range(_WIDTH):
                    total[j] += weight * passed[listener, j]
            for j in range(_WIDTH):
                heard[node, j] = total[j]
                passed[node, j] = social[node] * total[j]
            if first <= node < first + _WIDTH:
                passed[node, node - first] += np.float32(1)
        mass = 0.0
        for node in range(social.size):  # four rows stand for all
            mass += heard[node, 0] + heard[node, 1] + heard[node, 2] + heard[node, 3]
        if mass - before <= _CONVERGED * mass:
            break
        before = mass
    return heard
