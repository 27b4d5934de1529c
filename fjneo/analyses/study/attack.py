"""One attack on one scenario. Whatever a search finds is solved afresh before it counts."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np

from fjneo.analyses.shared.ask import Ask
from fjneo.analyses.shared.given_stooges import plan_of
from fjneo.analyses.shared.searching import new_search, run_method
from fjneo.analyses.study.scenario import Scenario
from fjneo.arrays import Floats, Ints
from fjneo.dynamics.equilibrium import Settled, adjoint, settle
from fjneo.errors import FJError, warn
from fjneo.notes import Note
from fjneo.options import SIDES, Norm, Side
from fjneo.problem.costs import SLACK, TIE
from fjneo.problem.effort import Workload
from fjneo.problem.normal_form import Plan
from fjneo.problem.reduction import Reduction, among_the_heard, to_normal_form
from fjneo.problem.search import Search, Step
from fjneo.problem.status_quo import StatusQuo
from fjneo.progress import Progress, silent
from fjneo.proofs.lower_bound import counting_bound, rounded_up
from fjneo.proofs.opinion_limits import opinion_limits

Status = Literal["flipped", "already_flipped", "not_found", "impossible"]
_LEAST_RESISTANCE = 1e-3  # so that a solve ends quickly even where a group only echoes itself
_FAILED_ITS_CHECK = "The answer failed its final check, so none is reported. Try another `seed=`."


@dataclass(frozen=True)
class Attack:
    scenario: Scenario
    direction: Side
    voters: int
    votes: dict[Side, int]
    """With no stooge."""
    votes_needed: dict[Side, int]
    cost: float | None
    """None if a flip was sought, and none was found."""
    stooges: Ints
    roles: Plan
    """The resistance and the innate opinion that each stooge takes."""
    votes_won: Floats
    """The votes that each stooge wins for the attacker."""
    votes_after: int
    level: float
    """The median, or at another quantile the deciding voter's opinion."""
    level_after: float
    after: Settled | None
    """Where everyone settles. It is kept only where there is one attack, and not many."""
    status: Status = "flipped"
    lower_bound: float | None = None
    optimal: bool = False
    max_votes: int | None = None
    notes: Sequence[str] = ()
    details: dict[str, Any] = field(default_factory=dict)
    steps: Sequence[Step] = ()

    @property
    def wins(self) -> bool:
        return self.votes_after >= self.votes_needed[self.direction]


def attack_on(
    status_quo: StatusQuo,
    scenario: Scenario,
    ask: Ask,
    workload: Workload,
    progress: Progress = silent,
) -> Attack:
    if scenario.stooges:
        plan = plan_of(status_quo, scenario.stooges.records, ask.intervention)
        return carried_out(status_quo, scenario, plan, "l0")
    reduction = to_normal_form(status_quo, ask.intervention, ask.norm, scenario.budget)
    if scenario.voters and ask.method == "auto":  # the paper's methods rank all the nodes
        reduction = among_the_heard(reduction)
    search = new_search(reduction, ask, progress)
    search.workload = workload
    found = (_flip if scenario.budget is None else _shift)(reduction, search, scenario, ask)
    return replace(found, notes=search.notes, details=search.details, steps=search.steps)


def _flip(reduction: Reduction, search: Search, scenario: Scenario, ask: Ask) -> Attack:
    status_quo, problem = reduction.status_quo, reduction.problem
    given = None
    status: Status = "already_flipped"
    if not status_quo.vote.won(status_quo.settled):
        status = "impossible"
        if search.ceiling.votes >= problem.needed:
            if search.workload.seeks_a_bound:
                by_counting = counting_bound(problem, opinion_limits(search))
                search.lower_bound = rounded_up(problem, by_counting)
            given = run_method(reduction, search, ask.method)
            status = "not_found" if search.best is None and given is None else "flipped"
    attack = carried_out(status_quo, scenario, given or _best(reduction, search), ask.norm)
    if status == "flipped" and not attack.wins:
        raise FJError(_FAILED_ITS_CHECK)
    cost = None if status in ("impossible", "not_found") else attack.cost
    if ask.norm == "l1" and status_quo.settled.closed_groups:
        search.lower_bound = 0.0  # a closed group can be led at a cost as near 0 as one likes
    bound = None if status == "impossible" else _checked_bound(search, cost)
    return replace(
        attack,
        status=status,
        cost=cost,
        lower_bound=bound,
        optimal=cost is not None and bound == cost,
        max_votes=search.ceiling.votes,
    )


def _shift(reduction: Reduction, search: Search, scenario: Scenario, ask: Ask) -> Attack:
    problem, budget = reduction.problem, scenario.budget or 0
    is_affordable = problem.costs * (ask.norm == "l0") <= budget * (1 + SLACK)
    search.proved = not (problem.movable & is_affordable).any()
    given = None if search.proved else run_method(reduction, search, ask.method)
    plan = given or _best(reduction, search)
    attack = carried_out(reduction.status_quo, scenario, plan, ask.norm)
    if (attack.cost or 0) > budget * (1 + 2 * SLACK):
        raise FJError(_FAILED_ITS_CHECK)
    return replace(attack, optimal=search.proved)


def _best(reduction: Reduction, search: Search) -> Plan:
    return reduction.in_network(search.best.plan if search.best else reduction.problem.untouched)


def _checked_bound(search: Search, cost: float | None) -> float | None:
    """Return the search's lower bound. One above the cost of a verified flip is false, and goes."""
    bound = search.lower_bound
    if cost is not None and bound > cost * (1 + SLACK):
        search.notes.append(
            Note(
                "bound_refuted",
                "The lower bound {bound:g} is refuted by a flip of cost {cost:g}, and is dropped. "
                "The flip is verified, but a cheaper one may exist. This is a fault in fjneo, and "
                "not in your input.",
                bound=bound,
                cost=cost,
            )
        )
        warn(search.notes[-1])
        bound = 0.0
    if cost is not None and cost <= bound * (1 + TIE):
        return cost
    if math.isinf(bound):
        return None
    return int(bound) if search.problem.whole_costs else bound


def carried_out(status_quo: StatusQuo, scenario: Scenario, plan: Plan, norm: Norm) -> Attack:
    """Solve the equilibrium under a plan, on the network itself and apart from any search."""
    network, vote, before = status_quo.network, status_quo.vote, status_quo.settled
    moved = np.abs(plan.resistances - status_quo.resistances)
    is_stooge = (moved > 0) | (plan.opinions != network.opinions)
    stooges = np.flatnonzero(is_stooge)
    after = settle(status_quo.graph, plan.opinions, plan.resistances) if stooges.size else before
    cost = float((network.costs * (moved if norm == "l1" else is_stooge)).sum())
    votes = {way: status_quo.towards(way).vote for way in SIDES}
    is_ranked = not (scenario.is_varied or scenario.protected or scenario.stooges)
    return Attack(
        scenario=scenario,
        direction=vote.direction,
        voters=vote.count,
        votes={way: each.votes(before) for way, each in votes.items()},
        votes_needed={way: each.needed for way, each in votes.items()},
        cost=int(cost) if norm == "l0" and cost.is_integer() else cost,
        stooges=stooges,
        roles=Plan(plan.resistances[stooges], plan.opinions[stooges]),
        votes_won=_votes_won(status_quo, plan, after, stooges)
        if is_ranked
        else np.zeros(stooges.size),
        votes_after=vote.votes(after),
        level=vote.level(before.opinions),
        level_after=vote.level(after.opinions),
        after=None if scenario.is_one_of_many else after,
    )


def _votes_won(status_quo: StatusQuo, plan: Plan, after: Settled, stooges: Ints) -> Floats:
    """Share out the votes that an attack wins, by how far each stooge moves those voters."""
    graph, vote, x = status_quo.graph, status_quo.vote, after.opinions
    won = vote.voting(x) & ~vote.voting(status_quo.settled.opinions)
    if not won.any():
        return np.zeros(stooges.size)
    alpha_after = np.maximum(graph.effective(plan.resistances), _LEAST_RESISTANCE)
    reach = adjoint(graph, alpha_after, 1.0 * won, 1e-3)

    # A stooge's own move is what it says, less what it would say if it were left alone.
    alpha = graph.effective(status_quo.resistances)
    left_alone = alpha * status_quo.network.opinions + (1 - alpha) * graph.heard(x)
    effect = (np.maximum(reach, 0) * np.abs(x - left_alone))[stooges]
    return np.asarray(won.sum() * effect / (effect.sum() or 1.0))
