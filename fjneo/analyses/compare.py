"""compare: several methods, side by side on one network."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Unpack

from fjneo.analyses.flip import FlipResult, flip
from fjneo.analyses.shared.searching import unless_interrupted
from fjneo.analyses.shift import ShiftResult, shift
from fjneo.executor import run_tasks
from fjneo.keywords import SearchKeywords, checks_keywords
from fjneo.methods import by_name, tree
from fjneo.network import Network, graph_of
from fjneo.options import PAPER_METHODS, Effort, MethodName, one_of
from fjneo.progress import Progress, as_callback, silent

if TYPE_CHECKING:
    import pandas as pd


def solve(network: Network, budget: float | None, **keywords: Any) -> FlipResult | ShiftResult:
    if budget is None:
        return unless_interrupted(flip(network, **keywords))
    return unless_interrupted(shift(network, budget, **keywords))


def summary_row(result: FlipResult | ShiftResult) -> dict[str, Any]:
    values = result.to_dict() | {"stooges": len(result.stooges), "seconds": result.seconds["solve"]}
    names = ["method", "norm", "status", "budget", "cost", "lower_bound", "optimal", "stooges"]
    names += ["median", "median_after", "votes", "votes_after", "votes_needed", "seconds"]
    return {name: values[name] for name in names if name in values} | {
        "notes": " ".join(result.notes[len(result.network.origin.notes) :])
    }


@checks_keywords
def compare(
    network: Network,
    methods: Sequence[MethodName] | None = None,
    *,
    budget: float | None = None,
    seed: int = 0,
    effort: Effort = "normal",
    jobs: int = 1,
    scheduler: str | None = None,
    progress: Progress | bool = silent,
    **search: Unpack[SearchKeywords],
) -> "pd.DataFrame":
    """Run several methods of choosing stooges on one network, and give a row for each.

    Parameters
    ----------
    network
        The graph, with each node's innate opinion and resistance.
    methods
        By default "auto", the paper's methods that apply, and "tree" if the graph is a hierarchy.
    budget
        With one, each method moves the median within it. Without, each seeks the cheapest flip.
    seed, effort
        The same seed gives the same answer. More effort searches longer, and proves more.
    jobs, scheduler
        Run the methods in this many local processes, or on the Dask cluster at this address.
    progress
        True shows a bar. A function is called with the stage, the amount done, and any total.
    **search
        The vote (`model`, `threshold`, `quantile`, `direction`), the attacker (`norm`,
        `intervention`), and each search's `time_limit` and method settings, as `flip` takes them.

    Returns
    -------
    pandas.DataFrame
        Each `method` with its `cost`, `median_after`, `votes_after`, `seconds` and more.

    Examples
    --------
    >>> chain = Network([[0, 1, 0], [0, 0, 1], [0, 0, 0]], [0.45, 0.0, 0.9])
    >>> compare(chain, ["auto", "degree"])["cost"].tolist()
    [1, 2]
    """
    import pandas as pd

    progress = as_callback(progress)
    keywords = {**search, "seed": seed, "effort": effort}
    chosen = list(methods or _applicable(network, search))
    for method in chosen:
        one_of("methods", method, by_name.METHODS)
    rows: dict[int, dict[str, Any]] = {}
    progress("Comparing", 0, len(chosen))
    for place, row in run_tasks(_run, (network, budget, keywords), chosen, jobs, scheduler):
        rows[place] = row
        progress("Comparing", len(rows), len(chosen))
    return pd.DataFrame([rows[place] for place in range(len(chosen))])


def _run(shared: tuple[Network, float | None, dict[str, Any]], method: str) -> dict[str, Any]:
    network, budget, keywords = shared
    return summary_row(solve(network, budget, method=method, **keywords))


def _applicable(network: Network, keywords: SearchKeywords) -> list[MethodName]:
    by_resistance = keywords.get("intervention", "resistance") == "resistance"
    methods: list[MethodName] = [
        "auto",
        *(m for m in PAPER_METHODS if by_resistance or m not in by_name.NEED_RESISTANCE),
    ]
    try:
        tree.top_down(graph_of(network))
    except tree.NotAHierarchyError:
        return methods
    return [*methods, "tree"] if keywords.get("norm", "l0") == "l0" else methods
