"""Whom a page would protect, and what a flip then costs at the verdict's own resistance."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from fjneo.analyses.flip import cost_of
from fjneo.analyses.harden.attacker import Attacker
from fjneo.analyses.harden.harden import defend_against
from fjneo.analyses.harden.result import HardenResult
from fjneo.analyses.shared.intervals import middle
from fjneo.analyses.shared.prices import Price, as_told, cost_in
from fjneo.analyses.shared.result import Result
from fjneo.analyses.simulations import Simulations
from fjneo.analyses.trend.result import TrendResult, compared
from fjneo.arrays import Ints, Mask
from fjneo.network.keys import positions
from fjneo.options import Effort, Side
from fjneo.problem.status_quo import StatusQuo
from fjneo.progress import Progress
from fjneo.reporting.attacked import Attacked
from fjneo.reporting.question import Question

_PROTECTED_UNASKED = 10


@dataclass(frozen=True)
class Defence:
    chosen: Ints
    """The accounts whose protection is tested, the most valuable to the attacker first."""
    nodes: int
    is_searched: bool = False
    """Whether a search chose them. Else they are the leading weak points."""
    cost: float | None = None
    """Of a flip with them protected, if that was tested. Infinite if no way was found."""
    lower_bound: float | None = None
    """It is proved that no such flip costs less. None where opinions are not known."""
    cost_with_earlier_list: float | None = None
    """On a page about a period, the same for the weak points of the period before."""

    @property
    def is_chosen(self) -> Mask:
        return np.isin(np.arange(self.nodes), self.chosen)

    def at(self, price: Price) -> "Defence":
        return replace(self, cost=cost_in(price), lower_bound=price["lower_bound"])


def leading_weak_points(question: Question, attacked: Attacked) -> Defence:
    count = _PROTECTED_UNASKED if question.protect is None else question.protect
    unflagged = attacked.weak_points[~question.flagged[attacked.weak_points]]
    return Defence(unflagged[:count], question.network.nodes)


def chosen_by(result: HardenResult) -> Defence:
    chosen = positions(result.protected, result.network.keys)
    defence = Defence(chosen, result.nodes, True)
    return defence.at(as_told(result, result.curve[-1])) if chosen.size else defence


def search_defence(
    question: Question, status_quo: StatusQuo, usual: Effort, progress: Progress
) -> HardenResult:
    assert question.protect is not None
    ask = question.verdict.by_default_search(question.effort or usual)
    return defend_against(Attacker(status_quo, ask, question.flagged), question.protect, progress)


def best_over_simulations(
    question: Question,
    simulations: Simulations,
    attacked: Attacked,
    given: HardenResult | None,
    progress: Progress,
) -> Defence:
    """Choose a defence, and give it the median cost over some of the simulations.

    A search sees only the typical simulation, so the weak points of them all may do better.
    """
    numbers = attacked.representative
    candidates = [chosen_by(given) if given else leading_weak_points(question, attacked)]
    if question.protect:
        typical = simulations.status_quo(numbers[len(numbers) // 2], direction=attacked.direction)
        candidates.append(chosen_by(search_defence(question, typical, "low", progress)))
    tested = []
    for each in candidates:
        if each.chosen.size:
            study = simulations, each.is_chosen, attacked.direction
            done = partial(progress, "Testing the defence")
            costs = question.workers.map(_defended_cost, study, numbers, done, simulations.threads)
            tested.append(replace(each, cost=max(middle(costs), attacked.cost), lower_bound=None))
    best = max(tested, key=lambda each: each.cost or 0, default=candidates[0])
    return replace(best, is_searched=bool(given or question.protect))


def with_earlier_list(
    question: Question,
    simulations: Simulations,
    attacked: Attacked,
    results: Mapping[str, Result],
    defence: Defence,
) -> Defence:
    """Test the defence on time: what would the period before's list have bought in this one?"""
    trend = results.get("trend")
    if not (question.is_about_a_period and isinstance(trend, TrendResult) and defence.chosen.size):
        return defence
    if len(periods := compared(trend)) < 2:
        return defence
    earlier = trend.network.keys[trend.weak_points[periods[-2]["period"]]]
    places = positions(earlier, question.network.keys)
    # One that is silent now still took a place on that list.
    listed = places[(places < 0) | ~question.flagged[places]][: defence.chosen.size]
    if not listed.size:
        return defence
    study = simulations, np.isin(np.arange(defence.nodes), listed), attacked.direction
    numbers = attacked.representative
    costs = question.workers.map(
        _defended_cost, study, numbers, lambda *_: None, simulations.threads
    )
    return replace(defence, cost_with_earlier_list=max(middle(costs), attacked.cost))


def _defended_cost(study: tuple[Simulations, Mask, Side | None], number: int) -> float:
    simulations, protected, direction = study
    return cost_of(simulations.attack(simulations.status_quo(number, None, protected, direction)))
