"""Audit a social graph: where opinion settles, and how few accounts would tip the majority.

The names in `__all__` are the public interface. They load on first use, so that the command line
starts without NumPy.
"""

import importlib
from typing import TYPE_CHECKING

from fjneo.errors import DatabaseError, FJError, FJWarning, InputError, ServerError

if TYPE_CHECKING:
    from fjneo.analyses.equilibrium import EquilibriumResult, equilibrium
    from fjneo.analyses.estimate.estimate import EstimateResult, estimate
    from fjneo.analyses.explain import ExplainResult, explain
    from fjneo.analyses.flip import FlipResult, flip
    from fjneo.analyses.groups import GroupsResult, groups
    from fjneo.analyses.harden.harden import harden
    from fjneo.analyses.harden.result import HardenResult
    from fjneo.analyses.impact.impact import impact
    from fjneo.analyses.impact.result import ImpactResult
    from fjneo.analyses.leverage import LeverageResult, leverage
    from fjneo.analyses.robustness.result import RobustnessResult
    from fjneo.analyses.robustness.robustness import robustness
    from fjneo.analyses.sensitivity import SensitivityResult, sensitivity
    from fjneo.analyses.shared.own_method import Question
    from fjneo.analyses.shared.result import Result
    from fjneo.analyses.shift import ShiftResult, shift
    from fjneo.analyses.trend.result import TrendResult
    from fjneo.analyses.trend.trend import trend
    from fjneo.analyses.whatif import WhatifResult, whatif
    from fjneo.database.connect import connect
    from fjneo.database.database import Database
    from fjneo.network import Network
    from fjneo.reporting.report import report
    from fjneo.server.managed import ManagedServer
    from fjneo.studies.compare import compare
    from fjneo.studies.experiment import experiment
    from fjneo.studies.generate import generate

__version__ = "0.1.0"

__all__ = [
    "Database",
    "DatabaseError",
    "EquilibriumResult",
    "EstimateResult",
    "ExplainResult",
    "FJError",
    "FJWarning",
    "FlipResult",
    "GroupsResult",
    "HardenResult",
    "ImpactResult",
    "InputError",
    "LeverageResult",
    "ManagedServer",
    "Network",
    "Question",
    "Result",
    "RobustnessResult",
    "SensitivityResult",
    "ServerError",
    "ShiftResult",
    "TrendResult",
    "WhatifResult",
    "compare",
    "connect",
    "equilibrium",
    "estimate",
    "experiment",
    "explain",
    "flip",
    "generate",
    "groups",
    "harden",
    "impact",
    "leverage",
    "report",
    "robustness",
    "sensitivity",
    "shift",
    "trend",
    "whatif",
]

_HOMES = {
    "studies.compare": ["compare"],
    "analyses.equilibrium": ["EquilibriumResult", "equilibrium"],
    "analyses.estimate.estimate": ["EstimateResult", "estimate"],
    "analyses.explain": ["ExplainResult", "explain"],
    "analyses.groups": ["GroupsResult", "groups"],
    "analyses.sensitivity": ["SensitivityResult", "sensitivity"],
    "analyses.whatif": ["WhatifResult", "whatif"],
    "analyses.flip": ["FlipResult", "flip"],
    "analyses.harden.harden": ["harden"],
    "analyses.harden.result": ["HardenResult"],
    "analyses.impact.impact": ["impact"],
    "analyses.impact.result": ["ImpactResult"],
    "analyses.leverage": ["LeverageResult", "leverage"],
    "analyses.robustness.result": ["RobustnessResult"],
    "analyses.robustness.robustness": ["robustness"],
    "analyses.shared.own_method": ["Question"],
    "analyses.shared.result": ["Result"],
    "analyses.shift": ["ShiftResult", "shift"],
    "analyses.trend.result": ["TrendResult"],
    "analyses.trend.trend": ["trend"],
    "database.connect": ["connect"],
    "database.database": ["Database"],
    "network": ["Network"],
    "reporting.report": ["report"],
    "server.managed": ["ManagedServer"],
    "studies.experiment": ["experiment"],
    "studies.generate": ["generate"],
}

if not TYPE_CHECKING:  # a type checker would take it to mean that any misspelt name exists

    def __getattr__(name: str) -> object:
        for module, names in _HOMES.items():
            if name in names:
                return getattr(importlib.import_module(f"fjneo.{module}"), name)
        raise AttributeError(f"module 'fjneo' has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
