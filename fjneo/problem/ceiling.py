"""The highest opinion that any intervention can give each node.

Policy iteration finds good roles, but it proves nothing: a gain too small to see in one step can be
large in total. The proof is a supersolution: a vector U at which no node, in any role, would say
more than U. Every equilibrium lies below such a vector. The highest innate opinion that each node
can reach is one, with no rounding, and it stands wherever a tighter one cannot be certified.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fjneo.arrays import Floats, Ints, Mask
from fjneo.dynamics import solver
from fjneo.dynamics.certificate import TOLERANCE, residual_of
from fjneo.dynamics.equilibrium import Settled, settle
from fjneo.dynamics.reach import highest_reachable
from fjneo.problem.normal_form import ECHO, HOLD, KEEP, Problem

# Limits on three loops. To reach one makes the ceiling looser, but never false.
_POLICY_ROUNDS = 200
_DESCENTS = 200
_CORRECTIONS = 3
_ROOM = 2e-15  # by which each node's inequality is made strict, so that rounding cannot undo it
Expired = Callable[[], bool]


@dataclass(frozen=True)
class Ceiling:
    roles: Ints
    """The best choice that was found for all nodes at once."""
    opinions: Floats
    """Where those roles lead."""
    upper: Floats
    """It is proved that no intervention lifts any node above this."""
    votes: int
    """It is proved that no intervention wins more."""


def ceiling(
    problem: Problem, stooges: Mask | None = None, expired: Expired = lambda: False
) -> Ceiling:
    """Bound every opinion from above, for these stooges or for all who can be one.

    Once `expired`, a weaker proof will do.
    """
    stooges = problem.movable if stooges is None else stooges & problem.movable
    held = problem.plan(stooges.astype(np.int8))
    echoing = stooges & problem.can_echo
    # Of all its roles, a node listens most in this one.
    least_alpha = np.where(echoing, 0.0, held.resistances)
    own = np.where(held.resistances > 0, held.opinions, 0.0)
    reach = highest_reachable(problem.graph, own, least_alpha < 1)
    if problem.can_echo:
        roles, settled = _policy_iteration(problem, stooges, reach, expired)
        upper = _Certifier(problem, stooges, least_alpha, reach).upper(settled.opinions, expired)
    else:  # to hold the opinion 1 is best, whatever one hears
        roles = stooges.astype(np.int8)
        settled = settle(problem.graph, held.opinions, held.resistances)
        upper = np.minimum(settled.opinions + settled.error + _ROOM, reach)
    votes = int(np.count_nonzero(problem.voters & (upper > problem.proof_cutoff)))
    return Ceiling(roles, settled.opinions, upper, votes)


def _policy_iteration(
    problem: Problem, stooges: Mask, reach: Floats, expired: Expired
) -> tuple[Ints, Settled]:
    """Find every stooge's best role by policy iteration.

    It starts with all echoing who could hear better, which carries a view any distance.
    """
    innate, graph = problem.opinions, problem.graph
    may_echo = stooges & (innate < reach)
    echoes = may_echo
    tried = np.zeros(problem.size, dtype=bool)
    x = reach
    for _ in range(_POLICY_ROUNDS):
        roles = np.where(echoes, ECHO, np.where(stooges, HOLD, KEEP)).astype(np.int8)
        settled = settle(graph, innate, problem.plan(roles).resistances, x)
        x = settled.opinions
        error_margin = 2 * max(min(settled.error, 1e-6), TOLERANCE)
        pull = graph.heard(x) - x
        # A holder who seems indifferent gets one try at echoing, in case the gain is only hidden.
        undecided = may_echo & ~echoes & (np.abs(pull) <= error_margin) & ~tried
        would_rather_hold = innate > x + error_margin
        would_rather_echo = may_echo & (pull > error_margin)
        switching = np.where(echoes, would_rather_hold, would_rather_echo) | undecided
        if not switching.any() or expired():
            break
        echoes, tried = echoes ^ switching, tried | undecided
    return roles, settled


@dataclass(frozen=True)
class _Certifier:
    problem: Problem
    stooges: Mask
    least_alpha: Floats
    reach: Floats

    def upper(self, x: Floats, expired: Expired) -> Floats:
        """Return a proved ceiling, as little above x as can be shown."""
        base = np.minimum(np.maximum(x, self._if_held()), self.reach)
        base = np.where(base > self.reach - 3 * TOLERANCE, self.reach, base)
        excess = self._excess(base)
        fixed = (base == self.reach) | (self.stooges & (excess < -100 * TOLERANCE))
        upper = base
        failing = base < self.reach
        for _ in range(_CORRECTIONS):
            if not failing.any() or expired():
                break
            # Raise everyone by enough to cover what they would gain, and what that passes on.
            b = np.where(fixed, 0.0, 2 * np.maximum(excess, 0.0) + _ROOM)
            c = np.where(fixed, 0.0, (1 - self.least_alpha) * self.problem.graph.scale)
            lift = solver.solve(self.problem.graph.rows, b, c, None, _ROOM / 8)
            upper = np.fmin(base + np.abs(lift), self.reach)
            failing = (upper < self.reach) & ~(self._excess(upper) < 0)
            fixed &= ~failing
        return self._descend(upper, failing, expired) if failing.any() else upper

    def _descend(self, upper: Floats, failing: Mask, expired: Expired) -> Floats:
        """Whoever hears of a failed node starts again from its reach. Each step is a bound."""
        unproved = highest_reachable(self.problem.graph, 1.0 * failing, self.least_alpha < 1) > 0
        upper = np.where(unproved, self.reach, upper)
        for _ in range(_DESCENTS):
            lower = np.minimum(
                upper, np.maximum(upper + self._excess(upper) + _ROOM, self._if_held())
            )
            if (upper - lower).max() < TOLERANCE or expired():
                return lower
            upper = lower
        return upper

    def _if_held(self) -> Floats:
        return np.where(self.stooges, self.problem.opinions, 0.0)

    def _excess(self, x: Floats) -> Floats:
        """Bound how far above x each node would speak, unless it holds."""
        problem = self.problem
        residual, rounding = residual_of(problem.graph, problem.opinions, self.least_alpha, x)
        return residual + rounding
