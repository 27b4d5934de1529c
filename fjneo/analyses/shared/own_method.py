"""A researcher's own way of choosing stooges, whose answer is verified like any other."""

import inspect
import pickle
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import cloudpickle
import numpy as np

from fjneo.analyses.shared.given_stooges import plan_of
from fjneo.arrays import Floats, Ints
from fjneo.dynamics.equilibrium import settle
from fjneo.errors import InputError
from fjneo.methods.shared.rounding import first
from fjneo.network import Network
from fjneo.network.lookups import place_of
from fjneo.options import METHODS, Intervention, MethodName, Side, one_of
from fjneo.problem.costs import SLACK
from fjneo.problem.normal_form import Plan
from fjneo.problem.reduction import Reduction
from fjneo.problem.search import Search


@dataclass(frozen=True, eq=False)
class Question:
    """What a method of your own is asked. It is called as `function(network, question)`."""

    direction: Side
    """Whether the attacker wants opinions above the threshold ("up") or below it ("down")."""
    threshold: float
    """The opinion that a voter must pass to count as a vote."""
    intervention: Intervention
    """What a stooge may change: its "resistance", its "opinion", or "both"."""
    budget: float | None
    """The most that the stooges may cost. None in a flip."""
    settled: Floats
    """Where each node's opinion settles before any attack, in the order of `network.keys`."""
    seed: int
    """For any random choices."""


Function = Callable[[Network, Question], Iterable[Any]]
AnyMethod = MethodName | Function


class Portable:
    """A function that can go to a worker process, even if it is a lambda or from a notebook."""

    def __init__(self, function: Function | bytes) -> None:
        own = pickle.loads(function) if isinstance(function, bytes) else function
        self._function: Function = own._function if isinstance(own, Portable) else own
        self.__name__ = name_of(self._function)

    def __call__(self, network: Network, question: Question) -> Any:
        return self._function(network, question)

    def __reduce__(self) -> tuple[Any, ...]:
        home = inspect.getmodule(getattr(self._function, "func", self._function))
        if home is None:
            return Portable, (cloudpickle.dumps(self._function),)
        cloudpickle.register_pickle_by_value(home)  # a worker may be unable to import it
        try:
            return Portable, (cloudpickle.dumps(self._function),)
        finally:
            cloudpickle.unregister_pickle_by_value(home)


def portable(methods: Iterable[AnyMethod]) -> list[AnyMethod]:
    """Check the keyword `methods`, and make it ready for workers."""
    chosen = [Portable(each) if callable(each) else each for each in methods]
    for name in chosen:
        if not callable(name):
            one_of("methods", name, METHODS)
    return [*chosen]


def name_of(method: AnyMethod) -> str:
    named = getattr(method, "func", method)  # inside a `functools.partial`
    return method if isinstance(method, str) else getattr(named, "__name__", type(named).__name__)


def run(function: Function, reduction: Reduction, search: Search) -> Plan | None:
    """Run a method of the user's own.

    An order of ids goes to the search. Stooges in full come back as a plan, if they succeed.
    """
    status_quo, problem = reduction.status_quo, reduction.problem
    question = Question(
        status_quo.vote.direction,
        status_quo.vote.threshold,
        problem.intervention,
        problem.budget,
        np.array(status_quo.settled.opinions),
        search.settings.seed,
    )
    answer = function(status_quo.network, question)
    try:
        if isinstance(answer, str | Mapping) or not isinstance(answer, Iterable):
            raise InputError(
                f"It is a {type(answer).__name__}. Return a list of ids or of stooges."
            )
        given = list(answer)
        if any(isinstance(each, Mapping) for each in given):
            return _verified([e if isinstance(e, Mapping) else {"id": e} for e in given], reduction)
        if given:
            _take_prefix(search, _in_problem(place_of(status_quo.network, given), reduction))
    except InputError as error:
        raise InputError(f"The answer of {name_of(function)} cannot be used. {error}") from None
    return None


def _in_problem(places: Ints, reduction: Reduction) -> Ints:
    """Number nodes as the problem does, without repeats and without those that can be no stooge."""
    rank = np.full(reduction.status_quo.network.nodes, places.size)
    np.minimum.at(rank, places, np.arange(places.size))
    rank = rank[reduction.problem.original_node]
    nodes = np.flatnonzero(reduction.problem.movable & (rank < places.size))
    return nodes[np.argsort(rank[nodes], kind="stable")]


def _take_prefix(search: Search, order: Ints) -> None:
    """Submit the shortest prefix of the order that flips the vote.

    In their best roles more stooges never do worse, so the shortest flip is found by halving.
    """
    problem = search.problem
    x = None
    if problem.budget is not None:
        farthest = np.maximum(problem.resistances, 1 - problem.resistances)
        prices = problem.costs * (farthest if problem.norm == "l1" else 1)
        count = int(np.sum(np.cumsum(prices[order]) <= problem.budget * (1 + SLACK)))
        search.submit(problem.plan(problem.best_roles(first(problem, order, count))[0]))
        return
    fails = 0
    works = order.size + 1
    count = order.size
    while count > fails:
        search.check()
        roles, x = problem.best_roles(first(problem, order, count), x)
        plan = problem.plan(roles)
        flips = problem.flipped(x) and (search.submit(plan, x) or problem.cost(plan) >= search.cost)
        fails, works = (fails, count) if flips else (count, works)
        count = (fails + works) // 2


def _verified(records: list[Mapping[str, Any]], reduction: Reduction) -> Plan | None:
    status_quo, problem = reduction.status_quo, reduction.problem
    network = status_quo.network
    plan = plan_of(status_quo, records, problem.intervention)
    moved = np.abs(plan.resistances - status_quo.resistances)
    changes = {"resistance": moved > 0, "opinion": plan.opinions != network.opinions}
    for value, changed in changes.items():
        if changed.any() and problem.intervention not in (value, "both"):
            raise InputError(f'It changes some {value}. Leave that, or give `intervention="both"`.')
    if problem.budget is None:
        after = settle(status_quo.graph, plan.opinions, plan.resistances)
        return plan if status_quo.vote.won(after) else None
    cost = network.costs @ (moved if problem.norm == "l1" else np.logical_or(*changes.values()))
    if cost > problem.budget * (1 + SLACK):
        raise InputError(f"It costs {cost:g}. Keep within the budget, {problem.budget:g}.")
    return plan
