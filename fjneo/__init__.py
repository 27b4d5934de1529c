"""Audit a social graph: where opinion settles, and how few accounts would tip the majority.

The names in `__all__` are the public interface. They load on first use, so that the command line
starts without NumPy.
"""

import importlib
from typing import TYPE_CHECKING, Any

from fjneo.errors import DatabaseError, FJError, FJWarning, InputError, ServerError

if TYPE_CHECKING:
    from fjneo.database.client import Database
    from fjneo.database.connecting import connect
    from fjneo.defence.hardening import harden
    from fjneo.defence.scoring import leverage
    from fjneo.defence.uncertainty import robustness
    from fjneo.network import Network
    from fjneo.problems.settling import equilibrium
    from fjneo.problems.swaying import flip, shift
    from fjneo.reporting.page import report
    from fjneo.results import (
        EquilibriumResult,
        FlipResult,
        HardenResult,
        LeverageResult,
        Result,
        RobustnessResult,
        ShiftResult,
    )
    from fjneo.server.managed import ManagedServer
    from fjneo.studies.comparison import compare
    from fjneo.studies.generators import generate
    from fjneo.studies.runner import experiment

__version__ = "0.1.0"

__all__ = [
    "Database",
    "DatabaseError",
    "EquilibriumResult",
    "FJError",
    "FJWarning",
    "FlipResult",
    "HardenResult",
    "InputError",
    "LeverageResult",
    "ManagedServer",
    "Network",
    "Result",
    "RobustnessResult",
    "ServerError",
    "ShiftResult",
    "compare",
    "connect",
    "equilibrium",
    "experiment",
    "flip",
    "generate",
    "harden",
    "leverage",
    "report",
    "robustness",
    "shift",
]

_HOMES = {
    "Database": "database.client",
    "ManagedServer": "server.managed",
    "Network": "network.network",
    "compare": "studies.comparison",
    "connect": "database.connecting",
    "equilibrium": "problems.settling",
    "experiment": "studies.runner",
    "flip": "problems.swaying",
    "generate": "studies.generators",
    "harden": "defence.hardening",
    "leverage": "defence.scoring",
    "report": "reporting.page",
    "robustness": "defence.uncertainty",
    "shift": "problems.swaying",
}


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'fjneo' has no attribute {name!r}")
    return getattr(importlib.import_module(f"fjneo.{_HOMES.get(name, 'results')}"), name)


def __dir__() -> list[str]:
    return list(__all__)
