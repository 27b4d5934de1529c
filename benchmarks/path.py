"""The analyst's path, a command at a time, on made-up exports that have the shape of real ones.

The exports have 10,000, 100,000 and a million accounts, as far as `--size` allows. Each time is
that of a whole process. With `--baseline`, the two smaller reports are timed in both versions.
"""

import math
import os
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

import fjneo
from fjneo.analyses.flip import flip_from
from fjneo.analyses.shared.ask import Ask
from fjneo.analyses.simulations import NoisyCopies, noise_among
from fjneo.problem.effort import FOR_A_DRAW
from fjneo.studies.posts import write_export

from .common import Options, header, row, timed
from .release import measured

_SIZES = (10_000, 100_000, 1_000_000)
_LABELS = 400
_COMPARED_DRAWS = 6
_LARGEST_BESIDE_BASELINE = 100_000  # its report takes a quarter of an hour there
_OURS = Path(sys.executable)


def _run(*arguments: object, python: Path = _OURS) -> tuple[float, float]:
    """Return a command's seconds, and its peak memory in GB."""
    seconds, (_, peak) = timed(lambda: measured(python, "command", *map(str, arguments)))
    return seconds, peak


def _label(folder: Path) -> None:
    """Fill in the form with the true sides, as 0 and 1."""
    form = pd.read_csv(folder / "form.csv", dtype={"id": str})
    truth = pd.read_csv(folder / "opinions.csv", dtype={"id": str}).set_index("id")["opinion"]
    form.assign(opinion=1 * (form["id"].map(truth) > 0.5)).to_csv(folder / "form.csv", index=False)


def _report(folder: Path, python: Path = _OURS) -> tuple[float, float]:
    files = ("--edges", folder / "tweets.csv", "--nodes", folder / "estimate.csv")
    return _run("report", *files, "--output", folder / "audit.html", python=python)


def _from_files(folder: Path) -> tuple[list[float], tuple[float, float]]:
    posts = ("--edges", folder / "tweets.csv")
    form = folder / "form.csv"
    steps = [
        _run("inspect", *posts),
        _run("estimate", *posts, "--sample", _LABELS, "--output", form),
    ]
    _label(folder)
    steps.append(_run("estimate", *posts, "--nodes", form, "--output", folder / "estimate.csv"))
    steps.append(_report(folder))
    return [seconds for seconds, _ in steps], steps[-1]


def _from_neo4j(folder: Path) -> list[float]:
    (form := folder / "form.csv").unlink()
    steps = [_run("import", folder / "tweets.csv", "--replace")]
    steps.append(_run("estimate", "--sample", _LABELS, "--output", form))
    _label(folder)
    steps.append(_run("estimate", "--nodes", form, "--write"))
    steps.append(_run("report", "--output", folder / "audit.html"))
    return [seconds for seconds, _ in steps]


def _dearer_by(folder: Path) -> float:
    """Return the mean cost of taking over some draws, over that by a whole round of the search."""
    network = fjneo.Network.from_files(folder / "tweets.csv", folder / "estimate.csv")
    settings = fjneo.robustness(network, intervention="both", samples=1).settings
    copies = NoisyCopies.of(network, Ask.among(settings), noise_among(settings))
    whole = replace(FOR_A_DRAW, one_relaxation_from=math.inf)
    ratios = []
    for number in range(_COMPARED_DRAWS):
        draw = copies.status_quo(number)
        before = flip_from(draw, copies.ask, workload=whole).cost
        ratios.append((copies.attack(draw).cost or 1) / (before or 1))
    return float(np.mean(ratios))


def run(options: Options) -> None:
    sizes = [size for size in _SIZES if size <= options.size]
    compared = []
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["FJNEO_HOME"] = str(Path(scratch, "home"))
        server = fjneo.ManagedServer(Path(scratch, "home"))
        header("Accounts", "Source", "inspect, or import", "The form", "estimate", "report")
        for size in sizes:
            (folder := Path(scratch, str(size))).mkdir()
            write_export(folder, size, 0, heavy_tails=True)
            seconds, ours = _from_files(folder)
            row(f"{size:,}", "files", *seconds)
            compared.append((size, folder, ours))
            server.start()
            try:
                row(f"{size:,}", "Neo4j", *_from_neo4j(folder))
            finally:
                server.stop()
        if options.baseline is None:
            return
        header("Accounts", "Seconds", "Baseline", "Ratio", "GB", "Baseline", "Ratio", "Draws' cost")
        for size, folder, (taken, peak) in compared:
            if size <= _LARGEST_BESIDE_BASELINE:
                theirs, their_peak = _report(folder, options.baseline)
                times = (taken, theirs, taken / theirs)
                memory = (peak, their_peak, peak / their_peak)
                row(f"{size:,}", *times, *memory, _dearer_by(folder))
