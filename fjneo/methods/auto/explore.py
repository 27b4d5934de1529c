"""The heuristic ℓ0 search, which is a multi-start local search.

A chain is a line of work that one thread can follow. In each round it relaxes from a fresh start,
rounds the result to whole stooges, and anneals that. There are always two chains, and they count
matrix entries and not seconds, so a seed gives the same answer on any number of threads.

The tuned constants were set by trial on the real graphs of docs/benchmarks.md.
`python -m benchmarks search` shows what a change does to cost and time.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np

from fjneo.arrays import Mask
from fjneo.dynamics.threads import work_counter
from fjneo.methods.auto import large
from fjneo.methods.auto.anneal import Cooling, anneal
from fjneo.methods.auto.relax import relax_and_round
from fjneo.methods.auto.starts import first_start, log_uniform, random_start, warm_start
from fjneo.problem.effort import Workload
from fjneo.problem.search import Answer, Method, Search

_CHAINS = 2
_PASSES_PER_RELAXATION = 1000  # about what one takes, with its rounding
_PROGRESS = 1.003  # a round that gains less counts as one without gain
_RELAXING = 0.3  # of a round after the first: the rest is for annealing
_RELAXING_AT_FIRST = 0.4
_MANY_STOOGES = 200  # beyond this many, fresh starts end at nearly the same cost
_WORTH_ANNEALING = 1.35  # a start that is this many times worse than the best is given up for it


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

    if problem.budget is None and workload.passes_after_one_run is not None:
        large.one_short_run(search)
        work = workload.passes_after_one_run * problem.graph.rows.work
        _polish(search, search.best, min(work, workload.most_work_per_round), search.random(1))
        return

    # A large graph has searches of its own, unless a few stooges are enough to flip it.
    is_large = problem.budget is None and problem.size >= large.LARGE and not search.optimal
    if is_large and not large.few_will_do(search, _MANY_STOOGES):
        large.start(search, workload)
        if np.count_nonzero(problem.changed(search.best.plan)) > _MANY_STOOGES:
            yield from large.improve(search, workload)
            return
    yield from _rounds_in_chains(search, workload)


def relax_from(search: Search, stooges: Mask) -> None:
    """Make a flip out of one that worked on a slightly different problem."""
    relax_and_round(search, *warm_start(search, stooges), search.random())


def _rounds_in_chains(search: Search, workload: Workload) -> Iterator[None]:
    """Run the chains side by side, round after round, until they stop gaining."""
    problem = search.problem
    assert search.best is not None
    work = min(workload.passes_per_round * problem.graph.rows.work, workload.most_work_per_round)
    # On a graph so large that one relaxation overruns a round, there are fewer rounds.
    overrun = max(1.0, _PASSES_PER_RELAXATION * problem.graph.rows.work / work)
    rounds = max(workload.fewest_rounds, int(workload.rounds / overrun))
    stalled = 0
    last_gain = search.best  # the answer as of the last round that gained enough
    polished = None
    for turn in range(rounds):
        if search.optimal or stalled >= workload.patience:
            break
        search.report("Searching", turn, rounds)
        leader = search.best
        methods: list[Method] = [
            partial(_run_chain, leader=leader, turn=turn, chain=n, work=work)
            for n in range(_CHAINS)
        ]
        # In every other round, one chain spends all its work on annealing a new leader.
        if turn % 2 and leader is not polished:
            polished = leader
            random = search.random(turn, 1)
            methods[1] = partial(_polish, start=leader, work=work, random=random)
        chains = search.in_branches(*methods)
        if turn == 0 or not _within(search, last_gain, search.best, _PROGRESS):
            stalled = 0
            last_gain = search.best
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
    begun = work_counter.entries
    attempt = 0
    random = search.random(turn, chain)
    while not search.optimal:
        incumbent = leader if search.cost >= leader.cost else search.best or leader
        if turn == 0 and attempt == 0:
            start = first_start(search, chain)
        else:
            start = random_start(search, incumbent, random)
        relax_and_round(search, *start, random)
        attempt += 1
        if work_counter.entries - begun > work * (_RELAXING_AT_FIRST if turn == 0 else _RELAXING):
            break
    if search.best is None or not _within(search, search.best, leader, _WORTH_ANNEALING):
        search.adopt(leader)
    assert search.best is not None
    _polish(search, search.best, work - (work_counter.entries - begun), random)


def _polish(search: Search, start: Answer, work: float, random: np.random.Generator) -> None:
    """Anneal an answer, with a cooling schedule that is picked at random."""
    search.adopt(start)
    if work > 0:
        cooling = Cooling(
            hot=log_uniform(random, 0.15, 0.45),
            cold=log_uniform(random, 0.03, 0.08),
            width=log_uniform(random, 0.015, 0.1),
            credit=random.uniform(0.55, 0.9),
            tolerance=log_uniform(random, 8e-4, 6e-3),
        )
        anneal(search, search.problem.roles(start.plan), work, cooling, random)


def _within(search: Search, own: Answer, leader: Answer, factor: float) -> bool:
    """Tell whether the leader is better by no more than this factor."""
    if search.problem.budget is None:
        return own.cost <= factor * leader.cost
    start = search.problem.level(search.problem.baseline.opinions)
    return factor * (own.level - start) >= leader.level - start
