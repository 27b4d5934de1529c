import itertools

import numpy as np
import pytest
from matplotlib.figure import Figure

import fjneo
from reference import random_case
from support import refusals, run, seeds


def nearest_first(network, question):
    return network.keys[np.argsort(np.abs(question.settled - question.threshold))]


@pytest.fixture(scope="module")
def network():
    return fjneo.generate("ba", 40, degree=4)


@pytest.mark.parametrize("seed", seeds(40))
def test_the_shortest_prefix_is_taken_in_its_best_roles(seed):
    case = random_case(seed)
    order = np.random.default_rng(seed).permutation(case.network.nodes).tolist()
    result = fjneo.flip(case.network, method=lambda *_: order, **case.asked)
    case.check(result)
    allowed = np.flatnonzero(~case.network.protected)
    for count in range(len(order) + 1):
        prefix = np.intersect1d(order[:count], allowed)
        others = ~np.isin(case.network.keys, prefix)
        if fjneo.flip(case.network.replace(protected=others), **case.asked).cost is not None:
            assert result.cost is not None
            assert not (result.stooge & others).any()
            return
    assert result.cost is None


def test_it_is_asked_the_question_and_named(network):
    asked = []

    def mine(network, question):
        asked.append(question)
        return iter([5, 5, 0, 9, 7, 1])

    costly = network.replace(costs={9: 2, 7: 2}, protected={0})
    result = fjneo.shift(costly, 4, method=mine, intervention="both", seed=3)
    assert (result.method, [each["id"] for each in result.stooges]) == ("mine", [5, 9])
    assert (asked[0].budget, asked[0].intervention, asked[0].seed) == (4, "both", 3)
    assert asked[0].settled == pytest.approx(result.equilibrium)
    assert "mine" not in fjneo.report(result, anonymise=True).html.replace("determine", "")


def test_stooges_in_full_are_only_verified(network):
    found = fjneo.flip(network, method="huber", norm="l1")
    again = fjneo.flip(network, method=lambda *_: found.stooges, norm="l1")
    assert (again.stooges, again.cost) == (found.stooges, pytest.approx(found.cost))
    too_few = fjneo.flip(network, method=lambda *_: [{"id": 3, "resistance": 0.51}])
    assert (too_few.status, too_few.stooges) == ("not_found", [])


@refusals(
    ("answer", "message"),
    [
        ([999], "No node has the id 999"),
        ([{"id": 1, "resistance": 2}], "from 0 to 1"),
        ([{"id": 1, "opinion": 1}], "changes some opinion"),
        ([{"id": n, "resistance": 1} for n in range(3)], "within the budget"),
        (None, "Return a list"),
    ],
)
def test_a_bad_answer_is_explained(network, answer, message):
    with pytest.raises(fjneo.InputError, match=f"<lambda> cannot be used.*{message}"):
        fjneo.shift(network, 2, method=lambda *_: answer)


def test_it_runs_in_worker_processes(network):
    methods = [nearest_first, lambda network, _: network.keys]
    here, there = (fjneo.compare(network, methods, jobs=n).drop(columns="seconds") for n in (1, 2))
    assert here.equals(there)
    assert here["method"].tolist() == ["nearest_first", "<lambda>"]


def test_it_joins_an_experiment(tmp_path):
    rows = fjneo.experiment("budget", tmp_path, methods=[nearest_first, "degree"], quick=True)
    assert set(rows["method"]) == {"nearest_first", "degree"}


def test_the_figure_of_median_against_budget(network, files, tmp_path):
    axes = Figure().subplots()
    table = fjneo.compare(network, [nearest_first, "degree"], ax=axes)
    *stars, mine, _, threshold = axes.lines
    assert [each.get_xdata()[0] for each in stars] == table["cost"].tolist()
    assert threshold.get_ydata()[0] == 0.5
    for budget, median in itertools.islice(mine.get_xydata(), 0, None, 3):
        assert median == fjneo.shift(network, budget, method=nearest_first).median_after
    run("compare", *files, "--method", "degree", "--output", tmp_path / "figure.png")
    assert (tmp_path / "figure.png").read_bytes().startswith(b"\x89PNG")
