"""Inputs that once gave a reassuring answer, or a harmful file, without a word."""

import csv

import pandas as pd
import pytest

import fjneo
from support import cases, run, run_json, write

NODES = "id,opinion\nann,0.9\nbob,0.2\ncat,0.4\n"


@pytest.mark.parametrize("command", ["flip", "harden --protect 1", "report --output page.html"])
@cases(
    "rows",
    {
        "no rows": "",
        "a weight of 0": "ann,bob,0\n",
        "a self-loop": "ann,ann,1\n",
        "a negative weight": "ann,bob,-1\n",
    },
)
def test_a_graph_that_lost_its_links_is_refused(tmp_path, monkeypatch, command, rows):
    monkeypatch.chdir(tmp_path)
    write(tmp_path, "e.csv", "source,target,weight\n" + rows), write(tmp_path, "n.csv", NODES)
    words = f"{command} --edges e.csv --nodes n.csv --drop-negative".split()
    refusal = run(*words, code=2).stderr
    assert "No link" in refusal and ("left out 1" in refusal) == ("-1" in rows)


def test_an_equilibrium_with_no_links_says_so(tmp_path):
    files = write(tmp_path, "e.csv", "source,target\n"), write(tmp_path, "n.csv", NODES)
    assert (
        "no links" in run_json("equilibrium", "--edges", files[0], "--nodes", files[1])["notes"][0]
    )
    assert "no links" in fjneo.flip(fjneo.Network([[0]], [0.1])).notes[0]


def test_a_parameter_that_can_never_match_is_refused(people, cypher):
    cypher("MATCH (n:Person) SET n.id = toString(n.id)")
    cypher("MATCH ()-[r]->() SET r.at = datetime('2024-03-05T10:00Z')")
    query = "MATCH (a)-[r]->(b) WHERE r.at >= {} RETURN a AS source, b AS target".format
    for options, remedy in (
        (["--where", "NOT n.id IN $b", "--param", "b=[1,2]"], "in quotes"),
        (["--where", "$b > n.opinion", "--param", 'b="0.5"'], "without quotes"),
        (["--edge-query", query("$since"), "--param", "since=2024-03-01"], "datetime($since)"),
    ):
        assert remedy in run("equilibrium", *options, code=2).stderr
    assert run_json("equilibrium", "--where", "NOT n.id IN $b", "--param", 'b=["1"]')["nodes"] == 59
    later = ["--edge-query", query("datetime($since)"), "--param", "since=2025-03-01"]
    assert "--edge-query" in run("flip", *later, code=2).stderr.partition("Error")[2]


@pytest.mark.parametrize("separator", [",", "\t"])
def test_no_saved_name_starts_a_formula_and_each_reads_back(tmp_path, separator):
    names = [
        "x\r=2+2",
        "x\n=2+2",
        "x;=2+2",
        "x\t=2+2",
        "@alice",
        "'@bob",
        " =1",
        "-a",
        "+1",
        "\n=1",
    ]
    nodes = pd.DataFrame({"id": [f"@{n}" for n in range(10)], "opinion": 0.3, "who": names})
    edges = pd.DataFrame({"follower": nodes["id"], "followee": nodes["id"][::-1].to_numpy()})
    network = fjneo.Network.from_pandas(edges, nodes, name="who")
    files = [tmp_path / f"{name}.{'csv' if separator == ',' else 'tsv'}" for name in "en"]
    network.to_files(*files)
    with files[1].open(newline="", encoding="utf-8") as file:
        rows = list(csv.reader(file, delimiter=separator))
    assert len(rows) == 11
    assert not [cell for row in rows for cell in row if cell.strip().startswith(tuple("=+-@"))]
    again = fjneo.Network.from_files(*files, name="name").to_pandas()[1]
    assert again["id"].tolist() == nodes["id"].tolist()
    assert again["name"].tolist() == names
