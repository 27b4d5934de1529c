import itertools
import math

import numpy as np
import pytest
from scipy.special import expit
from scipy.stats import binomtest, spearmanr

import fjneo
import reference
from fjneo.analyses.shared.intervals import wilson


@pytest.mark.parametrize("kind", ["ba", "grid", "tree", "org-chart", "polarised"])
@pytest.mark.parametrize("direction", ["up", "down"])
def test_leverage_ranks_nodes_as_exact_single_changes_do(kind, direction):
    network, sign = fjneo.generate(kind, 120), 1 if direction == "up" else -1
    adjacency = network.W.toarray()
    groups = reference.sink_components(adjacency)

    def soft_votes(node, resistance):
        alpha = np.where(np.arange(120) == node, resistance, 0.5)
        return expit(
            25 * sign * (reference.settle(adjacency, network.opinions, alpha, groups) - 0.5)
        ).sum()

    now = soft_votes(0, 0.5)
    exact = np.array([max(soft_votes(u, 0), soft_votes(u, 1)) - now for u in range(120)]).round(12)
    scores = fjneo.leverage(network, direction=direction).leverage
    assert spearmanr(scores.round(12), exact).statistic > 0.98
    assert len({*np.argsort(-scores)[:10]} & {*np.argsort(-exact)[:10]}) >= 8


@pytest.mark.parametrize("seed", range(50))
def test_harden_equals_brute_force(seed):
    case, count = reference.random_case(seed), 1 + seed % 2
    flips = [
        (cost, stooges) for cost, stooges, x in case.outcomes() if case.votes(x) >= case.needed
    ]
    best = max(
        min((cost for cost, stooges in flips if not stooges[list(chosen)].any()), default=math.inf)
        for chosen in itertools.combinations(range(6), count)
    )
    result = fjneo.harden(case.network, count, effort="low", **case.asked)
    assert (math.inf if result.cost_after is None else result.cost_after) == best
    assert (result.status_after == "impossible") == math.isinf(best)
    assert result.optimal
    assert len(result.protected) <= count


def test_the_cost_after_comes_from_a_new_search():
    network = fjneo.generate("ba", 200, degree=4)
    result = fjneo.harden(network, 6, effort="low", seed=4)
    again = fjneo.flip(
        network.replace(protected=result.to_frame()["protected"]), effort="low", seed=5
    )
    assert result.cost_before < result.cost_after == again.cost
    assert len(result.protected) == 6
    assert [point["protected"] for point in result.curve] == [0, 1, 3, 4, 6]


def test_without_noise_every_copy_is_the_graph_itself():
    network = fjneo.generate("ba", 60)
    result = fjneo.robustness(network, samples=3, opinion_noise=0, resistance_noise=0, drop_edges=0)
    assert result.costs == [result.cost] * 3
    assert (result.flips_by_itself["estimate"], result.stooges_still_flip["estimate"]) == (0, 1)
    assert np.flatnonzero(result.chosen == 1).tolist() == [
        stooge["id"] for stooge in result.stooges
    ]


def test_rates_cover_the_known_chances():
    alone = fjneo.Network([[0]], [0.4])
    rate = fjneo.robustness(alone, samples=400, opinion_noise=0.1).flips_by_itself
    assert rate["low"] < 0.1587 < rate["high"]  # one standard deviation
    pair = fjneo.Network([[0, 1], [0, 0]], [0.6, 0.0], voters=[True, False])
    rate = fjneo.robustness(
        pair, samples=400, opinion_noise=0, resistance_noise=0, drop_edges=0.3, method="degree"
    )
    assert rate.flips_by_itself["low"] < 0.3 < rate.flips_by_itself["high"]


@pytest.mark.parametrize("successes", [0, 7, 30])
def test_the_interval_is_wilsons(successes):
    assert wilson(successes / 30, 30) == pytest.approx(
        binomtest(successes, 30).proportion_ci(method="wilson")
    )
