"""The take-over's branch and bound, against trying every set of stooges."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

import fjneo
from fjneo.dynamics.certificate import inverse_norm_bound
from fjneo.dynamics.threads import thread_count
from fjneo.problem.reduction import to_normal_form
from fjneo.problem.search import Search
from fjneo.problem.settings import Settings
from fjneo.problem.status_quo import find_status_quo
from fjneo.problem.vote import VoteRule
from fjneo.proofs.takeover.meetings import meetings_of
from fjneo.proofs.takeover.refuting import _Refuter, tighten
from fjneo.reporting.summaries import summary_of
from reference import Case, influence, random_case
from support import community, seeds

COARSE = {"influence_work": 3e4}  # pays for a rough table only, so that its errors matter


def search_from_everybody(case, **workload):
    """The bound alone: the only flip that it is told of takes every account over."""
    rule = VoteRule(**{key: case.asked[key] for key in ("threshold", "quantile", "direction")})
    problem = to_normal_form(find_status_quo(case.network, rule), "both").problem
    search = Search(problem, Settings())
    search.workload = replace(search.workload, **workload)
    search.submit(problem.plan(problem.movable.astype(np.int8)))
    return search


def middling_case(seed, size=45):
    random = np.random.default_rng(seed)
    appeal = random.pareto(1.5, size) + 0.3
    adjacency = 1.0 * (random.random((size, size)) < 4 * appeal / appeal.sum())
    adjacency *= random.integers(1, 4, (size, size))
    adjacency[np.arange(size), (np.arange(size) + 1) % size] = 1
    opinions = random.beta(2, 2.9, size) if seed % 4 else 1.0 * (random.random(size) < 0.4)
    resistances = random.uniform(0.05, 0.9, size) if seed % 2 else np.full(size, 0.5)
    asked = {"threshold": 0.5, "quantile": random.choice([0.5, 0.4, 0.3]), "direction": "up"}
    voters, protected = random.random(size) < 0.85, random.random(size) < 0.15
    return Case(adjacency, opinions, resistances, voters, np.ones(size), protected, asked)


def fewest_by_trying_all(case, most):
    """Holding a set at 1 changes the opinions by its columns of the inverse."""
    heard = (1 - case.resistances)[:, None] * influence(case.adjacency)
    inverse = np.linalg.inv(np.eye(len(heard)) - heard)
    x = inverse @ (case.resistances * case.opinions)
    for count in range(1, most + 1):
        sets = np.array(list(itertools.combinations(np.flatnonzero(~case.protected), count)))
        parts = np.linalg.solve(inverse[sets[:, :, None], sets[:, None, :]], 1 - x[sets, None])
        after = x + sum(inverse.T[sets[:, place]] * parts[:, place] for place in range(count))
        if ((after[:, case.voters] > 0.5 + 1e-9).sum(axis=1) >= case.needed).any():
            return count
    return None


@pytest.mark.parametrize("seed", seeds(80))
def test_it_meets_the_cheapest_flip_of_a_middling_graph(seed):
    case = middling_case(seed)
    if case.votes(case.settle(case.opinions, case.resistances)) >= case.needed:
        case.asked["quantile"] = 0.15
    fewest = fewest_by_trying_all(case, 4)
    fine, rough = search_from_everybody(case), search_from_everybody(case, **COARSE)
    for search in (fine, rough):
        tighten(search)
    if fewest is None:
        assert fine.lower_bound > 4
    else:
        assert fine.lower_bound == fine.cost == fewest
    assert rough.lower_bound <= fine.cost


@pytest.mark.parametrize("seed", seeds(200))
def test_it_holds_with_ties_loops_closed_groups_and_uneven_costs(seed):
    case = random_case(seed, size=8, intervention="both")
    search, cheapest = search_from_everybody(case), case.cheapest_flip()
    if cheapest:
        tighten(search)
        assert 0 < search.lower_bound <= cheapest <= search.cost
    else:
        assert cheapest == 0 or search.best is None


@pytest.mark.parametrize("workload", [{}, COARSE])
def test_no_chance_of_a_meeting_is_understated(workload):
    case = middling_case(1)
    search = search_from_everybody(case, **workload)
    problem = search.problem
    table = meetings_of(
        search, problem.voters, inverse_norm_bound(problem.graph, problem.resistances)
    )
    stated = np.full((problem.size, problem.size), table.unlisted)
    stated[np.repeat(np.arange(problem.size), np.diff(table.starts)), table.accounts] = (
        table.chances
    )
    heard = (1 - case.resistances)[:, None] * influence(case.adjacency)
    inverse = np.linalg.inv(np.eye(problem.size) - heard)
    excess = (stated - inverse / np.diag(inverse))[np.ix_(problem.voters, problem.movable)]
    assert -1e-15 <= excess.min() <= excess.max() <= table.unlisted < 0.25


def test_flip_proves_a_take_over_on_any_number_of_cores(monkeypatch):
    network, found = community(3, size=120), []
    for threads in ("1", "2"):
        monkeypatch.setenv("FJNEO_THREADS", threads)
        assert thread_count() == int(threads)
        result = fjneo.flip(network, intervention="both")
        found.append((result.cost, result.lower_bound, result.stooges))
    assert found[0] == found[1]
    assert result.optimal
    assert result.steps[-1]["step"] == "take-over bound"


@pytest.mark.slow
def test_a_defence_is_given_what_it_is_proved_to_be_worth():
    network = community(3, size=120)
    result = fjneo.harden(network, 3, intervention="both")
    sentence = f"with these 3 protected, it takes at least {result.lower_bound_after} accounts"
    assert result.lower_bound_after > result.cost_before
    assert sentence in fjneo.report(fjneo.flip(network, intervention="both"), result).html
    assert sentence in " ".join(summary_of(result).findings)


@pytest.mark.slow
def test_a_default_page_proves_its_verdict_and_its_defence():
    network = community(3, size=130)
    page, hurried = fjneo.report(network), fjneo.flip(network, intervention="both", effort="low")
    assert hurried.lower_bound < page.headline["low"] <= page.headline["estimate"] <= hurried.cost
    assert "protected, it takes at least" in " ".join(page.verdict)


def test_a_branch_knows_its_opinions_to_within_the_error_that_it_states():
    search = search_from_everybody(middling_case(1))
    refuter, problem = _Refuter(search), search.problem
    taken = refuter.nobody
    for account in np.flatnonzero(problem.movable)[:12].tolist():
        taken = refuter._with(taken, account)
    exact = problem.solve(refuter._plan(taken.stooges))
    assert np.abs(taken.opinions - exact).max() <= refuter._gaps(taken)[1] < 1e-3
