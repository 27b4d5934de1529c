"""The longest waits, each as a whole process, beside those of `--baseline`."""

import os
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

import fjneo

from .commands import write_labelled_export
from .common import Options, header, row
from .release import measured

Command = tuple[object, ...]


def _cost_of(python: Path, command: Command) -> tuple[float, float, float]:
    """Return a command's processor seconds, its seconds by the clock, and its peak memory in GB."""
    before = os.times()
    peak = measured(python, "command", *map(str, command))[1]
    after = os.times()
    return sum(after[2:4]) - sum(before[2:4]), after.elapsed - before.elapsed, peak


def _export(scratch: Path, size: int) -> tuple[Path, Command]:
    (folder := scratch / str(size)).mkdir()
    write_labelled_export(folder, size, seed=0)
    nodes = pd.read_csv(folder / "opinions.csv", dtype={"id": str})
    nodes.assign(town=nodes.index % 100).to_csv(folder / "towns.csv", index=False)
    return folder, ("--edges", folder / "tweets.csv", "--voter", "posted")


def _commands(scratch: Path, largest: int) -> Iterator[tuple[str, Command]]:
    attacker = "--intervention", "both"
    folder, posts = _export(scratch, 3000)
    given = *posts, "--nodes", folder / "towns.csv"
    yield "harden --protect 10, 3,000", ("harden", *given, *attacker, "--protect", 10)

    folder, posts = _export(scratch, 20_000)
    given = *posts, "--nodes", folder / "towns.csv"
    yield "groups, 100 among 20,000", ("groups", *given, *attacker, "--by", "town")
    yield "equilibrium, 20,000", ("equilibrium", *given)
    yield "the same, to a workbook", ("equilibrium", *given, "--output", folder / "a.xlsx")

    folder, posts = _export(scratch, 100_000)
    page = "report", *posts, "--nodes", folder / "estimate.csv", "--output", folder / "a.html"
    yield "a page, 100,000 with 400 labels", page
    yield "the same, with --json", (*page, "--json")

    export = pd.read_csv(folder / "tweets.csv", dtype=str)
    export[:-20].to_csv(folder / "most.csv", index=False)
    server = fjneo.ManagedServer(scratch / "home")
    os.environ["FJNEO_HOME"] = str(server.home)
    server.start()
    try:
        _cost_of(Path(sys.executable), ("import", folder / "most.csv"))
        export[-20:-10].to_csv(folder / "0.csv", index=False)
        export[-10:].to_csv(folder / "1.csv", index=False)
        yield "a merge of 10 posts, 100,000", ("import", folder / "TURN.csv", "--merge")
    finally:
        server.stop()

    if largest > 100_000:
        folder, posts = _export(scratch, largest)
        page = "report", *posts, "--nodes", folder / "estimate.csv", "--output", folder / "a.html"
        yield f"a page, {largest:,} with 400 labels", page


def run(options: Options) -> None:
    if options.baseline is None:
        print("(This section is left out: give --baseline.)")
        return
    header(
        "Work, accounts", "Processor seconds", "Baseline", "Ratio", "By the clock", "GB", "Baseline"
    )
    with tempfile.TemporaryDirectory() as scratch:
        for name, command in _commands(Path(scratch), options.size):
            (ours, clock, peak), (theirs, _, their_peak) = (
                _cost_of(python, tuple(str(e).replace("TURN", str(turn)) for e in command))
                for turn, python in enumerate([Path(sys.executable), options.baseline])
            )
            row(name, ours, theirs, ours / theirs, clock, peak, their_peak)
