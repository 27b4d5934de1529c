"""Ways to choose whom to protect. Each gives nodes in order, the most urgent first."""

import math
from collections.abc import Callable

import numpy as np

from fjneo.analyses.harden.attacker import Attacker
from fjneo.analyses.leverage import scores
from fjneo.analyses.shared.chains import listeners_of
from fjneo.analyses.study.attack import Attack
from fjneo.arrays import Floats, Ints, Mask


def top(attacker: Attacker, merit: Floats, count: int, taken: Ints | None = None) -> Ints:
    """Choose those `taken`, and then the best of the others that may be protected."""
    taken = np.empty(0, dtype=np.int64) if taken is None else taken
    free = attacker.protectable.copy()
    free[taken] = False
    order = np.argsort(-merit, kind="stable")
    return np.append(taken, order[free[order]])[:count]


def plain(attacker: Attacker, first_stooges: Mask, count: int) -> dict[str, Ints]:
    """Return what an analyst would try first. The stooges go by their leverage."""
    status_quo = attacker.status_quo
    leverage = scores(status_quo, attacker.intervention, 25.0)
    return {
        "degree": top(attacker, listeners_of(status_quo.graph).astype(np.float64), count),
        "leverage": top(attacker, leverage, count),
        "stooges": top(attacker, first_stooges + leverage / (1 + leverage.max()), count),
    }


def adaptive(
    attacker: Attacker,
    count: int,
    rounds: int,
    reliance: Callable[[Ints], Floats | None],
    tick: Callable[[], None],
) -> Ints:
    """Protect a few of those on whom the attack leans most, let it adapt, and repeat."""
    chosen: Ints = np.empty(0, dtype=np.int64)
    for size in np.unique(np.ceil(np.linspace(0, count, rounds + 1)[1:]).astype(int)):
        tick()
        merit = reliance(chosen)
        if merit is None:
            break
        chosen = top(attacker, merit, size, chosen)
    return chosen


def by_regret(
    attacker: Attacker, start: Ints, count: int, rounds: int, tick: Callable[[], None]
) -> list[Ints]:
    """Keep a running value for each node, from attacks in which it was free, and protect the best.

    Each round frees a random part of the defence, which shows whether the attacker wants it.
    """
    network = attacker.status_quo.network
    random = np.random.default_rng([attacker.seed, 1])
    total = np.zeros(network.nodes)
    weight = np.full(network.nodes, 1e-9)
    chosen = start
    found = []
    for turn in range(rounds):
        tick()
        held = chosen[random.random(chosen.size) > 0.35 - 0.2 * turn / rounds]
        trial = attacker.try_attack(held)
        if math.isinf(trial.cost):
            return [held]
        price = np.median(trial.reliance[trial.stooges]) + 1e-300
        free = np.ones(network.nodes)
        free[held] = 0.0
        fade = 1 - 0.25 * free
        total, weight = total * fade + free * trial.reliance / price, weight * fade + free
        value = total / weight
        value[chosen[weight[chosen] < 0.5]] = np.inf  # not yet seen unprotected
        chosen = top(attacker, value, count)
        found.append(chosen)
    return [found[len(found) // 2], found[-1]]


def exhaustive(
    attack: Callable[[Ints], Attack], protectable: Mask, count: int, most_attacks: int
) -> tuple[Ints, bool]:
    """Search all defences by branching.

    A better defence must protect one of the cheapest attack's stooges, so branch on those.

    Returns the best choice, and whether it is proved the best.
    """
    best = np.empty(0, dtype=np.int64)
    best_cost = -1.0
    proved = True
    pending: list[tuple[list[int], set[int]]] = [([], set())]
    for done, (chosen, barred) in enumerate(pending):
        if done == most_attacks:
            return best, False
        result = attack(np.array(chosen, dtype=np.int64))
        proved &= result.optimal or result.status == "impossible"
        if (cost := math.inf if result.cost is None else result.cost) > best_cost:
            best, best_cost = np.array(chosen, dtype=np.int64), cost
        if result.status == "impossible":
            return best, True
        if len(chosen) < count:
            free = result.stooges[protectable[result.stooges]].tolist()
            options = [node for node in free if node not in barred]
            pending += [
                ([*chosen, node], barred | set(options[:place]))
                for place, node in enumerate(options)
            ]
    return best, proved
