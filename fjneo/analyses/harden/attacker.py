"""Attacks on a network with some accounts protected, and what the defender learns from one."""

import math
import time
from dataclasses import dataclass, replace

import numpy as np

from fjneo.analyses.flip import FlipResult, flip
from fjneo.analyses.shared.searching import unless_interrupted
from fjneo.arrays import Floats, Ints, Mask
from fjneo.dynamics.equilibrium import adjoint
from fjneo.methods import sigmoid
from fjneo.methods.auto.explore import explore, warm_start
from fjneo.network import Network
from fjneo.options import Effort, Intervention, Norm
from fjneo.problem.effort import ONE_ROUND, Workload
from fjneo.problem.normal_form import Plan
from fjneo.problem.reduction import to_normal_form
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
    ceiling_reliance: Floats
    """The same for the ceiling, an attack with no budget."""


def cost_of(result: FlipResult) -> float:
    return math.inf if result.cost is None else result.cost


class Attacker:
    def __init__(
        self,
        status_quo: StatusQuo,
        intervention: Intervention,
        norm: Norm,
        seed: int,
        time_limit: float | None,
    ) -> None:
        self.status_quo, self.seed = status_quo, seed
        self.intervention: Intervention = intervention
        self.norm: Norm = norm
        self.deadline = time.monotonic() + (time_limit or math.inf)
        self._known: list[tuple[float, Ints]] = []

    def protecting(self, chosen: Ints) -> Network:
        protected = np.array(self.status_quo.network.protected)
        protected[chosen] = True
        return self.status_quo.network.replace(protected=protected)

    def attack(self, chosen: Ints, seed: int, effort: Effort) -> FlipResult:
        """A full search that shares nothing with earlier ones."""
        vote = self.status_quo.vote
        result = flip(
            self.protecting(chosen),
            norm=self.norm,
            intervention=self.intervention,
            model=self.status_quo.model,
            threshold=vote.threshold,
            quantile=vote.quantile,
            direction=vote.direction,
            seed=seed,
            effort=effort,
            time_limit=self._seconds_left(),
        )
        if result.stooges:
            self._remember(float(self.status_quo.network.costs[result.stooge].sum()), result.stooge)
        return result

    def _seconds_left(self) -> float | None:
        return None if math.isinf(self.deadline) else max(self.deadline - time.monotonic(), 1e-9)

    def whole_attack(self, chosen: Ints, seed: int, effort: Effort) -> FlipResult:
        """One that was cut short would flatter the defence, so it ends the whole work."""
        result = unless_interrupted(self.attack(chosen, seed, effort))
        if result.interrupted:
            raise OutOfTimeError
        return result

    def _remember(self, cost: float, stooges: Mask) -> None:
        self._known.append((cost, np.flatnonzero(stooges)))

    def try_attack(
        self, chosen: Ints, workload: Workload = ONE_ROUND, recalled: int = 2
    ) -> TrialAttack:
        """The attacker also mends the earlier attacks that this defence harms least."""
        network = self.protecting(chosen)
        reduction = to_normal_form(replace(self.status_quo, network=network), self.intervention)
        problem = reduction.problem
        search = Search(problem, Settings(seed=self.seed + 1000 + len(self._known)))
        search.deadline = self.deadline

        def likely_cost(attack: tuple[float, Ints]) -> float:
            return attack[0] * (1 + 2 * float(network.protected[attack[1]].mean()))

        try:
            if search.ceiling.votes >= problem.needed:
                for _, nodes in sorted(self._known, key=likely_cost)[:recalled]:
                    warm_start(search, np.isin(reduction.original_node, nodes))
                explore(search, workload)
        except OutOfTimeError:
            if search.stop.is_set():
                raise KeyboardInterrupt from None
            raise
        nothing = np.zeros(network.nodes)
        if search.best is None:
            return TrialAttack(math.inf, nothing > 0, nothing, nothing)

        def losses(plan: Plan, x: Floats, tau: float) -> Floats:
            open_voters = problem.voters & (problem.baseline.opinions <= problem.cutoff)
            centre = max(problem.threshold, problem.decisive(x))
            slope = sigmoid.slope(x, open_voters, centre, tau / search.problem.span)
            sensitivity = adjoint(problem.graph, plan.resistances, slope, 1e-4)
            loss = (
                sensitivity
                * np.maximum(x - problem.best_responses(problem.graph.heard(x))[0], 0)
                * problem.changed(plan)
            )
            return np.bincount(reduction.original_node, loss, network.nodes).astype(np.float64)

        stooges = (
            np.bincount(reduction.original_node, problem.changed(search.best.plan), network.nodes)
            > 0
        )
        self._remember(search.cost, stooges)
        ceiling = problem.plan(search.ceiling.roles), search.ceiling.opinions
        return TrialAttack(
            search.cost,
            stooges,
            losses(search.best.plan, search.best.opinions, 25),
            losses(*ceiling, 10),
        )
