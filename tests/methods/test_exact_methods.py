import numpy as np
import pytest
from scipy import sparse

import fjneo
from fjneo.studies.generate import karate_club
from reference import random_case
from support import refusals, seeds


def assert_optimal_flip(case, result):
    cheapest = case.cheapest_flip()
    case.check(result)
    assert result.cost == cheapest
    assert result.status == {None: "impossible", 0: "already_flipped"}.get(cheapest, "flipped")
    assert cheapest is None or (result.optimal and result.lower_bound == cheapest)


@pytest.mark.parametrize("seed", seeds(400))
def test_tree_equals_brute_force(seed):
    case = random_case(seed, 7, tree=True)
    assert_optimal_flip(case, fjneo.flip(case.network, method="tree", **case.asked))


@pytest.mark.parametrize("seed", seeds(300))
def test_exact_equals_brute_force(seed, monkeypatch):
    if seed % 2:  # the program must do it alone too, with no heuristic answer or bound
        monkeypatch.setattr("fjneo.methods.exact.explore", lambda *_: None)
    case = random_case(seed)
    assert_optimal_flip(case, fjneo.flip(case.network, method="exact", **case.asked))


@pytest.mark.parametrize("method", ["tree", "exact"])
@pytest.mark.parametrize("seed", seeds(60))
def test_shift_equals_brute_force(seed, method):
    case, budget = random_case(seed, 7 - seed % 2, tree=method == "tree"), 1 + seed % 3
    result = fjneo.shift(case.network, budget, method=method, **case.asked)
    level, best = case.level(case.check(result)), case.best_level(budget)
    assert result.cost <= budget
    two_voters = method == "tree" and case.asked["quantile"] == 0.5 and case.voters.sum() % 2 == 0
    assert result.optimal or two_voters
    assert level == pytest.approx(best, abs=1e-5) or not result.optimal


def test_exact_closes_the_karate_club():
    result = fjneo.flip(karate_club(), method="exact")
    assert (result.cost, result.lower_bound, result.optimal, result.gap) == (9, 9, True, 0)


def test_exact_reports_the_gap_at_its_time_limit():
    result = fjneo.flip(
        fjneo.generate("grid", 400, opinions="bimodal"), method="exact", time_limit=2
    )
    assert result.interrupted
    assert not result.optimal
    assert result.gap == pytest.approx(1 - result.lower_bound / result.cost)


def test_tree_has_no_recursion_limit():
    size = 3001
    opinions = np.where(np.arange(size) < 1490, 0.9, 0.45)
    opinions[-1] = 0.95
    result = fjneo.flip(fjneo.Network(sparse.eye_array(size, k=1), opinions), method="tree")
    assert result.optimal
    assert result.cost == size // 2 + 1 - result.votes


@refusals(
    ("adjacency", "message"),
    [
        ([[0, 0, 1], [0, 0, 1], [0, 0, 0]], "'c' has 2 listeners"),
        ([[0, 0, 0], [1, 0, 1], [0, 1, 0]], "'[bc]' lies on a cycle"),
    ],
)
def test_tree_names_a_node_that_breaks_the_rule(adjacency, message):
    with pytest.raises(fjneo.InputError, match=message):
        fjneo.flip(fjneo.Network(adjacency, [0.1, 0.2, 0.9], keys="abc"), method="tree")


def test_auto_uses_the_tree_program():
    result = fjneo.flip(fjneo.generate("org-chart", 300), threshold=0.46)
    assert result.details["tree"]
    assert result.optimal


def test_exact_says_why_it_stopped_above_the_optimum():
    """Holding firm, node 0 would vote by 1e-12, which is too little to verify."""
    network = fjneo.Network(
        [[0, 0, 1], [0, 0, 1], [0, 0, 0]],
        [0.5 + 1.001e-9, 0.9, 0.0],
        costs=[1, 2, 1],
        voters=[1, 1, 0],
    )
    result = fjneo.flip(network, method="exact", quantile=0.9)
    assert (result.cost, result.optimal, result.interrupted) == (2, False, False)
    assert "within its rounding" in result.notes[-1]
