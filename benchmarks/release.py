"""Runs a measurement of `measures.py` in a fresh process, of this version or of the baseline."""

import pickle
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil

import fjneo
from fjneo.network import graph_of

from .common import Options


def measured(python: Path, name: str, *arguments: object) -> tuple[Any, float]:
    """The outcome, and the peak resident memory in GB."""
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "exchange")
        file.write_bytes(pickle.dumps((name, arguments)))
        script = Path(__file__).with_name("measures.py")
        peak = 0
        process = psutil.Popen([str(python), "-I", str(script), str(file)])
        while process.poll() is None:
            with suppress(psutil.NoSuchProcess):
                peak = max(peak, process.memory_info().rss)
            time.sleep(0.01)
        if process.returncode:
            raise RuntimeError(f"{name} failed in {python}")
        return pickle.loads(file.read_bytes()), peak / 1e9


def side_by_side(
    options: Options, name: str, network: fjneo.Network, **keywords: object
) -> list[tuple[float, dict[str, Any]]]:
    """An analysis's seconds and keys in this version, and then in the baseline if there is one."""
    values = {each: getattr(network, each) for each in ("opinions", "resistances", "costs")}
    arguments = (name, graph_of(network).adjacency(), values, keywords)
    pythons = [Path(sys.executable), *([options.baseline] if options.baseline else [])]
    runs = [measured(python, "analyse", *arguments) for python in pythons]
    return [(seconds, keys | {"peak": peak}) for (seconds, keys), peak in runs]
