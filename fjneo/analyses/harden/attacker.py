"""Attacks on a network with some accounts protected, and what the defender learns from one."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from fjneo.analyses.flip import FlipResult, flip_of
from fjneo.analyses.shared.ask import Ask
from fjneo.analyses.shared.searching import unless_interrupted
from fjneo.arrays import Floats, Ints, Mask
from fjneo.dynamics.equilibrium import adjoint
from fjneo.methods import sigmoid
from fjneo.methods.auto.explore import explore, relax_from
from fjneo.network import Network
from fjneo.options import Effort
from fjneo.problem.effort import ONE_ROUND, Workload
from fjneo.problem.normal_form import Plan
from fjneo.problem.reduction import Reduction, to_normal_form
from fjneo.problem.search import OutOfTimeError, Search
from fjneo.problem.settings import Settings
from fjneo.problem.status_quo import StatusQuo


@dataclass(frozen=True)
class TrialAttack:
    """A quick attack, for the defender's own use. Its cost is infinite where none was found."""

    cost: float
    stooges: Mask
    reliance: Floats
    """What the attack would lose without each of its stooges."""


class Attacker:
    def __init__(self, status_quo: StatusQuo, ask: Ask, flagged: Mask | None = None) -> None:
        self.status_quo = status_quo
        self.ask = replace(ask, vote=status_quo.rule, method="auto")
        self.seed = ask.settings.seed
        self.deadline = time.monotonic() + (ask.settings.time_limit or math.inf)
        protected = status_quo.network.protected
        self.protectable: Mask = ~protected if flagged is None else ~protected & ~flagged
        """Whom a defence may choose. A flagged account is one to take down, not to protect."""
        self._known: list[tuple[float, Ints]] = []

    def protecting(self, chosen: Ints) -> Network:
        protected = np.array(self.status_quo.network.protected)
        protected[chosen] = True
        return self.status_quo.network.replace(protected=protected)

    def attack(self, chosen: Ints, seed: int, effort: Effort) -> FlipResult:
        """Run a full search that shares nothing with earlier ones."""
        settings = Settings(seed, effort, self._seconds_left())
        result = flip_of(self.protecting(chosen), replace(self.ask, settings=settings))
        if result.stooges:
            self._remember(float(self.status_quo.network.costs[result.stooge].sum()), result.stooge)
        return result

    def _seconds_left(self) -> float | None:
        return None if math.isinf(self.deadline) else max(self.deadline - time.monotonic(), 1e-9)

    def whole_attack(self, chosen: Ints, seed: int, effort: Effort) -> FlipResult:
        """Run a full search.

        One that is cut short would flatter the defence, so it ends the whole work.
        """
        result = unless_interrupted(self.attack(chosen, seed, effort))
        if result.interrupted:
            raise OutOfTimeError
        return result

    def cheapest_met(self) -> Mask | None:
        """Return the stooges of the cheapest attack on any defence, which beats no defence too."""
        if not self._known:
            return None
        nodes = min(self._known, key=lambda attack: attack[0])[1]
        return np.isin(np.arange(self.status_quo.network.nodes), nodes)

    def _remember(self, cost: float, stooges: Mask) -> None:
        self._known.append((cost, np.flatnonzero(stooges)))

    def try_attack(
        self, chosen: Ints, workload: Workload = ONE_ROUND, recalled: int = 2
    ) -> TrialAttack:
        """Run a quick trial attack on a defence.

        The attacker also repairs the earlier attacks that this defence harms least.
        """
        with self._searching(chosen) as (reduction, search):
            network = reduction.status_quo.network

            def likely_cost(attack: tuple[float, Ints]) -> float:
                return attack[0] * (1 + 2 * float(network.protected[attack[1]].mean()))

            if search.ceiling.votes >= search.problem.needed:
                earlier = sorted(self._known, key=likely_cost)[:recalled]
                starts = [np.isin(reduction.original_node, nodes) for _, nodes in earlier]
                search.in_branches(*(partial(relax_from, stooges=start) for start in starts))
                explore(search, workload)
        if search.best is None:
            return TrialAttack(math.inf, np.zeros(network.nodes, bool), np.zeros(network.nodes))
        plan, x = search.best.plan, search.best.opinions
        changed = np.bincount(reduction.original_node, search.problem.changed(plan), network.nodes)
        self._remember(search.cost, changed > 0)
        return TrialAttack(search.cost, changed > 0, _reliance(reduction, plan, x, 25))

    def reliance(self, chosen: Ints) -> Floats | None:
        """Return how much a trial attack relies on each node, or None if it finds no flip."""
        trial = self.try_attack(chosen)
        return None if math.isinf(trial.cost) else trial.reliance

    def ceiling_reliance(self, chosen: Ints) -> Floats | None:
        """Return how much an attack with no budget relies on each node."""
        with self._searching(chosen) as (reduction, search):
            ceiling = search.ceiling
            search.check()
        if ceiling.votes < search.problem.needed:
            return None
        return _reliance(reduction, search.problem.plan(ceiling.roles), ceiling.opinions, 10)

    @contextmanager
    def _searching(self, chosen: Ints) -> Iterator[tuple[Reduction, Search]]:
        status_quo = replace(self.status_quo, network=self.protecting(chosen))
        reduction = to_normal_form(status_quo, self.ask.intervention)
        search = Search(reduction.problem, Settings(seed=self.seed + 1000 + len(self._known)))
        search.deadline = self.deadline
        try:
            yield reduction, search
        except OutOfTimeError:
            if search.stop.is_set():
                raise KeyboardInterrupt from None
            raise


def _reliance(reduction: Reduction, plan: Plan, x: Floats, tau: float) -> Floats:
    """Return the soft votes that a plan would lose without each node of the network."""
    problem = reduction.problem
    open_voters = problem.voters & (problem.baseline.opinions <= problem.cutoff)
    centre = max(problem.threshold, problem.decisive(x))
    slope = sigmoid.slope(x, open_voters, centre, tau / problem.span)
    sensitivity = adjoint(problem.graph, plan.resistances, slope, 1e-4)
    kept = problem.best_responses(problem.graph.heard(x))[0]
    loss = sensitivity * np.maximum(x - kept, 0) * problem.changed(plan)
    nodes = reduction.status_quo.network.nodes
    return np.bincount(reduction.original_node, loss, nodes).astype(np.float64)
