"""Flips a large graph by a few long runs, since among so many stooges chance averages out.

Each run is a relaxation by the steps of `frank_wolfe`, which is then rounded. Later runs start from
the best answer with a blurred soft vote, as in iterated local search.

The tuned constants were set by trial. `python -m benchmarks tilings` shows what a change does to
cost and time.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from fjneo.arrays import Floats
from fjneo.methods.auto.anneal import Cooling, anneal
from fjneo.methods.auto.relax import Schedule, relax, relax_and_round
from fjneo.methods.auto.starts import NEARLY_WHOLE
from fjneo.methods.shared.rounding import first, prune, ranked, shortest_flip
from fjneo.problem.effort import Workload
from fjneo.problem.search import Answer, Search

LARGE = 20_000  # nodes
_USUAL = Schedule(sweeps=1, rate=0.15, first_tau=14, last_tau=330, budget_rate=0.22, by_chance=True)
# Its soft vote starts wide, which favours the hubs. On simulations of five graphs, none of six
# other settings, of up to twice the work, made the mean cost 1% lower.
_SHORT = replace(_USUAL, steps=30, rate=0.3, first_tau=6, last_tau=60, budget_rate=0.35)
_FEWEST_STEPS = 100  # of a long run, however large the graph
_MOST_STEPS = 800
_FIRST_SHARE = 0.002  # the budget grows by a factor, so a run from nobody cannot start at 0
_FEWEST_PASSES = 5000  # a shorter annealing does not win back what its heat undoes
_COOLINGS = (
    Cooling(hot=0.09, cold=0.02, width=0.02, credit=0.45, tolerance=1.5e-3),
    Cooling(hot=0.2, cold=0.02, width=0.018, credit=0.55, tolerance=2e-3),
)
# An annealing with this share of the work comes first. The rest follows if it gains this factor.
_TRIAL = 0.12
_WORTH_MORE = 1.003


def one_short_run(search: Search) -> None:
    """Grow a flip from nobody in a few steps, and verify only the last."""
    problem = search.problem
    merit, x = relax(search, 0, _FIRST_SHARE * problem.movable, _SHORT, search.random())
    if found := shortest_flip(search, ranked(problem, merit), int(merit.sum()), x):
        roles, x = prune(search, *found, patience=3)
        if not search.submit(problem.plan(roles), x):
            search.submit(problem.plan(found[0]), found[1])


def few_will_do(search: Search, count: int) -> bool:
    """Try a very short run, which spares the long ones where a handful of hubs tip the vote."""
    problem = search.problem
    short_run = Schedule(steps=5, sweeps=1, rate=0.4, last_tau=25)
    nobody = np.zeros(problem.size)
    merit, x = relax(search, count * problem.typical_cost, nobody, short_run, search.random())
    return problem.flipped(problem.best_roles(first(problem, ranked(problem, merit), count), x)[1])


def start(search: Search, workload: Workload) -> None:
    """Find a first flip by two relaxations.

    One run grows from nobody, which finds hubs. One shrinks from everybody, and finds groups.
    """
    search.report("Searching")
    schedule = replace(_USUAL, steps=_steps(search, workload))
    starts = (share * search.problem.movable for share in (_FIRST_SHARE, NEARLY_WHOLE))
    search.in_branches(*(partial(_run, shares=each, schedule=schedule) for each in starts))


def improve(search: Search, workload: Workload) -> Iterator[None]:
    """Perturb the best answer, anneal it, and look for another kind. Pause before each stage."""
    steps = _steps(search, workload) // 2
    for turn in range(workload.perturbations):
        yield
        search.report("Searching", turn, workload.perturbations + 1)
        assert search.best is not None
        perturb = partial(_perturb, answer=search.best, steps=steps)
        search.in_branches(*(partial(perturb, tau=tau) for tau in (60, 120)))
    yield from _anneal_while_it_pays(search, workload)
    if workload.perturbations > 1:
        yield
        search.in_branches(*(partial(_seek_group, steps=steps, noise=each) for each in (0, 0.15)))


def _anneal_while_it_pays(search: Search, workload: Workload) -> Iterator[None]:
    one_pass = search.problem.graph.rows.work
    work = min(workload.long_annealing, workload.rounds * 1e3 * one_pass)
    if work < _FEWEST_PASSES * one_pass:
        return
    for share in (_TRIAL, 1 - _TRIAL):
        yield
        search.report("Searching", workload.perturbations + share, workload.perturbations + 1)
        assert search.best is not None
        before = search.cost
        cool = partial(_anneal, leader=search.best, work=share * work)
        search.in_branches(*(partial(cool, chain=chain) for chain in range(len(_COOLINGS))))
        if before < _WORTH_MORE * search.cost:
            return


def _steps(search: Search, workload: Workload) -> int:
    each = search.problem.graph.rows.work + 20 * search.problem.size
    return int(np.clip(workload.long_relaxation / each, _FEWEST_STEPS, _MOST_STEPS))


def _run(search: Search, shares: Floats, schedule: Schedule) -> None:
    relax_and_round(search, 0, shares, schedule, search.random())


def _perturb(search: Search, answer: Answer, steps: int, tau: float) -> None:
    shares = 0.95 * search.problem.changed(answer.plan)
    _run(search, shares, replace(_USUAL, steps=steps, first_tau=tau, budget_rate=0.05))


def _seek_group(search: Search, steps: int, noise: float) -> None:
    """Look for a flip of another kind, by shrinking slowly from everybody.

    A slow shrinking can keep a whole camp that echoes itself. It pays only after perturbing.
    """
    slow = replace(_USUAL, steps=3 * steps // 2, rate=0.07, first_tau=25, budget_rate=13 / steps)
    _run(search, NEARLY_WHOLE * search.problem.movable, replace(slow, noise=noise))
    for tau in (20, 60):
        if search.best is not None:
            _perturb(search, search.best, 2 * steps // 3, tau)


def _anneal(search: Search, leader: Answer, work: float, chain: int) -> None:
    search.adopt(leader)
    anneal(search, search.problem.roles(leader.plan), work, _COOLINGS[chain], search.random(chain))
