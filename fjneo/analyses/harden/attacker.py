"""Attacks on a network with some accounts protected, and what the defender learns from one."""

import math
from dataclasses import dataclass, replace

import numpy as np

from fjneo.analyses.flip import finished, flip
from fjneo.analyses.shared.result import FlipResult
from fjneo.arrays import Floats, Ints, Mask
from fjneo.dynamics.equilibrium import adjoint
from fjneo.methods import sigmoid
from fjneo.methods.auto.explore import explore, revive
from fjneo.methods.auto.relax import opinion_span
from fjneo.network import Network
from fjneo.problem.normal_form import Plan
from fjneo.problem.reduction import pose
from fjneo.problem.search import OutOfTimeError, Search
from fjneo.problem.settings import Settings
from fjneo.problem.status_quo import Situation


@dataclass(frozen=True)
class Probe:
    """A quick attack, for the defender's own use. Its cost is infinite where none was found."""

    cost: float
    stooges: Mask
    reliance: Floats
    """What the attack would lose without each of its stooges."""
    lifeline: Floats
    """The same for the ceiling, an attack with no budget."""


def cost_of(result: FlipResult) -> float:
    return math.inf if result.cost is None else result.cost


class Duel:
    def __init__(self, situation: Situation, intervention: str, norm: str, seed: int) -> None:
        self.situation, self.intervention, self.norm, self.seed = (
            situation,
            intervention,
            norm,
            seed,
        )
        self._known: list[tuple[float, Ints]] = []

    def protecting(self, chosen: Ints) -> Network:
        protected = np.array(self.situation.network.protected)
        protected[chosen] = True
        return self.situation.network.replace(protected=protected)

    def attack(self, chosen: Ints, seed: int, effort: str) -> FlipResult:
        """A full search that shares nothing with earlier ones."""
        ballot = self.situation.ballot
        result = flip(
            self.protecting(chosen),
            norm=self.norm,
            intervention=self.intervention,
            model=self.situation.model,
            threshold=ballot.threshold,
            quantile=ballot.quantile,
            direction=ballot.direction,
            seed=seed,
            effort=effort,
        )
        if result.stooges:
            self._remember(float(self.situation.network.costs[result.stooge].sum()), result.stooge)
        return finished(result)

    def _remember(self, cost: float, stooges: Mask) -> None:
        self._known.append((cost, np.flatnonzero(stooges)))

    def probe(self, chosen: Ints, effort: str = "glance", recalled: int = 2) -> Probe:
        """The attacker also mends the earlier attacks that this defence harms least."""
        network = self.protecting(chosen)
        posed = pose(replace(self.situation, network=network), self.intervention)
        problem = posed.problem
        search = Search(problem, Settings(seed=self.seed + 1000 + len(self._known)))

        def likely_cost(attack: tuple[float, Ints]) -> float:
            return attack[0] * (1 + 2 * float(network.protected[attack[1]].mean()))

        try:
            if search.ceiling.votes >= problem.needed:
                for _, nodes in sorted(self._known, key=likely_cost)[:recalled]:
                    revive(search, np.isin(posed.stands_for, nodes))
                explore(search, effort)
        except OutOfTimeError:  # there is no time limit, so this is Ctrl-C
            raise KeyboardInterrupt from None
        nothing = np.zeros(network.nodes)
        if search.best is None:
            return Probe(math.inf, nothing > 0, nothing, nothing)

        def losses(plan: Plan, x: Floats, tau: float) -> Floats:
            open_voters = problem.voters & (problem.baseline.opinions <= problem.bar)
            centre = max(problem.threshold, problem.decisive(x))
            slope = sigmoid.slope(x, open_voters, centre, tau / opinion_span(search))
            reach = adjoint(problem.graph, plan.resistances, slope, 1e-4)
            loss = (
                reach
                * np.maximum(x - problem.offers(problem.graph.heard(x))[0], 0)
                * problem.changed(plan)
            )
            return np.bincount(posed.stands_for, loss, network.nodes).astype(np.float64)

        stooges = (
            np.bincount(posed.stands_for, problem.changed(search.best.plan), network.nodes) > 0
        )
        self._remember(search.cost, stooges)
        ceiling = problem.plan(search.ceiling.roles), search.ceiling.opinions
        return Probe(
            search.cost,
            stooges,
            losses(search.best.plan, search.best.opinions, 25),
            losses(*ceiling, 10),
        )
