"""Ways to choose whom to protect. Each gives nodes in order, the most urgent first."""

import math
from collections.abc import Callable

import numpy as np

from fjneo.analyses.harden.attacker import Duel, Probe, cost_of
from fjneo.analyses.leverage import scores
from fjneo.arrays import Floats, Ints, Mask


def top(duel: Duel, merit: Floats, count: int, taken: Ints | None = None) -> Ints:
    """`taken`, and then the best of the others that are not protected yet."""
    taken = np.empty(0, dtype=np.int64) if taken is None else taken
    free = ~duel.situation.network.protected
    free[taken] = False
    order = np.argsort(-merit, kind="stable")
    return np.append(taken, order[free[order]])[:count]


def plain(duel: Duel, first_stooges: Mask, count: int) -> dict[str, Ints]:
    """What an analyst would try first. The stooges go by leverage."""
    graph = duel.situation.network._graph
    leverage = scores(duel.situation, 25.0)
    return {
        "degree": top(duel, graph.out_degree.astype(np.float64), count),
        "leverage": top(duel, leverage, count),
        "stooges": top(duel, first_stooges + leverage / (1 + leverage.max()), count),
    }


def adaptive(
    duel: Duel, count: int, rounds: int, merit: Callable[[Probe], Floats], tick: Callable[[], None]
) -> Ints:
    """Protect a few of those on whom the attack leans most, let it adapt, and repeat."""
    chosen: Ints = np.empty(0, dtype=np.int64)
    for size in np.unique(np.ceil(np.linspace(0, count, rounds + 1)[1:]).astype(int)):
        tick()
        probe = duel.probe(chosen)
        if math.isinf(probe.cost):
            break
        chosen = top(duel, merit(probe), size, chosen)
    return chosen


def by_regret(
    duel: Duel, start: Ints, count: int, rounds: int, tick: Callable[[], None]
) -> list[Ints]:
    """Keep a running value for each node, from attacks in which it was free, and protect the best.

    Each round frees a random part of the defence, which shows whether the attacker wants it.
    """
    network = duel.situation.network
    random = np.random.default_rng([duel.seed, 1])
    total, weight = np.zeros(network.nodes), np.full(network.nodes, 1e-9)
    chosen, found = start, []
    for turn in range(rounds):
        tick()
        held = chosen[random.random(chosen.size) > 0.35 - 0.2 * turn / rounds]
        probe = duel.probe(held)
        if math.isinf(probe.cost):
            return [held]
        price = np.median(probe.reliance[probe.stooges]) + 1e-300
        free = np.ones(network.nodes)
        free[held] = 0.0
        fade = 1 - 0.25 * free
        total, weight = total * fade + free * probe.reliance / price, weight * fade + free
        value = total / weight
        value[chosen[weight[chosen] < 0.5]] = np.inf  # not yet seen unprotected
        chosen = top(duel, value, count)
        found.append(chosen)
    return [found[len(found) // 2], found[-1]]


def exhaustive(
    duel: Duel, count: int, most_attacks: int, tick: Callable[[], None]
) -> tuple[Ints, bool]:
    """A better defence must protect one of the cheapest attack's stooges, so branch on those.

    Returns the best choice, and whether it is proved the best.
    """
    best, best_cost, proved = np.empty(0, dtype=np.int64), -1.0, True
    pending: list[tuple[list[int], set[int]]] = [([], set())]
    for done, (chosen, barred) in enumerate(pending):
        if done == most_attacks:
            return best, False
        tick()
        result = duel.attack(np.array(chosen, dtype=np.int64), duel.seed, "low")
        proved &= result.optimal or result.status == "impossible"
        if cost_of(result) > best_cost:
            best, best_cost = np.array(chosen, dtype=np.int64), cost_of(result)
        if result.status == "impossible":
            return best, True
        if len(chosen) < count:
            options = [
                node for node in np.flatnonzero(result.stooge).tolist() if node not in barred
            ]
            pending += [
                ([*chosen, node], barred | set(options[:place]))
                for place, node in enumerate(options)
            ]
    return best, proved
