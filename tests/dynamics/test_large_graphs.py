"""What only a large graph gets: threads, a new node order, single precision, and its symmetry."""

import numpy as np
import pytest
from scipy import sparse

import fjneo
import reference
from fjneo.dynamics import krylov, solver
from fjneo.dynamics.equilibrium import adjoint
from fjneo.dynamics.graph import Graph
from fjneo.dynamics.threads import work_counter
from fjneo.network import graph_of
from support import seeds

SIZE = 40


@pytest.fixture
def all_graphs_are_large(monkeypatch):
    monkeypatch.setattr("fjneo.dynamics.graph._WORK_PER_BLOCK", 50)
    monkeypatch.setattr("fjneo.dynamics.graph.REORDER_FROM", 0)
    monkeypatch.setattr("fjneo.dynamics.krylov._SINGLE_FROM", 0)


def undirected(seed):
    """With loops, lone nodes, and weights for odd seeds; then opinions and uneven resistances."""
    random = np.random.default_rng(seed)
    upper = np.triu(random.random((SIZE, SIZE)) < 0.08) * 1.0
    if seed % 2:
        upper *= 10 ** random.uniform(-2, 2, upper.shape)
    resistances = random.choice([0.02, 0.5, 1.0], SIZE, p=[0.6, 0.3, 0.1])
    return upper + np.triu(upper, 1).T, random.random(SIZE), resistances


@pytest.mark.parametrize("seed", seeds(20))
def test_conjugate_gradients_alone_solve_a_system_and_its_adjoint(all_graphs_are_large, seed):
    adjacency, opinions, resistances = undirected(seed)
    graph = Graph(sparse.csr_array(adjacency)).reordered
    c = (1 - graph.effective(resistances)) * graph.scale
    for rows in (graph.rows, graph.columns):
        y = np.zeros(SIZE)
        assert krylov.conjugate_gradients(rows, opinions, c, y, 1e-12) <= 1e-12
        system = np.eye(SIZE) - c[:, None] * rows.to_scipy().toarray()
        np.testing.assert_allclose(y, np.linalg.solve(system, opinions), atol=1e-9, rtol=0)


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("seed", seeds(20))
def test_the_equilibrium_and_its_adjoint_agree_with_dense_solves(
    all_graphs_are_large, seed, directed
):
    adjacency, opinions, resistances = undirected(seed)
    adjacency *= np.random.default_rng(seed).random(adjacency.shape) < (0.7 if directed else 1)
    network = fjneo.Network(adjacency, opinions, resistances=resistances)
    result, graph = fjneo.equilibrium(network), graph_of(network)
    expected = reference.settle(adjacency, opinions, resistances)
    np.testing.assert_allclose(result.equilibrium, expected, atol=2e-11, rtol=0)
    assert result.error_bound <= 1e-11
    alpha = graph.effective(resistances)
    system = np.eye(SIZE) - (1 - alpha)[:, None] * graph.to_scipy().toarray()
    expected = np.linalg.solve(system.T, opinions)
    np.testing.assert_allclose(adjoint(graph, alpha, opinions), expected, rtol=1e-6)


@pytest.mark.parametrize("seed", seeds(40))
def test_one_changed_arc_ends_the_symmetry(all_graphs_are_large, seed):
    adjacency = undirected(seed)[0]
    assert Graph(sparse.csr_array(adjacency)).rows.balance is not None
    random = np.random.default_rng(seed)
    present = (adjacency > 0) == (seed % 4 < 2)
    u, v = random.choice(np.argwhere(present & ~np.eye(SIZE, dtype=bool)))
    adjacency[u, v] = random.choice([0, 2]) if adjacency[u, v] else 1
    assert Graph(sparse.csr_array(adjacency)).rows.balance is None


@pytest.mark.parametrize("seed", seeds(10))
def test_leverage_finds_the_same_mutual_links_in_the_new_order(request, seed):
    adjacency, opinions, resistances = undirected(seed)

    def scores():
        return fjneo.leverage(fjneo.Network(adjacency, opinions, resistances=resistances)).leverage

    plain = scores()
    request.getfixturevalue("all_graphs_are_large")
    np.testing.assert_allclose(scores(), plain, atol=1e-2, rtol=1e-2)


def test_an_undirected_graph_settles_in_fewer_passes_by_its_symmetry():
    network = fjneo.generate("polarised", 40_000, seed=1).replace(resistances=0.02)

    def work_to_settle():
        before = work_counter.entries
        fjneo.equilibrium(network)
        return work_counter.entries - before

    with_symmetry = work_to_settle()
    graph_of(network).reordered.rows.balance = None
    assert with_symmetry < 0.9 * work_to_settle()


def test_a_change_at_one_node_of_a_sparse_graph_needs_no_factors():
    random, size = np.random.default_rng(0), 5000
    ends = np.repeat(np.arange(size), 3), random.integers(0, size, 3 * size)
    graph = Graph(sparse.csr_array((np.ones(3 * size), ends), (size, size)))
    graph.rows.cuts = [0, size // 2, size]  # as on a large graph, which starts with no sweeps
    b, c, before = np.eye(1, size)[0], 0.5 * graph.scale, work_counter.entries
    y = solver.solve(graph.rows, b, c, None, 1e-10)
    assert work_counter.entries - before < 100 * graph.rows.work
    np.testing.assert_allclose(y, b + c * (graph.rows @ y), atol=1e-10)
