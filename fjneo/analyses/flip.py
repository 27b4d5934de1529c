"""Flip and shift."""

import math
from dataclasses import asdict
from typing import Any, TypeVar

import numpy as np

from fjneo.analyses.shared.result import FlipResult, ShiftResult
from fjneo.dynamics.equilibrium import Settled, settle
from fjneo.errors import FJError, InputError
from fjneo.methods import by_name, exact
from fjneo.methods.tree import NotAHierarchyError, top_down
from fjneo.network import Network, graph_of
from fjneo.network.keys import shown
from fjneo.options import INTERVENTIONS, NORMS, one_of
from fjneo.problem.normal_form import Plan
from fjneo.problem.reduction import Reduction, to_normal_form
from fjneo.problem.search import OutOfTimeError, Search
from fjneo.problem.settings import Settings
from fjneo.problem.status_quo import find_status_quo
from fjneo.progress import Progress, silent
from fjneo.proofs.lower_bound import counting_bound, rounded_up
from fjneo.proofs.opinion_limits import opinion_limits

_Outcome = TypeVar("_Outcome", FlipResult, ShiftResult)


def flip(
    network: Network,
    *,
    method: str = "auto",
    norm: str = "l0",
    intervention: str = "resistance",
    model: str = "generalized",
    threshold: float = 0.5,
    quantile: float = 0.5,
    direction: str = "auto",
    progress: Progress = silent,
    **tuning: Any,
) -> FlipResult:
    """Find the cheapest stooges that tip the majority, and a bound on how cheap any could be.

    Parameters
    ----------
    method
        "auto", "exact", or a method of Ristache, Spaeh and Tsourakakis, "Countering Election
        Sway": "huber", "sigmoid", "greedy", "random", "degree", "centrality" or "tree".
    norm : "l0" or "l1"
        Count stooges, or add up the changes of resistance.
    intervention : "resistance", "opinion" or "both"
        What a stooge changes.
    **tuning
        `seed`, `effort`, `time_limit`, and the methods' own: `phi`, `tau`, `huber_c`, `epsilon`,
        `optimiser`, `step`, `iterations`, `beta1`, `beta2`, `pivots`.

    Examples
    --------
    >>> chain = Network([[0, 1, 0], [0, 0, 1], [0, 0, 0]], [0.45, 0.0, 0.9])
    >>> result = flip(chain)
    >>> result.status, result.cost, result.optimal
    ('flipped', 1, True)
    """
    status_quo = find_status_quo(network, model, threshold, quantile, direction)
    reduction = to_normal_form(status_quo, intervention, norm)
    search = _prepare(reduction, method, progress, tuning)
    problem, vote = reduction.problem, status_quo.vote
    status, interrupted = "already_flipped", False
    if not vote.won(status_quo.settled):
        status = "impossible"
        if search.ceiling.votes >= problem.needed:
            search.lower_bound = rounded_up(
                problem, counting_bound(problem, opinion_limits(search))
            )
            interrupted = _run(search, method)
            status = "not_found" if search.best is None else "flipped"
    after, fields = _outcome(reduction, search, method, interrupted)
    if status == "flipped" and not vote.won(after):
        raise FJError("The answer failed its final check, so none is reported. Try another --seed.")
    bound: float | None = None
    if status in ("impossible", "not_found"):
        fields["cost"] = None
    if status != "impossible" and math.isfinite(search.lower_bound):
        bound = min(search.lower_bound, math.inf if fields["cost"] is None else fields["cost"])
        if norm == "l1" and status_quo.settled.closed_groups:
            bound = 0.0  # a closed group can be led at a cost as near 0 as one likes
        bound = int(bound) if problem.whole_costs else bound
    cost = fields["cost"]
    gap = None if cost is None or bound is None else 1 - bound / cost if cost else 0.0
    return FlipResult(
        **fields,
        status=status,
        lower_bound=bound,
        gap=gap,
        optimal=gap is not None and gap <= 1e-9,
        max_votes=search.ceiling.votes,
    )


def shift(
    network: Network,
    budget: float,
    *,
    method: str = "auto",
    norm: str = "l0",
    intervention: str = "resistance",
    model: str = "generalized",
    threshold: float = 0.5,
    quantile: float = 0.5,
    direction: str = "auto",
    progress: Progress = silent,
    **tuning: Any,
) -> ShiftResult:
    """Move the median, or a quantile, furthest within `budget`. Other keywords are `flip`'s.

    Examples
    --------
    >>> chain = Network([[0, 1, 0], [0, 0, 1], [0, 0, 0]], [0.45, 0.0, 0.9])
    >>> round(shift(chain, budget=1).median_after, 6)
    0.9
    """
    if not 0 <= budget < math.inf:
        raise InputError(f"--budget is {budget}. Give a number of 0 or more.")
    status_quo = find_status_quo(network, model, threshold, quantile, direction)
    reduction = to_normal_form(status_quo, intervention, norm, float(budget))
    search = _prepare(reduction, method, progress, tuning)
    problem = reduction.problem
    search.proved = not (problem.movable & (problem.costs * (norm == "l0") <= budget)).any()
    interrupted = not search.proved and _run(search, method)
    after, fields = _outcome(reduction, search, method, interrupted)
    fields["settings"]["budget"] = budget
    return ShiftResult(
        **fields,
        budget=budget,
        optimal=search.proved,
        level=status_quo.vote.level(status_quo.settled.opinions),
        level_after=status_quo.vote.level(after.opinions),
    )


def unless_interrupted(result: _Outcome) -> _Outcome:
    """For work made of many searches, where Ctrl-C must end the whole and not just one."""
    if result.details.get("ended_by") == "user":
        raise KeyboardInterrupt
    return result


def _prepare(
    reduction: Reduction, method: str, progress: Progress, tuning: dict[str, Any]
) -> Search:
    norm, intervention = reduction.problem.norm, reduction.problem.intervention
    one_of("method", method, by_name.METHODS)
    one_of("norm", norm, NORMS)
    one_of("intervention", intervention, INTERVENTIONS)
    if norm == "l1" and method in by_name.NEED_L0:
        raise InputError(
            f"The method {method} is exact only in ℓ0. Use --norm l0, or another method."
        )
    if intervention != "resistance" and (norm == "l1" or method in by_name.NEED_RESISTANCE):
        what = "--norm l1" if norm == "l1" else f"The method {method}"
        raise InputError(
            f"{what} changes resistances only. Use --intervention resistance, or a discrete "
            "method in --norm l0."
        )
    if method == "tree":
        try:
            top_down(reduction.status_quo.graph)
        except NotAHierarchyError as error:
            raise InputError(
                "The graph is no hierarchy: node "
                f"{shown(reduction.status_quo.network.keys[error.node])} "
                f"{error.fault}. The method tree needs a directed forest in which each node "
                "listens "
                "to its children. Try --orientation reverse, or --method auto."
            ) from None
    if method == "exact" and tuning.get("time_limit") is None:
        tuning = tuning | {"time_limit": exact.DEFAULT_SECONDS}
    return Search(reduction.problem, Settings(**tuning), progress)


def _run(search: Search, method: str) -> bool:
    """Returns whether the search was cut short."""
    try:
        by_name.METHODS[method](search)
    except KeyboardInterrupt:
        search.stop.set()
    except OutOfTimeError:
        pass
    else:
        return False
    cause = "Ctrl-C" if search.stop.is_set() else "The time limit"
    search.notes.append(f"{cause} ended the search. This is the best verified answer until then.")
    search.details["ended_by"] = "user" if search.stop.is_set() else "time_limit"
    return True


def _outcome(
    reduction: Reduction, search: Search, method: str, interrupted: bool
) -> tuple[Settled, dict[str, Any]]:
    """Solve afresh on the user's own network, sharing nothing with the search."""
    status_quo, problem = reduction.status_quo, reduction.problem
    network, vote = status_quo.network, status_quo.vote
    plan: Plan = reduction.in_network(
        problem.untouched if search.best is None else search.best.plan
    )
    moved = np.abs(plan.resistances - status_quo.resistances)
    stooge = (moved > 0) | (plan.opinions != network.opinions)
    after = (
        settle(graph_of(network), plan.opinions, plan.resistances)
        if stooge.any()
        else status_quo.settled
    )
    cost = float((network.costs * (moved if problem.norm == "l1" else stooge)).sum())
    columns = {"id": network.keys, "resistance": plan.resistances}
    if problem.intervention != "resistance":
        columns["opinion"] = plan.opinions
    rows = zip(*(column[stooge].tolist() for column in columns.values()), strict=True)
    asked = {"method": method, "norm": problem.norm, "intervention": problem.intervention}
    defaults = asdict(Settings())
    tuned = {k: v for k, v in asdict(search.settings).items() if v != defaults[k] or k == "seed"}
    fields: dict[str, Any] = status_quo.result_fields(**asked, **tuned) | asked
    fields["notes"] += search.notes
    return after, fields | {
        "seed": search.settings.seed,
        "cost": int(cost) if problem.whole_costs else cost,
        "stooges": [dict(zip(columns, row, strict=True)) for row in rows],
        "median_after": vote.median(after.opinions),
        "votes_after": vote.votes(after),
        "interrupted": interrupted,
        "details": search.details,
        "stooge": stooge,
        "resistance_after": plan.resistances,
        "opinion_after": plan.opinions,
        "after": after.opinions,
    }
