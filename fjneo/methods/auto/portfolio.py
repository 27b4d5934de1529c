"""`auto`: exact methods where they apply, else the heuristic search, and then a bound."""

import dataclasses
from collections.abc import Iterator
from functools import partial

import numpy as np

from fjneo.methods import centrality, degree, greedy, huber, random, sigmoid, tree
from fjneo.methods.auto import fractional
from fjneo.methods.auto.explore import rounds_of
from fjneo.problem.search import Method, Search
from fjneo.proofs import lower_bound, milp
from fjneo.proofs.opinion_limits import opinion_limits
from fjneo.proofs.takeover import refuting

_MOST_NODES_FOR_GREEDY = 10_000  # beyond that it would take longer than the search


def run(search: Search) -> None:
    problem = search.problem
    effort = search.settings.effort
    if problem.norm == "l1":
        with search.step("whole stooges"):
            _start_from_whole_stooges(search)
    else:
        _whole_stooges(search)
    if problem.budget is not None and not search.optimal:
        with search.step("the paper's methods"):
            _try_paper_methods(search)
    if problem.norm == "l1":
        with search.step("partial changes"):
            fractional.refine(search)
        if _wants_a_bound(search):
            with search.step("lower bound"):
                lower_bound.tighten(search)
    search.details["effort"] = effort


def _whole_stooges(search: Search) -> None:
    problem, workload = search.problem, search.workload
    if problem.budget is None:
        with search.step("ceiling"):
            search.submit(problem.plan(search.ceiling.roles), search.ceiling.opinions)
    try:
        with search.step("tree program"):
            tree.run(search, workload.tree_work)
        search.details["tree"] = True
    except (tree.NotAHierarchyError, tree.TooLargeError):
        search.steps.pop()
    if not search.optimal:
        _search_and_bound(search)
    small = problem.size <= workload.milp_nodes and problem.graph.arcs <= workload.milp_arcs
    if small and not search.optimal:
        with search.step("branch and bound"):
            milp.solve(search, workload.milp_branchings)


def _wants_a_bound(search: Search) -> bool:
    is_open = search.problem.budget is None and search.best is not None and not search.optimal
    return is_open and search.workload.seeks_a_bound


def _search_and_bound(search: Search) -> None:
    """Search and bound. A bound needs only a rough idea of the cost, which the first round gives.

    That of a take-over often proves the flip to be the cheapest, and so spares all the rest.
    """
    rounds = rounds_of(search, search.workload)
    with search.step("first round"):
        next(rounds, None)
    is_takeover = search.problem.intervention == "both" and search.workload.takeover_work
    if is_takeover and _wants_a_bound(search):
        by_counting = search.lower_bound
        with search.step("take-over bound"):
            refuting.tighten(search)
        is_near = search.lower_bound >= search.cost - search.problem.cost_step
        if is_near and search.lower_bound > by_counting:
            return  # its branches have sought the one cheaper cost harder than more rounds would
    if not search.optimal:
        with search.step("search"):
            _finish_beside_the_bound(search, rounds)


def _finish_beside_the_bound(search: Search, rounds: Iterator[None]) -> None:
    if not _wants_a_bound(search):
        for _ in rounds:
            pass
        return
    proof = search.branch(search.best)
    try:
        with search.meanwhile(partial(lower_bound.tighten, proof)):
            for _ in rounds:
                pass
            search.report("Lower bound")
    finally:
        search.lower_bound = proof.lower_bound


def _start_from_whole_stooges(search: Search) -> None:
    """Run the very search that ℓ0 would run, so that ℓ1 never comes out dearer."""
    problem = dataclasses.replace(search.problem, norm="l0")
    if problem.budget is not None:
        farthest = np.maximum(problem.resistances, 1 - problem.resistances)
        problem = dataclasses.replace(problem, costs=problem.costs * farthest)
    whole = Search(problem, search.settings, search.progress)
    whole.workload = search.workload
    whole.stop, whole.deadline, whole.ceiling = search.stop, search.deadline, search.ceiling
    if problem.budget is None:
        whole.lower_bound = lower_bound.counting_bound(problem, opinion_limits(whole))
    try:
        _whole_stooges(whole)
    finally:
        if whole.best is not None:
            search.submit(whole.best.plan, whole.best.opinions)


def _try_paper_methods(search: Search) -> None:
    """Run the paper's methods too, so that shift is never behind one of them."""
    problem = search.problem
    methods: list[Method] = [degree.run, random.run]
    if problem.size <= search.workload.paper_methods_nodes:
        methods += [centrality.run]
        methods += [huber.run, sigmoid.run] if problem.can_echo else []
        methods += [greedy.run] if problem.size <= _MOST_NODES_FOR_GREEDY else []
    for done, method in enumerate(methods):
        search.report("Trying the paper's methods", done, len(methods))
        trial = search.branch()
        try:
            method(trial)
        finally:
            search.adopt(trial.best)
