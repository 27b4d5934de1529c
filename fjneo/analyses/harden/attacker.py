"""Quick trial attacks on a defence, from which the defender learns whom an attacker needs."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from fjneo.analyses.study.study import Study
from fjneo.arrays import Floats, Ints, Mask
from fjneo.dynamics.equilibrium import adjoint
from fjneo.methods import sigmoid
from fjneo.methods.auto.explore import explore, relax_from
from fjneo.network import varied
from fjneo.problem.effort import quick_workload
from fjneo.problem.normal_form import Plan
from fjneo.problem.reduction import Reduction, to_normal_form
from fjneo.problem.search import OutOfTimeError, Search
from fjneo.problem.settings import Settings


@dataclass(frozen=True)
class TrialAttack:
    """A quick attack, for the defender's own use. Its cost is infinite where none was found."""

    cost: float
    stooges: Mask
    reliance: Floats
    """What the attack would lose without each of its stooges."""


class Attacker:
    def __init__(self, study: Study, protectable: Mask) -> None:
        """Attack the typical simulation, starting from the flip that the study found on it."""
        first = study.outcome.typical
        self.status_quo = study.status_quo(first.scenario)
        self.intervention = study.ask.intervention
        self.seed = study.ask.settings.seed
        self.deadline = time.monotonic() + study.deadline - time.time()
        self.protectable = protectable
        self._known = [(float(study.network.costs[first.stooges].sum()), first.stooges)]

    def try_attack(self, chosen: Ints, recalled: int = 2) -> TrialAttack:
        """Run a quick trial attack on a defence.

        The attacker also repairs the earlier attacks that this defence harms least.
        """
        with self._searching(chosen) as (reduction, search):
            network = reduction.status_quo.network

            def likely_cost(attack: tuple[float, Ints]) -> float:
                return attack[0] * (1 + 2 * float(network.protected[attack[1]].mean()))

            if search.ceiling.votes >= search.problem.needed:
                earlier = sorted(self._known, key=likely_cost)[:recalled]
                starts = [np.isin(reduction.problem.original_node, nodes) for _, nodes in earlier]
                search.in_branches(*(partial(relax_from, stooges=start) for start in starts))
                explore(search, quick_workload(self.intervention, network.nodes))
        if search.best is None:
            return TrialAttack(math.inf, np.zeros(network.nodes, bool), np.zeros(network.nodes))
        plan, x = search.best.plan, search.best.opinions
        changed = np.bincount(
            search.problem.original_node, search.problem.changed(plan), network.nodes
        )
        self._known.append((search.cost, np.flatnonzero(changed)))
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
        protected = np.array(self.status_quo.network.protected)
        protected[chosen] = True
        network = varied(self.status_quo.network, protected=protected)
        reduction = to_normal_form(replace(self.status_quo, network=network), self.intervention)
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
    return np.bincount(problem.original_node, loss, nodes).astype(np.float64)
