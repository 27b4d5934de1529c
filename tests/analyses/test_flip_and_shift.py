import threading

import numpy as np
import pytest

import fjneo
from fjneo.options import PAPER_METHODS
from reference import random_case
from support import refusals, seeds


@pytest.mark.parametrize("method", ["auto", *PAPER_METHODS])
@pytest.mark.parametrize("seed", seeds(20))
def test_every_answer_is_what_its_stooges_bring_about(method, seed):
    continuous = method in ("huber", "sigmoid")
    case = random_case(seed, 14, intervention="resistance" if continuous else None)
    norm = "l1" if seed % 2 and case.asked["intervention"] == "resistance" else "l0"
    keywords = case.asked | {"method": method, "norm": norm, "effort": "low", "iterations": 20}
    flipped = fjneo.flip(case.network, **keywords)
    won = case.votes(case.check(flipped)) >= case.needed
    assert won == (flipped.status in ("flipped", "already_flipped"))
    assert not won or flipped.lower_bound <= flipped.cost
    assert method != "auto" or flipped.status != "not_found"
    shifted = fjneo.shift(case.network, 2, **keywords)
    assert case.level(case.check(shifted)) >= case.level(shifted.equilibrium) - 1e-9
    assert shifted.cost <= 2 + 1e-8


@pytest.mark.parametrize("budget", [None, 8])
def test_a_seed_gives_one_answer_whatever_the_threads_and_the_row_order(monkeypatch, budget):
    network, answers = fjneo.generate("ba", 200, degree=4), []
    for threads in (1, 2):
        monkeypatch.setenv("FJNEO_THREADS", str(threads))
        order = np.random.default_rng(threads).permutation(200)
        shuffled = fjneo.Network(
            network.W[order][:, order] > 0, network.opinions[order], keys=order
        )
        solve = fjneo.flip if budget is None else lambda n, **k: fjneo.shift(n, budget, **k)
        result = solve(shuffled, effort="low", seed=3)
        answers.append((result.stooges, result.to_dict().get("lower_bound")))
    assert answers[0] == answers[1]
    assert answers[0][0]


def test_down_mirrors_up():
    network = fjneo.generate("ba", 80, opinions="bimodal").replace(resistances=0.25)
    up = fjneo.flip(network, method="degree", threshold=0.5, quantile=0.6, direction="up")
    mirrored = network.replace(opinions=1 - network.opinions)
    down = fjneo.flip(mirrored, method="degree", threshold=0.5, quantile=0.4, direction="down")
    assert down.stooges == up.stooges != []


@pytest.mark.parametrize("kind", ["grid", "ba"])
def test_l1_is_never_dearer_than_the_l0_answer(kind):
    network = fjneo.generate(kind, 150).replace(resistances=np.linspace(0.2, 0.8, 150))
    whole, part = (fjneo.flip(network, norm=norm, effort="low") for norm in ("l0", "l1"))
    assert part.lower_bound <= part.cost <= np.abs(whole.resistance_after - whole.resistance).sum()


@pytest.mark.parametrize("norm", ["l0", "l1"])
def test_shift_is_behind_no_method_of_the_paper(norm):
    table = fjneo.compare(fjneo.generate("ba", 150), budget=6, norm=norm, effort="low").set_index(
        "method"
    )
    assert table["median_after"]["auto"] >= table["median_after"].max() - 1e-10


def test_ctrl_c_gives_the_best_answer_so_far():
    stages = []

    def press_ctrl_c(stage, done, total):
        stages.append(stage)
        if done == 1:
            raise KeyboardInterrupt

    result = fjneo.flip(fjneo.generate("ba", 200), progress=press_ctrl_c)
    assert (result.status, result.interrupted) == ("flipped", True)
    assert f"best cost {result.cost}, bound" in stages[-1]


def test_an_error_in_the_progress_function_leaves_no_thread_at_work():
    def fail(stage, done, total):
        if done == 1:
            raise ZeroDivisionError

    before = set(threading.enumerate())
    with pytest.raises(ZeroDivisionError):
        fjneo.flip(fjneo.generate("ba", 200), progress=fail)
    new = set(threading.enumerate()) - before
    assert all(thread.name.startswith("fjneo") for thread in new)  # the kernels' idle pool


def test_the_search_ends_once_its_rounds_gain_nothing():
    rounds = []

    def count(stage, done, total):
        if stage.startswith("Searching"):
            rounds.append(total)

    result = fjneo.flip(fjneo.generate("ba", 200), progress=count)
    assert not result.optimal
    assert 2 < len(rounds) < rounds[0]


def test_the_time_limit_gives_the_best_answer_so_far():
    result = fjneo.flip(fjneo.generate("ba", 3000), effort="high", time_limit=0.2)
    assert (result.status, result.details["ended_by"]) == ("flipped", "time_limit")


@refusals(
    ("keywords", "message"),
    [
        ({"method": "magic"}, "Choose from auto"),
        ({"method": "exact", "norm": "l1"}, "only in ℓ0"),
        ({"method": "huber", "intervention": "both"}, "resistances only"),
        ({"threshold": float("nan")}, "`threshold=`"),
        ({"quantile": 1}, "`quantile=`"),
        ({"seed": -1}, "`seed=`"),
        ({"phi": 2}, "`phi=`"),
        ({"time_limit": 0}, "`time_limit=`"),
    ],
)
def test_bad_settings(keywords, message):
    with pytest.raises(fjneo.InputError, match=message):
        fjneo.flip(fjneo.generate("star", 5), **keywords)


@pytest.mark.parametrize("seed", seeds(25))
def test_the_node_order_of_large_graphs_changes_no_answer(monkeypatch, seed):
    case = random_case(seed, 9)

    def answers():
        return fjneo.flip(case.network, method="exact", **case.asked), fjneo.leverage(case.network)

    plain = answers()
    monkeypatch.setattr("fjneo.dynamics.graph.REORDER_FROM", 0)
    flip, leverage = answers()
    case.check(flip)
    assert flip.cost == plain[0].cost
    np.testing.assert_allclose(leverage.leverage, plain[1].leverage, atol=1e-2)


def test_printing_a_result_tells_its_steps():
    result = fjneo.flip(fjneo.generate("ba", 300), effort="low")
    assert [each["step"] for each in result.steps][:2] == ["ceiling", "first round"]
    assert result.steps[0]["cost"] > result.steps[-1]["cost"] == result.cost
    assert str(result).split()[-2:] == [f"{result.cost}", f"{result.lower_bound}"]
    assert "steps" not in result.to_dict()
