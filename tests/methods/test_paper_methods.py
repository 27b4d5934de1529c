import networkx as nx
import numpy as np
import pytest
from scipy import optimize
from scipy.special import expit

import fjneo
import reference
from fjneo.methods import huber, sigmoid
from fjneo.methods.centrality import add_dependencies
from fjneo.methods.shared.gradient_ascent import gradient, project
from fjneo.network import graph_of
from fjneo.problem.reduction import to_normal_form
from fjneo.problem.status_quo import find_status_quo
from fjneo.problem.vote import VoteRule


@pytest.mark.parametrize("objective", ["huber", "sigmoid"])
@pytest.mark.parametrize("seed", range(5))
def test_gradients_agree_with_finite_differences(objective, seed):
    case, random = reference.random_case(seed, 15), np.random.default_rng(seed)
    case.resistances, case.protected = random.uniform(0.1, 0.9, 15), np.zeros(15, bool)
    problem = to_normal_form(find_status_quo(case.network, VoteRule(direction="up"))).problem

    def value(alpha):
        x = reference.settle(case.adjacency, case.opinions, alpha)[case.voters]
        if objective == "sigmoid":
            return expit(25 * (x - 0.5)).sum()
        return optimize.brentq(lambda y: np.clip(x - y, -0.3, 0.3).sum(), 0, 1, xtol=1e-15)

    x = problem.baseline.opinions
    slope = (
        huber.slope(problem, 0.3, x)
        if objective == "huber"
        else sigmoid.slope(x, problem.voters, 0.5, 25)
    )
    steps = 1e-6 * np.eye(15)
    expected = [(value(case.resistances + h) - value(case.resistances - h)) / 2e-6 for h in steps]
    np.testing.assert_allclose(
        gradient(problem, problem.resistances, x, slope, 1e-12), expected, atol=1e-6
    )


def test_huber_widens_a_constant_that_holds_nobody():
    network = fjneo.Network([[0, 1], [1, 0]], [0.0, 0.9])
    problem = to_normal_form(find_status_quo(network, VoteRule(direction="up"))).problem
    assert huber.slope(problem, 1e-9, problem.baseline.opinions).sum() == pytest.approx(1)


@pytest.mark.parametrize("seed", range(25))
def test_the_projection_agrees_with_a_general_solver(seed):
    random = np.random.default_rng(seed)
    centre, costs, budget = random.random(8), random.uniform(0.5, 2, 8), random.uniform(0, 3)
    point = centre + random.normal(0, 0.8, 8)
    solved = optimize.minimize(
        lambda parts: ((centre + parts[:8] - parts[8:] - point) ** 2).sum(),
        np.zeros(16),
        method="SLSQP",
        bounds=optimize.Bounds(0, np.append(1 - centre, centre)),
        constraints=optimize.LinearConstraint(np.tile(costs, 2), ub=budget),
        tol=1e-14,
    ).x
    np.testing.assert_allclose(
        project(point, centre, costs, budget), centre + solved[:8] - solved[8:], atol=1e-5
    )


@pytest.mark.parametrize("dense", [True, False])
@pytest.mark.parametrize("size", [20, 21])
def test_the_full_greedy_equals_solving_for_every_candidate(size, dense, monkeypatch):
    monkeypatch.setattr("fjneo.dynamics.rank_one.DENSE_LIMIT", 100 if dense else 0)
    network = fjneo.generate("ba", size, degree=4, seed=size)
    adjacency, alpha = network.W.toarray(), np.full(size, 0.5)
    for _ in range(4):
        trials = [np.where(np.arange(size) == u, r, alpha) for u in range(size) for r in (0, 1)]
        alpha = max(
            trials, key=lambda a: np.median(reference.settle(adjacency, network.opinions, a))
        )
    assert (
        fjneo.shift(network, 4, method="greedy", phi=0, direction="up").resistance_after == alpha
    ).all()


def test_laziness_saves_evaluations():
    network = fjneo.generate("grid")
    lazy, full = (
        fjneo.shift(network, 10, method="greedy", phi=phi).details["evaluations"]
        for phi in (0.8, 0)
    )
    assert lazy < full / 3


@pytest.mark.parametrize("directed", [True, False])
def test_betweenness_agrees_with_networkx(directed):
    graph = nx.gnp_random_graph(60, 0.06, seed=1, directed=directed)
    rows = graph_of(fjneo.Network(nx.to_scipy_sparse_array(graph), 0)).rows
    centrality = np.zeros(60)
    add_dependencies(rows.starts, rows.targets, np.arange(60), centrality)
    expected = nx.betweenness_centrality(graph.to_directed(), normalized=False)
    np.testing.assert_allclose(centrality, list(expected.values()))


def test_sampled_betweenness_is_labelled():
    result = fjneo.shift(fjneo.generate("ba"), 5, method="centrality", pivots=10)
    assert result.details["betweenness"] == "sampled"
    assert "sampled from 10" in result.notes[0]


def test_degree_ties_go_by_key_as_numbers():
    network = fjneo.Network(np.ones((3, 3)), [0.0, 0.9, 0.9], keys=["100", "20", "3"])
    result = fjneo.shift(network, 1, method="degree", direction="up")
    assert result.stooges == [{"id": "3", "resistance": 1.0}]


@pytest.mark.parametrize(
    "keywords",
    [{"optimiser": "adam"}, {"optimiser": "plain"}, {"huber_c": "sweep"}, {"huber_c": 0.1}],
)
def test_huber_flips_with_each_setting(keywords):
    result = fjneo.flip(
        fjneo.generate("grid", 49), method="huber", norm="l1", threshold=0.48, **keywords
    )
    assert result.status == "flipped"
