"""Opinions that tell only sides: who can be swayed, and what simulated strengths make of that."""

import numpy as np
import pytest
from scipy.stats import binomtest, gmean

import fjneo
from fjneo.analyses.opinions.opinion_simulator import OpinionSimulator
from fjneo.analyses.opinions.strengths import simulate_strengths
from fjneo.network import graph_of
from fjneo.reporting.cautions import preface_of
from fjneo.reporting.summaries import summary_of
from support import as_sides, community, estimated, run, run_json, seeds

pytestmark = pytest.mark.filterwarnings("ignore:The accuracy is not clearly")


def hubs(network, count):
    return np.argsort(-np.diff(network.W.indptr), kind="stable")[:count].tolist()


@pytest.mark.parametrize("seed", seeds(12))
def test_swayable_voters_are_those_whom_unanimous_neighbours_would_take_either_way(seed):
    random = np.random.default_rng(seed)
    links = random.random((30, 30)) < 0.06
    np.fill_diagonal(links, False)
    opinions, alpha = random.choice([0, 0.2, 0.5, 0.9, 1], 30), random.choice([0, 0.5, 0.8, 1], 30)
    voters, threshold = random.random(30) < 0.8, random.choice([0.3, 0.5])

    def settles_at(node, others):
        alone = np.arange(30) == node
        fixed = fjneo.Network(
            links, np.where(alone, opinions, others), resistances=np.where(alone, alpha, 1)
        )
        return fjneo.equilibrium(fixed).equilibrium[node]

    expected = sum(
        settles_at(node, 0) < threshold - 1e-9 and settles_at(node, 1) > threshold + 1e-9
        for node in np.flatnonzero(voters)
    )
    network = fjneo.Network(links, opinions, resistances=alpha, voters=voters)
    assert fjneo.equilibrium(network, threshold=threshold).swayable == expected


@pytest.mark.parametrize(
    ("opinions", "threshold", "strength"),
    [
        pytest.param([0, 1, 1, 0], 0.5, "unknown", id="0 and 1"),
        pytest.param([0.1, 0.9, 0.9, 0.5], 0.5, "unknown", id="two values and a neutral one"),
        pytest.param([0.1, 0.9, 0.8, 0.1], 0.5, "given", id="two values on one side"),
        pytest.param([0.1, 0.4, 0.4, 0.1], 0.3, "unknown", id="another threshold"),
    ],
)
def test_strength_is_unknown_where_each_side_has_one_value(opinions, threshold, strength):
    network = fjneo.Network(np.ones((4, 4)), opinions)
    assert fjneo.equilibrium(network, threshold=threshold).input["strength"] == strength


def test_only_the_labels_of_an_estimate_tell_whether_strength_is_known():
    graded = community(0, 120)
    for network, strength in ((graded, "given"), (as_sides(graded), "unknown")):
        assert estimated(network, 40, 0).input["strength"] == strength


@pytest.mark.parametrize(
    "command",
    [
        "equilibrium",
        "flip --effort low",
        "shift --budget 2 --method degree",
        "leverage --intervention resistance",
        "compare --method degree",
        "impact --flagged bots.csv --push high --strength given",
        "robustness --samples 2 --strength given",
        "report --flagged bots.csv --push high --strength given --effort low --output page.html",
    ],
)
def test_the_first_sentence_says_that_nobody_can_be_swayed(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    network = as_sides(community(0, 60))
    network.to_files("edges.csv", "nodes.csv")
    (tmp_path / "bots.csv").write_text("id\n" + "\n".join(map(str, hubs(network, 3))))
    words = f"{command} --edges edges.csv --nodes nodes.csv".split()
    text = run(*words).stdout
    first = text.splitlines()[0]
    assert first.startswith("Nobody can be swayed, so only stooges can change sides: ")
    assert "did not change" not in text and "no change in the votes" not in text
    assert run_json(*words)["swayable"] == 0


def test_a_graph_of_accounts_that_listen_to_nobody_gets_its_own_reason():
    links = np.zeros((30, 30))
    links[0, 1] = 1
    first = preface_of(fjneo.equilibrium(fjneo.Network(links, np.linspace(0.3, 0.7, 30))))[0]
    assert first.startswith("Only 1 of the 30 voters") and "listen to nobody" in first


def test_graded_opinions_get_no_such_sentence():
    assert preface_of(fjneo.equilibrium(community(0, 60))) == []


def test_simulations_keep_each_side_and_vary_the_mean_strength():
    network = as_sides(community(0)).replace(opinions={0: 0.5})
    simulator, random = OpinionSimulator(network, 0.5, 0, True), np.random.default_rng(0)
    opinions = np.array([simulator.simulate(random) for _ in range(200)])
    assert (np.sign(opinions - 0.5) == np.sign(network.opinions - 0.5)).all()
    means = 2 * np.abs(opinions - 0.5).mean(axis=1)
    assert 0.4 < np.quantile(means, 0.05) < 0.5 and 0.68 < np.quantile(means, 0.95) < 0.78


@pytest.mark.parametrize("threshold", [0.2, 0.8])
def test_strengths_keep_the_sides_of_any_threshold(threshold):
    opinions = np.resize([threshold - 0.1, threshold + 0.1], 60)
    graph = graph_of(community(0, 60))
    simulated = simulate_strengths(graph, opinions, threshold, np.random.default_rng(0))
    assert ((simulated > threshold) == (opinions > threshold)).all()
    assert 0 <= simulated.min() < threshold - 0.1 < threshold + 0.1 < simulated.max() <= 1


def test_labelled_accounts_get_new_strengths_too():
    guess = estimated(as_sides(community(0, 120)), 40, 0)
    simulated = OpinionSimulator(guess.network, 0.5, 0, True).simulate(np.random.default_rng(0))[
        guess.is_known
    ]
    assert ((simulated > 0.5) == (guess.opinion[guess.is_known] == 1)).all()
    assert np.unique(simulated).size > 30


@pytest.mark.slow
def test_sides_alone_give_the_graded_cost_and_effect_within_twice():
    errors = {"simulated": [], "as given": [], "effect": []}
    for seed in range(6):
        graded = community(seed)
        cost = fjneo.flip(graded, intervention="both", effort="low").cost
        result = fjneo.robustness(as_sides(graded), intervention="both", samples=9)
        errors["simulated"].append(np.median(np.abs(result.leads)) / cost)
        as_given = fjneo.flip(as_sides(graded), intervention="both", effort="low", strength="given")
        errors["as given"].append(as_given.cost / cost)
        true, simulated = (
            fjneo.impact(each, hubs(graded, 15), push="high") for each in (graded, as_sides(graded))
        )
        errors["effect"].append(
            simulated.effect_range["estimate"] / (true.votes_with - true.votes_without)
        )
    factors = {name: gmean(np.exp(np.abs(np.log(each)))) for name, each in errors.items()}
    assert factors["simulated"] < 2 < factors["as given"] and factors["effect"] < 2


@pytest.mark.parametrize("trials", [10, 60])
@pytest.mark.slow
def test_ranges_from_labels_that_are_sides_hold_as_often_as_they_say(trials):
    hits = {"lead": [], "effect": []}
    for seed in range(trials):
        graded = community(seed)
        network = estimated(as_sides(graded), 100, seed).network
        flip = fjneo.flip(graded, intervention="both", effort="low")
        lead = fjneo.robustness(network, intervention="both", samples=9, seed=seed).lead
        truth = flip.cost if flip.direction == "down" else -flip.cost
        hits["lead"].append(lead["low"] <= truth <= lead["high"])
        bots = np.random.default_rng(seed).choice(300, 15, replace=False).tolist()
        true = fjneo.impact(graded, bots, push="high")
        effect = fjneo.impact(network, bots, push="high", seed=seed).effect_range
        hits["effect"].append(
            effect["low"] <= true.votes_with - true.votes_without <= effect["high"]
        )
    for name, span in (("lead", lead), ("effect", effect)):
        assert binomtest(sum(hits[name]), trials, span["level"], "less").pvalue > 0.05


def test_the_takedown_is_that_of_the_typical_simulation():
    network = as_sides(community(1))
    result = fjneo.impact(network, hubs(network, 10), push="high")
    assert result.votes_with - result.votes_without == result.effect_range["estimate"] > 0
    assert result.takedown[-1]["votes_after"] == result.votes_without


def test_every_answer_with_a_cost_names_its_attacker():
    network = fjneo.generate("posts", 40)
    quick = {"method": "degree", "intervention": "opinion"}
    for result in (
        fjneo.flip(network, **quick),
        fjneo.shift(network, budget=1, **quick),
        fjneo.trend(network, every="week", **quick),
        fjneo.sensitivity(network, levels=[0.5], margins=[0], **quick),
        fjneo.robustness(network, samples=2, **quick),
        fjneo.groups(network, [0, 1] * 20, **quick),
        fjneo.harden(network, 1, effort="low", intervention="opinion"),
    ):
        assert "an attacker who persuades accounts" in " ".join(summary_of(result).findings)


def test_those_whose_neighbours_agree_are_simulated_firmer():
    network = as_sides(community(0))
    simulator, random = OpinionSimulator(network, 0.5, 0, True), np.random.default_rng(0)
    strengths = np.mean([np.abs(simulator.simulate(random) - 0.5) for _ in range(40)], axis=0)
    sides = np.sign(network.opinions - 0.5)
    assert np.corrcoef(strengths, sides * (network.W @ sides))[0, 1] > 0.4
