"""Each part of the search must earn its place: without it, flips cost more."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse

import fjneo
from fjneo.analyses.shared.ask import Ask
from fjneo.analyses.study.attack import attack_on
from fjneo.analyses.study.scenario import Scenario
from fjneo.methods.auto import explore, fractional, large, portfolio, relax
from fjneo.methods.shared.rounding import prune
from fjneo.network import graph_of
from fjneo.problem.effort import (
    LARGE_FOR_SIMULATIONS,
    WORKLOADS,
    quick_workload,
    without_bound,
)
from fjneo.problem.reduction import to_normal_form
from fjneo.problem.search import Search
from fjneo.problem.settings import Settings
from fjneo.problem.status_quo import find_status_quo
from fjneo.problem.vote import VoteRule
from support import community

QUICK = quick_workload("resistance", LARGE_FOR_SIMULATIONS)
LOW = without_bound(WORKLOADS["low"])


def status_quo_of(network):
    return find_status_quo(network, VoteRule())


def costs(networks, workload):
    votes = map(status_quo_of, networks)
    search = Ask(settings=Settings(0, "low"))
    return np.array([attack_on(each, Scenario(), search, workload).cost for each in votes])


def test_annealing_makes_flips_cheaper(monkeypatch):
    networks = [fjneo.generate(kind, 400, seed=1) for kind in ("polarised", "tree")]
    with_it = costs(networks, LOW)
    monkeypatch.setattr(explore, "anneal", lambda *_: None)
    assert with_it.sum() < 0.97 * costs(networks, LOW).sum()


@pytest.mark.slow
def test_taking_shares_as_chances_makes_large_flips_cheaper(monkeypatch):
    networks = [fjneo.generate(kind, LARGE_FOR_SIMULATIONS) for kind in ("ba", "polarised")]
    with_it = costs(networks, QUICK)
    monkeypatch.setattr(relax, "take_frank_wolfe_steps", relax.take_steps)
    assert (with_it < 0.97 * costs(networks, QUICK)).all()


def test_pruning_alone_comes_near_the_search():
    network = fjneo.generate("ba", 400, seed=1)
    search = Search(to_normal_form(status_quo_of(network)).problem, Settings())
    everyone = search.ceiling.roles, search.ceiling.opinions
    roles, x = prune(search, *everyone, patience=10)
    assert search.problem.flipped(x)
    assert np.count_nonzero(roles) < 1.25 * costs([network], LOW)[0]


def test_later_rounds_make_flips_cheaper():
    networks = [fjneo.generate(kind, 400, seed=1) for kind in ("polarised", "tree")]
    short = replace(LOW, passes_per_round=2e3, patience=99)
    one, many = (costs(networks, replace(short, rounds=rounds)).sum() for rounds in (1, 8))
    assert many < 0.95 * one


def test_trimming_makes_flips_in_l1_cheaper(monkeypatch):
    network = fjneo.generate("ba", 150, seed=1)
    with_it = fjneo.flip(network, norm="l1", effort="low").cost
    monkeypatch.setattr(fractional, "_trim", lambda *_: None)
    assert with_it < 0.99 * fjneo.flip(network, norm="l1", effort="low").cost


@pytest.mark.slow
class TestTheSearchForLargeGraphs:
    """It is made to run on small ones. `FIRST_RUNS` leaves out all that improves on its start."""

    FIRST_RUNS = replace(LOW, long_relaxation=0, perturbations=0, tree_work=0)

    @pytest.fixture(autouse=True)
    def _as_large(self, monkeypatch):
        monkeypatch.setattr(large, "LARGE", 0)
        monkeypatch.setattr(explore, "_MANY_STOOGES", 0)

    def test_perturbing_makes_flips_cheaper(self):
        networks = [fjneo.generate("polarised", 3000, seed=seed) for seed in (0, 2, 3)]
        with_it = costs(networks, replace(self.FIRST_RUNS, perturbations=1))
        assert with_it.sum() < 0.985 * costs(networks, self.FIRST_RUNS).sum()

    def test_annealing_makes_flips_cheaper(self):
        networks = [fjneo.generate("tree", 1500, seed=1)]
        with_it = costs(networks, replace(self.FIRST_RUNS, long_annealing=1e10, rounds=24))
        assert with_it < 0.95 * costs(networks, self.FIRST_RUNS)

    def test_shrinking_slowly_finds_a_camp_that_echoes_itself(self, monkeypatch):
        tilings = [
            fjneo.Network(
                sparse.block_diag([graph_of(tile).adjacency()] * 10), np.tile(tile.opinions, 10)
            )
            for tile in (community(seed, 200) for seed in range(3))
        ]
        workload = replace(self.FIRST_RUNS, perturbations=2)
        with_it = costs(tilings, workload)
        monkeypatch.setattr(large, "_seek_group", lambda *_, **__: None)
        assert with_it.sum() < 0.93 * costs(tilings, workload).sum()


def test_shift_falls_back_on_the_papers_methods(monkeypatch):
    network = fjneo.generate("ba", 150, seed=1)
    monkeypatch.setattr(portfolio, "_whole_stooges", lambda _: None)
    greedy = fjneo.shift(network, 5, method="greedy")
    assert fjneo.shift(network, 5, effort="low").median_after >= greedy.median_after > greedy.median
