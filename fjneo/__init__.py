"""Audit a social graph: where opinion settles, and how few accounts would tip the majority.

The names in `__init__.pyi` are the public interface. They load on first use, so that the command
line starts without NumPy.
"""

import ast
import importlib
from pathlib import Path

__version__ = "0.6.0"

_HOMES = {
    alias.name: line.module
    for line in ast.parse(Path(__file__).with_suffix(".pyi").read_bytes()).body
    if isinstance(line, ast.ImportFrom)
    for alias in line.names
}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'fjneo' has no attribute {name!r}")
    return getattr(importlib.import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return list(__all__)
