import subprocess
import sys

import pandas as pd
import pytest

from support import run, run_json, write

EVERY = {
    "nodes",
    "edges",
    "threshold",
    "direction",
    "median",
    "mean",
    "votes",
    "votes_needed",
    "run",
    "seconds",
}
SWAY = {"method", "norm", "seed", "cost", "stooges", "median_after", "votes_after"}
AFTER = ["stooge", "resistance_after", "after"]


@pytest.fixture
def files(tmp_path):
    run("generate", "ba", "--size", 50, "--degree", 4, "--output", tmp_path)
    return "--edges", tmp_path / "edges.csv", "--nodes", tmp_path / "nodes.csv"


def test_help_imports_nothing_heavy():
    code = "import sys, fjneo_cli.main as m; m.cli(['--help'], standalone_mode=False)"
    code += "; print(*sys.modules)"
    loaded = set(subprocess.check_output([sys.executable, "-c", code], text=True).split())
    assert "click" in loaded
    assert not loaded & {"numpy", "numba", "pandas", "scipy", "neo4j"}


def test_kernels_compile_once_per_install(files):
    run("flip", *files, "--method", "greedy")
    code = (
        "import fjneo; from numba.core import event\n"
        "with event.install_recorder('numba:compile') as seen: fjneo.flip(fjneo.generate('ba'), "
        "method='greedy')\n"
        "print(len(seen.buffer))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "0"


@pytest.mark.parametrize(
    ("command", "keys", "columns"),
    [
        (["equilibrium"], set(), []),
        (["flip"], SWAY | {"status", "lower_bound", "optimal"}, AFTER),
        (["flip", "--intervention", "both"], SWAY, [*AFTER, "opinion_after"]),
        (["shift", "--budget", 2, "--method", "greedy"], SWAY, AFTER),
        (["leverage"], set(), ["leverage"]),
        (
            ["harden", "--protect", 1, "--effort", "low"],
            {"protected", "cost_before", "cost_after", "status_after"},
            ["protected"],
        ),
        (
            ["robustness", "--samples", 2],
            {"flips_by_itself", "cost_spread"},
            ["chosen", "chosen_low", "chosen_high"],
        ),
    ],
)
def test_the_contract(files, tmp_path, command, keys, columns):
    answer = run_json(*command, *files, "--output", tmp_path / "out.csv")
    assert EVERY | keys <= set(answer)
    assert (answer["run"], set(answer["seconds"])) == (None, {"load", "solve", "write"})
    assert list(pd.read_csv(tmp_path / "out.csv")) == [
        "id",
        "opinion",
        "resistance",
        "equilibrium",
        *columns,
    ]
    assert f"{answer['votes']} of 50 voters" in run(*command, *files).stdout


def test_compare_and_inspect(files):
    rows = run_json("compare", *files, "--method", "auto", "--method", "degree")["results"]
    assert [row["method"] for row in rows] == ["auto", "degree"]
    assert "degree" in run("compare", *files, "--method", "degree", "--budget", 2).stdout
    assert "1 component" in run("inspect", *files).stdout


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["flip"], "fjneo db start"),
        (["flip", "--edges", "absent.csv"], "Cannot read absent.csv"),
        (["flip", "--nodes", "n.csv"], "--edges"),
        (["flip", "--edges", "e.csv", "--where", "true"], "Neo4j"),
        (["flip", "--edges", "e.csv", "--output", "no/such/folder.csv"], "Cannot write"),
        (["flip", "--opinion-map", "left"], "NAME=NUMBER"),
        (["generate", "grid"], "--output"),
        (["query", "absent", "--show"], "Choose from"),
    ],
)
def test_bad_usage_exits_with_2(arguments, message):
    result = run(*arguments, code=2)
    assert message in result.stderr
    assert not result.stdout


def test_ids_cannot_steer_the_terminal(tmp_path):
    edges = write(tmp_path, "e.csv", "source,target\n[red]\x1b[2J,b\n")
    nodes = write(tmp_path, "n.csv", "id,opinion\n[red]\x1b[2J,0\nb,0.9\n")
    assert "[red]\\x1b[2J" in run("flip", "--edges", edges, "--nodes", nodes).stdout
