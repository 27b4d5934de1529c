"""A flip and a report on two polarised communities, at two sizes."""

import pickle
import tempfile
from pathlib import Path

import numpy as np

import fjneo

from .common import Options, header, in_own_process, row, timed


def _measure(file: Path) -> dict[str, float]:
    fjneo.flip(fjneo.generate("polarised", 500), effort="low")  # compiles
    network = pickle.loads(file.read_bytes())
    seconds, result = timed(lambda: fjneo.flip(network, effort="low"))
    fjneo.report(result, output=file.with_suffix(".html"))
    return {"seconds": seconds, "cost": result.cost or np.nan, "bound": result.lower_bound or 0}


def run(options: Options) -> None:
    columns = {}
    for size in (options.size // 10, options.size):
        network = fjneo.generate("polarised", size)
        with tempfile.TemporaryDirectory() as folder:
            file = Path(folder, "network")
            file.write_bytes(pickle.dumps(network))
            flip, peak = in_own_process(_measure, file)
        columns[f"{size:,} nodes, {network.edges:,} arcs"] = _figures(network, flip, peak)
    header("", *columns)
    for name in next(iter(columns.values())):
        row(name, *(column[name] for column in columns.values()))


def _figures(network: fjneo.Network, flip: dict[str, float], peak: float) -> dict[str, object]:
    return {
        "`flip --effort low`, seconds": flip["seconds"],
        "Peak memory, GB": peak,
        "Stooges": f"{flip['cost']:,}",
        "Lower bound": f"{flip['bound']:,}",
        "Stooges by `degree`": f"{fjneo.flip(network, method='degree').cost:,}",
    }
