"""Posts in Neo4j: those that `import` stored, and those that were there already."""

import shlex

import pandas as pd
import pytest

import fjneo
from fjneo import Network
from fjneo.database.importing import comparing
from support import arcs_of, cases, run, run_json, snapshot

QUESTIONS = [
    {},
    {"until": "2030-01-14"},
    {"since": "2030-01-20T12:00+05:00", "types": ["retweet"]},
    {"type_weights": {"reply": 2.0, "mention": 0.5}},
    {"orientation": "undirected", "since": "2030-01-28"},
]


@pytest.fixture
def tweets(tmp_path):
    run("generate", "posts", "--size", 30, "--output", tmp_path)
    return tmp_path / "tweets.csv"


def assert_same_as_the_file(db, tweets):
    for asked in QUESTIONS:
        stored, read = db.load(**asked), Network.from_files(tweets, opinion="stance", **asked)
        assert arcs_of(stored) == arcs_of(read)
        assert stored.opinions == pytest.approx(read.opinions, abs=1e-12)


def test_a_window_gives_the_same_from_the_file_and_from_neo4j(db, cypher, tweets):
    run("import", "--edges", tweets, "--opinion", "stance")
    assert_same_as_the_file(db, tweets)
    before = snapshot(cypher)
    assert run_json("import", tweets, "--opinion", "stance")["edges_created"] == 0
    assert snapshot(cypher) == before and "nobody wrote" not in str(before)
    assert cypher("MATCH ()-[r:RETWEET]->() RETURN DISTINCT r.time.year") == [[2030]]
    asked = ["trend", "--every", "week", "--method", "degree"]
    stored = run_json(*asked, "--write")
    assert stored["periods"] == run_json(*asked, "--edges", tweets, "--opinion=stance")["periods"]
    assert db.runs.result(stored["run"]).periods == stored["periods"]


def test_week_after_week(db, tweets, tmp_path):
    posts = pd.read_csv(tweets, dtype=str)
    for name, rows in (("old", posts[:30]), ("mid", posts[20:250]), ("new", posts[200:])):
        rows.to_csv(tmp_path / f"{name}.csv", index=False)
    for name in ("old", "mid"):
        run("import", tmp_path / f"{name}.csv", "--opinion", "stance", "--merge")
    run("sensitivity", "--level", 0.5, "--margin", 0, "--method", "degree", "--write")
    old = run_json("flip", "--method", "degree", "--write")
    counts = run_json("import", tmp_path / "new.csv", "--opinion", "stance", "--merge")
    assert counts["edges_created"] < counts["edges"] < counts["edges_now"]
    assert counts["nodes_now"] == 30
    assert arcs_of(db.load()) == arcs_of(Network.from_files(tweets, opinion="stance"))
    refusal = run("report", "--run", old["run"], "--output", tmp_path / "r.html", code=2).stderr
    assert old["run"] in refusal and f"It had 30 nodes and {old['edges']} arcs" in refusal


def test_periods_of_a_plain_table(db, tmp_path):
    edges = pd.DataFrame({"source": [*"abcab"], "target": [*"bcaba"], "weight": [1, 2, 3, 4, 5]})
    edges.assign(wave=[1, 1, 1, 2, 2]).to_csv(tmp_path / "e.csv", index=False)
    nodes = pd.DataFrame(
        {"id": [*"abcab"], "opinion": [0.1, 0.2, 0.9, 0.3, 0.8], "wave": [1, 1, 1, 2, 2]}
    )
    nodes.to_csv(tmp_path / "n.csv", index=False)
    files, reading = (
        (tmp_path / "e.csv", tmp_path / "n.csv"),
        dict(time="wave", orientation="undirected"),
    )
    db.import_files(*files, **reading)
    for window in ({}, {"since": 2}, {"until": 2}):
        read = Network.from_files(*files, **reading, **window)
        assert db.load(time="wave", **window).fingerprint == read.fingerprint
    assert db.load(since=2).opinions.tolist() == [0.3, 0.8]


@cases(
    "time",
    {
        "datetime": "datetime({year: 2024, month: 3, day: 1 + n, timezone: 'Europe/Lisbon'})",
        "localdatetime": "localdatetime({year: 2024, month: 3, day: 1 + n})",
        "date": "date({year: 2024, month: 3, day: 1 + n})",
        "seconds since 1970": "1709251200 + 86400 * n",
        "text": "'2024-03-0' + (1 + n)",
    },
)
def test_neo4js_own_times(db, cypher, time):
    people = "(:Person {id: n, opinion: 0.1})", "(:Person {id: 10 + n, opinion: 0.9})"
    cypher(f"UNWIND range(0, 4) AS n CREATE {people[0]}-[:FOLLOWS {{at: {time}}}]->{people[1]}")
    query = "MATCH (a)-[r]->(b) RETURN a AS source, b AS target, r.at AS at"
    for more in ({}, {"edge_query": query}):
        window = dict(time="at", since="2024-03-02", until="2024-03-04", orientation="natural")
        assert arcs_of(db.load(**window, **more)) == "1>11 2>12"


def test_a_database_of_posts_leads_to_a_query_that_works(db, cypher):
    cypher(
        "CREATE (a:User {id: 'ann', opinion: 0.9})-[:POSTED]->(t:Tweet), "
        "(b:User {id: 'bob', opinion: 0.2})-[:POSTED]->(:Tweet)-[:RETWEETS]->(t), "
        "(c:User {id: 'cat', opinion: 0.4})-[:POSTED]->(:Tweet)-[:`MENTIONS USER`]->(b), "
        "(c)-[:LIKED]->(t)"
    )
    paths = db.inspect()["through_posts"]
    with pytest.warns(fjneo.FJWarning, match="No link is mutual"):
        assert sorted(arcs_of(db.load(**path)) for path in paths) == [
            "bob>ann",
            "cat>ann",
            "cat>bob",
        ]
    for said in (
        run("inspect").stdout,
        run("flip", "--label", "User", code=2).stderr,
        run("equilibrium", "--label", "User", "--type", "RETWEETS", code=2).stderr,
    ):
        commands = [line for line in said.splitlines() if line.startswith("  fjneo ")]
        assert [run_json(*shlex.split(line)[1:])["edges"] for line in commands] == [1, 1, 1]


def test_a_merge_reads_only_the_links_that_it_may_change(db, cypher, tweets, tmp_path, monkeypatch):
    posts, read, real = pd.read_csv(tweets, dtype=str), [], comparing.read_adjacency
    for name, rows in (("old", posts[:-6]), ("mid", posts[-6:-3]), ("new", posts[-3:])):
        rows.to_csv(tmp_path / f"{name}.csv", index=False)
    db.import_files(tmp_path / "old.csv", opinion="stance")
    monkeypatch.setattr(comparing, "read_adjacency", lambda *a: read.append(len(a[2])) or real(*a))
    counts = db.import_files(tmp_path / "mid.csv", merge=True)
    assert 0 < read[-1] <= 3
    assert [[counts["edges_now"]]] == cypher("MATCH ()-[r]->() RETURN count(r)")

    cypher("MATCH ()-[r:RETWEET]->() WITH r LIMIT 1 DELETE r")
    with pytest.warns(fjneo.FJWarning, match="1 links of earlier posts were missing"):
        db.import_files(tmp_path / "new.csv", merge=True)
    assert read[-1] == counts["nodes_now"]
    assert_same_as_the_file(db, tweets)
