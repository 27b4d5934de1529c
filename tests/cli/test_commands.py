import itertools
import re
import subprocess
import sys

import pandas as pd
import pytest

from fjneo_cli import terminal
from fjneo_cli.main import cli
from support import refusals, run, run_json, write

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


def test_help_imports_nothing_heavy():
    code = "import sys, fjneo_cli.main as m; m.cli(['--help'], standalone_mode=False)"
    code += "; print(*sys.modules)"
    loaded = set(subprocess.check_output([sys.executable, "-c", code], text=True).split())
    assert "click" in loaded
    assert not loaded & {"numpy", "numba", "pandas", "scipy", "neo4j"}


def test_a_small_flip_from_files_imports_only_what_it_uses(tmp_path):
    run("generate", "ba", "--size", 100, "--output", tmp_path)
    code = "import sys, fjneo_cli.main as m; m.cli(sys.argv[1:], standalone_mode=False)"
    command = [sys.executable, "-c", f"{code}; print(*sys.modules)", "flip", "--effort", "low"]
    command += ["--edges", "edges.csv", "--nodes", "nodes.csv"]
    loaded = set(subprocess.check_output(command, text=True, cwd=tmp_path).split())
    assert "numba" in loaded
    unused = "neo4j networkx matplotlib highspy openpyxl scipy.optimize pyarrow.parquet tqdm"
    assert not loaded & set(unused.split())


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
        (["equilibrium"], {"polarisation", "disagreement", "internal_conflict"}, []),
        (["flip"], SWAY | {"status", "lower_bound", "optimal"}, [*AFTER, "votes_lost"]),
        (["flip", "--intervention", "both"], SWAY, [*AFTER, "opinion_after", "votes_lost"]),
        (["shift", "--budget", 2, "--method", "greedy"], SWAY, [*AFTER, "votes_lost"]),
        (
            ["whatif", "--stooge", 1],
            {"stooges", "votes_after", "median_after", "flipped", "votes_from_others"},
            [*AFTER, "opinion_after", "votes_lost", "swayed"],
        ),
        (["leverage"], set(), ["leverage"]),
        (
            ["harden", "--protect", 1, "--effort", "low"],
            {"protected", "helps", "cost_before", "cost_after", "status_after"},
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


@refusals(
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


def test_help_groups_commands_and_options():
    assert all(f"\n  {name} " in run("--help").stdout for name in cli.commands)
    for name, command in cli.commands.items():
        text = run(name, "--help-all" if "--help-all" in run(name, "-h").stdout else "-h").stdout
        assert all(option.opts[0] in text for option in command.params if option.opts[0][0] == "-")
    headings = re.findall(r"(?m)^(\w.*):$", run("flip", "--help-all").stdout)
    assert headings[0] == "Common options"
    assert len(headings) > 5
    assert 10 < len(re.findall(r"(?m)^  -", run("flip", "--help").stdout)) < 20


@pytest.mark.parametrize(
    "command", ["groups --by town", "sensitivity", "trend", "estimate --sample 5"]
)
def test_a_table_is_refused_as_a_graph_before_anything_is_read(command, tmp_path):
    options = "--edges", tmp_path / "absent.csv", "--output", tmp_path / "x.gexf"
    assert "in that format" in run(*command.split(), *options, code=2).stderr


def test_a_table_fits_the_terminal(capsys, monkeypatch):
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    monkeypatch.setenv("COLUMNS", "30")
    terminal.table([{"who": "北京", "says": "word " * 9}, {"who": "Bo\x1b", "says": 0.5}])
    lines = capsys.readouterr().out.splitlines()
    assert (max(map(len, lines)) <= 30, "".join(lines).count("word")) == (True, 9)
    assert [lines[2][:6], lines[-1].split()] == ["北京    ", ["Bo\\x1b", "0.5"]]


def test_piped_progress_prints_a_stage_once(capsys, monkeypatch):
    monkeypatch.setattr(terminal.time, "monotonic", itertools.count(step=30).__next__)
    with terminal.progress() as progress:
        for done in range(44):
            progress("Starting Neo4j", done, None)
    assert capsys.readouterr().err == "Starting Neo4j\n"


def test_groups_and_sensitivity_give_a_row_a_search(named_files, tmp_path):
    table = tmp_path / "out.csv"
    groups = run_json("groups", "--by", "town", *named_files, "--output", table)["groups"]
    assert pd.read_csv(table)["cost"].tolist() == [each["cost"] for each in groups]
    assert {each["group"] for each in groups} == {"North", "South"}
    run("sensitivity", "--level", 0.3, "--margin", 0.1, *named_files, "--output", table)
    assert pd.read_csv(table)["sweep"].tolist() == ["resistance", "margin"]


@pytest.mark.parametrize(
    "command",
    [
        ["flip"],
        ["shift", "--budget", 2, "--method", "greedy"],
        ["whatif", "--stooge", 1],
        ["explain", 1],
        ["leverage"],
        ["harden", "--protect", 3],
        ["robustness", "--samples", 2],
    ],
    ids=lambda command: command[0],
)
def test_names_of_accounts_and_sides_reach_the_summary(named_files, command):
    effort = ["--effort", "low"] * (command[0] in ("flip", "harden"))
    text = run(*command, *named_files, *effort).stdout
    assert re.search(r"Member (\d+) \(\1\)", text)
    assert "Ayes" in text or command[0] == "explain"
    assert "high side" not in text
