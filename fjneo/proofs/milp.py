"""Flip and shift as a mixed-integer program, solved by HiGHS.

Any y that lies below the update map lies below the equilibrium, so inequalities suffice. The
program is a relaxation: it lets ties vote. Each of its answers is checked by a real solve, and a
false one is cut off by a certified ceiling. So HiGHS's tolerances cannot make a vote, and every
inequality, the budget's too, gives way by more than they do.

References
----------
Land and Doig, "An automatic method of solving discrete programming problems", Econometrica, 1960.
"""

import itertools
import math
import time
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.sparse import csgraph

from fjneo.arrays import Floats, Mask
from fjneo.problem.ceiling import ceiling
from fjneo.problem.costs import SLACK, TIE
from fjneo.problem.search import Search
from fjneo.proofs.lower_bound import rounded_up
from fjneo.proofs.opinion_limits import OpinionLimits, opinion_limits

_LOOSE = 1e-7  # every inequality gives way by this much, so tolerances cut off nothing true
_COST_PRECISION = 1e-6  # of the budget: how far HiGHS's bound on the cost is trusted
_LEVEL_PRECISION = 1e-5  # a shift that is this near HiGHS's bound counts as optimal
_FEASIBLE = 2  # HiGHS's status of a solution
_MOST_ROUNDS = 12  # under a node limit


def solve(search: Search, node_limit: int | None = None) -> None:
    if search.problem.budget is None:
        _flip(search, node_limit)
    else:
        _shift(search, node_limit)


class _Cut(NamedTuple):
    """One more row: a sum over the votes and the stooges ≤ a limit."""

    votes: Floats
    stooges: Floats
    limit: float


class _Model:
    """Columns come in named blocks. Each row says: a sum over blocks ≤ a limit."""

    def __init__(self) -> None:
        self.blocks: dict[str, tuple[Floats, Floats, bool]] = {}
        self.rows: list[tuple[dict[str, Any], Floats]] = []
        self.finished = False
        """Whether the last solve ended before a limit stopped it."""

    def add(self, limit: ArrayLike, **terms: Any) -> None:
        self.rows.append((terms, np.atleast_1d(limit).astype(np.float64)))

    def minimise(
        self, search: Search, node_limit: int | None, **objective: Floats
    ) -> tuple[dict[str, Floats] | None, float]:
        """Return the best point found, if any, and a bound on the minimum."""
        # Lay the blocks of columns side by side.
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

        import highspy

        # Hand the program to HiGHS, which runs on another thread so that Ctrl-C is heard.
        highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
        options = {"output_flag": False, "mip_rel_gap": 0.0, "mip_abs_gap": 1e-7}
        options |= {"mip_feasibility_tolerance": 1e-8, "small_matrix_value": 1e-10}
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

        status = highs.getModelStatus()
        info = highs.getInfo()
        if status == highspy.HighsModelStatus.kInfeasible:
            return None, math.inf
        self.finished = status.name == "kOptimal"
        sound = status.name in ("kOptimal", "kTimeLimit", "kSolutionLimit", "kInterrupt")
        bound = info.mip_dual_bound if sound else -math.inf
        if info.primal_solution_status != _FEASIBLE:
            return None, bound
        point = np.array(highs.getSolution().col_value)
        values = np.split(point, np.cumsum([*sizes.values()])[:-1])
        return dict(zip(sizes, values, strict=True)), bound


def _dynamics(search: Search, limits: OpinionLimits, budget: float) -> _Model:
    """Model the opinions y that stooges within the budget can bring about."""
    problem = search.problem
    graph = problem.graph
    size = problem.size
    eye = sparse.eye_array(size)
    diag = sparse.diags_array
    influence = graph.to_scipy()
    # HiGHS misjudges tiny coefficients, so one hears the opinion 1 through such links.
    influence.data[influence.data < _LOOSE] = 0.0
    influence.eliminate_zeros()
    faint = np.maximum(1 - influence.sum(axis=1), 0.0) * (graph.out_degree > 0)
    ends = (limits.least_heard, limits.most_heard)
    lines = {
        "keep": (problem.resistances * problem.opinions, 1 - problem.resistances),
        "hold": (problem.held.resistances * problem.held.opinions, 1 - problem.held.resistances),
        "echo": (np.zeros(size), np.ones(size)),
    }

    def lead(one: str, other: str) -> Floats:
        """Return the most by which one role's opinion can exceed the other's."""
        b, d = lines[one][0] - lines[other][0], lines[one][1] - lines[other][1]
        return np.maximum(np.maximum(b + d * ends[0], b + d * ends[1]), 0.0)

    # The columns: each node's opinion y, and whether it holds or echoes.
    model = _Model()
    floor = np.minimum(problem.baseline.opinions - problem.baseline.error, limits.highest)
    model.blocks["y"] = (floor - _LOOSE, limits.highest + _LOOSE, False)
    affordable = problem.movable & (problem.costs <= budget)
    alpha, innate = problem.untouched
    helps = {
        "hold": ((alpha < 1) & (innate > ends[0])) | (not problem.can_echo),
        "echo": (alpha > 0) & (innate < ends[1]) & problem.can_echo,
    }
    for role, useful in helps.items():
        model.blocks[role] = (np.zeros(size), 1.0 * (useful & affordable), True)

    # y ≤ b + d (W y) in the node's own role. In any other, a slack lifts the row out of the way.
    for role, (b, d) in lines.items():
        slack = lead("keep", role)
        stooge_terms = {other: diag(slack - lead(other, role)) for other in ("hold", "echo")}
        model.add(b + slack + d * faint + _LOOSE, y=eye - diag(d) @ influence, **stooge_terms)

    # A stooge has one role, and all of them fit the budget.
    model.add(np.ones(size), hold=eye, echo=eye)
    shares = _shares_of(budget, problem.costs)[None]
    model.add(1 + _LOOSE, hold=shares, echo=shares)

    # In each group that listens only to itself, somebody must still resist.
    for component in range(int(graph.sink_components.max()) + 1):
        inside = graph.sink_components == component
        resisting = 1.0 * (inside & (problem.resistances > 0))
        model.add(resisting.sum() - 1, echo=resisting[None], hold=(resisting - inside)[None])
    return model


def _shares_of(budget: float, costs: Floats) -> Floats:
    """Put costs on a scale that suits HiGHS, and never round up.

    Nodes over the budget are barred.
    """
    shares = np.where(costs <= budget, costs, 0.0) / (budget or 1.0)
    return np.where(shares < _LOOSE, 0.0, shares)


def _stooges(point: dict[str, Floats]) -> Mask:
    return point["hold"] + point["echo"] > 0.5


def _flip(search: Search, node_limit: int | None) -> None:
    """Seek a flip cheaper than the best, until there is none. Each round rules out one answer."""
    problem = search.problem
    cuts = list[_Cut]()
    for _ in itertools.count() if node_limit is None else range(_MOST_ROUNDS):
        if search.optimal:
            break
        search.report("Exact search")
        incumbent = search.cost
        budget = min(incumbent - problem.cost_step * 0.999, float(problem.costs.sum()))
        budget = min(budget * (1 + SLACK), incumbent * (1 - TIE))
        prices = _shares_of(budget, problem.costs)
        model = _flip_model(search, budget, cuts)
        point, share = model.minimise(search, node_limit, hold=prices, echo=prices)
        bound = rounded_up(problem, max(share - _COST_PRECISION, 0.0) * (budget or 1.0))
        # Whatever the model leaves out costs as much as the best flip, or does not flip.
        search.lower_bound = max(search.lower_bound, min(bound, incumbent))
        if point is None or not (new := _judge(search, point)) or not model.finished:
            break
        cuts += new
    search.check()


def _flip_model(search: Search, budget: float, cuts: list[_Cut]) -> _Model:
    problem = search.problem
    size = problem.size
    limits = opinion_limits(search, budget)
    cutoff = problem.proof_cutoff
    model = _dynamics(search, limits, budget)
    eye = sparse.eye_array(size)
    floor = model.blocks["y"][0]
    model.blocks["vote"] = (
        np.zeros(size),
        1.0 * (problem.voters & (limits.highest > cutoff)),
        True,
    )
    # A vote needs y at the cutoff, and one that cannot be won otherwise needs a stooge.
    model.add(-floor, y=-eye, vote=sparse.diags_array(np.maximum(cutoff - _LOOSE - floor, 0)))
    model.add(limits.as_kept > cutoff, vote=eye, hold=-eye, echo=-eye)
    model.add(-problem.needed, vote=-np.ones((1, size)))
    if cuts:
        votes, stooges, limits_of_cuts = map(np.array, zip(*cuts, strict=True))
        model.add(limits_of_cuts, vote=votes, hold=stooges, echo=stooges)
    return model


def _judge(search: Search, point: dict[str, Floats]) -> list[_Cut]:
    """Check an answer by a real solve, and rule it out. Gives nothing if it stays in doubt."""
    problem = search.problem
    stooges = _stooges(point)
    best = ceiling(problem, stooges, lambda: search.expired)
    search.submit(problem.plan(best.roles), best.opinions)
    # Nodes that cost next to nothing are left out, or each choice of them would take a round.
    needless = problem.costs * np.count_nonzero(stooges) < search.cost * TIE
    if problem.costs[stooges].sum() >= search.cost * (1 - TIE):
        dear = 1.0 * (stooges & ~needless)
        return [_Cut(np.zeros(problem.size), dear, dear.sum() - 1)]
    cuts = []
    influence = problem.graph.to_scipy()
    for voter in np.flatnonzero((point["vote"] > 0.5) & (best.upper <= problem.proof_cutoff)):
        # These stooges cannot win this voter, so it needs another that it can hear.
        others = np.zeros(problem.size)
        others[csgraph.breadth_first_order(influence, int(voter), return_predecessors=False)] = -1
        others[stooges] = 0
        cuts.append(_Cut(np.eye(1, problem.size, int(voter))[0], others, 0.0))
    return cuts


def _shift(search: Search, node_limit: int | None) -> None:
    problem = search.problem
    size = problem.size
    assert problem.budget is not None
    limits = opinion_limits(search, problem.budget)
    model = _dynamics(search, limits, problem.budget * (1 + SLACK))
    objective = {}
    floor = model.blocks["y"][0]
    ranks = range(problem.needed - problem.even_median, problem.needed + 1)
    # For each rank, a level that at least that many voters reach. The objective is their mean.
    for rank in ranks:
        top = np.sort(limits.highest[problem.voters])[-rank] + _LOOSE
        level = f"level{rank}"
        above = f"above{rank}"
        gap = np.maximum(top - floor, 0)
        model.blocks[level] = (np.array([-1.0]), np.array([top]), False)
        model.blocks[above] = (np.zeros(size), 1.0 * problem.voters, True)
        terms = {level: np.ones((size, 1)), above: sparse.diags_array(gap)}
        model.add(gap, y=-sparse.eye_array(size), **terms)
        model.add(-rank, **{above: -np.ones((1, size))})
        objective[level] = np.array([-1 / len(ranks)])
    search.report("Exact search")
    point, bound = model.minimise(search, node_limit, **objective)
    if point is not None:
        best = ceiling(problem, _stooges(point), lambda: search.expired)
        search.submit(problem.plan(best.roles), best.opinions)
    assert search.best is not None
    if math.isfinite(bound):
        bound -= problem.error
        search.details["level_gap"] = max(-bound - search.best.level, 0.0)
        search.proved = search.proved or -bound - search.best.level <= _LEVEL_PRECISION
    search.check()
