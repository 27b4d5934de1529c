"""Choose the accounts whose protection makes the cheapest flip dearest."""

import itertools
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from fjneo.arrays import Ints
from fjneo.defence import strategies
from fjneo.defence.duel import Duel
from fjneo.network import Network
from fjneo.options import whole_number
from fjneo.problems.situation import assess
from fjneo.progress import Progress, silent
from fjneo.results import FlipResult, HardenResult

_ROUNDS = {"low": 5, "normal": 16, "high": 48}
_EXHAUSTIVE_NODES = 40
_EXHAUSTIVE_ATTACKS = {"low": 100, "normal": 600, "high": 5000}
_CHALLENGES = 3
_CURVE_POINTS = 4
_NOBODY = np.empty(0, dtype=np.int64)


def harden(
    network: Network,
    protect: int,
    *,
    seed: int = 0,
    effort: str = "normal",
    norm: str = "l0",
    intervention: str = "resistance",
    model: str = "generalized",
    threshold: float = 0.5,
    quantile: float = 0.5,
    direction: str = "auto",
    progress: Progress = silent,
) -> HardenResult:
    """Choose up to `protect` accounts that can never be stooges, against an attacker who adapts.

    `cost_after` comes from a new search of the same effort with the seed `seed + 1`.

    Examples
    --------
    >>> chain = Network([[0, 1, 0], [0, 0, 1], [0, 0, 0]], [0.45, 0.0, 0.9])
    >>> result = harden(chain, protect=1)
    >>> result.protected, result.status_after
    ([1], 'impossible')
    """
    whole_number("protect", protect, 0)
    situation = assess(network, model, threshold, quantile, direction)
    duel, attacks = Duel(situation, intervention, norm, seed), itertools.count()

    def tick() -> None:
        progress("Attack and defence", next(attacks), None)

    tick()
    before = duel.attack(_NOBODY, seed, effort)
    count = min(protect, int(np.count_nonzero(~network.protected)))
    strategy, chosen, proved = "none", _NOBODY, before.status != "not_found"
    if before.status == "flipped" and count:
        strategy, chosen, proved = _choose(duel, before, count, effort, tick)
        chosen = strategies.top(
            duel, network._graph.out_degree + 1e9 * before.stooge, count, chosen
        )
    progress("Measuring the defence with a new search", 0, None)
    after = duel.attack(chosen, seed + 1, effort)
    curve = [_point(0, before)]
    for size in np.unique(np.linspace(0, chosen.size, _CURVE_POINTS + 1).astype(int))[1:-1]:
        tick()
        curve.append(_point(int(size), duel.attack(chosen[:size], seed + 1, "low")))
    curve += [_point(chosen.size, after)] if chosen.size else []
    for later, earlier in itertools.pairwise(curve[::-1]):
        # An attack that beats more protection also beats less.
        if later["cost"] is not None and (
            earlier["cost"] is None or earlier["cost"] > later["cost"]
        ):
            earlier.update(cost=later["cost"], status=later["status"])
    settings = {
        "protect": protect,
        "seed": seed,
        "effort": effort,
        "norm": norm,
        "intervention": intervention,
    }
    return HardenResult(
        protected=network.keys[chosen].tolist(),
        is_protected=np.isin(np.arange(network.nodes), chosen),
        status_before=curve[0]["status"],
        cost_before=curve[0]["cost"],
        lower_bound_before=before.lower_bound,
        status_after=after.status,
        cost_after=after.cost,
        lower_bound_after=None
        if after.lower_bound is None
        else max(p["lower_bound"] or 0 for p in curve),
        optimal=proved or after.status == "impossible",
        strategy=strategy,
        curve=curve,
        **situation.result_fields(**settings),
    )


def _point(size: int, attack: FlipResult) -> dict[str, Any]:
    return {
        "protected": size,
        "status": attack.status,
        "cost": attack.cost,
        "lower_bound": attack.lower_bound,
    }


def _choose(
    duel: Duel, first: FlipResult, count: int, effort: str, tick: Callable[[], None]
) -> tuple[str, Ints, bool]:
    candidates = strategies.plain(duel, first.stooge, count)
    if first.nodes <= _EXHAUSTIVE_NODES and duel.norm == "l0":
        candidates["exhaustive"], proved = strategies.exhaustive(
            duel, count, _EXHAUSTIVE_ATTACKS[effort], tick
        )
        if proved:
            return "exhaustive", candidates["exhaustive"], True
    rounds = _ROUNDS[effort]
    candidates["adaptive"] = strategies.adaptive(
        duel, count, rounds, lambda probe: probe.reliance, tick
    )
    candidates["ceiling"] = strategies.adaptive(
        duel, count, rounds // 2, lambda probe: probe.lifeline, tick
    )
    costs: dict[str, float] = {}

    def judge(names: list[str], probe_effort: str) -> list[str]:
        """All candidates, the best first. Every attack found is a ceiling on a defence's worth."""
        for name in names:
            tick()
            probe = duel.probe(candidates[name], probe_effort, first.stooge)
            costs[name] = min(costs.get(name, math.inf), probe.cost)
        return sorted(costs, key=lambda name: -costs[name])

    leader = judge(list(candidates), "glance")[0]
    if math.isfinite(costs[leader]):
        refined = strategies.by_regret(duel, candidates[leader], count, 2 * rounds, tick)
        candidates |= {
            f"{leader}, refined {number}": each for number, each in enumerate(refined, 1)
        }
        judge([name for name in candidates if name not in costs], "glance")
    # The leader may only have met a weak attack, so attack whoever leads until it holds its place.
    scrutiny = dict.fromkeys(candidates, 0)
    while math.isfinite(costs[leader := judge([], "")[0]]) and scrutiny[leader] < _CHALLENGES:
        scrutiny[leader] += 1
        judge([leader], "low")
    return (
        leader.partition(" refined")[0] + (" refined" if "refined" in leader else ""),
        candidates[leader],
        False,
    )
