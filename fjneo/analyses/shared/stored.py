"""A result as the plain values that a database holds, and back. Each class declares its own."""

import importlib
import pkgutil
from functools import cache
from typing import Any

from fjneo import analyses
from fjneo.analyses.shared.attackers import attacker_in
from fjneo.analyses.shared.result import Columns, Result, StoredRun
from fjneo.arrays import Ints
from fjneo.errors import InputError
from fjneo.network import Network


@cache
def _result_classes() -> dict[str, type[Result]]:
    """Find the result classes in every file of `fjneo.analyses`, by the name of their analysis."""
    modules = pkgutil.walk_packages(analyses.__path__, f"{analyses.__name__}.")
    return {
        value.analysis: value
        for module in modules
        for value in vars(importlib.import_module(module.name)).values()
        if isinstance(value, type) and issubclass(value, Result) and value is not Result
        if "analysis" in vars(value)
    }


def analyses_that_join_reports() -> list[str]:
    return [name for name, kind in _result_classes().items() if kind._JOINS_REPORTS]


def question_of(result: Result) -> dict[str, Any]:
    """Return the vote and the attacker that it holds a report to."""
    vote = {
        name: getattr(result, name) for name in sorted(result._BINDS) if name in result.settings
    }
    return vote | attacker_in(result.settings)


def source_of(result: Result) -> Network:
    """Return the network as it was loaded, by which a stored run is checked against its graph."""
    return result._source()


def node_properties(result: Result) -> Columns:
    return result._node_properties()


def node_references(result: Result) -> dict[str, Ints]:
    return result._node_references()


def run_properties(result: Result) -> tuple[dict[str, object], dict[str, Any]]:
    """Return the properties of the run's own, and the JSON keys that make up its summary."""
    summary = {k: v for k, v in result.to_dict().items() if k not in result._IN_RUN_LISTS}
    return result._run_properties(), summary


def restore(run: StoredRun, network: Network) -> Result:
    kind = _result_classes().get(run["analysis"])
    if kind is None:
        raise InputError(f"This fjneo has no analysis {run['analysis']!r}. Upgrade fjneo.")
    return kind._from_run(run, network)
