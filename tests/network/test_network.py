import pickle

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import fjneo
from fjneo import InputError, Network
from fjneo.network import graph_of
from support import cases, refusals, toy_graphs

pytestmark = toy_graphs

PAIR = [[0, 1], [1, 0]]


@refusals(
    ("adjacency", "keywords", "message"),
    [
        (PAIR, {"opinions": [0, 1.5]}, r"Node 1 has the opinion 1.5.*\[0, 1\]"),
        (PAIR, {"opinions": [0, np.nan]}, "opinion nan"),
        (PAIR, {"opinions": [0, 1, 1]}, "Each of the 2 nodes"),
        (PAIR, {"resistances": -0.1}, "resistance"),
        (PAIR, {"costs": [1, np.inf]}, "cost"),
        (PAIR, {"voters": False}, "No node is a voter"),
        (PAIR, {"keys": ["a", "a"]}, "'a' is a duplicate"),
        ([[0, -1], [1, 0]], {}, "from 0 to 1 has the weight -1"),
        ([[0, 1]], {}, "square"),
        (np.zeros((0, 0)), {"opinions": []}, "empty"),
    ],
)
def test_bad_input(adjacency, keywords, message):
    with pytest.raises(InputError, match=message):
        Network.from_scipy(adjacency, **{"opinions": [0, 1]} | keywords)


def test_it_is_immutable_and_leaves_its_input_alone():
    opinions = np.array([0.1, 0.2])
    network = pickle.loads(pickle.dumps(Network(PAIR, opinions)))
    opinions[0] = 0.9
    with pytest.raises(ValueError, match="read-only"):
        network.opinions[0] = 1
    with pytest.raises(AttributeError):
        network.opinions = opinions
    assert network.opinions.tolist() == [0.1, 0.2]


def test_keys_are_ordered_as_numbers_where_all_are_whole():
    def order(keys):
        return Network(np.eye(len(keys)), 0.5, keys=keys).keys.tolist()

    assert order(["10", "9", "007", "7", "9" * 30]) == ["007", "7", "9", "10", "9" * 30]
    assert order(["10", "9", "a"]) == ["10", "9", "a"]


def test_networkx_pandas_and_scipy_agree():
    graph = nx.karate_club_graph()
    opinions = np.linspace(0, 1, 34)
    nx.set_node_attributes(graph, dict(enumerate(opinions)), "stance")
    nodes = pd.DataFrame({"id": range(34), "stance": opinions}).sample(frac=1, random_state=0)
    networks = [
        Network.from_networkx(graph, opinion="stance"),
        Network.from_pandas(
            nx.to_pandas_edgelist(graph), nodes, opinion="stance", orientation="undirected"
        ),
        Network.from_scipy(nx.to_scipy_sparse_array(graph), opinions),
    ]
    assert len({network.fingerprint for network in networks}) == 1


def test_networkx_nodes_may_be_anything():
    network = Network.from_networkx(nx.grid_2d_graph(2, 2), default_opinion=0.3)
    assert fjneo.equilibrium(network).to_frame()["id"].tolist() == [(0, 0), (0, 1), (1, 0), (1, 1)]


@cases(
    ("weights", "orientation", "expected", "merged"),
    {
        "unweighted": (None, "natural", [[0, 1, 1], [1, 0, 0], [0, 0, 0]], 1),
        "weights add up": ([1, 2, 5, 1], "natural", [[0, 3, 1], [5, 0, 0], [0, 0, 0]], 1),
        "reversed": ([1, 2, 5, 1], "reverse", [[0, 5, 0], [3, 0, 0], [1, 0, 0]], 1),
        "undirected": ([1, 2, 5, 1], "undirected", [[0, 5, 1], [5, 0, 0], [1, 0, 0]], 2),
    },
)
def test_repeated_edges(weights, orientation, expected, merged):
    edges = pd.DataFrame({"source": list("aaba"), "target": list("bbac"), "weight": weights})
    network = Network.from_pandas(edges, default_opinion=0, orientation=orientation)
    np.testing.assert_allclose(graph_of(network).adjacency().toarray(), expected)
    assert network.origin.merged_edges == merged


def test_every_public_name_loads():
    assert all(getattr(fjneo, name).__name__ == name for name in fjneo.__all__)


NAMED = Network(np.ones((3, 3)), [0.1, 0.2, 0.3], keys="abc", protected=[True, False, False])


@cases(
    ("given", "expected"),
    {
        "a Series by key": (pd.Series({"c": 0.9, "a": 0.7, "b": 0.8}), [0.7, 0.8, 0.9]),
        "a Series by position": (pd.Series([0.9, 0.7, 0.8]), [0.9, 0.7, 0.8]),
        "part of a Series": (pd.Series({"a": 1.0}), [1, 0.2, 0.3]),
        "a dict": ({"b": 1.0}, [0.1, 1, 0.3]),
        "a column vector": (np.array([[0.9], [0.7], [0.8]]), [0.9, 0.7, 0.8]),
    },
)
def test_replace_goes_by_key_where_there_is_one(given, expected):
    assert NAMED.replace(opinions=given).opinions.tolist() == expected


def test_a_default_index_is_by_position_unless_it_is_the_keys():
    values = pd.Series([0.1, 0.2, 0.3])
    from_one = Network(np.ones((3, 3)), 0.5, keys=[1, 2, 3])
    assert from_one.replace(opinions=values).opinions.tolist() == [0.1, 0.2, 0.3]
    from_zero = Network(np.ones((3, 3)), 0.5)
    assert from_zero.replace(opinions=values[::-1]).opinions.tolist() == [0.1, 0.2, 0.3]


def test_the_constructor_aligns_a_series_with_its_keys():
    network = Network(PAIR, pd.Series({"b": 0.9, "a": 0.1}), keys=["a", "b"])
    assert network.opinions.tolist() == [0.1, 0.9]


def test_ids_are_never_taken_for_a_mask():
    assert NAMED.replace(protected={"b"}).protected.tolist() == [False, True, False]
    chain = Network([[0, 1, 0], [0, 0, 1], [0, 0, 0]], [0.45, 0.0, 0.9], protected=[0, 0, 1])
    defence = fjneo.harden(chain, protect=1)
    assert chain.replace(protected=defence.protected).protected.tolist() == [False, True, True]
    with pytest.raises(InputError, match="give a set"):
        chain.replace(protected=[1])
    with pytest.raises(InputError, match="unknown node 'z'"):
        NAMED.replace(opinions={"z": 0.5})


def test_a_note_lapses_with_the_values_that_it_is_about():
    edges = pd.DataFrame({"source": [1, 2], "target": [2, 1]})
    network = Network.from_pandas(
        edges, pd.DataFrame({"id": [1], "opinion": [0]}), default_opinion=1
    )
    before, after = (fjneo.equilibrium(n) for n in (network, network.replace(opinions=0.2)))
    assert (len(before.notes), before.input["defaults"]["opinion"]["count"]) == (1, 1)
    assert (after.notes, after.input["defaults"]) == ([], {})


@toy_graphs
def test_networkx_names_an_unread_attribute():
    graph = nx.Graph([(0, 1, {"value": 3}), (1, 2, {"value": 1})])
    assert Network.from_networkx(graph, default_opinion=0.2).origin.input["unread"] == ["value"]
