"""Flip and shift as a mixed-integer program, solved by HiGHS.

Any y that lies below the update map lies below the equilibrium, so inequalities suffice. The
program is a relaxation: it lets ties vote. Each of its answers is checked by a real solve, and a
false one is cut off, so its tolerances can neither make a vote nor raise the bound too far.
"""

import math
import time
from typing import Any

import highspy
import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.sparse import csgraph

from fjneo.arrays import Floats, Mask
from fjneo.problem.search import SLACK, Search
from fjneo.proofs.lower_bound import rounded_up
from fjneo.proofs.opinion_limits import OpinionLimits, opinion_limits

_LOOSE = 1e-7  # every inequality gives way by this much, so tolerances cut off nothing true
_LEVEL_PRECISION = 1e-5
_MOST_CUT_ROUNDS = 25  # under a node limit


def solve(search: Search, node_limit: int | None = None) -> None:
    if search.problem.budget is None:
        _flip(search, node_limit)
    else:
        _shift(search, node_limit)


class _Model:
    """Columns come in named blocks. Each row says: a sum over blocks ≤ a limit."""

    def __init__(self) -> None:
        self.blocks: dict[str, tuple[Floats, Floats, bool]] = {}
        self.rows: list[tuple[dict[str, Any], Floats]] = []

    def add(self, limit: ArrayLike, **terms: Any) -> None:
        self.rows.append((terms, np.atleast_1d(limit).astype(np.float64)))

    def minimise(
        self, search: Search, node_limit: int | None, **objective: Floats
    ) -> tuple[dict[str, Floats] | None, float]:
        """The best point found, if any, and a bound on the minimum."""
        sizes = {name: block[0].size for name, block in self.blocks.items()}
        grid = [
            [sparse.csr_array(terms.get(name, (limit.size, size))) for name, size in sizes.items()]
            for terms, limit in self.rows
        ]
        matrix = sparse.block_array(grid, format="csr")
        lower, upper = (np.concatenate([b[side] for b in self.blocks.values()]) for side in (0, 1))
        whole = np.flatnonzero(np.repeat([b[2] for b in self.blocks.values()], [*sizes.values()]))
        costs = np.concatenate([objective.get(name, np.zeros(n)) for name, n in sizes.items()])
        limits = np.concatenate([limit for _, limit in self.rows])

        highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
        options = {"output_flag": False, "mip_rel_gap": 0.0, "mip_abs_gap": 1e-7}
        options |= {"mip_feasibility_tolerance": 1e-8, "small_matrix_value": 1e-12}
        for name, value in options.items():
            highs.setOptionValue(name, value)
        highs.setOptionValue("time_limit", max(search.deadline - time.monotonic(), 0.01))
        if node_limit is not None:
            highs.setOptionValue("mip_max_nodes", node_limit)
        highs.addVars(lower.size, lower, upper)
        highs.changeColsCost(costs.size, np.arange(costs.size), costs)
        highs.changeColsIntegrality(whole.size, whole, np.ones(whole.size, dtype=np.uint8))
        parts = (matrix.nnz, matrix.indptr, matrix.indices, matrix.data)
        highs.addRows(limits.size, np.full(limits.size, -math.inf), limits, *parts)
        highs.cbMipInterrupt += lambda event: event.interrupt(search.expired)
        search.in_background(highs.run)

        status, info = highs.getModelStatus(), highs.getInfo()
        if status == highspy.HighsModelStatus.kInfeasible:
            return None, math.inf
        sound = status.name in ("kOptimal", "kTimeLimit", "kSolutionLimit", "kInterrupt")
        bound = info.mip_dual_bound if sound else -math.inf
        if info.primal_solution_status != 2:
            return None, bound
        values = np.split(
            np.array(highs.getSolution().col_value), np.cumsum([*sizes.values()])[:-1]
        )
        return dict(zip(sizes, values, strict=True)), bound


def _dynamics(search: Search, limits: OpinionLimits, budget: float) -> _Model:
    problem, graph, size = search.problem, search.problem.graph, search.problem.size
    eye, diag, influence = sparse.eye_array(size), sparse.diags_array, graph.to_scipy()
    ends = (limits.least_heard, limits.most_heard)
    lines = {
        "keep": (problem.resistances * problem.opinions, 1 - problem.resistances),
        "hold": (problem.held.resistances * problem.held.opinions, 1 - problem.held.resistances),
        "echo": (np.zeros(size), np.ones(size)),
    }

    def lead(one: str, other: str) -> Floats:
        """The most by which one role's opinion can exceed the other's."""
        b, d = lines[one][0] - lines[other][0], lines[one][1] - lines[other][1]
        return np.maximum(np.maximum(b + d * ends[0], b + d * ends[1]), 0.0)

    model = _Model()
    floor = np.minimum(problem.baseline.opinions - problem.baseline.error, limits.highest)
    model.blocks["y"] = (floor - _LOOSE, limits.highest + _LOOSE, False)
    for role, allowed in (("hold", True), ("echo", problem.can_echo)):
        useful = problem.movable & allowed & (lead(role, "keep") > 0)
        model.blocks[role] = (np.zeros(size), useful.astype(np.float64), True)
    for role, (b, d) in lines.items():
        slack = lead("keep", role)
        stooge_terms = {other: diag(slack - lead(other, role)) for other in ("hold", "echo")}
        model.add(b + slack + _LOOSE, y=eye - diag(d) @ influence, **stooge_terms)
    model.add(np.ones(size), hold=eye, echo=eye)
    model.add(budget, hold=problem.costs[None], echo=problem.costs[None])
    # In each group that listens only to itself, somebody must still resist.
    for component in range(int(graph.sink_components.max()) + 1):
        inside = graph.sink_components == component
        resisting = 1.0 * (inside & (problem.resistances > 0))
        model.add(resisting.sum() - 1, echo=resisting[None], hold=(resisting - inside)[None])
    return model


def _stooges(point: dict[str, Floats]) -> Mask:
    return point["hold"] + point["echo"] > 0.5


def _flip(search: Search, node_limit: int | None) -> None:
    problem, size = search.problem, search.problem.size
    unit = float(problem.costs.mean()) or 1.0
    cheaper = search.cost - (1 if problem.whole_costs else 1e-6 * unit)
    cheaper = min(cheaper, float(problem.costs.sum()))
    limits = opinion_limits(search, cheaper)
    model, eye, diag = (
        _dynamics(search, limits, cheaper),
        sparse.eye_array(size),
        sparse.diags_array,
    )
    floor = model.blocks["y"][0]
    model.blocks["vote"] = (
        np.zeros(size),
        1.0 * (problem.voters & (limits.highest > problem.cutoff)),
        True,
    )
    model.add(-floor, y=-eye, vote=diag(np.maximum(problem.cutoff - _LOOSE - floor, 0)))
    model.add(limits.as_kept > problem.cutoff, vote=eye, hold=-eye, echo=-eye)
    model.add(-problem.needed, vote=-np.ones((1, size)))
    rounds = 0
    while not search.optimal and (node_limit is None or rounds < _MOST_CUT_ROUNDS):
        rounds += 1
        search.report("Exact search")
        prices = problem.costs / unit
        point, bound = model.minimise(search, node_limit, hold=prices, echo=prices)
        bound = min(rounded_up(problem, max(bound - 1e-7, 0.0) * unit), search.cost)
        search.lower_bound = max(search.lower_bound, bound)
        if point is None:
            break
        roles, x = problem.best_roles(_stooges(point))
        if search.submit(problem.plan(roles), x) or problem.flipped(x):
            if search.cost <= bound + 2e-6 * unit:
                search.lower_bound = search.cost
            break
        influence = problem.graph.to_scipy()
        for voter in np.flatnonzero((point["vote"] > 0.5) & (x <= problem.cutoff)):
            # These stooges do all they can for this voter, so it needs another that it can hear.
            others = np.zeros((1, size))
            others[
                0, csgraph.breadth_first_order(influence, int(voter), return_predecessors=False)
            ] = -1
            others[0, _stooges(point)] = 0
            model.add(0, vote=np.eye(1, size, int(voter)), hold=others, echo=others)
    search.check()


def _shift(search: Search, node_limit: int | None) -> None:
    problem, size = search.problem, search.problem.size
    assert problem.budget is not None
    limits = opinion_limits(search, problem.budget)
    model, objective = _dynamics(search, limits, problem.budget * (1 + SLACK)), {}
    floor, ranks = (
        model.blocks["y"][0],
        range(problem.needed - problem.even_median, problem.needed + 1),
    )
    for rank in ranks:
        top = np.sort(limits.highest[problem.voters])[-rank] + _LOOSE
        level, above, gap = f"level{rank}", f"above{rank}", np.maximum(top - floor, 0)
        model.blocks[level] = (np.array([-1.0]), np.array([top]), False)
        model.blocks[above] = (np.zeros(size), 1.0 * problem.voters, True)
        terms = {level: np.ones((size, 1)), above: sparse.diags_array(gap)}
        model.add(gap, y=-sparse.eye_array(size), **terms)
        model.add(-rank, **{above: -np.ones((1, size))})
        objective[level] = np.array([-1 / len(ranks)])
    search.report("Exact search")
    point, bound = model.minimise(search, node_limit, **objective)
    if point is not None:
        roles, x = problem.best_roles(_stooges(point))
        search.submit(problem.plan(roles), x)
    assert search.best is not None
    if math.isfinite(bound):
        search.details["level_gap"] = max(-bound - search.best.level, 0.0)
        search.proved = search.proved or -bound - search.best.level <= _LEVEL_PRECISION
    search.check()
