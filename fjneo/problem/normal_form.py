"""The problem as every method sees it: upward, and free of closed groups."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fjneo.arrays import Floats, Ints, Mask
from fjneo.dynamics.closed_groups import closed_groups
from fjneo.dynamics.equilibrium import Settled, settle, solve_uncertified
from fjneo.dynamics.graph import Graph
from fjneo.options import Intervention, Norm
from fjneo.problem.costs import common_step, typical_cost
from fjneo.problem.majority import MARGIN, kth_largest, voting

KEEP, HOLD, ECHO = 0, 1, 2
"""A node's role. HOLD sets its resistance, its opinion or both to 1; ECHO its resistance to 0."""

_WORTH_SWITCHING = 1e-11  # a smaller gain may be rounding, and roles would then switch for ever
_POLICY_ROUNDS = 50


class Plan(NamedTuple):
    """Every node's resistance and innate opinion after an intervention."""

    resistances: Floats
    opinions: Floats


@dataclass(frozen=True, eq=False)
class Problem:
    graph: Graph
    original_node: Ints
    """The network's node behind each of the problem's. Ties go by it, and so by key."""
    start: Floats
    """Where the network settles with no stooge, which spares `baseline` nearly all its work."""
    opinions: Floats
    resistances: Floats
    voters: Mask
    costs: Floats
    movable: Mask
    threshold: float
    needed: int
    even_median: bool
    """Whether `level` averages two voters."""
    intervention: Intervention = "resistance"
    norm: Norm = "l0"
    budget: float | None = None
    """Given for shift, None for flip."""
    error: float = 0.0
    """How far its equilibria may be from the network's, where closed groups were rewired."""

    @property
    def size(self) -> int:
        return self.graph.size

    @property
    def cutoff(self) -> float:
        """What an opinion must exceed to vote."""
        return self.threshold + MARGIN

    @property
    def proof_cutoff(self) -> float:
        """It is certain that an opinion at or below this is no vote, rounding included."""
        return self.cutoff - self.error - 2e-15

    @cached_property
    def untouched(self) -> Plan:
        return Plan(self.resistances, self.opinions)

    @cached_property
    def baseline(self) -> Settled:
        return settle(self.graph, self.opinions, self.resistances, self.start)

    @cached_property
    def span(self) -> float:
        """The scale on which opinions differ, so that no constant assumes they fill [0, 1]."""
        x = self.baseline.opinions
        gap = 0.0 if self.budget is not None else self.cutoff - self.decisive(x)
        return max(min(1.0, 3 * float(x.std())), gap, 1e-6)

    @cached_property
    def held(self) -> Plan:
        """Everyone in the role HOLD."""
        ones = np.ones(self.size)
        return Plan(
            self.resistances if self.intervention == "opinion" else ones,
            self.opinions if self.intervention == "resistance" else ones,
        )

    @property
    def can_echo(self) -> bool:
        return self.intervention == "resistance"

    @cached_property
    def whole_costs(self) -> bool:
        return self.norm == "l0" and bool((self.costs == np.rint(self.costs)).all())

    @cached_property
    def cost_step(self) -> float:
        """Every plan costs a whole multiple of this, unless it is 0."""
        return common_step(self.costs[self.movable]) if self.norm == "l0" else 0.0

    @cached_property
    def typical_cost(self) -> float:
        return typical_cost(self.costs[self.movable])

    def plan(self, roles: Ints) -> Plan:
        holds = roles == HOLD
        alpha = np.where(holds, self.held.resistances, self.resistances)
        alpha[roles == ECHO] = 0.0
        return self.without_closed_groups(
            Plan(alpha, np.where(holds, self.held.opinions, self.opinions))
        )

    def roles(self, plan: Plan) -> Ints:
        roles = self.changed(plan).astype(np.int8)
        roles[plan.resistances < self.resistances] = ECHO
        return roles

    def without_closed_groups(self, plan: Plan) -> Plan:
        """Leave alone the stooge of the highest opinion in any group that the plan would close."""
        groups = closed_groups(self.graph, plan.resistances)
        if not groups:
            return plan
        alpha = plan.resistances.copy()
        for group in groups:
            stooges = group[self.resistances[group] > 0]
            spared = stooges[np.argmax(self.opinions[stooges])]
            alpha[spared] = self.resistances[spared]
        return Plan(alpha, plan.opinions)

    def changed(self, plan: Plan) -> Mask:
        return np.asarray((plan.resistances != self.resistances) | (plan.opinions != self.opinions))

    def cost(self, plan: Plan) -> float:
        if self.norm == "l1":
            return float((self.costs * np.abs(plan.resistances - self.resistances)).sum())
        return float(self.costs[self.changed(plan)].sum())

    def prices(self, roles: Ints) -> Floats:
        """Return what each node would cost in its role, in this problem's norm."""
        if self.norm == "l0":
            return np.where(roles == KEEP, 0.0, self.costs)
        moves = np.where(roles == HOLD, 1 - self.resistances, self.resistances)
        return np.where(roles == KEEP, 0.0, self.costs * moves)

    def solve(self, plan: Plan, start: Floats | None = None, tolerance: float = 1e-12) -> Floats:
        """Solve for the equilibrium under a plan, with no bound on the error."""
        start = self.baseline.opinions if start is None else start
        return solve_uncertified(self.graph, plan.opinions, plan.resistances, start, tolerance)

    def votes(self, x: Floats, error: float = 0.0) -> int:
        return int(np.count_nonzero(voting(x, self.threshold, error) & self.voters))

    def flipped(self, x: Floats, error: float = 0.0) -> bool:
        return self.votes(x, error) >= self.needed

    def decisive(self, x: Floats) -> float:
        """Return the opinion of the voter who completes the majority."""
        return kth_largest(x[self.voters], self.needed)

    def level(self, x: Floats) -> float:
        """Return what shift raises: the median, or at another quantile the decisive opinion."""
        return float(np.median(x[self.voters])) if self.even_median else self.decisive(x)

    def best_responses(self, heard: Floats) -> tuple[Floats, Floats, Ints]:
        """Return each node's opinion if kept, its opinion as a stooge, and that stooge's role."""
        kept = self.resistances * self.opinions + (1 - self.resistances) * heard
        alpha, innate = self.held
        best = alpha * innate + (1 - alpha) * heard
        role = np.full(self.size, HOLD, dtype=np.int8)
        if self.can_echo:
            role[heard > best + _WORTH_SWITCHING] = ECHO
            best = np.maximum(best, heard)
        return kept, np.where(self.movable, best, kept), role

    def best_roles(
        self,
        stooges: Mask,
        start: Floats | None = None,
        rounds: int = _POLICY_ROUNDS,
        rough: float = 0.0,
    ) -> tuple[Ints, Floats]:
        """Return the roles in which these stooges seem to raise opinions most. It is no proof.

        With `rough`, the opinions are solved only to that tolerance.
        """
        stooges = stooges & self.movable
        roles = stooges.astype(np.int8)
        if start is not None:
            roles = np.where(stooges, self.best_responses(self.graph.heard(start))[2], roles)
        x = start
        # Most roles are settled by rough solves, which cost a third as much.
        stages = [(rough, 100 * rough)] if rough else [(1e-6, 1e-4), (1e-12, 2 * _WORTH_SWITCHING)]
        for tolerance, error_margin in stages:
            x = self.solve(self.plan(roles), x, tolerance)
            while rounds and self.can_echo:
                _, best, role = self.best_responses(self.graph.heard(x))
                switching = stooges & (best > x + error_margin) & (role != roles)
                if not switching.any():
                    break
                roles = np.where(switching, role, roles)
                rounds = rounds - 1
                x = self.solve(self.plan(roles), x, tolerance)
        assert x is not None
        return roles, x
