"""compare: several methods, side by side on one network."""

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, Any, Unpack

from fjneo.analyses.flip import FlipResult, flip
from fjneo.analyses.shared.ask import attacker_for
from fjneo.analyses.shared.own_method import AnyMethod, portable
from fjneo.analyses.shift import ShiftResult, shift
from fjneo.executor import Workers, run_tasks
from fjneo.io.output.export import check_table_path, is_picture, write_table
from fjneo.io.output.replacing import check_writable
from fjneo.keywords import PathLike, SearchKeywords, checks_keywords
from fjneo.methods import tree
from fjneo.network import Network, graph_of
from fjneo.options import NEED_RESISTANCE, PAPER_METHODS, MethodName
from fjneo.progress import Progress, as_callback, silent

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

_BUDGETS = 8


def solve(network: Network, budget: float | None, **keywords: Any) -> FlipResult | ShiftResult:
    result = flip(network, **keywords) if budget is None else shift(network, budget, **keywords)
    if result.details.get("ended_by") == "user":  # Ctrl-C ends the whole work
        raise KeyboardInterrupt
    return result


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
    methods: Sequence[AnyMethod] | None = None,
    *,
    budget: float | None = None,
    output: PathLike | None = None,
    ax: "Axes | None" = None,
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
        One may be a function of your own, as `flip` takes it.
    budget
        With one, each method moves the median within it. Without, each seeks the cheapest flip.
    output, ax
        A file for the table. Or a .png, .svg or .pdf file, or Matplotlib axes, for the paper's
        figure of the median against the budget, which takes a `shift` for each point.
    progress
        True shows a bar. A function is called with the stage, the amount done, and any total.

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

    report = as_callback(progress)
    wants_picture = output is not None and is_picture(output)
    if output is not None:
        (check_writable if wants_picture else check_table_path)(output)
    if wants_picture or ax is not None:
        from fjneo.reporting.notebook import save_plot  # first, to say if the extra is missing
        from fjneo.studies.plots import against_budget
    chosen = portable(methods or _applicable(network, search))
    workers = Workers(search.pop("jobs", 1), search.pop("scheduler", None))

    def run(tasks: list[tuple[AnyMethod, float | None]]) -> "pd.DataFrame":
        rows: dict[int, dict[str, Any]] = {}
        report("Comparing", 0, len(tasks))
        for place, row in run_tasks(
            _run, (network, {**search}), tasks, workers.jobs, workers.scheduler
        ):
            rows[place] = row
            report("Comparing", len(rows), len(tasks))
        return pd.DataFrame([rows[place] for place in range(len(tasks))])

    table = run([(method, budget) for method in chosen])
    if wants_picture or ax is not None:
        flips = table if budget is None else run([(method, None) for method in chosen])
        costs = flips["cost"].dropna().tolist()
        most = max(costs, default=network.costs.sum() / 2) if budget is None else budget
        is_whole = search.get("norm", "l0") == "l0" and most >= _BUDGETS
        shifts = run([(method, each) for method in chosen for each in _budgets(most, is_whole)])
        plot = partial(
            against_budget, shifts=shifts, flips=flips, threshold=search.get("threshold", 0.5)
        )
        if ax is not None:
            plot(ax)
        if output is not None and wants_picture:
            save_plot(plot, output)
    if output is not None and not wants_picture:
        write_table(table, output)
    return table


def _budgets(most: float, is_whole: bool) -> list[float]:
    """Closer together at the start, where the better methods flip."""
    budgets = (most * (step / _BUDGETS) ** 2 for step in range(_BUDGETS + 1))
    return sorted({float(int(each)) if is_whole else each for each in budgets})


def _run(
    shared: tuple[Network, dict[str, Any]], task: tuple[AnyMethod, float | None]
) -> dict[str, Any]:
    (network, keywords), (method, budget) = shared, task
    return summary_row(solve(network, budget, method=method, **keywords))


def _applicable(network: Network, keywords: SearchKeywords) -> list[MethodName]:
    by_resistance = attacker_for("flip", keywords) == "resistance"
    methods: list[MethodName] = [
        "auto",
        *(m for m in PAPER_METHODS if by_resistance or m not in NEED_RESISTANCE),
    ]
    try:
        tree.top_down(graph_of(network))
    except tree.NotAHierarchyError:
        return methods
    return [*methods, "tree"] if keywords.get("norm", "l0") == "l0" else methods
