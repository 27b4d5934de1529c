"""The exact dynamic program for hierarchies: forests in which each node listens to its children.

A subtree's state is (cost, votes won, the opinion of its root). A higher opinion never hurts, so
only states that nothing else beats on all three are kept.

References
----------
Ristache, Spaeh and Tsourakakis, "Countering Election Sway", arXiv 2502.01874, 2025.
Nemhauser and Ullmann, "Discrete dynamic programming and capital allocation", Management Science,
1969.
"""

import math

import numpy as np

from fjneo.arrays import Ints
from fjneo.dynamics.graph import Graph
from fjneo.methods.shared.pareto import Frontier, combine, single
from fjneo.methods.shared.rounding import prune
from fjneo.problem.costs import SLACK
from fjneo.problem.normal_form import ECHO, HOLD, KEEP, Problem
from fjneo.problem.search import Search

_PRECISION = 1e-10  # to which a shift's level is bisected
_ROUNDING = 4e-15  # the most that one node's sums, and the states that it drops, can lose


class NotAHierarchyError(Exception):
    def __init__(self, node: int, fault: str) -> None:
        self.node, self.fault = node, fault


class TooLargeError(Exception):
    """The program would pass the work that it was given."""


def top_down(graph: Graph) -> tuple[list[int], list[int]]:
    """Return the roots, and all nodes with parents first."""
    sources = np.repeat(np.arange(graph.size), graph.out_degree)
    listeners = np.bincount(graph.rows.targets[graph.rows.targets != sources], minlength=graph.size)
    if listeners.max() > 1:
        node = int(np.argmax(listeners > 1))
        raise NotAHierarchyError(node, f"has {listeners[node]} listeners")
    roots = np.flatnonzero(listeners == 0).tolist()
    order = list(roots)
    for node in order:
        order.extend(child for child, _ in _heard_by(graph, node) if child != node)
    if len(order) < graph.size:
        parent = np.empty(graph.size, dtype=np.int64)
        proper = graph.rows.targets != sources
        parent[graph.rows.targets[proper]] = sources[proper]
        node = int(np.setdiff1d(np.arange(graph.size), order)[0])
        for _ in range(graph.size):
            node = int(parent[node])
        raise NotAHierarchyError(node, "lies on a cycle")
    return roots, order


def run(search: Search, work_limit: float = math.inf) -> None:
    problem = search.problem
    program = _Program(search, work_limit)
    if problem.budget is None:
        roles, x = prune(search, search.ceiling.roles, search.ceiling.opinions, 10)
        search.submit(problem.plan(roles), x)  # its cost caps the tables
        cap = min(search.cost, float(problem.costs.sum())) * (1 + SLACK)
        cheapest = program.cheapest(problem.proof_cutoff, problem.needed, cap)
        if cheapest is not None:
            search.submit(problem.plan(cheapest))
            search.lower_bound = problem.cost(problem.plan(cheapest))
        return
    # An even median averages two voters, and one plan need not be best for both.
    ranks = range(problem.needed - problem.even_median, problem.needed + 1)
    bound = np.mean([_highest(search, program, rank, problem.budget) for rank in ranks])
    assert search.best is not None
    search.proved = bool(search.best.level >= bound - 10 * _PRECISION)


def _highest(search: Search, program: "_Program", rank: int, budget: float) -> float:
    """Return the most that the budget can raise the voter of this rank to."""
    problem = search.problem
    reached = float(np.sort(problem.baseline.opinions[problem.voters])[-rank])
    beyond = float(np.sort(search.ceiling.upper[problem.voters])[-rank])
    probe_closely = False
    while beyond - reached > 2 * _PRECISION:
        cutoff = reached + _PRECISION if probe_closely else (reached + beyond) / 2
        roles = program.cheapest(cutoff, rank, budget * (1 + SLACK))
        if roles is None:
            beyond = cutoff
        else:
            x = problem.solve(problem.plan(roles))
            search.submit(problem.plan(roles), x)
            reached = max(cutoff, float(np.sort(x[problem.voters])[-rank]))
        probe_closely = roles is not None and not probe_closely
    return beyond


def _heard_by(graph: Graph, node: int) -> list[tuple[int, float]]:
    span = slice(graph.rows.starts[node], graph.rows.starts[node + 1])
    targets = graph.rows.targets[span].tolist()
    weights = graph.rows.weights[span] if graph.weighted else [graph.scale[node]] * len(targets)
    return list(zip(targets, weights, strict=True))


class _Program:
    def __init__(self, search: Search, work_limit: float) -> None:
        self.search, self.work_left = search, work_limit
        self.roots, self.order = top_down(search.problem.graph)

    def cheapest(self, cutoff: float, needed: int, cap: float) -> Ints | None:
        """Return the cheapest roles that lift `needed` voters above `cutoff`, if `cap` suffices.

        Whoever is within rounding of the cutoff counts as above it, so no true plan is cheaper.
        """
        problem = self.search.problem
        cutoff -= _ROUNDING * problem.size
        # Votes that are won already are left out of the tables, which keeps those small.
        held = problem.voters & (problem.baseline.opinions + problem.baseline.error > cutoff)
        short = max(needed - int(np.count_nonzero(held)), 0)
        tables: dict[int, Frontier] = {}
        merges: dict[int, list[tuple[int, Ints, Ints]]] = {}
        choices: dict[int, tuple[Ints, Ints]] = {}

        def gather(node: int, children: list[tuple[int, float]]) -> Frontier:
            total = single()
            merges[node] = []
            for child, weight in children:
                table = tables.pop(child)
                self._spend(total.costs.size * table.costs.size)
                total, before, taken = combine(total, table, float(weight), cap, short)
                merges[node].append((child, before, taken))
            return total

        # From the leaves up, make each subtree's frontier from those of its children.
        for done, node in enumerate(reversed(self.order)):
            if done % 256 == 0:
                self.search.report("Tree program", done, problem.size)
            children = [pair for pair in _heard_by(problem.graph, node) if pair[0] != node]
            away = sum(weight for _, weight in children)
            below = gather(node, [(child, weight / away) for child, weight in children])
            open_cutoff = cutoff if problem.voters[node] and not held[node] else math.inf
            options, roles = _options(problem, node, below, away, open_cutoff)
            order = np.argsort(options.costs, kind="stable")
            options = Frontier(options.costs[order], options.votes[order], options.values[order])
            tables[node], kept, _ = combine(options, single(), 0.0, cap, short)
            which, state = np.divmod(order[kept], below.costs.size)
            choices[node] = (np.array(roles, dtype=np.int8)[which], state.astype(np.int32))

        # Take the cheapest state of the whole forest that wins, and trace its choices back down.
        enough = np.flatnonzero(gather(-1, [(root, 0.0) for root in self.roots]).votes >= short)
        if not enough.size:
            return None
        chosen = np.zeros(problem.size, dtype=np.int8)
        pending = [(-1, int(enough[0]))]
        for node, place in pending:
            for child, before, taken in reversed(merges[node]):
                chosen[child] = choices[child][0][taken[place]]
                pending.append((child, int(choices[child][1][taken[place]])))
                place = int(before[place])
        return chosen

    def _spend(self, work: int) -> None:
        self.search.check()
        self.work_left -= work + 50_000
        if self.work_left < 0:
            raise TooLargeError


def _options(
    problem: Problem, node: int, below: Frontier, away: float, cutoff: float
) -> tuple[Frontier, list[int]]:
    """List each state of the children under each role. `away` is the weight not on a self-loop."""
    lines = {KEEP: (problem.resistances[node], problem.opinions[node])}
    if problem.movable[node]:
        lines[HOLD] = (problem.held.resistances[node], problem.held.opinions[node])
        if problem.can_echo and away > 0:
            lines[ECHO] = (0.0, 0.0)
    values = np.concatenate(
        [(a * s + (1 - a) * away * below.values) / (a + (1 - a) * away) for a, s in lines.values()]
    )
    costs = np.concatenate([below.costs + problem.costs[node] * (role != KEEP) for role in lines])
    votes = np.tile(below.votes, len(lines)) + (values > cutoff)
    # A state that lowers this node is never needed, and would lose a vote counted as held.
    least = problem.baseline.opinions[node] - problem.baseline.error - _ROUNDING * problem.size
    costs[below.costs.size :][values[below.costs.size :] < least] = np.inf
    return Frontier(costs, votes, values), list(lines)
