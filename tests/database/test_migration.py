"""`format_1_database.json` is a database as the release f99439d left it. Never regenerate it."""

import json
from pathlib import Path

import pytest

import fjneo
from support import run_json, snapshot

STORED = json.loads((Path(__file__).parent / "format_1_database.json").read_text())


@pytest.fixture(autouse=True)
def _stored(cypher):
    for labels, values in STORED["nodes"]:
        times = "".join(f", n.{k} = datetime(n.{k})" for k in ("created", "written") if k in values)
        cypher(f"CREATE (n:{':'.join(labels)}) SET n = $values{times}", values=values)
    query = "UNWIND $arcs AS arc MATCH (a:Person {id: arc[0]}), (b:Person {id: arc[1]}) "
    cypher(query + "CREATE (a)-[:FOLLOWS]->(b)", arcs=STORED["arcs"])


def answers(db):
    names = [name for name in STORED["answers"] if name != "runs"]
    return {name: db.query(name.split()[0], prefix=name.split()[1]) for name in names}


@pytest.mark.parametrize("migrating", [False, True])
def test_every_run_and_query_gives_what_it_gave(db, cypher, migrating):
    if migrating:
        assert [run_json("runs", "migrate")["runs"] for _ in range(2)] == [3, 0]
    before, expected = snapshot(cypher), dict(STORED["answers"])
    old, runs = expected.pop("runs"), db.runs.list()
    assert answers(db) == expected
    assert [{name: run[name] for name in old[0]} for run in runs] == old
    assert [run["superseded_by"] for run in runs] == [runs[1]["id"], None, None]
    assert [db.runs.result(run["id"]).analysis for run in runs] == [r["analysis"] for r in old]
    assert snapshot(cypher) == before


def test_a_new_write_leaves_nothing_stale(db, cypher):
    db.write(fjneo.equilibrium(db.load(where="n.id < 5")))
    counts = "MATCH (n) RETURN count(n.fj_run), count(n.fj_after), count(n.b_run), "
    counts += "count(CASE WHEN n:FJStooge THEN 1 END)"
    assert cypher(counts) == [[5, 0, 12, 0]]


def test_dropping_every_run_leaves_the_plain_graph(db, cypher):
    for run in db.runs.list():
        db.runs.drop(run["id"])
    left = cypher("MATCH (n) UNWIND labels(n) + keys(n) AS name RETURN DISTINCT name ORDER BY name")
    assert left == [["Person"], ["id"], ["opinion"]]
