import numpy as np
import pytest

import fjneo
from fjneo.network import graph_of
from support import refusals, run, run_json, snapshot, toy_graphs

pytestmark = toy_graphs

GRAPH = """
CREATE (a:User {id: 1, opinion: 0.1, lean: -1, side: 'left', age: 20}),
       (b:User:Page {id: 2, opinion: 0.9, lean: 1, side: 'right', age: 40}),
       (c:Page {id: 3, opinion: 0.4, lean: 0, side: 'left', age: 60}),
       (d:User {id: 4, opinion: 0.6, lean: 0.5, side: 'right', age: 80}),
       (a)-[:FOLLOWS]->(b), (a)-[:FOLLOWS]->(b), (a)-[:FOLLOWS]->(c), (b)-[:FOLLOWS]->(a),
       (a)-[:RETWEETS {times: 3}]->(c), (c)-[:RETWEETS {times: 1}]->(b)
"""


@pytest.fixture(autouse=True)
def _graph(cypher):
    cypher(GRAPH)


def arcs(network):
    matrix, keys = graph_of(network).adjacency().tocoo(), network.keys.tolist()
    return {
        (keys[u], keys[v]): round(w, 9)
        for u, v, w in zip(matrix.row, matrix.col, matrix.data, strict=True)
    }


def test_one_label(db):
    network = db.load("User")
    assert (network.keys.tolist(), arcs(network), network.origin.merged_edges) == (
        [1, 2, 4],
        {(1, 2): 1, (2, 1): 1},
        1,
    )


@pytest.mark.filterwarnings("ignore:The edges are read as unweighted")
def test_labels_and_weighted_types(db):
    expected = {(1, 2): 1, (1, 3): 3, (2, 1): 1, (3, 2): 2}
    assert arcs(db.load(["User", "Page"], {"FOLLOWS": 1, "RETWEETS": 2})) == expected
    both = db.load(["User", "Page"], {"FOLLOWS": 1, "RETWEETS": 2}, weight="times")
    assert arcs(both) == expected | {(1, 3): 7}
    plain = db.load(["User", "Page"], ["FOLLOWS", "RETWEETS"], unweighted=True)
    assert set(arcs(plain).values()) == {1}


def test_a_filter_and_the_largest_component(db):
    network = db.load(["User", "Page"], where="n.age <> $age // a comment", parameters={"age": 40})
    assert (network.keys.tolist(), arcs(network)) == ([1, 3, 4], {(1, 3): 1})
    assert db.load("User", largest_component=True).keys.tolist() == [1, 2]


@pytest.mark.parametrize(
    "nodes", ["MATCH (n:Page) RETURN n", "MATCH (n:Page) RETURN n.id AS id, n.opinion AS opinion"]
)
def test_cypher_projections_load_and_write_back(db, cypher, nodes):
    edges = "MATCH (a:Page) OPTIONAL MATCH (a)-[r:RETWEETS]->(b) "
    edges += "RETURN a AS source, b.id AS target, r.times * $k AS weight"
    network = db.load("Page", node_query=nodes, edge_query=edges, parameters={"k": 5})
    assert arcs(network) == {(3, 2): 5}
    db.runs.resume(db.write(fjneo.equilibrium(network)))
    assert cypher("MATCH (n) WHERE n.fj_run IS NOT NULL RETURN n.id ORDER BY n.id") == [[2], [3]]


def test_a_node_query_with_typed_edges(db):
    assert arcs(db.load(node_query="MATCH (n) WHERE n.age IN [20, 60] RETURN n")) == {(1, 3): 1}


def test_opinions_by_range_and_by_word():
    by_range = run_json(
        "equilibrium", "--label", "User", "--opinion", "lean", "--opinion-range", -1, 1
    )
    by_word = run_json(
        "equilibrium", "--label", "User", "--opinion", "side", "--opinion-map", "left=0,right=1"
    )
    np.testing.assert_allclose([by_range["mean"], by_word["mean"]], [1.75 / 3, 2 / 3])


@refusals(
    ("change", "options", "message"),
    [
        ("", ["--label", "Nobody"], "no label 'Nobody'. Choose with --label from: Page, User."),
        ("", ["--type", "LIKES"], "from: FOLLOWS, RETWEETS."),
        ("", ["--opinion", "stance"], "The nodes have: age, id, lean"),
        ("", ["--where", "n.age > 99"], "empty"),
        ("", ["--where", "n.age >"], "rejected the Cypher"),
        ("", ["--node-query", "CREATE (n:X {id: 9}) RETURN n"], "read-only"),
        ("", ["--edge-query", "RETURN 1 AS source, 99 AS target"], "unknown node, such as 99"),
        ("", ["--edge-query", "RETURN 1 AS a"], "`source` and `target`"),
        ("", ["--key", "a\\u0060"], "backslash"),
        (
            "",
            ["--label", "Page", "--type", "FOLLOWS", "--type", "RETWEETS", "--weight", "times"],
            "missing on 4 of 6",
        ),
        ("REMOVE n.opinion", [], "missing on 1 of 3 nodes. Node 2"),
        ("SET n.opinion = 'high'", [], "Node 2 has the opinion 'high'"),
        ("SET n.opinion = [0.5]", [], "not a number"),
        ("SET n.opinion = date()", [], "not a number"),
        ("SET n.opinion = 1.5", [], "outside [0, 1]"),
        ("SET n.resistance = 0.2", [], "--default-resistance"),
        ("SET n.id = 1", [], "duplicate"),
        ("REMOVE n.id", [], "missing on 1 of 3"),
        ("SET n.id = 2.5", [], "neither text nor an integer"),
        ("MATCH (n)-[r]->() SET r.weight = 2", [], "weight is missing on 2 of 3"),
        ("MATCH ()-[r]->() SET r.weight = -1", [], "negative"),
        ("SET n.fj_after = 'mine'", [], "--prefix"),
    ],
)
def test_bad_input_exits_with_2_and_writes_nothing(cypher, change, options, message):
    if change:
        cypher(f"MATCH (n {{id: 2}}) {change}")
    before = snapshot(cypher)
    assert message in run("flip", "--label", "User", *options, "--write", code=2).stderr
    assert snapshot(cypher) == before


def test_inspect(cypher):
    cypher("MATCH (n {id: 4}) REMOVE n.opinion")
    found = run_json("inspect", "--label", "User")
    assert found["labels"]["User"]["properties"]["opinion"]["present"] == 2
    graph = found["projection"]
    assert [graph[name] for name in ("nodes", "edges", "components", "merged_edges")] == [
        3,
        2,
        2,
        1,
    ]
    assert graph["missing"]["opinion"] == 1
    assert "RETWEETS" in run("inspect").stdout


def test_doubts_about_a_subgraph(db, cypher):
    with pytest.warns(fjneo.FJWarning, match="'RETWEETS' joins none"):
        db.load("User", ["FOLLOWS", "RETWEETS"], unweighted=True)
    cypher("MATCH (n {id: 1}) SET n.protected = true")
    with pytest.warns(fjneo.FJWarning, match='ignore="protected"'):
        assert db.load("User").protected.any()
    assert not db.load("User", ignore="protected").protected.any()
