"""Bounds the chance that a walk from a voter meets an account before it stops.

A walk follows whom each account listens to, and stops at each with the chance of its resistance.
Taking an account over raises a voter by that chance, times what the account's own opinion rises.
Other stooges only end walks sooner, so one table serves every branch.
"""

import math
from typing import NamedTuple

import numpy as np

from fjneo.arrays import Floats, Ints, Mask
from fjneo.dynamics.compiling import kernel
from fjneo.dynamics.push import UndoLog, new_undo_log, push, undo
from fjneo.problem.normal_form import Problem
from fjneo.problem.search import Search

ROUNDING = 2.0**-50  # what one step of a push can add to the error of a residual
_TOLERANCES = [0.01 / 3**power for power in range(8)]
_GROWTH = 3  # of the work and the entries, from one tolerance to the next


class Meetings(NamedTuple):
    """Row u lists the accounts that u's walk is likeliest to meet, in falling order."""

    starts: Ints
    accounts: Ints
    chances: Floats
    unlisted: float
    """No chance that is left out is higher."""
    breadth: int
    """How many accounts the rows may list."""


def meetings_of(search: Search, voters: Mask, longest_walk: float) -> Meetings | None:
    """Return the finest table that the workload pays for, if any."""
    if not math.isfinite(longest_walk):
        return None
    problem, workload = search.problem, search.workload
    room = workload.influence_entries
    found = None
    for tolerance in _TOLERANCES:
        search.check()
        rows, accounts = np.empty(room, np.uint32), np.empty(room, np.uint32)
        chances = np.empty(room)
        count, work, longest_push = _push_from_each(
            *problem.graph.columns.arrays,
            shares_heard(problem),
            problem.movable,
            voters,
            tolerance,
            int(workload.influence_work),
            new_undo_log(problem.size),
            rows,
            accounts,
            chances,
        )
        if count < 0:
            break
        found = rows[:count], accounts[:count], chances[:count], tolerance, longest_push
        if _GROWTH * work > workload.influence_work or _GROWTH * count > room:
            break
    if found is None:
        return None
    rows, accounts, chances, tolerance, longest_push = found
    # No residual is above the tolerance, and a walk gathers at most one at each of its steps.
    # The first of them is in the chance already.
    unlisted = longest_walk * (tolerance + ROUNDING * longest_push)
    order = np.lexsort((-chances, rows))
    starts = np.append(0, np.cumsum(np.bincount(rows, minlength=problem.size)))
    chances = np.minimum(chances[order] + (unlisted - tolerance), 1)
    return Meetings(starts, accounts[order], chances, unlisted, problem.size)


def shares_heard(problem: Problem) -> Floats:
    """Return the factor by which each account takes in the sum over its arcs."""
    return (1 - problem.resistances) * problem.graph.scale


@kernel
def _push_from_each(
    starts: Ints,
    listeners: Ints,
    weights: Floats,
    shares: Floats,
    movable: Mask,
    voters: Mask,
    tolerance: float,
    work_limit: int,
    log: UndoLog,
    rows: Ints,
    accounts: Ints,
    chances: Floats,
) -> tuple[int, int, int]:
    """Fill the last three. Returns the entries (-1 past a limit), the work, and one push's most."""
    met, residual = np.zeros(shares.size), np.zeros(shares.size)
    count = work = longest = 0
    for account in range(movable.size):
        if not movable[account]:
            continue
        share, shares[account] = shares[account], 0.0  # the walk ends here
        touched, spent = push(
            starts, listeners, weights, shares, met, residual, account, 1.0, tolerance,
            work_limit - work, log,
        )  # fmt: skip
        work += spent
        longest = max(longest, spent)
        if work > work_limit or count + touched > rows.size:
            return -1, work, longest
        for voter in log.touched[:touched]:
            if voters[voter] and met[voter] > 0:
                rows[count], accounts[count] = voter, account
                chances[count] = met[voter] + residual[voter]
                count += 1
        undo(met, residual, touched, log)
        shares[account] = share
    return count, work, longest


@kernel
def restricted(meetings: Meetings, voters: Mask, accounts: Mask) -> Meetings:
    """Keep only these voters' rows and these accounts' entries."""
    starts = np.zeros_like(meetings.starts)
    kept, chances = np.empty_like(meetings.accounts), np.empty_like(meetings.chances)
    count = 0
    for voter in range(voters.size):
        if voters[voter]:
            for entry in range(meetings.starts[voter], meetings.starts[voter + 1]):
                kept[count], chances[count] = meetings.accounts[entry], meetings.chances[entry]
                count += accounts[meetings.accounts[entry]]  # an `if` would be mispredicted
        starts[voter + 1] = count
    breadth = int(np.count_nonzero(accounts))
    return Meetings(starts, kept[:count].copy(), chances[:count].copy(), meetings.unlisted, breadth)
