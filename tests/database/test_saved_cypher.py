"""Cypher in a file of saved options may only read the graph."""

import json
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import pytest

from fjneo.database.plain_reading import _faults
from support import run, run_json

ENDS = "RETURN a AS source, b AS target"
LINKS = "MATCH (a:Person)-[:FOLLOWS]->(b:Person)"
FETCH = "LOAD\nCSV FROM 'ADDRESS' + {node}.id AS row"
NESTED = "CASE WHEN {node}.id IS NULL THEN 0 ELSE COUNT {{ " + FETCH + " RETURN row }} END >= 0"
REFUSED = {
    "a list of one": ("edge_query", [f"{LINKS} {FETCH.format(node='a')} {ENDS}"]),
    "a comment": ("node_query", "MATCH (n) load/* */csv FROM 'ADDRESS' AS row RETURN n"),
    "a subquery in a filter": ("where", NESTED.format(node="n")),
    "a filter that ends early": ("where", f"true) {FETCH.format(node='n')} WITH n WHERE (true"),
    "a subquery in a path": (
        "edge_query",
        f"MATCH (a:Person) ((x)-->(y) WHERE {NESTED.format(node='y')}){{1,2}} (b) {ENDS}",
    ),
    "a subquery in a shortest path": (
        "edge_query",
        f"MATCH ANY SHORTEST (a) ((x)-->(y) WHERE {NESTED.format(node='y')}){{1,2}} (b) {ENDS}",
    ),
    "a procedure": ("edge_query", f"CALL db.labels() YIELD label {LINKS} {ENDS}"),
    "a nested procedure": (
        "where",
        "any(x IN [n.id] WHERE size(COLLECT { CALL `db`.labels() YIELD label RETURN label }) > 0)",
    ),
    "a command": ("node_query", "SHOW SETTINGS YIELD name AS id"),
}
ALLOWED = {
    "an address as a value": ("where", "coalesce(n.site, '') <> 'https://example.org/load/csv'"),
    "built-in functions": ("where", "date.truncate('day', date()) > date('2000-01-01')"),
    "a subquery": ("where", "EXISTS { (n)--() } OR COUNT { (n)-->() } = 0"),
    "sorting": ("node_query", "MATCH (n:Person) RETURN DISTINCT n ORDER BY n.id SKIP 0 LIMIT 999"),
    "counting": ("edge_query", f"{LINKS} OPTIONAL MATCH (b)--(c) {ENDS}, count(c) AS weight"),
    "a union": ("edge_query", f"{LINKS} {ENDS} UNION MATCH (a)-[*1..2]->(b:Person) {ENDS}"),
    "a repeated path": ("edge_query", f"MATCH (a:Person) (()-->()){{1,2}} (b) {ENDS}"),
}


@pytest.fixture(autouse=True)
def _in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def listener():
    heard = []

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            heard.append(self.path)
            self.send_response(200)
            self.end_headers()
            self.wfile.write(b"a\n")

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/", heard
        server.shutdown()


def save(key, value, address=""):
    Path("fjneo.toml").write_text(f"{key} = {json.dumps(value)}".replace("ADDRESS", address))


@pytest.mark.parametrize("case", REFUSED)
def test_what_does_more_than_read_is_refused_before_it_runs(people, listener, case):
    address, heard = listener
    save(*REFUSED[case], address)
    for command in ("equilibrium", "inspect"):
        assert "does more than read" in run(command, "--label", "Person", code=2).stderr
    assert heard == []


@pytest.mark.parametrize("case", ALLOWED)
def test_ordinary_queries_give_what_they_give_when_typed(people, case):
    key, text = ALLOWED[case]
    typed = run_json("equilibrium", f"--{key.replace('_', '-')}", text)
    save(key, text)
    assert run_json("equilibrium", "--write")["mean"] == typed["mean"]


def test_typed_cypher_is_the_users_own(people):
    save("where", "true")
    assert run_json("equilibrium", "--edge-query", REFUSED["a procedure"][1])["edges"]


def test_a_function_of_a_plug_in_is_found_in_a_plan():
    step = {"operatorType": "Filter@neo4j", "args": {"Details": "a.b.send(point.distance(n.p))"}}
    assert list(_faults(step, ["point.distance"])) == ["the function a.b.send"]
