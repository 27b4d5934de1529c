"""Candidate defences compete. Whichever leads is attacked harder, until one holds its place."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from fjneo.analyses.flip import FlipResult, price_of
from fjneo.analyses.harden import strategies
from fjneo.analyses.harden.attacker import Attacker
from fjneo.analyses.shared.prices import Price
from fjneo.arrays import Ints
from fjneo.options import Effort
from fjneo.problem.effort import WORKLOADS

_EXHAUSTIVE_NODES = 40  # on larger graphs, too few attacks are proved the cheapest
_RETRIALS = 2  # further trial attacks on a defence that leads, in case it was lucky
_MOST_MEASURED = 3  # defences that get a full attack
_NEARLY_EQUAL = 0.98  # a defence this near one that is measured gets none


@dataclass(frozen=True)
class Defence:
    strategy: str
    chosen: Ints
    price: Price
    """What a new search against it found."""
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
        self.attacker, self.first, self.count = attacker, first, count
        self.effort: Effort = effort
        self.tick = tick
        self.candidates: dict[str, Ints] = {}
        self.worth: dict[str, float] = {}  # the cheapest attack seen on each
        self.measured: dict[str, Defence] = {}

    def winner(self) -> Defence:
        workload = WORKLOADS[self.effort]
        attacker, count, tick = self.attacker, self.count, self.tick
        rounds = workload.defence_rounds
        # The plain ones come first, so that there soon is a best so far.
        for name, chosen in strategies.plain(attacker, self.first.stooge, count).items():
            self._enter(name, chosen)
        if self.first.nodes <= _EXHAUSTIVE_NODES and attacker.ask.norm == "l0":
            best, proved = strategies.exhaustive(attacker, count, workload.exhaustive_attacks, tick)
            if proved:
                return self._measure("exhaustive", self._filled(best), proved=True)
            self._enter("exhaustive", best)
        adapt = partial(strategies.adaptive, attacker, count, tick=tick)
        self._enter("adaptive", adapt(rounds, attacker.reliance))
        self._enter("ceiling", adapt(rounds // 2, attacker.ceiling_reliance))
        leader = self._leader()
        if math.isfinite(self.worth[leader]):
            refined = strategies.by_regret(attacker, self.candidates[leader], count, rounds, tick)
            for number, chosen in enumerate(refined):
                self._enter(f"{leader}, refined#{number}", chosen)
        return self._confirm_leader()

    def best_so_far(self) -> Defence | None:
        """Return the best defence for work that is cut short.

        Its price may come from a trial attack alone.
        """
        if self.measured:
            return self.measured[max(self.measured, key=self.worth.__getitem__)]
        if not self.worth:
            return None
        name = self._leader()
        cost = self.worth[name] if self.attacker.ask.norm == "l0" else math.inf
        price = Price(status="not_found", cost=None, lower_bound=0)
        if math.isfinite(cost):
            price = Price(
                status="flipped", cost=int(cost) if cost.is_integer() else cost, lower_bound=0
            )
        return Defence(
            name.partition("#")[0], self.candidates[name], price, False, self.worth[name]
        )

    def _filled(self, chosen: Ints) -> Ints:
        """Fill a defence up to the number that was asked for.

        A strategy may stop early. Protecting more never helps the attacker.
        """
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
        measured = self.measured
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
                found = measured[name].price["cost"]
                cost = math.inf if found is None or self.attacker.ask.norm == "l1" else found
            self.worth[name] = min(self.worth[name], cost)
        return measured[max(measured, key=self.worth.__getitem__)]

    def _measure(self, name: str, chosen: Ints, proved: bool = False) -> Defence:
        self.tick()
        attack = self.attacker.whole_attack(chosen, self.attacker.seed + 1, self.effort)
        return Defence(
            name.partition("#")[0], chosen, price_of(attack), proved, self.worth.get(name, math.inf)
        )
