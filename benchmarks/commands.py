"""Every command through the command line, Python and Neo4j, each as a whole process.

The input is a made-up export with heavy tails and 400 labelled sides. The last column takes its
graded opinions as known, so that nothing is simulated and bounds are proved. A cell gives seconds,
and the peak memory in GB.
"""

import os
import sys
import tempfile
from pathlib import Path
from typing import Any

import pandas as pd

import fjneo
from fjneo.studies.posts import write_export

from .common import Options, header, row, timed
from .release import measured

_SIZES = (2000, 20_000, 100_000)
_LABELS = 400
_TOWNS = 10


def _cell(measure: str, *arguments: object) -> str:
    seconds, (_, peak) = timed(lambda: measured(Path(sys.executable), measure, *arguments))
    return f"{seconds:.1f} ({peak:.2f})"


def _command(*arguments: object) -> str:
    return _cell("command", *map(str, arguments))


def write_labelled_export(folder: Path, size: int, seed: int) -> None:
    """Write an export, a form that holds its true sides as 0 and 1, and the estimate from that."""
    write_export(folder, size, seed, heavy_tails=True)
    posts, form = ("--edges", folder / "tweets.csv"), folder / "form.csv"
    _command("estimate", *posts, "--sample", _LABELS, "--output", form)
    rows = pd.read_csv(form, dtype={"id": str})
    truth = pd.read_csv(folder / "opinions.csv", dtype={"id": str}).set_index("id")["opinion"]
    rows.assign(opinion=1 * (rows["id"].map(truth) > 0.5)).to_csv(form, index=False)
    _command("estimate", *posts, "--nodes", form, "--output", folder / "estimate.csv")


def _questions(folder: Path) -> dict[str, dict[str, Any]]:
    account = pd.read_csv(folder / "bots.csv", dtype=str)["id"][0]
    return {
        "equilibrium": {},
        "explain": {"id": account},
        "leverage": {},
        "whatif": {"stooges": [account]},
        "impact": {"flagged": str(folder / "bots.csv")},
        "flip": {},
        "shift": {"budget": 10},
        "groups": {"by": "town"},
        "trend": {"every": "week"},
        "sensitivity": {},
        "robustness": {},
        "harden": {"protect": 10},
        "report": {"output": str(folder / "audit.html")},
    }


def _as_options(keywords: dict[str, Any]) -> list[object]:
    spelt = {"id": [], "stooges": ["--stooge"]}
    pairs = ((spelt.get(name, [f"--{name}"]), value) for name, value in keywords.items())
    return [e for option, v in pairs for e in (*option, *(v if isinstance(v, list) else [v]))]


def _table(folder: Path, size: int) -> None:
    write_labelled_export(folder, size, seed=1)
    edges, form, towns = (folder / f"{name}.csv" for name in ("tweets", "form", "towns"))
    accounts = pd.read_csv(folder / "opinions.csv", dtype=str)[["id"]]
    accounts.assign(town=accounts.index % _TOWNS).to_csv(towns, index=False)
    tables = [folder / "estimate.csv", towns]
    estimated = "--edges", edges, "--nodes", tables[0], "--nodes", towns
    graded = "--edges", edges, "--nodes", folder / "opinions.csv", "--nodes", towns

    header(f"{size:,} accounts", "Files", "Python", "Neo4j, with --write", "Graded opinions")
    row("import", "", "", _command("import", edges, "--nodes", towns, "--replace"), "")
    row("inspect", _command("inspect", "--edges", edges), "", _command("inspect"), "")
    from_files = _command("estimate", "--edges", edges, "--nodes", form)
    in_python = _cell("call", "estimate", edges, [form], {})
    row("estimate", from_files, in_python, _command("estimate", "--nodes", form, "--write"), "")
    for name, keywords in _questions(folder).items():
        command = name, *_as_options(keywords)
        cells = _command(*command, *estimated), _cell("call", name, edges, tables, keywords)
        row(name, *cells, _command(*command, "--write"), _command(*command, *graded))
    row("query", "", "", _command("query", "verdict"), "")
    row("forget", "", "", _command("forget", "--keep-weeks", 3), "")


def run(options: Options) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        server = fjneo.ManagedServer(Path(scratch, "home"))
        os.environ["FJNEO_HOME"] = str(server.home)
        server.start()
        try:
            for size in (each for each in _SIZES if each <= options.size):
                (folder := Path(scratch, str(size))).mkdir()
                _table(folder, size)
        finally:
            server.stop()
