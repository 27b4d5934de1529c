"""The stakes where opinions are estimated or tell only sides, so that each figure is a median."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from fjneo.analyses.harden.attacker import cost_of
from fjneo.analyses.robustness.copies import Copies
from fjneo.analyses.robustness.result import RobustnessResult, out_of_reach, size_of
from fjneo.analyses.shared.intervals import Range
from fjneo.arrays import Floats, Mask
from fjneo.executor import run_tasks
from fjneo.network.keys import Key
from fjneo.options import Side
from fjneo.problem.effort import LARGE_FOR_DRAWS
from fjneo.progress import Progress
from fjneo.reporting.stakes import (
    USUAL_RESISTANCE,
    Scenario,
    Stakes,
    head_count,
    leader_by_own_opinions,
    mask_of,
    resistances_to_try,
    scenario,
)

# For each further scenario, of which the page gives only a median.
_REPEATED_DRAWS = 9
_REPEATED_DRAWS_IF_LARGE = 5
_ATTACKERS_SIDE: dict[str | None, Side] = {"high": "down", "low": "up"}


class _Trial(NamedTuple):
    number: int
    """Of the draw."""
    resistance: float | None
    is_defended: bool


@dataclass(frozen=True)
class _Study:
    copies: Copies
    protected: Mask
    direction: Side | None
    """None where the leader is unclear, so that whichever side leads in a draw is attacked."""


def stakes_over_draws(
    draws: RobustnessResult, copies: Copies, chosen: list[Key], scenarios: list[Scenario]
) -> Stakes:
    assert draws.lead is not None
    direction = _ATTACKERS_SIDE.get(draws.leader)
    costs = _costs(draws, direction)
    opinions = [
        copies.status_quo(number).network.opinions for number in _representative(costs, draws.nodes)
    ]
    least, most = size_of(draws.lead)
    return Stakes(
        leader=None if direction is None else _other(direction),
        leader_by_own_opinions=leader_by_own_opinions(draws, opinions),
        head_count=int(_middle([_head_count(draws, each, direction) for each in opinions])),
        headline=Range(estimate=_middle(costs), low=least, high=most, level=draws.lead["level"]),
        scenarios=scenarios,
        chosen=chosen,
    )


def scenarios_over_draws(
    draws: RobustnessResult,
    copies: Copies,
    chosen: list[Key],
    workers: Mapping[str, Any],
    progress: Progress,
) -> list[Scenario]:
    """Attack some of the draws again, at other resistances and with the `chosen` protected."""
    direction = _ATTACKERS_SIDE.get(draws.leader)
    costs = _costs(draws, direction)
    numbers = _representative(costs, draws.nodes)
    study = _Study(copies, mask_of(draws.network, chosen), direction)

    # The undefended cost at the verdict's own resistance is known already.
    levels = resistances_to_try(draws)
    trials = [
        _Trial(number, level, is_defended)
        for level in levels
        for is_defended in ([False, True] if chosen else [False])
        if is_defended or level not in (None, USUAL_RESISTANCE)
        for number in numbers
    ]
    found: dict[_Trial, float] = {}
    for place, cost in run_tasks(_cost_in, study, trials, threads=copies.threads, **workers):
        found[trials[place]] = cost
        progress("Trying other resistances, and the defence", len(found), len(trials))

    def median_at(level: float | None, is_defended: bool) -> float:
        return _middle([found[_Trial(number, level, is_defended)] for number in numbers])

    estimate = _middle(costs)
    scenarios = []
    for level in levels:
        defended = median_at(level, True) if chosen else None
        if level in (None, USUAL_RESISTANCE):
            cost = math.inf if estimate >= out_of_reach(draws.network) else estimate
            scenarios.append(Scenario(level, cost, defended and max(defended, cost)))
        else:
            scenarios.append(scenario(level, median_at(level, False), defended))
    return scenarios


def typical_cost(draws: RobustnessResult) -> float:
    """Return the median over the draws of what it takes to unseat the leader."""
    return _middle(_costs(draws, _ATTACKERS_SIDE.get(draws.leader)))


def _other(side: Side) -> Side:
    return "down" if side == "up" else "up"


def _costs(draws: RobustnessResult, direction: Side | None) -> list[float]:
    """List the cost in each draw. It is 0 in one that the attacker's side has won already."""
    leads = draws.leads or []
    if direction is None:
        return [abs(lead) for lead in leads]
    return [max(lead if direction == "down" else -lead, 0) for lead in leads]


def _middle(values: Sequence[float]) -> float:
    return sorted(values)[len(values) // 2]


def _representative(costs: Sequence[float], nodes: int) -> list[int]:
    """Choose draws at even steps from cheap to dear, so that their median is that of all.

    A few draws taken at random would often make a firmer community look the easier to tip.
    """
    order = np.argsort(costs, kind="stable")
    count = _REPEATED_DRAWS_IF_LARGE if nodes >= LARGE_FOR_DRAWS else _REPEATED_DRAWS
    if order.size <= count:
        return [*map(int, order)]
    quantiles = np.arange(1, count + 1) / (count + 1)
    return [*map(int, order[(quantiles * order.size).astype(int)])]


def _cost_in(study: _Study, trial: _Trial) -> float:
    protected = study.protected if trial.is_defended else None
    copy = study.copies.status_quo(trial.number, trial.resistance, protected)
    if study.direction:
        copy = replace(copy, vote=replace(copy.vote, direction=study.direction))
    return cost_of(study.copies.attack(copy))


def _head_count(draws: RobustnessResult, opinions: Floats, direction: Side | None) -> int:
    if direction:
        return head_count(draws, opinions, direction)
    lacking = [head_count(draws, opinions, "up"), head_count(draws, opinions, "down")]
    return min(lacking) or max(lacking)  # a side that lacks nothing is the one to unseat
