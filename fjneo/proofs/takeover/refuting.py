"""Refutes "k stooges flip the vote" for ever larger k, until it meets a flip or the work ends."""

from typing import NamedTuple

import numpy as np

from fjneo.arrays import Floats, Ints, Mask
from fjneo.dynamics.certificate import inverse_norm_bound, residual_of
from fjneo.dynamics.compiling import kernel
from fjneo.dynamics.equilibrium import settle
from fjneo.dynamics.push import UndoLog, new_undo_log, push
from fjneo.problem.normal_form import Plan
from fjneo.problem.search import Search
from fjneo.proofs.takeover.cuts import cuts_for
from fjneo.proofs.takeover.meetings import (
    ROUNDING,
    Meetings,
    meetings_of,
    restricted,
    shares_heard,
)
from fjneo.proofs.takeover.scores import scored

_MOST_STOOGES = 300  # a branch is one call deeper for each, and the general bound does as well
_TOLERANCE = 1e-5  # of the push that takes an account over
_WORK_PER_BRANCH = 30_000  # what Python's share of a branch takes
_GROWTH = 3.5  # one more stooge multiplies the work by about 3 to 10


class _Taken(NamedTuple):
    """The opinions after some accounts were taken over."""

    stooges: tuple[int, ...]
    opinions: Floats
    residual: Floats
    rounding: float
    """How far that residual may be from the true one."""


class _Branch(NamedTuple):
    taken: _Taken
    free: Mask
    """Accounts that may still be taken."""
    short: Mask
    """Voters who may still be won."""
    won: Mask
    """Voters who may have been won already."""


def tighten(search: Search) -> None:
    """Raise the bound of a search that has found a take-over. A cheaper one may turn up."""
    problem, workload = search.problem, search.workload
    # With uneven costs, a flip of more than k stooges costs at least the k + 1 cheapest.
    prices = np.append(0, np.cumsum(np.sort(problem.costs[problem.movable])))
    stooges = int(np.searchsorted(prices, search.lower_bound, side="right")) - 1
    if stooges > _MOST_STOOGES:
        return
    refuter = _Refuter(search)
    refuter.work_left = min(
        workload.takeover_work, workload.takeover_passes * problem.graph.rows.work
    )
    meetings = meetings_of(search, refuter.short_at_first, refuter.longest_walk)
    while meetings is not None and not search.optimal and stooges + 1 < prices.size:
        search.report("Lower bound")
        before = refuter.work_left
        if stooges > _MOST_STOOGES or not refuter.refutes(meetings, stooges):
            return
        stooges += 1
        search.lower_bound = max(search.lower_bound, _rounded_down(search, prices[stooges]))
        if _GROWTH * (before - refuter.work_left) > refuter.work_left:
            return


def _rounded_down(search: Search, price: float) -> float:
    return float(price if search.problem.whole_costs else price * (1 - 2.0**-52 * _MOST_STOOGES))


class _Refuter:
    def __init__(self, search: Search) -> None:
        self.search, self.problem = search, search.problem
        problem = search.problem
        self.work_left = 0.0
        self.longest_walk = inverse_norm_bound(problem.graph, problem.resistances)
        self.shares, self.log = shares_heard(problem), new_undo_log(problem.size)
        self.nobody = self._solved((), problem.baseline.opinions)
        self.short_at_first = problem.voters & (self._gaps(self.nobody)[0] > 0)

    def refutes(self, meetings: Meetings, stooges: int) -> bool:
        won = self.problem.voters & ~self.short_at_first
        root = _Branch(self.nobody, self.problem.movable, self.short_at_first, won)
        return self._refutes(meetings, root, stooges)

    def _refutes(self, meetings: Meetings, branch: _Branch, stooges: int) -> bool:
        """Tell whether it is proved that no `stooges` more, among the free, flip the vote."""
        problem, taken = self.problem, branch.taken
        gaps, error = self._gaps(taken)
        if self._may_flip(gaps):  # perhaps only by the error of the pushes
            taken = self._solved(taken.stooges, taken.opinions)
            gaps, error = self._gaps(taken)
            if self._may_flip(gaps):
                self.search.submit(self._plan(taken.stooges), taken.opinions)
                return False
        won = branch.won | (branch.short & (gaps <= 0))
        short, free = branch.short & ~won, branch.free.copy()
        lacking = problem.needed - int(np.count_nonzero(won))
        while stooges and (accounts := np.flatnonzero(free)).size:
            self.search.check()
            if self.work_left < 0:
                return False
            rises = np.where(free, 1 + error - taken.opinions, 0.0)
            cuts = cuts_for(meetings, gaps, rises, short, stooges)
            needed = lacking - cuts.granted
            self.work_left -= cuts.work + _WORK_PER_BRANCH + 10 * problem.size
            if cuts.starts.size - 1 < needed:
                break
            bound = scored(cuts, accounts, problem.size, stooges, needed)
            self.work_left -= bound.work
            if (spare := bound.most_votes - needed) < 0:
                break
            # Whoever scores too far below the chosen is in no flip of this branch.
            free &= bound.scores >= bound.last_chosen - spare
            if 2 * np.count_nonzero(free) < meetings.breadth:
                self.work_left -= meetings.accounts.size
                meetings = restricted(meetings, short, free)
            best = int(accounts[np.argmax(bound.scores[accounts])])
            free[best] = False
            with_best = _Branch(self._with(taken, best), free, short, won)
            if not self._refutes(meetings, with_best, stooges - 1):
                return False
        return True

    def _gaps(self, taken: _Taken) -> tuple[Floats, float]:
        """Return the least by which each opinion must rise to vote, and the opinions' error."""
        error = self.longest_walk * (float(np.abs(taken.residual).max()) + taken.rounding)
        return self.problem.proof_cutoff - error - taken.opinions, error

    def _may_flip(self, gaps: Floats) -> bool:
        return int(np.count_nonzero(self.problem.voters & (gaps <= 0))) >= self.problem.needed

    def _plan(self, stooges: tuple[int, ...]) -> Plan:
        return self.problem.plan(np.isin(np.arange(self.problem.size), stooges).astype(np.int8))

    def _solved(self, stooges: tuple[int, ...], start: Floats) -> _Taken:
        graph, (resistances, innate) = self.problem.graph, self._plan(stooges)
        opinions = settle(graph, innate, resistances, start).opinions
        residual, rounding = residual_of(graph, innate, resistances, opinions)
        self.work_left -= 30 * graph.rows.work + 10 * _WORK_PER_BRANCH
        return _Taken(stooges, opinions, residual, float(rounding.max()) + ROUNDING)

    def _with(self, taken: _Taken, account: int) -> _Taken:
        stooges = (*taken.stooges, account)
        shares, opinions, residual = (
            self.shares.copy(),
            taken.opinions.copy(),
            taken.residual.copy(),
        )
        shares[list(stooges)] = 0
        columns = self.problem.graph.columns
        work = _take_over(
            *columns.arrays, shares, opinions, residual, account, 100 * columns.work, self.log
        )
        self.work_left -= 2 * work
        return _Taken(stooges, opinions, residual, taken.rounding + ROUNDING * work)


@kernel
def _take_over(
    starts: Ints,
    listeners: Ints,
    weights: Floats,
    shares: Floats,
    opinions: Floats,
    residual: Floats,
    account: int,
    work_limit: int,
    log: UndoLog,
) -> int:
    """Raise an account's opinion to 1, and pass that on. Returns the work."""
    residual[account] = 0.0
    rise = 1 - opinions[account]
    return push(
        starts, listeners, weights, shares, opinions, residual, account, rise, _TOLERANCE,
        work_limit, log,
    )[1]  # fmt: skip
