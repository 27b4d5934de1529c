"""Runs a measurement of `measures.py` in the baseline: another installed version of fjneo."""

import pickle
import subprocess
import tempfile
from pathlib import Path
from typing import Any

import fjneo
from fjneo.network import graph_of

from .common import Options
from .measures import analyse


def in_release(options: Options, name: str, *arguments: object) -> Any:
    """None without --baseline."""
    if options.baseline is None:
        return None
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "exchange")
        file.write_bytes(pickle.dumps((name, arguments)))
        script = Path(__file__).with_name("measures.py")
        subprocess.run([options.baseline, "-I", script, file], check=True)
        return pickle.loads(file.read_bytes())


def side_by_side(
    options: Options, name: str, network: fjneo.Network, **keywords: object
) -> list[tuple[float, dict[str, Any]]]:
    """An analysis's seconds and keys in this version, and then in the baseline if there is one."""
    values = {each: getattr(network, each) for each in ("opinions", "resistances", "costs")}
    arguments = (name, graph_of(network).adjacency(), values, keywords)
    before = in_release(options, "analyse", *arguments)
    return [analyse(*arguments), *([before] if before else [])]
