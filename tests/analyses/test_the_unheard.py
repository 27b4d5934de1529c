"""Accounts that nobody hears are left out of the work, and that changes no answer."""

import numpy as np
import pytest
from scipy import sparse

import fjneo
from fjneo.dynamics import solver
from fjneo.dynamics.graph import Graph


def listening_to_a_few(size, random):
    ends = np.repeat(np.arange(size), 2), random.integers(0, size // 2, 2 * size)
    return sparse.csr_array((random.random(2 * size), ends), shape=(size, size))


@pytest.mark.parametrize("seed", range(3))
def test_sweeps_among_the_heard_solve_for_everyone(seed, monkeypatch):
    monkeypatch.setattr(solver, "_LARGE", 0)
    random = np.random.default_rng(seed)
    graph = Graph(listening_to_a_few(60, random))
    b, c = random.random(60), 0.5 * graph.scale
    exact = np.linalg.solve(np.eye(60) - c[:, None] * graph.rows.to_scipy().toarray(), b)
    assert solver.solve(graph.rows, b, c, None, 1e-12) == pytest.approx(exact, abs=1e-10)


@pytest.mark.parametrize("seed", range(3))
def test_a_group_costs_what_it_costs_in_the_whole_graph(seed):
    random = np.random.default_rng(seed)
    network = fjneo.Network(listening_to_a_few(20, random), random.random(20))
    towns = np.arange(20) % 4
    for row in fjneo.groups(network, towns).groups:
        whole = fjneo.flip(network.replace(voters=towns == row["group"]), intervention="both")
        assert (whole.optimal, row["cost"]) == (True, whole.cost)
