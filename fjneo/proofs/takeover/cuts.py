"""Says, for each voter who is short, what any k stooges that win it must satisfy.

An account's help is the share of the voter's gap that it would close alone. Gains are submodular,
so the helps of stooges who win the voter sum to 1 or more. A cut sharpens that. It forgives each
help up to some level, which in all can come to an allowance below 1. What the helps exceed that
level by must then make up the rest. This discards the diffuse help of far accounts.
"""

from typing import NamedTuple

import numpy as np

from fjneo.arrays import Floats, Ints, Mask
from fjneo.dynamics.compiling import helper, inlined, kernel
from fjneo.proofs.takeover.meetings import Meetings

ALLOWANCES = (0.15, 0.4, 0.65, 0.85, 0.98)
CUTS = len(ALLOWANCES)
_DECISIVE = 1e6  # stands for a help that wins the voter alone, and so satisfies every cut
_ALL = 1 - 1e-9  # of a gap, less room for the rounding of helps and their sums


class Cuts(NamedTuple):
    """Row i belongs to the i-th voter who is neither granted nor out of reach."""

    starts: Ints
    accounts: Ints
    helps: Floats
    levels: Floats
    """By row and cut."""
    scales: Floats
    """One over what is left of the gap after the allowance."""
    granted: int
    """Voters so nearly won that unlisted accounts might win them."""
    work: int


@inlined
def share_in_cut(cuts: Cuts, row: int, cut: int, help_given: float) -> float:
    """Return what an account counts for. Stooges who win the voter count for 1 or more."""
    return min(1.0, max(0.0, help_given - cuts.levels[row, cut]) * cuts.scales[row, cut])


@kernel
def cuts_for(meetings: Meetings, gaps: Floats, rises: Floats, short: Mask, stooges: int) -> Cuts:
    """Make the cuts, and strike from `short` whom these stooges cannot win.

    `rises` bound how far each account's own opinion could rise, and are 0 where it is not free.
    """
    starts = np.zeros(np.count_nonzero(short) + 1, np.int64)
    accounts, helps = np.empty_like(meetings.accounts), np.empty_like(meetings.chances)
    levels, scales = np.empty((starts.size, CUTS)), np.empty((starts.size, CUTS))
    largest = np.empty(stooges)  # of the helps that are not decisive, in falling order
    highest_rise = rises.max()
    rows = granted = work = 0
    for voter in np.flatnonzero(short):
        per_gap = 1 / gaps[voter]
        unlisted = meetings.unlisted * highest_rise * per_gap
        if unlisted * stooges >= ALLOWANCES[-1]:
            granted += 1
            continue
        largest[:] = unlisted
        end = starts[rows]
        for entry in range(meetings.starts[voter], meetings.starts[voter + 1]):
            work += 1
            reach = meetings.chances[entry] * per_gap
            if reach * highest_rise <= min(largest[-1], max(unlisted, ALLOWANCES[0] / stooges)):
                break
            help_given = reach * rises[meetings.accounts[entry]]
            if help_given > unlisted:
                accounts[end] = meetings.accounts[entry]
                helps[end] = _DECISIVE if help_given >= _ALL else help_given
                end += 1
                if help_given < _ALL:
                    _insert(largest, help_given)
        _set_levels(largest, unlisted, levels[rows], scales[rows])
        kept = starts[rows]
        for entry in range(kept, end):
            if helps[entry] > levels[rows, 0]:
                accounts[kept], helps[kept] = accounts[entry], helps[entry]
                kept += 1
        work += 20 + CUTS * stooges
        if kept == starts[rows]:
            short[voter] = False
        else:
            rows += 1
            starts[rows] = kept
    return Cuts(starts[: rows + 1], accounts, helps, levels, scales, granted, work)


@inlined
def _insert(largest: Floats, value: float) -> None:
    place = largest.size - 1
    if value > largest[place]:
        while place and largest[place - 1] < value:
            largest[place] = largest[place - 1]
            place -= 1
        largest[place] = value


@helper
def _set_levels(largest: Floats, unlisted: float, levels: Floats, scales: Floats) -> None:
    """Find for each allowance the level at which the largest helps, cut off there, sum to it."""
    total = 0.0
    for each in largest:
        total += each
    if total < _ALL:  # only a decisive account can win this voter
        for cut in range(CUTS):
            levels[cut], scales[cut] = 1.0, 1.0
        return
    above, below = largest.size, 0.0  # how many are cut off, and the sum of the others
    for cut in range(CUTS):
        allowance = max(ALLOWANCES[cut], unlisted * largest.size)
        while above > 1 and below + above * largest[above - 1] < allowance:
            above -= 1
            below += largest[above]
        levels[cut], scales[cut] = (allowance - below) / above, 1 / (_ALL - allowance)
