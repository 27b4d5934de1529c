"""`auto`: exact methods where they apply, else the heuristic search, and then a bound."""

import contextlib
import dataclasses

import numpy as np

from fjneo.methods import greedy, huber, sigmoid, tree
from fjneo.methods.auto import fractional
from fjneo.methods.auto.explore import explore
from fjneo.methods.shared import fixed_order as baselines
from fjneo.problem.search import Method, Search
from fjneo.proofs import lower_bound, milp
from fjneo.proofs.opinion_limits import opinion_limits

_TREE_WORK = {"low": 1e9, "normal": 2e10, "high": 1e11}
# The most nodes and arcs for branch and bound, and its node limit.
_MILP = {"low": (40, 400, 200), "normal": (120, 1500, 300), "high": (250, 3000, 3000)}
# The most nodes on which shift also runs the paper's costlier methods.
_PAPER_METHODS_UP_TO = {"low": 500, "normal": 30_000, "high": 100_000}


def run(search: Search) -> None:
    problem, effort = search.problem, search.settings.effort
    if problem.norm == "l1":
        _start_from_whole_stooges(search)
    else:
        _whole_stooges(search)
    if problem.budget is not None and not search.optimal:
        _try_paper_methods(search)
    if problem.norm == "l1":
        fractional.refine(search)
        if problem.budget is None and search.best is not None:
            lower_bound.tighten(search)
    search.details["effort"] = effort


def _whole_stooges(search: Search) -> None:
    problem, effort = search.problem, search.settings.effort
    if problem.budget is None:
        search.submit(problem.plan(search.ceiling.roles), search.ceiling.opinions)
    with contextlib.suppress(tree.NotAHierarchyError, tree.TooLargeError):
        tree.run(search, _TREE_WORK[effort])
        search.details["tree"] = True
    if not search.optimal:
        explore(search, effort)
    if problem.budget is None and search.best is not None and not search.optimal:
        lower_bound.tighten(search)
    nodes, arcs, node_limit = _MILP[effort]
    if not search.optimal and problem.size <= nodes and problem.graph.arcs <= arcs:
        milp.solve(search, node_limit)


def _start_from_whole_stooges(search: Search) -> None:
    """The very search that ℓ0 would run, so that ℓ1 never comes out dearer."""
    problem = dataclasses.replace(search.problem, norm="l0")
    if problem.budget is not None:
        farthest = np.maximum(problem.resistances, 1 - problem.resistances)
        problem = dataclasses.replace(problem, costs=problem.costs * farthest)
    whole = Search(problem, search.settings, search.progress)
    whole.stop, whole.deadline, whole.ceiling = search.stop, search.deadline, search.ceiling
    if problem.budget is None:
        whole.lower_bound = lower_bound.counting_bound(problem, opinion_limits(whole))
    try:
        _whole_stooges(whole)
    finally:
        if whole.best is not None:
            search.submit(whole.best.plan, whole.best.opinions)


def _try_paper_methods(search: Search) -> None:
    """So that shift is never behind one of them."""
    problem = search.problem
    methods: list[Method] = [baselines.by_degree, baselines.at_random]
    if problem.size <= _PAPER_METHODS_UP_TO[search.settings.effort]:
        methods += [baselines.by_centrality]
        methods += [huber.run, sigmoid.run] if problem.can_echo else []
        methods += [greedy.run] if problem.size <= _PAPER_METHODS_UP_TO["high"] // 10 else []
    for done, method in enumerate(methods):
        search.report("Trying the paper's methods", done, len(methods))
        trial = search.branch()
        try:
            method(trial)
        finally:
            search.adopt(trial.best)
