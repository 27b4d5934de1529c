"""The search for large graphs, made to run on small ones."""

import numpy as np
import pytest
from scipy import sparse

import fjneo
from fjneo.methods.auto import explore, large
from fjneo.network import graph_of
from reference import random_case
from support import community, seeds


@pytest.fixture
def as_large(monkeypatch):
    monkeypatch.setattr(large, "LARGE", 0)
    monkeypatch.setattr(explore, "_MANY_STOOGES", 0)


@pytest.mark.parametrize("seed", seeds(24))
def test_its_answers_hold(as_large, seed):
    case = random_case(seed)
    case.check(fjneo.flip(case.network, effort="low", **case.asked))


@pytest.mark.slow
def test_copies_cost_about_as_much_each_on_any_number_of_threads(request, monkeypatch):
    tile, copies = community(2, 200), 20
    one = fjneo.flip(tile, effort="low", threshold=0.6, direction="up")
    order = np.random.default_rng(0).permutation(copies * tile.nodes)
    links = sparse.block_diag([graph_of(tile).adjacency()] * copies, format="csr")
    tiling = fjneo.Network(links[order][:, order], np.tile(tile.opinions, copies)[order])
    request.getfixturevalue("as_large")
    found = []
    for threads in ("1", "2"):
        monkeypatch.setenv("FJNEO_THREADS", threads)
        found.append(fjneo.flip(tiling, effort="low", threshold=0.6, direction="up"))
    assert found[0].stooges == found[1].stooges
    assert found[0].cost <= 1.1 * copies * one.cost


def test_the_long_runs_are_spared_where_a_hub_tips_the_vote(monkeypatch):
    monkeypatch.setattr(large, "LARGE", 0)
    monkeypatch.setattr(large, "start", lambda *_: pytest.fail("a long run began"))
    assert fjneo.flip(fjneo.generate("ba", 500), intervention="both", effort="low").cost < 50
