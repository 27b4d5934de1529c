from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

import fjneo
import reference
from fjneo.dynamics import rank_one
from fjneo.network import graph_of


@given(st.integers(0, 10**6), st.integers(1, 25))
def test_agrees_with_a_dense_solve(seed, size):
    case = reference.random_case(seed, size)
    result = fjneo.equilibrium(case.network)
    expected = reference.settle(case.adjacency, case.opinions, case.resistances)
    np.testing.assert_allclose(result.equilibrium, expected, atol=2e-11, rtol=0)
    assert result.error_bound <= 1e-11


@pytest.mark.parametrize("resistance", [0.5, 1e-2, 1e-6, 1e-9, 1e-15])
@pytest.mark.parametrize("seed", range(4))
def test_the_error_bound_holds_in_exact_arithmetic(seed, resistance):
    random = np.random.default_rng(seed)
    adjacency = random.integers(0, 4, (8, 8)) + np.roll(np.eye(8), 1, axis=1)
    opinions, resistances = random.random(8), resistance * random.random(8)
    result = fjneo.equilibrium(fjneo.Network(adjacency, opinions, resistances=resistances))
    exact = reference.settle_exactly(adjacency.tolist(), opinions, resistances)
    error = max(abs(Fraction(x) - y) for x, y in zip(result.equilibrium, exact, strict=True))
    assert error <= result.error_bound
    assert result.error_bound <= 1e-11 or (resistance < 1e-6 and "certain only" in result.notes[0])


@pytest.mark.parametrize("resistance", [0.5, 1e-3, 1e-6])
@pytest.mark.parametrize(
    "graph",
    [
        nx.cycle_graph(900, nx.DiGraph),
        nx.path_graph(900),
        nx.star_graph(900),
        nx.barbell_graph(100, 300),
    ],
    ids=["ring", "path", "star", "barbell"],
)
def test_hard_matrices(graph, resistance):
    opinions = np.random.default_rng(0).random(len(graph))
    adjacency = nx.to_numpy_array(graph)
    result = fjneo.equilibrium(fjneo.Network(adjacency, opinions, resistances=resistance))
    expected = reference.settle(adjacency, opinions, np.full(len(graph), resistance))
    np.testing.assert_allclose(result.equilibrium, expected, atol=1e-9, rtol=0)
    assert result.error_bound <= 1e-11


def test_a_long_chain_of_echoes_takes_the_opinion_at_its_end():
    size = 50_000
    chain = fjneo.Network(sparse.eye_array(size, k=1), np.linspace(0, 0.8, size), resistances=0.0)
    np.testing.assert_allclose(fjneo.equilibrium(chain).equilibrium, 0.8, atol=1e-11)


@pytest.mark.parametrize("resistance", [0.5, 0.02])
def test_threads_change_no_digit(monkeypatch, resistance):
    network = fjneo.generate("skewed", 60_000, resistance=resistance)
    results = []
    for threads in "13":
        monkeypatch.setenv("FJNEO_THREADS", threads)
        results.append(fjneo.equilibrium(network).equilibrium)
    assert (results[0] == results[1]).all()
    listens = np.diff(network.W.indptr) > 0
    update = resistance * network.opinions + (1 - resistance) * (network.W @ results[0])
    np.testing.assert_allclose(results[0][listens], update[listens], atol=1e-11, rtol=0)


def test_classic_is_the_laplacian_form():
    graph = nx.les_miserables_graph()
    adjacency, opinions = nx.to_numpy_array(graph), np.random.default_rng(0).random(len(graph))
    expected = np.linalg.solve(np.eye(len(graph)) + nx.laplacian_matrix(graph).toarray(), opinions)
    result = fjneo.equilibrium(fjneo.Network(adjacency, opinions), model="classic")
    np.testing.assert_allclose(result.equilibrium, expected, atol=1e-11)


def test_an_oscillating_closed_group_takes_its_average_and_says_so():
    result = fjneo.equilibrium(fjneo.Network([[0, 1], [1, 0]], [0.2, 1.0], resistances=0))
    np.testing.assert_allclose(result.equilibrium, 0.6)
    assert result.closed_groups == 1
    assert "Closed groups" in result.notes[0]


@pytest.mark.parametrize(("direction", "votes"), [("up", 1), ("down", 0)])
def test_a_tie_is_no_vote(direction, votes):
    network = fjneo.Network([[0, 1], [0, 0]], [0.0, 1.0])
    assert fjneo.equilibrium(network, direction=direction).votes == votes


@pytest.mark.parametrize(
    ("quantile", "direction", "needed"), [(0.9, "up", 2), (0.9, "down", 10), (0.5, "up", 6)]
)
def test_quantiles_are_exact(quantile, direction, needed):
    network = fjneo.generate("star", 10)
    assert fjneo.equilibrium(network, quantile=quantile, direction=direction).votes_needed == needed


def test_rounds_follow_the_update_rule():
    frame = fjneo.equilibrium(fjneo.Network([[0, 1], [1, 0]], [0.0, 1.0]), rounds=2).to_frame()
    assert frame[["round_0", "round_1", "round_2"]].to_numpy().tolist() == [
        [0, 0.5, 0.25],
        [1, 0.5, 0.75],
    ]


def test_the_rank_one_update_equals_a_new_inverse():
    graph, alpha = graph_of(fjneo.generate("ba", 30)), np.full(30, 0.4)
    table = rank_one.responses(graph, alpha)
    rank_one.update_responses(graph.rows.arrays, graph.scale, table, 7, -0.4)
    alpha[7] = 0
    expected = np.linalg.inv(np.eye(30) - (1 - alpha)[:, None] * graph.to_scipy().toarray())
    np.testing.assert_allclose(table.T, expected, atol=1e-12)


def test_a_closed_group_whose_halves_barely_hear_each_other_settles_exactly():
    weak = 1e-13  # the walk between the halves is too long for an iteration to be certified
    links = np.array([[0, 1, 0, 0], [1, 0, weak, 0], [0, 3 * weak, 0, 1], [0, 0, 1, 0]])
    result = fjneo.equilibrium(fjneo.Network(links, [1, 1, 0, 0], resistances=0))
    assert result.error_bound < 1e-11
    assert result.equilibrium == pytest.approx(0.75, abs=1e-11)  # 3 parts flow left for 1 right
