"""Several methods, side by side on one network."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from fjneo.analyses.flip import flip, shift, unless_interrupted
from fjneo.analyses.shared.result import FlipResult, ShiftResult
from fjneo.errors import InputError
from fjneo.executor import run_tasks
from fjneo.methods import by_name, tree
from fjneo.network import Network, graph_of
from fjneo.options import PAPER_METHODS, one_of
from fjneo.progress import Progress, silent


def solve(network: Network, budget: float | None, **keywords: Any) -> FlipResult | ShiftResult:
    if budget is None:
        return unless_interrupted(flip(network, **keywords))
    return unless_interrupted(shift(network, budget, **keywords))


def summary_row(result: FlipResult | ShiftResult) -> dict[str, Any]:
    values = result.to_dict() | {"stooges": len(result.stooges), "seconds": result.seconds["solve"]}
    names = ["method", "norm", "status", "budget", "cost", "lower_bound", "optimal", "stooges"]
    names += ["median", "median_after", "votes", "votes_after", "votes_needed", "seconds"]
    return {name: values[name] for name in names if name in values} | {
        "notes": " ".join(result.notes)
    }


def compare(
    network: Network,
    methods: Sequence[str] | None = None,
    *,
    budget: float | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    progress: Progress = silent,
    **keywords: Any,
) -> pd.DataFrame:
    """A row for each method: its flip, or with a `budget` its shift. Other keywords are `flip`'s.

    By default: "auto", the paper's methods that apply, and "tree" on a hierarchy.
    """
    chosen = list(methods or _applicable(network, keywords))
    for method in chosen:
        one_of("method", method, by_name.METHODS)
    if "method" in keywords:
        raise InputError("compare takes several methods. Give them as `methods`.")
    rows: dict[int, dict[str, Any]] = {}
    progress("Comparing", 0, len(chosen))
    for place, row in run_tasks(_run, (network, budget, keywords), chosen, jobs, scheduler):
        rows[place] = row
        progress("Comparing", len(rows), len(chosen))
    return pd.DataFrame([rows[place] for place in range(len(chosen))])


def _run(shared: tuple[Network, float | None, dict[str, Any]], method: str) -> dict[str, Any]:
    network, budget, keywords = shared
    return summary_row(solve(network, budget, method=method, **keywords))


def _applicable(network: Network, keywords: dict[str, Any]) -> list[str]:
    by_resistance = keywords.get("intervention", "resistance") == "resistance"
    methods = [
        "auto",
        *(m for m in PAPER_METHODS if by_resistance or m not in by_name.NEED_RESISTANCE),
    ]
    try:
        tree.top_down(graph_of(network))
    except tree.NotAHierarchyError:
        return methods
    return [*methods, "tree"] if keywords.get("norm", "l0") == "l0" else methods
