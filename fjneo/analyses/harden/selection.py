"""Candidate defences compete. Whichever leads is attacked harder, until one holds its place."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from fjneo.analyses.harden import strategies
from fjneo.analyses.harden.attacker import Duel, cost_of
from fjneo.analyses.shared.result import FlipResult
from fjneo.arrays import Ints

_ROUNDS = {"low": 5, "normal": 16, "high": 48}
_EXHAUSTIVE_NODES = 40
_EXHAUSTIVE_ATTACKS = {"low": 100, "normal": 600, "high": 5000}
_CHALLENGES, _MOST_FINALS = 2, 3
_NEARLY_EQUAL = 0.98


@dataclass(frozen=True)
class Defence:
    strategy: str
    chosen: Ints
    attack: FlipResult
    """A new search against it."""
    proved: bool = False
    cheapest_seen: float = math.inf


class Contest:
    def __init__(
        self, duel: Duel, first: FlipResult, count: int, effort: str, tick: Callable[[], None]
    ) -> None:
        self.duel, self.first, self.count, self.effort, self.tick = duel, first, count, effort, tick
        self.candidates: dict[str, Ints] = {}
        self.worth: dict[str, float] = {}  # the cheapest attack seen on each

    def winner(self) -> Defence:
        duel, count, tick, rounds = self.duel, self.count, self.tick, _ROUNDS[self.effort]
        entries = strategies.plain(duel, self.first.stooge, count)
        if self.first.nodes <= _EXHAUSTIVE_NODES and duel.norm == "l0":
            best, proved = strategies.exhaustive(
                duel, count, _EXHAUSTIVE_ATTACKS[self.effort], tick
            )
            if proved:
                return self._measure("exhaustive", self._filled(best), proved=True)
            entries["exhaustive"] = best
        entries["adaptive"] = strategies.adaptive(duel, count, rounds, lambda p: p.reliance, tick)
        entries["ceiling"] = strategies.adaptive(
            duel, count, rounds // 2, lambda p: p.lifeline, tick
        )
        for name, chosen in entries.items():
            self._enter(name, chosen)
        leader = self._leader()
        if math.isfinite(self.worth[leader]):
            refined = strategies.by_regret(duel, self.candidates[leader], count, 2 * rounds, tick)
            for number, chosen in enumerate(refined):
                self._enter(f"{leader}, refined#{number}", chosen)
        return self._hold_finals()

    def _filled(self, chosen: Ints) -> Ints:
        """A strategy may stop early. Protecting more never helps the attacker."""
        degree = self.first.network._graph.out_degree
        return strategies.top(self.duel, degree + 1e9 * self.first.stooge, self.count, chosen)

    def _enter(self, name: str, chosen: Ints) -> None:
        self.tick()
        self.candidates[name] = self._filled(chosen)
        self.worth[name] = self.duel.probe(self.candidates[name]).cost

    def _leader(self) -> str:
        return max(self.worth, key=self.worth.__getitem__)

    def _hold_finals(self) -> Defence:
        challenges = dict.fromkeys(self.candidates, 0)
        finals: dict[str, Defence] = {}
        while len(finals) < _MOST_FINALS:
            name = self._leader()
            if any(self.worth[final] >= _NEARLY_EQUAL * self.worth[name] for final in finals):
                break
            if math.isfinite(self.worth[name]) and challenges[name] < _CHALLENGES:
                self.tick()
                challenges[name] += 1
                cost = self.duel.probe(self.candidates[name], "low", recalled=6).cost
            else:
                finals[name] = self._measure(name, self.candidates[name])
                attack = finals[name].attack
                cost = cost_of(attack) if self.duel.norm == "l0" else math.inf
            self.worth[name] = min(self.worth[name], cost)
        return finals[max(finals, key=self.worth.__getitem__)]

    def _measure(self, name: str, chosen: Ints, proved: bool = False) -> Defence:
        self.tick()
        attack = self.duel.attack(chosen, self.duel.seed + 1, self.effort)
        return Defence(
            name.partition("#")[0], chosen, attack, proved, self.worth.get(name, math.inf)
        )
