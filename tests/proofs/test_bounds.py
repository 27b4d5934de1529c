from dataclasses import replace

import numpy as np
import pytest

import fjneo
from fjneo.analyses.shared.ask import Ask
from fjneo.analyses.study.attack import attack_on
from fjneo.analyses.study.scenario import Scenario
from fjneo.problem.effort import WORKLOADS
from fjneo.problem.reduction import to_normal_form
from fjneo.problem.search import Search
from fjneo.problem.settings import Settings
from fjneo.problem.status_quo import find_status_quo
from fjneo.problem.vote import VoteRule
from fjneo.proofs import lower_bound
from fjneo.proofs.ascent import climb
from fjneo.proofs.branching import Branching
from fjneo.proofs.influence import influence
from fjneo.proofs.lagrangian import Lagrangian
from fjneo.proofs.lower_bound import rounded_up
from fjneo.proofs.opinion_limits import injections, lowered, opinion_limits
from reference import extreme_case, flippable, random_case, settle
from support import cases, seeds


def search_of(case, norm="l0"):
    asked = case.asked
    status_quo = find_status_quo(case.network, VoteRule.among(asked))
    return Search(to_normal_form(status_quo, asked["intervention"], norm).problem, Settings())


@pytest.mark.parametrize("seed", seeds(200, 1000))
def test_the_ceiling_is_exact(seed):
    case = random_case(seed)
    assert search_of(case).ceiling.votes == max(case.votes(x) for _, _, x in case.outcomes())


@pytest.mark.parametrize("seed", seeds(120, 1000))
def test_no_bound_passes_the_optimum(seed):
    case, cheapest = flippable(random_case, seed)
    limits = opinion_limits(search := search_of(case), cheapest)
    assert lower_bound.counting_bound(search.problem, limits) <= cheapest
    assert Lagrangian(search).bound(limits, 50) <= cheapest


@pytest.mark.parametrize("seed", seeds(160, 2000))
def test_no_plan_within_a_budget_passes_the_limits(seed):
    """Also where only two entries of each row are kept, and the sweeps are cut short."""
    case = extreme_case(seed) if seed % 4 == 0 else random_case(seed, 7)
    search = search_of(case)
    problem, size = search.problem, len(case.opinions)
    if seed % 2:
        cuts = {
            "influence_entries": 2 * problem.size,
            "influence_work": 4 * problem.graph.rows.work,
        }
        search.workload = replace(search.workload, **cuts)
    outcomes, loosest = list(case.outcomes()), opinion_limits(search)
    reach = influence(search, injections(problem, loosest), size)
    for budget in sorted({cost for cost, _, _ in outcomes})[3::-1]:
        limits = lowered(search, opinion_limits(search, budget), reach, budget)
        for cost, stooges, x in outcomes:
            if cost <= budget:
                is_kept = ~stooges & (problem.size == size)  # a closed group is rewired
                most = np.where(is_kept, limits.as_kept[:size], limits.highest[:size])
                assert ((x if case.sign > 0 else 1 - x) <= most + problem.error + 1e-13).all()


@pytest.mark.parametrize("seed", seeds(80, 3000))
@pytest.mark.slow
def test_no_split_into_cases_loses_the_cheapest_flip(seed):
    case, cheapest = flippable(random_case, seed, 7) if seed % 4 else flippable(extreme_case, seed)
    limits = opinion_limits(search := search_of(case))
    reach = influence(search, injections(search.problem, limits), search.problem.size)
    assert Branching(search, reach, 6).bound(limits, cheapest, cheapest) <= cheapest


def test_cases_prove_more_than_the_relaxation_alone():
    status_quo = find_status_quo(fjneo.generate("ba", 300), VoteRule(direction="up"))
    search = Search(to_normal_form(status_quo).problem, Settings())
    limits = opinion_limits(search)
    reach = influence(search, injections(search.problem, limits), 50)
    plain, split = (Branching(search, reach, n).bound(limits, 50, 50) for n in (0, 10))
    assert split > 1.01 * plain


def bound_with(**changes):
    """The bound that a low-effort search proves on one graph, with its workload changed so."""
    status_quo = find_status_quo(fjneo.generate("ba", 300), VoteRule(direction="up"))
    workload = replace(WORKLOADS["low"], bound_iterations=100, bound_trials=7, bound_precision=0.01)
    search = Ask(settings=Settings(0, "low"))
    result = attack_on(status_quo, Scenario(), search, replace(workload, **changes))
    assert result.lower_bound <= result.cost
    return result.lower_bound


@cases(
    ("changes", "factor"),
    {
        "following influence through the whole graph": ({"influence_work": 0}, 1.15),
        "bisecting on the budget": ({"bound_trials": 1}, 1.5),
    },
)
def test_each_part_of_the_bound_proves_more(changes, factor):
    assert bound_with() > factor * bound_with(**changes)


@pytest.mark.slow
def test_at_high_effort_cases_raise_the_bound():
    assert bound_with(bound_splits=30, bound_work=5e9) > bound_with(bound_work=5e9)


def test_the_ascent_learns_the_curvature_of_a_narrow_ridge():
    curvatures = np.geomspace(1, 1000, 30)

    def ridge(point):
        return -float(curvatures @ (point - 1) ** 2), -2 * curvatures * (point - 1)

    assert climb(ridge, np.zeros(30), 150, np.inf) == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize("kind", ["ba", "polarised"])
def test_the_limits_equal_those_of_a_dense_inverse(kind):
    network = fjneo.generate(kind, 300)
    status_quo = find_status_quo(network, VoteRule(direction="up"))
    search = Search(to_normal_form(status_quo).problem, Settings())
    most = injections(search.problem, opinion_limits(search))
    w = network.W.toarray()
    h = w @ np.linalg.inv(np.eye(300) - (1 - search.problem.resistances)[:, None] * w)
    dense = np.sort(h * most, axis=1)[:, -10:].sum(axis=1)
    bound = influence(search, most, 10).most_added(most, 10)
    assert (dense <= bound).all()
    np.testing.assert_allclose(bound, dense, atol=1e-3)


@pytest.mark.parametrize("seed", seeds(60))
def test_the_l1_bounds_stay_below_every_flip_that_was_sampled(seed):
    def make_case(seed):
        case = random_case(seed, 4, intervention="resistance")
        return replace(case, resistances=np.random.default_rng(seed).uniform(0.1, 0.9, 4))

    (case, cheapest), random = flippable(make_case, seed), np.random.default_rng(seed)
    search = search_of(case, "l1")
    for _ in range(400):
        moved = np.clip(case.resistances + random.normal(0, 0.4, 4), 1e-3, 1)
        alpha = np.where(case.protected | (random.random(4) < 0.5), case.resistances, moved)
        if case.votes(settle(case.adjacency, case.opinions, alpha, [])) >= case.needed:
            cheapest = min(cheapest, case.costs @ np.abs(alpha - case.resistances))
    limits = opinion_limits(search)
    assert lower_bound.counting_bound(search.problem, limits) <= cheapest
    assert Lagrangian(search).bound(limits, 50) <= cheapest + 1e-9


def test_the_relaxation_is_stronger_than_counting():
    network = fjneo.generate("ba", 300)
    counted = fjneo.flip(network, method="degree").lower_bound
    result = fjneo.flip(network, effort="low")
    assert 2 * counted < result.lower_bound <= result.cost


@cases(
    ("cost", "bound", "rounded"),
    {
        "whole costs": (1, 3.2, 4),
        "a bound that is whole but for rounding": (1, 3 + 1e-9, 3),
        "costs in quarters": (0.25, 3.2, 3.25),
    },
)
def test_a_bound_rises_to_the_next_cost_that_a_plan_can_have(cost, bound, rounded):
    network = fjneo.generate("ba", 30).replace(costs=cost)
    problem = to_normal_form(find_status_quo(network, VoteRule(direction="up"))).problem
    assert rounded_up(problem, bound) == rounded
