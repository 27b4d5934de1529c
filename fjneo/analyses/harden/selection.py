"""Candidate defences compete. Whichever leads is attacked harder, until one holds its place."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from fjneo.analyses.flip import FlipResult
from fjneo.analyses.harden import strategies
from fjneo.analyses.harden.attacker import Attacker, cost_of
from fjneo.arrays import Ints
from fjneo.options import Effort
from fjneo.problem.effort import WORKLOADS

_EXHAUSTIVE_NODES = 40
_RETRIALS, _MOST_MEASURED = 2, 3
_NEARLY_EQUAL = 0.98


@dataclass(frozen=True)
class Defence:
    strategy: str
    chosen: Ints
    attack: FlipResult
    """A new search against it."""
    proved: bool = False
    cheapest_seen: float = math.inf


class Selection:
    def __init__(
        self,
        attacker: Attacker,
        first: FlipResult,
        count: int,
        effort: Effort,
        tick: Callable[[], None],
    ) -> None:
        self.attacker, self.first, self.count, self.effort, self.tick = (
            attacker,
            first,
            count,
            effort,
            tick,
        )
        self.candidates: dict[str, Ints] = {}
        self.worth: dict[str, float] = {}  # the cheapest attack seen on each

    def winner(self) -> Defence:
        workload = WORKLOADS[self.effort]
        attacker, count, tick, rounds = (
            self.attacker,
            self.count,
            self.tick,
            workload.defence_rounds,
        )
        entries = strategies.plain(attacker, self.first.stooge, count)
        if self.first.nodes <= _EXHAUSTIVE_NODES and attacker.norm == "l0":
            best, proved = strategies.exhaustive(attacker, count, workload.exhaustive_attacks, tick)
            if proved:
                return self._measure("exhaustive", self._filled(best), proved=True)
            entries["exhaustive"] = best
        entries["adaptive"] = strategies.adaptive(
            attacker, count, rounds, lambda trial: trial.reliance, tick
        )
        entries["ceiling"] = strategies.adaptive(
            attacker, count, rounds // 2, lambda trial: trial.ceiling_reliance, tick
        )
        for name, chosen in entries.items():
            self._enter(name, chosen)
        leader = self._leader()
        if math.isfinite(self.worth[leader]):
            refined = strategies.by_regret(
                attacker, self.candidates[leader], count, 2 * rounds, tick
            )
            for number, chosen in enumerate(refined):
                self._enter(f"{leader}, refined#{number}", chosen)
        return self._confirm_leader()

    def _filled(self, chosen: Ints) -> Ints:
        """A strategy may stop early. Protecting more never helps the attacker."""
        degree = self.attacker.status_quo.graph.out_degree
        return strategies.top(self.attacker, degree + 1e9 * self.first.stooge, self.count, chosen)

    def _enter(self, name: str, chosen: Ints) -> None:
        self.tick()
        self.candidates[name] = self._filled(chosen)
        self.worth[name] = self.attacker.try_attack(self.candidates[name]).cost

    def _leader(self) -> str:
        return max(self.worth, key=self.worth.__getitem__)

    def _confirm_leader(self) -> Defence:
        retrials = dict.fromkeys(self.candidates, 0)
        measured: dict[str, Defence] = {}
        while len(measured) < _MOST_MEASURED:
            name = self._leader()
            if any(self.worth[other] >= _NEARLY_EQUAL * self.worth[name] for other in measured):
                break
            if math.isfinite(self.worth[name]) and retrials[name] < _RETRIALS:
                self.tick()
                retrials[name] += 1
                cost = self.attacker.try_attack(
                    self.candidates[name], WORKLOADS["low"], recalled=6
                ).cost
            else:
                measured[name] = self._measure(name, self.candidates[name])
                attack = measured[name].attack
                cost = cost_of(attack) if self.attacker.norm == "l0" else math.inf
            self.worth[name] = min(self.worth[name], cost)
        return measured[max(measured, key=self.worth.__getitem__)]

    def _measure(self, name: str, chosen: Ints, proved: bool = False) -> Defence:
        self.tick()
        attack = self.attacker.attack(chosen, self.attacker.seed + 1, self.effort)
        return Defence(
            name.partition("#")[0], chosen, attack, proved, self.worth.get(name, math.inf)
        )
