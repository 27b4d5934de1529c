"""Turns the cuts into a bound on the votes that k stooges can win.

A voter gives at most one vote, and at most what the stooges count for in any one of its cuts. So
any mixture of those limits gives each account a score, and the votes are at most a fixed part plus
the k best scores. A good mixture is found as in Frank-Wolfe: the attacker takes the best scores,
each voter answers the attacker's average so far with its tightest limit, and the answers are
averaged. The bound holds at every step, so no tolerance enters it.
"""

from typing import NamedTuple

import numpy as np

from fjneo.arrays import Floats, Ints
from fjneo.dynamics.compiling import helper, inlined, kernel
from fjneo.proofs.takeover.cuts import CUTS, Cuts, share_in_cut

_ONE_VOTE = CUTS  # stands for the limit that is no cut
_FEWEST_STEPS, _MOST_STEPS = 20, 100


class Scored(NamedTuple):
    most_votes: float
    scores: Floats
    """Of each account."""
    last_chosen: float
    """The k-th best score."""
    work: int


@kernel
def scored(cuts: Cuts, free: Ints, nodes: int, stooges: int, needed: int) -> Scored:
    """Bound the votes of the cuts' voters. It ends early once that is below `needed`."""
    rows = cuts.starts.size - 1
    starts, voters, helps = _by_account(cuts, nodes)
    limits = np.full(rows, _ONE_VOTE)  # each voter's latest answer
    counted = np.zeros((rows, CUTS))  # the attacker's choices so far in each cut, summed by weight
    latest, mixed, best_scores = np.zeros(nodes), np.zeros(nodes), np.zeros(nodes)
    chosen = np.empty(min(stooges, free.size), np.int64)
    fixed_part = weights = last_chosen = 0.0
    most_votes = float(rows)
    work = 4 * voters.size + 4 * nodes
    for step in range(_MOST_STEPS):
        relaxed_votes, whole_votes = 0.0, 0
        for row in range(rows):
            limit, least = _ONE_VOTE, max(weights, 1.0)
            for cut in range(CUTS - 1, -1, -1):
                if counted[row, cut] < least:
                    limit, least = cut, counted[row, cut]
            relaxed_votes += least
            whole_votes += limit == _ONE_VOTE
            if limit != limits[row]:
                work += _add(cuts, row, limits[row], -1.0, latest)
                work += _add(cuts, row, limit, 1.0, latest)
                limits[row] = limit
        if step >= _FEWEST_STEPS and relaxed_votes >= needed * weights:
            break  # no mixture will refute this branch

        weight = step + 1.0
        weights += weight
        fixed_part += (whole_votes - fixed_part) * weight / weights
        for account in free:
            mixed[account] += (latest[account] - mixed[account]) * weight / weights
        _choose(mixed, free, chosen)
        votes = fixed_part
        for account in chosen:
            votes += mixed[account]
            for entry in range(starts[account], starts[account + 1]):
                for cut in range(CUTS):
                    share = share_in_cut(cuts, voters[entry], cut, helps[entry])
                    counted[voters[entry], cut] += weight * share
            work += CUTS * (starts[account + 1] - starts[account])
        work += CUTS * rows + 3 * free.size
        # A score is a sum of at most two terms for each row and step, and stays below `rows`.
        votes += 2.0**-50 * (stooges + 1) * _MOST_STEPS * (rows + 2.0) ** 2
        if votes < most_votes or step == 0:
            most_votes, last_chosen = votes, mixed[chosen[-1]]
            for account in free:
                best_scores[account] = mixed[account]
            if votes < needed:
                break
    return Scored(most_votes, best_scores, last_chosen, work)


@inlined
def _add(cuts: Cuts, row: int, cut: int, sign: float, scores: Floats) -> int:
    if cut == _ONE_VOTE:
        return 0
    for entry in range(cuts.starts[row], cuts.starts[row + 1]):
        scores[cuts.accounts[entry]] += sign * share_in_cut(cuts, row, cut, cuts.helps[entry])
    return int(cuts.starts[row + 1] - cuts.starts[row])


@helper
def _choose(scores: Floats, free: Ints, chosen: Ints) -> None:
    """Fill `chosen` with the accounts of the best scores, in falling order."""
    for seen, account in enumerate(free):
        place = min(seen, chosen.size - 1)
        if seen < chosen.size or scores[account] > scores[chosen[place]]:
            while place and scores[chosen[place - 1]] < scores[account]:
                chosen[place] = chosen[place - 1]
                place -= 1
            chosen[place] = account


@kernel
def _by_account(cuts: Cuts, nodes: int) -> tuple[Ints, Ints, Floats]:
    """Transpose the helps."""
    entries = cuts.starts[-1]
    starts = np.zeros(nodes + 2, np.int64)
    for account in cuts.accounts[:entries]:
        starts[account + 2] += 1
    for account in range(nodes):
        starts[account + 2] += starts[account + 1]
    rows, helps = np.empty(entries, np.uint32), np.empty(entries)
    for row in range(cuts.starts.size - 1):
        for entry in range(cuts.starts[row], cuts.starts[row + 1]):
            place = starts[cuts.accounts[entry] + 1]
            starts[cuts.accounts[entry] + 1] += 1
            rows[place], helps[place] = row, cuts.helps[entry]
    return starts, rows, helps
