"""The heuristic ℓ0 search: rounds of varied relaxations and annealing, in two chains.

There are always two chains, and they count matrix entries and not seconds, so a seed gives the same
answer on any number of threads.
"""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from fjneo.arrays import Floats, Mask
from fjneo.dynamics.threads import work_counter
from fjneo.methods.auto import large
from fjneo.methods.auto.anneal import Cooling, anneal
from fjneo.methods.auto.relax import Schedule, relax_and_round
from fjneo.methods.shared.rounding import prune
from fjneo.problem.effort import Workload
from fjneo.problem.search import Answer, Method, Search

_CHAINS = 2
_PASSES_PER_RELAXATION = 1000
_VERY_LARGE = 300_000  # nodes: among so many, a shorter relaxation does nearly as well
_SMALL_SHARE = 1e-3  # of the nodes: a budget that starts lower cannot grow enough in time
_PROGRESS = 1.003  # a round that gains less counts as one without gain
_RELAXING = 0.3  # of a round after the first: the rest is for annealing
_MANY_STOOGES = 200
_WORTH_ANNEALING = 1.35


def explore(search: Search, workload: Workload) -> None:
    for _ in rounds_of(search, workload):
        pass


def rounds_of(search: Search, workload: Workload) -> Iterator[None]:
    """Run the heuristic search, and pause after each round."""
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
    if problem.budget is None and problem.size >= workload.one_relaxation_from:
        large.one_short_run(search)
        return
    is_large = problem.budget is None and problem.size >= large.LARGE and not search.optimal
    if is_large and not large.few_will_do(search, _MANY_STOOGES):
        large.start(search, workload)
        if np.count_nonzero(problem.changed(search.best.plan)) > _MANY_STOOGES:
            yield from large.improve(search, workload)
            return
    work = min(workload.passes_per_round * problem.graph.rows.work, workload.most_work_per_round)
    # On a graph so large that one relaxation overruns a round, there are fewer rounds.
    overrun = max(1.0, _PASSES_PER_RELAXATION * problem.graph.rows.work / work)
    rounds = max(workload.fewest_rounds, int(workload.rounds / overrun))
    stalled, standard, polished = 0, search.best, None
    for turn in range(rounds):
        if search.optimal or stalled >= workload.patience:
            break
        search.report("Searching", turn, rounds)
        leader = search.best
        methods: list[Method] = [
            partial(_run_chain, leader=leader, turn=turn, chain=n, work=work)
            for n in range(_CHAINS)
        ]
        if turn % 2 and leader is not polished:
            polished, random = leader, search.random(turn, 1)
            methods[1] = partial(_polish, start=leader, work=work, random=random)
        chains = search.in_branches(*methods)
        if turn == 0 or not _within(search, standard, search.best, _PROGRESS):
            stalled, standard = 0, search.best
        else:
            stalled += 1 if _restarts_differ(search, leader, chains) else 2
        yield


def _restarts_differ(search: Search, leader: Answer, chains: list[Search]) -> bool:
    """Tell whether fresh starts end at different costs. Among many stooges, that averages out."""
    if np.count_nonzero(search.problem.changed(leader.plan)) > _MANY_STOOGES:
        return False
    fresh = [chain.best for chain in chains if chain.best is not None and chain.best is not leader]
    return len(fresh) < len(chains) or not all(
        _within(search, own, leader, _PROGRESS) for own in fresh
    )


def _run_chain(search: Search, leader: Answer, turn: int, chain: int, work: float) -> None:
    """Find a fresh start of this chain's own, and anneal that or the best answer so far."""
    begun, attempt, random = work_counter.entries, 0, search.random(turn, chain)
    while not search.optimal:
        incumbent = leader if search.cost >= leader.cost else search.best or leader
        start = _choose_start(search, incumbent, attempt if turn == 0 else None, chain, random)
        relax_and_round(search, *start, random)
        attempt += 1
        if work_counter.entries - begun > work * (0.4 if turn == 0 else _RELAXING):
            break
    if search.best is None or not _within(search, search.best, leader, _WORTH_ANNEALING):
        search.adopt(leader)
    assert search.best is not None
    _polish(search, search.best, work - (work_counter.entries - begun), random)


def _polish(search: Search, start: Answer, work: float, random: np.random.Generator) -> None:
    search.adopt(start)
    if work > 0:
        cooling = Cooling(
            hot=_between(random, 0.15, 0.45),
            cold=_between(random, 0.03, 0.08),
            width=_between(random, 0.015, 0.1),
            credit=random.uniform(0.55, 0.9),
            tolerance=_between(random, 8e-4, 6e-3),
        )
        anneal(search, search.problem.roles(start.plan), work, cooling, random)


def _within(search: Search, own: Answer, leader: Answer, factor: float) -> bool:
    """Tell whether the leader is better by no more than this factor."""
    if search.problem.budget is None:
        return own.cost <= factor * leader.cost
    start = search.problem.level(search.problem.baseline.opinions)
    return factor * (own.level - start) >= leader.level - start


def _between(random: np.random.Generator, low: float, high: float) -> float:
    return math.exp(random.uniform(math.log(low), math.log(high)))


def warm_start(search: Search, stooges: Mask) -> None:
    """Make a flip out of one that worked on a slightly different problem."""
    schedule = Schedule(steps=80, budget_rate=0.03, follow=True, first_tau=35)
    relax_and_round(search, 0, 0.9 * (stooges & search.problem.movable), schedule, search.random())


def _choose_start(
    search: Search, incumbent: Answer, opening: int | None, chain: int, random: np.random.Generator
) -> tuple[float, Floats, Schedule]:
    """Grow from nobody, shrink from everybody, aim near the best, or perturb the best."""
    problem = search.problem
    nobody, everybody = np.zeros(problem.size), 0.98 * problem.movable
    small = max(search.lower_bound, problem.typical_cost * max(1.0, _SMALL_SHARE * problem.size))
    if opening == 0:
        if problem.budget is not None:
            return (
                problem.budget,
                everybody if chain else nobody,
                Schedule(first_tau=10 + 15 * chain),
            )
        steps, pace = (200, 0.06) if problem.size < _VERY_LARGE else (80, 0.18)
        schedule = Schedule(steps=steps, budget_rate=pace, follow=True, first_tau=25 - 15 * chain)
        return small, everybody if chain else nobody, schedule
    style = random.choice(["grow", "shrink", "aim", "perturb"], p=[0.25, 0.2, 0.3, 0.25])
    adapts_budget = style in ("grow", "shrink") and problem.budget is None
    schedule = Schedule(
        steps=400 if adapts_budget else 200,
        rate=_between(random, 0.05, 0.15),
        first_tau=_between(random, 4, 35),
        last_tau=_between(random, 80, 400),
        budget_rate=0.05 if adapts_budget else 0.0,
        follow=random.random() < 0.7,
        noise=0.6 * random.uniform(0, 1) ** 2,
    )
    shares = {"shrink": everybody, "perturb": 0.9 * problem.changed(incumbent.plan)}.get(
        style, nobody
    )
    if problem.budget is not None:
        return problem.budget, shares, schedule
    return small if adapts_budget else incumbent.cost * random.uniform(0.9, 1.2), shares, schedule
