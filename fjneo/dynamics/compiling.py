"""The one way in which kernels are compiled. A kernel is a loop that Numba turns into machine code.

Numba caches that code beside the source, and renews it only when the kernel's own file changes.
But the code also holds copies of the kernels that it calls and of the constants that it reads,
which may come from other files. So each cache file gets a digest of all those in its name.
"""

import hashlib
import inspect
import multiprocessing
from collections.abc import Callable
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache
from numba.extending import is_jitted

from fjneo.errors import warn

_Function = TypeVar("_Function", bound=Callable[..., object])
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True}
# Numba counts the references to each array that a function is given, and cannot always drop that
# count again. Done for every row, it made a pass over a weighted graph several times slower.
# `_nrt=False` turns it off, at the price that the function cannot create an array.
_HELPER_OPTIONS: dict[str, Any] = _OPTIONS | {"no_cpython_wrapper": True, "_nrt": False}


def kernel(function: _Function) -> _Function:
    """Compile at first use, once per install. Refer to other kernels by name, not by module.

    There is no fast-math, because sums in another order would vary with the processor.
    """
    function.__qualname__ += "_" + _digest(inspect.getmodule(function))
    compiled: Any = numba.njit(nogil=True, **_OPTIONS)(function)
    try:
        compiled._cache = _MendingCache(function)  # type: ignore[no-untyped-call]
    except RuntimeError:  # Numba found no folder that it may write to
        _say_that_nothing_is_cached()
    return cast(_Function, compiled)


class _MendingCache(FunctionCache):
    """Numba's own cache fails for good once a full disk or a kill has cut one of its files."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)  # type: ignore[no-untyped-call]
        except Exception:  # unpickling raises every kind
            self.flush()  # type: ignore[no-untyped-call]
            return None


@cache
def _say_that_nothing_is_cached() -> None:
    if multiprocessing.current_process().name == "MainProcess":
        warn(
            "No folder for compiled code is writable, so each run compiles it again. "
            "To save that time, set NUMBA_CACHE_DIR to a writable folder."
        )


def helper(function: _Function) -> _Function:
    """Compile a function that only kernels call, and that creates no array."""
    return cast(_Function, numba.njit(**_HELPER_OPTIONS)(function))


def inlined(function: _Function) -> _Function:
    """Compile a helper for an inner loop, which gets a copy of it in place of a call."""
    return cast(_Function, numba.njit(forceinline=True, **_HELPER_OPTIONS)(function))


@cache
def _digest(module: ModuleType) -> str:
    """Hash a module's source and numbers, and the kernels and named tuples that it imports."""
    digest = hashlib.sha256(Path(inspect.getfile(module)).read_bytes())
    digest.update(repr(_HELPER_OPTIONS).encode())
    for value in list(vars(module).values()):
        if isinstance(value, int | float):
            digest.update(repr(value).encode())
        elif is_jitted(value) or (isinstance(value, type) and issubclass(value, tuple)):
            home = inspect.getmodule(value)
            digest.update(b"" if home is module else _digest(home).encode())
    return digest.hexdigest()[:12]
