"""The analyst's path, a command at a time, on made-up exports that have the shape of real ones.

The exports have 10,000, 100,000 and a million accounts, as far as `--size` allows. Each time is
that of a whole process.
"""

import os
import sys
import tempfile
from pathlib import Path

import pandas as pd

import fjneo
from fjneo.studies.posts import write_export

from .common import Options, header, row, timed
from .release import measured

_SIZES = (10_000, 100_000, 1_000_000)
_LABELS = 400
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


def report_on(folder: Path, *options: str, python: Path = _OURS) -> tuple[float, float]:
    files = ("--edges", folder / "tweets.csv", "--nodes", folder / "estimate.csv")
    return _run("report", *files, *options, "--output", folder / "audit.html", python=python)


def labelled_and_estimated(folder: Path) -> list[float]:
    posts = ("--edges", folder / "tweets.csv")
    form = folder / "form.csv"
    steps = [
        _run("inspect", *posts),
        _run("estimate", *posts, "--sample", _LABELS, "--output", form),
    ]
    _label(folder)
    steps.append(_run("estimate", *posts, "--nodes", form, "--output", folder / "estimate.csv"))
    return [seconds for seconds, _ in steps]


def _from_neo4j(folder: Path) -> list[float]:
    (form := folder / "form.csv").unlink()
    steps = [_run("import", folder / "tweets.csv", "--replace")]
    steps.append(_run("estimate", "--sample", _LABELS, "--output", form))
    _label(folder)
    steps.append(_run("estimate", "--nodes", form, "--write"))
    steps.append(_run("report", "--output", folder / "audit.html"))
    return [seconds for seconds, _ in steps]


def run(options: Options) -> None:
    sizes = [size for size in _SIZES if size <= options.size]
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["FJNEO_HOME"] = str(Path(scratch, "home"))
        server = fjneo.ManagedServer(Path(scratch, "home"))
        header("Accounts", "Source", "inspect, or import", "The form", "estimate", "report")
        for size in sizes:
            (folder := Path(scratch, str(size))).mkdir()
            write_export(folder, size, 0, heavy_tails=True)
            row(f"{size:,}", "files", *labelled_and_estimated(folder), report_on(folder)[0])
            server.start()
            try:
                row(f"{size:,}", "Neo4j", *_from_neo4j(folder))
            finally:
                server.stop()
