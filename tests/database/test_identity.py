"""A node is known by what it is, and not by a key that another may share."""

import pytest

import fjneo
from support import cases, toy_graphs

pytestmark = toy_graphs
GRAPH = """
CREATE (a:Person {id: 1, uid: 2, opinion: 0.1}), (b:Person {id: 2, uid: 3, opinion: 0.9}),
       (c:Person {id: 3, uid: 1, opinion: 0.4}), (page:Page {id: 2, uid: 3}),
       (a)-[:FOLLOWS]->(page), (c)-[:FOLLOWS]->(a)
"""
PEOPLE = "MATCH (n:Person) RETURN n"
LINKS = "MATCH (a:Person)-[:FOLLOWS]->(b) RETURN a AS source, b AS target"


@pytest.fixture(autouse=True)
def _graph(cypher):
    cypher(GRAPH)


@cases(
    "nodes",
    {
        "no node query": None,
        "a query of nodes": PEOPLE,
        "a query of values": f"{PEOPLE}.id AS id, n.opinion AS opinion",
    },
)
def test_an_edge_query_invents_no_edge(db, nodes):
    with pytest.warns(fjneo.FJWarning, match="1 rows of `edge_query=` join a node that was not"):
        network = db.load(node_query=nodes, edge_query=LINKS)
    assert (network.edges, network.W[2, 0]) == (1, 1)


def test_a_node_query_invents_no_edge(db):
    assert db.load(node_query=PEOPLE).edges == 1


@pytest.mark.filterwarnings("ignore:.*was not selected")
@pytest.mark.parametrize("edges", [None, LINKS])
def test_values_land_on_the_nodes_that_were_read(db, cypher, edges):
    result = fjneo.equilibrium(db.load(node_query=f"{PEOPLE}, n.uid AS id", edge_query=edges))
    db.runs.resume(db.write(result))
    stored = cypher("MATCH (n:FJNode) RETURN n.uid, n.fj_equilibrium ORDER BY n.uid")
    assert stored == [[1, pytest.approx(0.25)], [2, 0.1], [3, 0.9]]
    assert db.query("nearest", limit=1)[0]["id"] == 1


@pytest.mark.parametrize("nodes", [None, PEOPLE])
def test_a_graph_with_no_key_goes_by_element_id(db, cypher, nodes):
    cypher("MATCH (n) REMOVE n.id")
    with pytest.warns(fjneo.FJWarning, match="element ids"):
        network = db.load(node_query=nodes)
    run = db.write(fjneo.equilibrium(network))
    db.runs.resume(run)
    stored = cypher("MATCH (n:FJNode) RETURN n.fj_equilibrium, elementId(n) ORDER BY n.uid")
    assert [row[0] for row in stored] == pytest.approx([0.25, 0.1, 0.9])
    assert db.query("nearest", limit=1)[0]["id"] == stored[0][1]
    assert db.runs.drop(run) == 3
