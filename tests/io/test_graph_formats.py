import gzip

import networkx as nx
import numpy as np
import pytest
import scipy.io

from fjneo import InputError, Network
from fjneo.network import graph_of
from support import cases, refusals, toy_graphs, write

pytestmark = toy_graphs


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph])
@pytest.mark.parametrize(
    "writer", [nx.write_gml, nx.write_gexf, nx.write_graphml, nx.write_pajek, nx.write_edgelist]
)
def test_what_networkx_writes(tmp_path, writer, kind):
    graph = kind(
        [("Zoë", "b", {"weight": 2.5}), ("b", "c", {"weight": 1.0}), ("c", "c", {"weight": 4.0})]
    )
    options = {"default_opinion": 0.5}
    if writer in (nx.write_pajek, nx.write_edgelist):
        stated = (
            {"orientation": "undirected"}
            if writer is nx.write_edgelist and kind is nx.Graph
            else {}
        )
    else:
        nx.set_node_attributes(graph, {"Zoë": 0.1, "b": 0.2, "c": 0.9}, "opinion")
        stated = {"key": "label"} if writer is nx.write_gml else {}
    writer(graph, tmp_path / "graph")
    expected = Network.from_networkx(graph, **options)
    assert (
        Network.from_files(tmp_path / "graph", **options, **stated).fingerprint
        == expected.fingerprint
    )


@pytest.mark.parametrize("symmetric", [True, False])
def test_what_scipy_writes(tmp_path, symmetric):
    matrix = np.array(
        [[0, 2, 0, 0], [2 if symmetric else 1, 0, 3, 0], [0, 3, 1, 0], [0, 0, 0, 0.0]]
    )
    scipy.io.mmwrite(tmp_path / "graph.mtx", scipy.sparse.coo_array(matrix))
    network = Network.from_files(tmp_path / "graph.mtx", default_opinion=0)
    np.testing.assert_allclose(graph_of(network).adjacency().toarray(), matrix)


@cases(
    ("text", "nodes", "arcs"),
    {
        "SNAP": ("# Undirected graph\n# FromNodeId\tToNodeId\n1\t2\n2 3\n3\t4\n", 4, 6),
        "KONECT undirected": ("% sym unweighted\n% 2 3 3\n1 2 1 99\n2 3 1 98\n", 3, 4),
        "KONECT weighted": ("% asym posweighted\n1 2 5\n2 3 1\n", 3, 2),
        "Gephi's Type": ("Source,Target,Type\na,b,Undirected\nb,c,Directed\n", 3, 3),
        "neo4j-admin": ("since:DATE|:START_ID(P)|:END_ID(P)\n2020-01-01|1|2\n", 2, 1),
        "Pajek's lists": ("*Vertices 4\n*Arcslist\n1 2 3\n*Edges\n3 2\n", 4, 4),
        "GML with a repeated edge": (
            "graph [ directed 1 node [ id 1 ] node [ id 2 ] edge [ source 1 target 2 ] edge [ "
            "source 1 target 2 ] ]",
            2,
            1,
        ),
        "Pajek's matrix": ("*Vertices 3\n*Matrix\n0 1 2.5\n0 0 0\n1 0.0 0\n", 3, 3),
        "a matrix in JSON": ("[[0, 1, 1, 0], [1, 0, 0, 0], [1, 0, 0, 1], [0, 0, 1, 0]]", 4, 6),
        "D3 by places": (
            '{"nodes": [{"name": "a"}, {"name": "b"}, {"name": "c"}], "directed": true, '
            '"links": [{"source": 0, "target": 1}]}',
            3,
            1,
        ),
    },
)
def test_dialects(tmp_path, text, nodes, arcs):
    network = Network.from_files(write(tmp_path, "graph", text), default_opinion=0)
    assert (network.nodes, network.edges) == (nodes, arcs)


def test_a_node_table_adds_opinions_to_a_graph_file(tmp_path):
    graph = write(tmp_path, "g.net", '*Vertices 2\n1 "Ann Lee"\n2 "Bo"\n*Arcs\n1 2\n')
    network = Network.from_files(graph, write(tmp_path, "n.csv", "id,opinion\nBo,1\nAnn Lee,0\n"))
    assert (network.opinions.tolist(), network.W[0, 1]) == ([0, 1], 1)


@refusals(
    ("content", "message"),
    [
        (
            '<!DOCTYPE graphml [<!ENTITY a "aa"><!ENTITY b "&a;&a;">]><graphml>&b;</graphml>',
            "entities",
        ),
        ("<graphml>" + "<graph>" * 100, "nests deeper"),
        ("graph [ " + "a [ " * 100, "nests deeper"),
        ("<graphml><graph>", "not well-formed"),
        ("graph [ node [ id 1 ]", "one whole graph"),
        ("*Vertices 1000000000000\n", "claims 1,000,000,000,000 nodes"),
        (f"%%MatrixMarket matrix coordinate pattern general\n{10**12} {10**12} 1\n1 2\n", "claims"),
        ("%%MatrixMarket matrix coordinate pattern general\n3 3 2\n1 2\n", "Truncated file"),
        (
            "%%MatrixMarket matrix coordinate pattern general\n3 3 1\n1 4\n",
            "Line 3: Column index",
        ),
    ],
)
def test_refusals(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        Network.from_files(write(tmp_path, "graph", content), default_opinion=0)


def test_a_gzip_bomb_is_refused(tmp_path):
    with pytest.raises(InputError, match="unpacks to more than 200 times"):
        Network.from_files(write(tmp_path, "bomb.gz", gzip.compress(b"0" * 2**24) * 20))
