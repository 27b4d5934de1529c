"""A flip from the command line, with nothing compiled and then again."""

import os
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

from .common import Options, header, row, timed


def _first_and_second(python: Path, folder: Path) -> list[float]:
    files = ["--edges", folder / "edges.csv", "--nodes", folder / "nodes.csv"]
    with tempfile.TemporaryDirectory() as cache:
        flip = partial(
            subprocess.run,
            list(map(str, [python, "-I", "-m", "fjneo_cli", "flip", *files])),
            env=os.environ | {"NUMBA_CACHE_DIR": cache},
            capture_output=True,
            check=True,
        )
        return [timed(flip)[0], timed(flip)[0]]


def run(options: Options) -> None:
    if options.data is None:
        print("(This needs a real graph: give --data.)")
        return
    header("`fjneo flip` on congress", "First run, seconds", "Second run, seconds")
    for name, python in (("baseline", options.baseline), ("fjneo", Path(sys.executable))):
        if python is not None:
            row(name, *_first_and_second(python, options.data / "congress"))
