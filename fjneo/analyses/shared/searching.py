"""The steps that flip and shift share: set up a search, run a method, and verify its answer."""

import contextlib
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from fjneo.analyses.shared import own_method
from fjneo.analyses.shared.ask import Ask
from fjneo.analyses.shared.intervention import SearchResult
from fjneo.analyses.shared.own_method import AnyMethod, name_of
from fjneo.analyses.shared.result import common_fields
from fjneo.analyses.shared.stooges import stooge_records
from fjneo.dynamics.certificate import TOLERANCE
from fjneo.dynamics.equilibrium import Settled, settle
from fjneo.errors import InputError
from fjneo.methods import by_name, exact
from fjneo.methods.tree import NotAHierarchyError, top_down
from fjneo.network import Network, graph_of
from fjneo.network.keys import shown
from fjneo.notes import Note
from fjneo.options import NEED_RESISTANCE, Intervention, Norm, one_of
from fjneo.problem.normal_form import Plan
from fjneo.problem.reduction import Reduction
from fjneo.problem.search import OutOfTimeError, Search
from fjneo.problem.status_quo import StatusQuo
from fjneo.progress import Progress

_Result = TypeVar("_Result", bound=SearchResult)
ENDED_EARLY = {
    "user": Note(
        "interrupted", "Ctrl-C ended the search. This is the best verified answer until then."
    ),
    "time_limit": Note(
        "out_of_time",
        "The time limit ended the search. This is the best verified answer until then.",
    ),
}


def new_search(reduction: Reduction, ask: Ask, progress: Progress) -> Search:
    """Start a search, or refuse a method that cannot solve this problem."""
    norm, intervention, method, settings = ask.norm, ask.intervention, ask.method, ask.settings
    _require_links(reduction.status_quo.network)
    if not callable(method):
        one_of("method", method, by_name.METHODS)
    if norm == "l1" and method in by_name.NEED_L0:
        raise InputError(
            f'The method {method} is exact only in ℓ0. Use `norm="l0"`, or another method.'
        )
    if intervention != "resistance" and (norm == "l1" or method in NEED_RESISTANCE):
        what = '`norm="l1"`' if norm == "l1" else f"The method {method}"
        raise InputError(
            f"{what} changes resistances only. "
            'Use `intervention="resistance"`, or a discrete method with `norm="l0"`.'
        )
    if method == "tree":
        try:
            top_down(reduction.status_quo.graph)
        except NotAHierarchyError as error:
            node = shown(reduction.status_quo.network.keys[error.node])
            raise InputError(
                f"The graph is no hierarchy: node {node} {error.fault}. "
                "The method tree needs a forest in which each node listens to its children. "
                'Try `orientation="reverse"`, or `method="auto"`.'
            ) from None
    if method == "exact" and settings.time_limit is None:
        settings = replace(settings, time_limit=exact.DEFAULT_SECONDS)
    return Search(reduction.problem, settings, progress)


def _require_links(network: Network) -> None:
    """Refuse a graph with no link.

    A reading that lost every link would pass for a community that nobody can sway.
    """
    record = network.origin.input
    if record is None or not graph_of(network).is_sink.all():
        return
    causes = "that the edges have rows, and that `source=` and `target=` name their two ends"
    if network.origin.projection:
        causes = "`label=` and `types=`, and any `where=`, `edge_query=` and `parameters=`"
    elif record["posts"]:
        causes = "`types=`, and that the export holds the posts that its replies answer"
    if record["dropped_edges"]:
        causes += f". `drop_negative=True` left out {record['dropped_edges']:,} edges"
    raise InputError(
        "No link between two accounts was read, so there is no influence to audit. "
        f"Check {causes}. A link of weight 0, or from an account to itself, does not count."
    )


def run_method(reduction: Reduction, search: Search, method: AnyMethod) -> Plan | None:
    """Run a method until it ends, or the time limit or Ctrl-C ends it.

    The answer is the search's best, unless a user's method gave a whole plan, which is returned.
    """
    try:
        if callable(method):
            return own_method.run(method, reduction, search)
        with contextlib.nullcontext() if method == "auto" else search.step(method):
            by_name.METHODS[method](search)
        if method in by_name.NEED_L0 and not search.optimal:
            search.notes.append(
                Note(
                    "not_settled",
                    "The method stopped without settling whether other stooges do better: "
                    "what is still open lies within its rounding, or turns on a tie. "
                    "So this answer may not be the best.",
                )
            )
        return None
    except KeyboardInterrupt:
        search.stop.set()
    except OutOfTimeError:
        pass
    search.details["ended_by"] = cause = "user" if search.stop.is_set() else "time_limit"
    search.notes.append(ENDED_EARLY[cause])
    return None


def unless_interrupted(result: _Result) -> _Result:
    """Raise KeyboardInterrupt if Ctrl-C ended this search, so that it ends the whole work."""
    if result.details.get("ended_by") == "user":
        raise KeyboardInterrupt
    return result


def verified_outcome(
    reduction: Reduction, search: Search, method: AnyMethod, given: Plan | None
) -> tuple[Settled, dict[str, Any]]:
    """Return the equilibrium with the best stooges, and the fields of a `SearchResult`.

    It is solved afresh on the user's own network, and shares nothing with the search.
    """
    status_quo, problem = reduction.status_quo, reduction.problem
    found = problem.untouched if search.best is None else search.best.plan
    plan = reduction.in_network(found) if given is None else given
    asked = {"method": name_of(method), "norm": problem.norm} | search.settings.keywords()
    after, fields = outcome(status_quo, plan, problem.intervention, problem.norm, asked)
    fields["notes"] += search.notes
    return after, fields | {
        "method": name_of(method),
        "seed": search.settings.seed,
        "cost": int(fields["cost"]) if problem.whole_costs else fields["cost"],
        "interrupted": "ended_by" in search.details,
        "details": search.details,
        "steps": search.steps,
    }


def outcome(
    status_quo: StatusQuo,
    plan: Plan,
    intervention: Intervention,
    norm: Norm,
    settings: Mapping[str, object],
) -> tuple[Settled, dict[str, Any]]:
    """Return the equilibrium under a plan, and the fields of an `InterventionResult`."""
    network, vote = status_quo.network, status_quo.vote
    moved = np.abs(plan.resistances - status_quo.resistances)
    stooge = (moved > 0) | (plan.opinions != network.opinions)
    after = status_quo.settled
    if stooge.any():
        after = settle(status_quo.graph, plan.opinions, plan.resistances)
    opinions = None if intervention == "resistance" else plan.opinions[stooge].tolist()
    fields = common_fields(status_quo, intervention=intervention, **settings)
    if after.error > max(status_quo.settled.error, TOLERANCE):
        fields["error_bound"] = after.error
        fields["notes"].append(
            Note(
                "inexact_with_stooges",
                "With the stooges, opinions are certain only to {error:.1e}.",
                error=after.error,
            )
        )
    return after, fields | {
        "norm": norm,
        "intervention": intervention,
        "cost": float((network.costs * (moved if norm == "l1" else stooge)).sum()),
        "stooges": stooge_records(
            network.keys[stooge].tolist(), plan.resistances[stooge].tolist(), opinions
        ),
        "median_after": vote.median(after.opinions),
        "votes_after": vote.votes(after),
        "stooge": stooge,
        "resistance_after": plan.resistances,
        "opinion_after": plan.opinions,
        "after": after.opinions,
    }
