"""Each part of the search must earn its place: without it, flips cost more."""

import numpy as np

import fjneo
from fjneo.analyses.flip import flip_from
from fjneo.methods.auto import explore, relax
from fjneo.problem.effort import FOR_A_DRAW, LARGE_FOR_DRAWS, WORKLOADS, without_bound
from fjneo.problem.settings import Settings
from fjneo.problem.status_quo import find_status_quo


def costs(networks, workload):
    votes = (find_status_quo(each, "generalized", 0.5, 0.5, "auto") for each in networks)
    search = "auto", "l0", "resistance", Settings(0, "low")
    return np.array([flip_from(each, *search, workload=workload).cost for each in votes])


def test_annealing_makes_flips_cheaper(monkeypatch):
    networks = [fjneo.generate(kind, 400, seed=1) for kind in ("polarised", "tree")]
    workload = without_bound(WORKLOADS["low"])
    with_it = costs(networks, workload)
    monkeypatch.setattr(explore, "anneal", lambda *_: None)
    assert with_it.sum() < 0.97 * costs(networks, workload).sum()


def test_taking_shares_as_chances_makes_large_flips_cheaper(monkeypatch):
    networks = [fjneo.generate(kind, LARGE_FOR_DRAWS) for kind in ("ba", "polarised")]
    with_it = costs(networks, FOR_A_DRAW)
    monkeypatch.setattr(relax, "take_frank_wolfe_steps", relax.take_steps)
    assert (with_it < 0.97 * costs(networks, FOR_A_DRAW)).all()
