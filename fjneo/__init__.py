"""Audit a social graph: where opinion settles, and how few accounts would tip the majority.

The names in `__all__` are the public interface. They load on first use, so that the command line
starts without NumPy.
"""

import importlib
from typing import TYPE_CHECKING, Any

from fjneo.errors import DatabaseError, FJError, FJWarning, InputError, ServerError

if TYPE_CHECKING:
    from fjneo.analyses.compare import compare
    from fjneo.analyses.equilibrium import equilibrium
    from fjneo.analyses.flip import flip, shift
    from fjneo.analyses.harden.harden import harden
    from fjneo.analyses.leverage import leverage
    from fjneo.analyses.robustness import robustness
    from fjneo.analyses.shared.result import (
        EquilibriumResult,
        FlipResult,
        HardenResult,
        LeverageResult,
        Result,
        RobustnessResult,
        ShiftResult,
    )
    from fjneo.database.connect import connect
    from fjneo.database.database import Database
    from fjneo.network import Network
    from fjneo.reporting.report import report
    from fjneo.server.managed import ManagedServer
    from fjneo.studies.experiment import experiment
    from fjneo.studies.generate import generate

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
    "Database": "database.database",
    "ManagedServer": "server.managed",
    "Network": "network.network",
    "compare": "analyses.compare",
    "connect": "database.connect",
    "equilibrium": "analyses.equilibrium",
    "experiment": "studies.experiment",
    "flip": "analyses.flip",
    "generate": "studies.generate",
    "harden": "analyses.harden.harden",
    "leverage": "analyses.leverage",
    "report": "reporting.report",
    "robustness": "analyses.robustness",
    "shift": "analyses.flip",
}


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'fjneo' has no attribute {name!r}")
    return getattr(
        importlib.import_module(f"fjneo.{_HOMES.get(name, 'analyses.shared.result')}"), name
    )


def __dir__() -> list[str]:
    return list(__all__)
