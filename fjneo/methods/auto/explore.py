"""The heuristic ℓ0 search: rounds of varied relaxations and annealing, in two chains.

There are always two chains, and they count matrix entries and not seconds, so a seed gives the same
answer on any number of threads.
"""

import math
from functools import partial

import numpy as np

from fjneo.arrays import Floats, Mask
from fjneo.dynamics.threads import work_counter
from fjneo.methods.auto.anneal import Cooling, anneal
from fjneo.methods.auto.relax import Schedule, relax
from fjneo.methods.shared.rounding import affordable, first, prune, ranked, shortest_flip
from fjneo.problem.effort import Workload
from fjneo.problem.search import Answer, Search

_CHAINS = 2
_PASSES_PER_RELAXATION = 1000
_VERY_LARGE = 300_000  # nodes: among so many, a shorter relaxation does nearly as well
_PROGRESS = 1.003  # a round that gains less counts as one without gain
_WORTH_ANNEALING = 1.35


def explore(search: Search, workload: Workload) -> None:
    problem = search.problem
    if problem.budget is None:
        search.submit(problem.plan(search.ceiling.roles), search.ceiling.opinions)
    if search.best is None:
        return
    if search.start is not None:
        roles, x = problem.best_roles(search.start)
        if problem.flipped(x):
            roles, x = prune(search, roles, x, patience=10)
            search.submit(problem.plan(roles), x)
        warm_start(search, search.start)
    # These are built on first use, which must come before the chains share them.
    _ = problem.graph.columns, problem.graph.sink_components
    work = min(workload.passes_per_round * problem.graph.rows.work, workload.most_work_per_round)
    # On a graph so large that one relaxation overruns a round, there are fewer rounds.
    overrun = max(1.0, _PASSES_PER_RELAXATION * problem.graph.rows.work / work)
    rounds = max(workload.fewest_rounds, int(workload.rounds / overrun))
    last_gain, standard = 1, search.best  # the first round always gains
    for turn in range(rounds):
        if search.optimal or turn - last_gain >= workload.patience:
            break
        search.report("Searching", turn, rounds)
        chains = [search.branch() for _ in range(_CHAINS)]
        tasks = [
            partial(_run_chain, chain, search.best, turn, number, work, search.random(turn, number))
            for number, chain in enumerate(chains)
        ]
        search.in_background(*tasks)
        for chain in chains:
            search.adopt(chain.best)
        if not _within(search, standard, search.best, _PROGRESS):
            last_gain, standard = turn + 1, search.best
    search.check()


def _run_chain(
    search: Search, leader: Answer, turn: int, chain: int, work: float, random: np.random.Generator
) -> None:
    """Find a fresh start of this chain's own, and anneal that or the best answer so far."""
    problem, begun, attempt = search.problem, work_counter.entries, 0
    polishing = chain == 1 and turn % 2 == 1
    while not polishing and not search.optimal:
        known = leader if search.cost >= leader.cost else search.best or leader
        start = _choose_start(search, known, attempt if turn == 0 else None, chain, random)
        _relax_and_round(search, *start, random)
        attempt += 1
        if work_counter.entries - begun > work * (0.4 if turn == 0 else 0.25):
            break
    if search.best is None or not _within(search, search.best, leader, _WORTH_ANNEALING):
        search.adopt(leader)
    assert search.best is not None
    left = work - (work_counter.entries - begun)
    if left > 0:
        cooling = Cooling(
            hot=_between(random, 0.15, 0.45),
            cold=_between(random, 0.03, 0.08),
            width=_between(random, 0.015, 0.1),
            credit=random.uniform(0.55, 0.9),
            tolerance=_between(random, 8e-4, 6e-3),
        )
        anneal(search, problem.roles(search.best.plan), left, cooling, random)


def _within(search: Search, own: Answer, leader: Answer, factor: float) -> bool:
    """Whether the leader is better by no more than this factor."""
    if search.problem.budget is None:
        return own.cost <= factor * leader.cost
    start = search.problem.level(search.problem.baseline.opinions)
    return factor * (own.level - start) >= leader.level - start


def _between(random: np.random.Generator, low: float, high: float) -> float:
    return math.exp(random.uniform(math.log(low), math.log(high)))


def warm_start(search: Search, stooges: Mask) -> None:
    """Make a flip out of one that worked on a slightly different problem."""
    schedule = Schedule(steps=80, chase=0.03, follow=True, first_tau=35)
    _relax_and_round(search, 0, 0.9 * (stooges & search.problem.movable), schedule, search.random())


def _relax_and_round(
    search: Search, budget: float, shares: Floats, schedule: Schedule, random: np.random.Generator
) -> None:
    problem = search.problem
    merit, x = relax(search, budget, shares, schedule, random)
    order = ranked(problem, merit)
    if problem.budget is not None:
        order = affordable(problem.costs, order[merit[order] > 0], problem.budget)
        roles, x = problem.best_roles(first(problem, order, order.size), x)
        search.submit(problem.plan(roles), x)
    elif found := shortest_flip(search, order, int(merit.sum()), x):
        search.submit(problem.plan(found[0]), found[1])
        roles, x = prune(search, *found, patience=10)
        search.submit(problem.plan(roles), x)


def _choose_start(
    search: Search, known: Answer, opening: int | None, chain: int, random: np.random.Generator
) -> tuple[float, Floats, Schedule]:
    """Grow from nobody, shrink from everybody, aim near the best, or stir the best."""
    problem = search.problem
    nobody, everybody = np.zeros(problem.size), 0.98 * problem.movable
    small = max(search.lower_bound, problem.typical_cost)
    if opening == 0:
        if problem.budget is not None:
            return (
                problem.budget,
                everybody if chain else nobody,
                Schedule(first_tau=10 + 15 * chain),
            )
        steps = 200 if problem.size < _VERY_LARGE else 120
        chase = Schedule(steps=steps, chase=12 / steps, follow=True, first_tau=25 - 15 * chain)
        return small, everybody if chain else nobody, chase
    style = random.choice(["grow", "shrink", "aim", "stir"], p=[0.25, 0.1, 0.4, 0.25])
    chasing = style in ("grow", "shrink") and problem.budget is None
    schedule = Schedule(
        steps=400 if chasing else 200,
        rate=_between(random, 0.05, 0.15),
        first_tau=_between(random, 4, 35),
        last_tau=_between(random, 80, 400),
        chase=0.05 if chasing else 0.0,
        follow=random.random() < 0.7,
        noise=0.6 * random.uniform(0, 1) ** 2,
    )
    shares = {"shrink": everybody, "stir": 0.9 * problem.changed(known.plan)}.get(style, nobody)
    if problem.budget is not None:
        return problem.budget, shares, schedule
    return small if chasing else known.cost * random.uniform(0.9, 1.2), shares, schedule
