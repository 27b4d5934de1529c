"""Inputs on which floating point misleads. A warning of a refuted bound fails any of these."""

import numpy as np
import pytest
from scipy import sparse

import fjneo
from fjneo.problem.ceiling import ceiling
from fjneo.problem.reduction import to_normal_form
from fjneo.problem.status_quo import find_status_quo
from fjneo.problem.vote import VoteRule
from reference import extreme_case
from support import seeds


def drifting_chain(size):
    """Each node hears the one before it twice as well as the next. Only the last is in favour."""
    adjacency = np.eye(size, k=1) + 2 * np.eye(size, k=-1)
    adjacency[0, 0], adjacency[-1] = 2, 0
    return fjneo.Network(adjacency, np.arange(size) == size - 1)


def test_a_heavy_self_loop_hides_no_flip():
    result = fjneo.flip(fjneo.Network([[1e11, 1, 0], [0, 0, 0], [0, 0, 0]], [0.2, 0.9, 0.2]))
    assert (result.status, result.cost, result.optimal) == ("flipped", 1, True)


@pytest.mark.parametrize("size", [38, 90])
def test_all_of_a_drifting_chain_can_vote(size):
    result = fjneo.flip(drifting_chain(size), time_limit=1)
    assert (result.status, result.max_votes) == ("flipped", size)


def test_all_of_a_long_path_can_vote():
    opinions = np.append(np.full(20_003, 0.4), 0.9)
    path = fjneo.Network(sparse.eye_array(20_004, k=1), opinions)
    result = fjneo.flip(path, time_limit=0.5)
    assert (result.status, result.max_votes, result.interrupted) == ("flipped", 20_004, True)


def test_a_ceiling_that_time_cuts_short_is_weaker_and_still_true():
    network = fjneo.generate("grid", 400).replace(protected=np.arange(400) % 3 > 0)
    whole, hurried = (
        fjneo.flip(network, threshold=0.55, method="degree", time_limit=t) for t in (None, 1e-9)
    )
    assert whole.status == "impossible"
    assert (hurried.status, hurried.interrupted) == ("not_found", True)
    assert hurried.max_votes > whole.max_votes


def test_harden_calls_no_flip_impossible_that_a_faint_link_allows():
    adjacency = np.diag([1e11, 1e11, 0, 0, 0])
    adjacency[:2, 2] = 1
    result = fjneo.harden(fjneo.Network(adjacency, [0.2, 0.2, 0.9, 0.9, 0.2]), 1)
    assert (result.cost_before, result.status_after, result.cost_after) == (1, "flipped", 1)


@pytest.mark.slow
def test_the_cost_of_a_protected_node_does_not_matter():
    costs = np.random.default_rng(1).uniform(0.5, 1.5, 36).round(2)
    grid = fjneo.generate("grid", 36, seed=1, opinions="bimodal")
    first = np.arange(36) == 0
    plain, huge = (
        fjneo.flip(grid.replace(costs=each, protected=first), method="exact")
        for each in (costs, np.where(first, 1e9, costs))
    )
    assert (huge.stooges, huge.lower_bound, huge.optimal) == (plain.stooges, plain.cost, True)


@pytest.mark.parametrize("budget", [0, 1e-8, 1e-5, 1])
def test_leading_a_closed_group_stays_within_the_budget(budget):
    pair = fjneo.Network([[0, 1], [1, 0]], [0.1, 0.8], resistances=0)
    result = fjneo.shift(pair, budget, norm="l1")
    assert result.cost <= budget
    assert result.median_after == pytest.approx(0.8 if budget else 0.45)


def test_a_cost_within_rounding_of_the_budget_is_affordable():
    result = fjneo.shift(fjneo.generate("grid", 9).replace(costs=0.1 * 3), 0.3)
    assert len(result.stooges) == 1


def test_a_refuted_bound_is_dropped_with_a_warning(monkeypatch):
    monkeypatch.setattr("fjneo.analyses.study.attack.counting_bound", lambda *_: 1000.0)
    with pytest.warns(fjneo.FJWarning, match="refuted"):
        result = fjneo.flip(fjneo.generate("ba", 40), method="degree")
    assert (result.status, result.lower_bound, result.optimal) == ("flipped", 0, False)


@pytest.mark.parametrize("seed", seeds(200))
def test_flips_against_brute_force_in_exact_arithmetic(seed, monkeypatch):
    case = extreme_case(seed)
    outcomes = [(cost, case.votes(x)) for cost, _, x in case.outcomes()]
    cheapest = min((cost for cost, votes in outcomes if votes >= case.needed), default=None)
    if seed % 2:  # the program must do it alone too
        monkeypatch.setattr("fjneo.methods.exact.explore", lambda *_: None)
    for method in ["auto", "exact", *["tree"] * (seed % 4 == 0)]:
        result = fjneo.flip(case.network, method=method, effort="low", **case.asked)
        case.check(result)
        assert result.max_votes >= max(votes for _, votes in outcomes)
        if cheapest is None:
            assert result.cost is None
        else:
            assert result.lower_bound <= cheapest * (1 + 1e-12)
            precision = 1e-12 if result.optimal else 2e-6
            assert result.cost == pytest.approx(cheapest, rel=precision, abs=0)
            assert result.optimal or method == "auto"


@pytest.mark.parametrize("seed", seeds(120))
def test_shifts_against_brute_force_in_exact_arithmetic(seed):
    case = extreme_case(seed)
    budget = [0, case.costs.min(), np.sort(case.costs)[:3].sum()][seed % 3]
    best = case.best_level(budget)
    for method in ["exact", *["tree"] * (seed % 4 == 0)]:
        result = fjneo.shift(case.network, budget, method=method, **case.asked)
        level = case.level(case.check(result))
        assert result.cost <= budget * (1 + 1e-9)
        assert level >= best - 1e-5 or not result.optimal
    if case.asked["intervention"] == "resistance":
        part = fjneo.shift(
            case.network, budget / 7, norm="l1", effort="low", iterations=10, **case.asked
        )
        case.check(part)
        assert part.cost <= budget / 7 * (1 + 1e-9)


@pytest.mark.parametrize("seed", seeds(24))
def test_the_ceiling_of_a_long_chain_against_exact_arithmetic(seed):
    """Some nodes are protected, so the highest opinion in reach is not the answer."""
    random, size = np.random.default_rng(seed), 30
    forward, back = 10.0 ** random.uniform(-1, 1, (2, size - 1))
    case = extreme_case(seed, size)
    case.adjacency = np.diag(forward, 1) + np.diag(back * 10 ** (seed % 3), -1)
    case.protected, case.resistances = (
        random.random(size) < 0.1,
        10.0 ** -random.uniform(0, 12, size),
    )
    case.asked = {"threshold": 0.5, "quantile": 0.5, "direction": "up"}
    best = case.highest_opinions()
    assert fjneo.flip(case.network, method="degree", **case.asked).max_votes >= case.votes(best)
    problem = to_normal_form(find_status_quo(case.network, VoteRule(direction="up"))).problem
    assert (ceiling(problem).upper >= best - 1e-15).all()
