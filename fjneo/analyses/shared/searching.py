"""The steps that flip and shift share: set up a search, and run a method."""

import contextlib
from dataclasses import replace

from fjneo.analyses.shared import own_method
from fjneo.analyses.shared.ask import Ask
from fjneo.analyses.shared.own_method import AnyMethod
from fjneo.errors import InputError
from fjneo.methods import by_name, exact
from fjneo.methods.tree import NotAHierarchyError, top_down
from fjneo.network import Network, graph_of
from fjneo.network.keys import shown
from fjneo.notes import Note
from fjneo.options import NEED_RESISTANCE, one_of
from fjneo.problem.normal_form import Plan
from fjneo.problem.reduction import Reduction
from fjneo.problem.search import OutOfTimeError, Search
from fjneo.progress import Progress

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


def require_links(network: Network) -> None:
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
