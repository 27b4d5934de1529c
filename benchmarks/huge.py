"""Ten times --size, from Parquet files, in one fresh process."""

import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import fjneo

from .common import Options, header, in_own_process, row, timed


def _write(files: list[Path], size: int) -> None:
    fjneo.generate("polarised", size).to_files(*files)


def _measure(files: list[Path]) -> dict[str, object]:
    fjneo.flip(fjneo.generate("polarised", 500), effort="low")  # compiles
    seconds, network = timed(partial(fjneo.Network.from_files, *files))
    figures: dict[str, object] = {"Arcs": f"{network.edges:,}", "Reading, seconds": seconds}
    analyses: dict[str, Callable[[fjneo.Network], object]] = {
        "equilibrium": fjneo.equilibrium,
        "leverage": fjneo.leverage,
        "whatif": partial(fjneo.whatif, stooges=network.keys[:: network.nodes // 100]),
    }
    for name, analysis in analyses.items():
        figures[f"`{name}`, seconds"] = timed(partial(analysis, network))[0]
    seconds, result = timed(partial(fjneo.flip, network, effort="low"))
    return figures | {
        "`flip --effort low`, seconds": seconds,
        "Stooges": f"{result.cost:,}",
        "Lower bound": f"{result.lower_bound:,}",
    }


def run(options: Options) -> None:
    size = 10 * options.size
    with tempfile.TemporaryDirectory() as folder:
        files = [Path(folder, f"{name}.parquet") for name in ("edges", "nodes")]
        in_own_process(_write, files, size)
        figures, peak = in_own_process(_measure, files)
    header(f"{size:,} nodes", "")
    for name, value in (figures | {"Peak memory, GB": peak}).items():
        row(name, value)
