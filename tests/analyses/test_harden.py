import itertools
import math

import numpy as np
import pytest

import fjneo
import reference
from fjneo.network import graph_of
from support import community, seeds


@pytest.mark.parametrize("seed", seeds(50))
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
    assert result.helps == (result.cost_before is not None and best > result.cost_before)
    assert len(result.protected) <= count


def test_the_cost_after_comes_from_a_new_search():
    network = fjneo.generate("ba", 200, degree=4)
    result = fjneo.harden(network, 6, effort="low", seed=4)
    defended = network.replace(protected=result.to_frame()["protected"])
    again = fjneo.flip(defended, intervention="both", effort="low", seed=4)
    assert result.cost_before < result.cost_after == again.cost
    assert len(result.protected) == 6
    assert [point["protected"] for point in result.curve] == [0, 1, 3, 4, 6]


def test_a_defence_that_buys_nothing_names_nobody():
    pairs = np.kron(np.eye(9), [[0, 1], [0, 0]])  # any of nine listeners would do as the stooge
    network = fjneo.Network(pairs, [0.0, 0.9] * 9, keys=[f"account-{n:02}" for n in range(18)])
    result = fjneo.harden(network, 2, effort="low", intervention="resistance")
    assert (result.cost_before, result.cost_after, result.helps) == (1, 1, False)
    for text in (result._repr_html_(), fjneo.report(result).html):
        assert "Protecting so few does not help" in text
        assert "to protect<" not in text
    assert "account-" not in result._repr_html_()


def test_ctrl_c_returns_the_best_defence_so_far():
    network = fjneo.generate("ba", 200, degree=4)

    def interrupt(stage, done, total):
        if stage == "Attack and defence":
            raise KeyboardInterrupt

    result = fjneo.harden(network, 6, effort="low", progress=interrupt)
    assert (result.interrupted, result.optimal, len(result.protected)) == (True, False, 6)
    assert result.cost_after > result.cost_before
    assert any("Ctrl-C" in note for note in result.notes)


def test_the_time_limit_ends_it():
    result = fjneo.harden(fjneo.generate("ba", 2000), 20, effort="high", time_limit=1e-3)
    assert (result.interrupted, result.helps) == (True, False)
    assert any("time limit" in note for note in result.notes)


@pytest.mark.parametrize("seed", [5, 9])  # on most such graphs, a plain defence does as well
@pytest.mark.slow
def test_adapting_to_the_attacker_can_beat_the_plain_defences(seed):
    network = community(seed, 200)
    first = fjneo.flip(network, effort="low")
    count = first.cost // 2
    scores = fjneo.leverage(network, intervention="resistance").leverage
    merits = graph_of(network).out_degree, scores, first.stooge + scores / (1 + scores.max())
    plain = [set(np.argsort(-merit, kind="stable")[:count].tolist()) for merit in merits]
    best = max(fjneo.flip(network.replace(protected=each), effort="low").cost for each in plain)
    defended = fjneo.harden(network, count, effort="low", intervention="resistance").cost_after
    assert defended is None or defended > 1.1 * best
