"""The compiled inner loop of annealing: add, drop or switch one stooge, by a local push."""

import math
from typing import NamedTuple

import numpy as np

from fjneo.arrays import Floats, Ints, Mask
from fjneo.dynamics.compiling import inlined, kernel
from fjneo.dynamics.kernels import row_length, row_sum
from fjneo.dynamics.push import UndoLog, push, undo
from fjneo.problem.normal_form import ECHO, HOLD, KEEP

_MOVE_WORK = 20  # what picking a move costs, in visits to matrix entries
_PRICE_RATE = 0.02  # how far the price moves in about one move for each stooge
# A move is hopeless if this many times its first-order gain would still miss the hurdle. A few
# are tried all the same, since that gain can be far too low where stooges act together.
_OPTIMISM = 3
_SKIPPED_IF_HOPELESS = 0.9


class Objective(NamedTuple):
    """The score is the count of votes, with part credit for those who are nearly won."""

    cutoff: float
    width: float
    credit: float
    tolerance: float
    needed: int
    target: float
    """The cost to hover around, and at or below which a flip ends the walk."""
    spread: float
    """How far from the target the cost strays before the price pulls it back hard."""
    temperature: float
    """In units of one stooge's price."""
    unit: float
    """The cost of a typical stooge."""


@inlined
def soft_vote(opinion: float, cutoff: float, width: float, credit: float) -> float:
    """Score a voter: 1 for a vote, and else up to `credit`, falling off over about `width`."""
    if opinion > cutoff:
        return 1.0
    falloff = 1 + (cutoff - opinion) / (4 * width)
    falloff *= falloff
    return credit / (falloff * falloff)


@kernel
def walk(
    rows: tuple[Ints, Ints, Floats],
    columns: tuple[Ints, Ints, Floats],
    b_by_role: Floats,
    c_by_role: Floats,
    can_echo: bool,
    voters: Mask,
    costs: Floats,
    sensitivity: Floats,
    candidates: Ints,
    roles: Ints,
    x: Floats,
    objective: Objective,
    price: float,
    work_limit: int,
    random: np.random.Generator,
    undo_log: UndoLog,
) -> tuple[bool, float, int]:
    """Try random moves by the Metropolis rule, and change `roles` and x in place.

    A move's `gain` is the change in the score, and its `hurdle` is the price of what it spends,
    less a random allowance that grows with the temperature. It stands if the gain reaches the
    hurdle. `sensitivity` gives a first-order guess of the gain, which spares most hopeless moves
    their push. In the role r, the node u says b_by_role[r, u] + c_by_role[r, u] * (A x)[u].

    Returns whether a flip seems to be found, the price as it now stands, and the work done.
    """
    starts, targets, weights = rows
    cutoff, width, credit = objective.cutoff, objective.width, objective.credit
    touched, old_value, old_residual = undo_log.touched, undo_log.old_value, undo_log.old_residual

    # List the stooges, and count the votes and the cost from which the walk starts.
    residual = np.zeros(x.size)
    c = np.empty(x.size)
    stooges = np.empty(x.size, np.int64)
    count = 0
    votes = 0
    cost = 0.0
    work = 4 * x.size
    for node in range(x.size):
        c[node] = c_by_role[roles[node], node]
        votes += voters[node] and x[node] > cutoff
        if roles[node] != KEEP:
            stooges[count] = node
            count += 1
            cost += costs[node]

    while work < work_limit:
        work += _MOVE_WORK

        # Stooges get dearer while the cost is above its target, and cheaper below it.
        excess = min(max((cost - objective.target) / objective.spread, -3.0), 3.0)
        price *= 1 + _PRICE_RATE * excess / (count + 20)

        # Half of the moves change a stooge, and half try a new one.
        place = int(random.random() * count) if count and random.random() < 0.5 else -1
        node = stooges[place] if place >= 0 else candidates[int(random.random() * candidates.size)]
        was = roles[node]
        if place < 0 and was != KEEP:
            continue

        # Give the node its best role, or take its role away.
        heard = row_sum(starts, targets, weights, x, node)
        work += row_length(starts, node)
        echoed = c_by_role[ECHO, node] * heard
        held = b_by_role[HOLD, node]
        role = ECHO if can_echo and echoed > held else HOLD
        if was != KEEP and (role == was or random.random() < 0.5):
            role = KEEP
        amount = b_by_role[role, node] - b_by_role[was, node]
        amount += (c_by_role[role, node] - c_by_role[was, node]) * heard
        spend = costs[node] * (int(role != KEEP) - int(was != KEEP))
        if spend > 0 and amount <= 0:
            continue

        # Pick the hurdle first, so that a move which cannot reach it need not be pushed.
        overspent = (cost + spend / 2 - objective.target) / objective.spread
        charge = spend * math.exp(min(max(overspent, -5), 5))
        allowance = objective.temperature * objective.unit * math.log(1 - random.random())
        hurdle = price * (charge + allowance)
        guess = sensitivity[node] * amount
        hopeless = (_OPTIMISM * guess if guess > 0 else guess / _OPTIMISM) < hurdle
        if hopeless and random.random() < _SKIPPED_IF_HOPELESS:
            continue

        # Make the move, and add up what it does to the voters whom it reaches.
        c[node] = c_by_role[role, node]
        reached, effort = push(
            *columns, c, x, residual, node, amount, objective.tolerance, work_limit, undo_log
        )
        work += effort + 3 * reached
        gain, won = 0.0, 0
        for index in range(reached):
            other = touched[index]
            if voters[other]:
                before, after = old_value[index] + old_residual[index], x[other] + residual[other]
                if before <= cutoff or after <= cutoff:
                    vote_before = soft_vote(before, cutoff, width, credit)
                    gain += soft_vote(after, cutoff, width, credit) - vote_before
                    won += int(after > cutoff) - int(before > cutoff)

        # Undo it, or keep it and bring the list of stooges up to date.
        done = votes + won >= objective.needed and cost + spend <= objective.target
        if gain < hurdle and not done:
            c[node] = c_by_role[was, node]
            undo(x, residual, reached, undo_log)
            continue
        roles[node] = role
        votes += won
        cost += spend
        if was == KEEP:
            stooges[count] = node
            count += 1
        elif role == KEEP:
            count -= 1
            stooges[place] = stooges[count]
        if done:
            return True, price, work
    return False, price, work
