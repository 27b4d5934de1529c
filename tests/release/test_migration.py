"""Databases as the releases left them: format 1 is f99439d's, and 2 is 5d396d0's.

Never regenerate those files.
"""

import json
from pathlib import Path

import pytest

import fjneo
from support import run_json, snapshot


def restore(cypher, number):
    """Returns what that release answered."""
    stored = json.loads((Path(__file__).parent / f"format_{number}_database.json").read_text())
    for labels, values in stored["nodes"]:
        times = "".join(f", n.{k} = datetime(n.{k})" for k in ("created", "written") if k in values)
        cypher(f"CREATE (n:{':'.join(labels)}) SET n = $values{times}", values=values)
    query = "UNWIND $arcs AS arc MATCH (a:Person {id: arc[0]}), (b:Person {id: arc[1]}) "
    cypher(query + "CREATE (a)-[:FOLLOWS]->(b)", arcs=stored["arcs"])
    return stored["answers"]


def assert_answers_as_before(db, cypher, answers):
    before, old, runs = snapshot(cypher), answers.pop("runs"), db.runs.list()
    for name, rows in answers.items():
        if name.split()[0] in ("audience", "paths"):  # which need the chains that they lack
            continue
        assert db.query(name.split()[0], prefix=name.split()[1]) == [*map(pytest.approx, rows)]
    assert [{name: run[name] for name in old[0]} for run in runs] == old
    assert [db.runs.result(run["id"]).analysis for run in runs] == [r["analysis"] for r in old]
    assert snapshot(cypher) == before


@pytest.mark.parametrize("migrating", [False, True])
def test_every_run_and_query_of_format_1_gives_what_it_gave(db, cypher, migrating):
    answers = restore(cypher, 1)
    if migrating:
        assert [run_json("runs", "migrate")["runs"] for _ in range(2)] == [3, 0]
    assert_answers_as_before(db, cypher, answers)
    runs = db.runs.list()
    assert [run["superseded_by"] for run in runs] == [runs[1]["id"], None, None]


@pytest.mark.filterwarnings("ignore::fjneo.errors.FJWarning")
def test_every_run_and_query_of_format_2_gives_what_it_gave(db, cypher):
    assert_answers_as_before(db, cypher, restore(cypher, 2))
    for run in db.runs.list():
        stored, now = db.runs.show(run["id"])["summary"], db.runs.result(run["id"]).to_dict()
        assert now["input"].items() >= stored.pop("input").items()
        for name in stored.keys() - {"seconds", "notes", "warnings"}:
            expected = stored[name]
            assert now[name] == (pytest.approx(expected) if type(expected) is float else expected)


def test_a_new_write_leaves_nothing_stale(db, cypher):
    restore(cypher, 1)
    with pytest.warns(fjneo.FJWarning, match="another graph"):
        db.write(fjneo.equilibrium(db.load(where="n.id < 5")))
    counts = "MATCH (n) RETURN count(n.fj_run), count(n.fj_after), count(n.b_run), "
    counts += "count(CASE WHEN n:FJStooge THEN 1 END)"
    assert cypher(counts) == [[5, 0, 12, 0]]


def test_dropping_every_run_leaves_the_plain_graph(db, cypher):
    restore(cypher, 1)
    for run in db.runs.list():
        db.runs.drop(run["id"])
    left = cypher("MATCH (n) UNWIND labels(n) + keys(n) AS name RETURN DISTINCT name ORDER BY name")
    assert left == [["Person"], ["id"], ["opinion"]]


def test_an_estimate_of_format_2_is_recognised(db, cypher):
    flip = restore(cypher, 2)["runs"][-1]["id"]
    for answer in (
        run_json("flip", "--opinion", "fj_estimate_opinion"),
        db.runs.result(flip).to_dict(),
    ):
        assert (answer["input"]["estimated"], answer["input"]["pinned_share"]) == (6, 5 / 12)
    assert fjneo.report(*db.runs.with_companions(flip)).to_dict()["lead"]["level"] is None


def test_runs_of_format_1_still_open(db, cypher):
    """The file holds what format 1 stored. It is never regenerated."""
    stored = json.loads((Path(__file__).parent / "format_1.json").read_text())
    cypher("UNWIND $nodes AS values CREATE (n:Person) SET n = values", nodes=stored["nodes"])
    cypher(
        "UNWIND $arcs AS arc MATCH (a {id: arc[0]}), (b {id: arc[1]}) CREATE (a)-[:FOLLOWS]->(b)",
        arcs=stored["arcs"],
    )
    cypher(
        "UNWIND $runs AS values CREATE (r:FJRun) SET r = values, r.created = datetime()",
        runs=stored["runs"],
    )
    for old in stored["runs"]:
        result = db.runs.resume(old["id"])
        assert (result.analysis, result.median) == (old["analysis"], old["median"])
        (tally,) = db.query("tally")
        assert tally["votes_before"] == old["votes"]
        assert tally["votes_after"] == old.get("votes_after", tally["votes_after"])
    assert {old["analysis"] for old in stored["runs"]} >= {"flip", "shift", "harden", "robustness"}
