import warnings

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import optimize, sparse

import fjneo
import reference
from fjneo.analyses.opinions import sides
from support import refusals, run, run_json, seeds, write

pytestmark = pytest.mark.filterwarnings("ignore:The accuracy is not clearly")


def two_camps(size=200, between=0.004, seed=0):
    """The first half is the low side."""
    graph = nx.planted_partition_graph(2, size // 2, 0.08, between, seed=seed)
    return fjneo.Network(nx.to_scipy_sparse_array(graph), 0.5), np.arange(size) >= size // 2


def ten_a_side(high, seed=0):
    random = np.random.default_rng(seed)
    chosen = [random.choice(np.flatnonzero(high == each), 10, replace=False) for each in (0, 1)]
    return {int(node): 0.9 if high[node] else 0.1 for node in np.concatenate(chosen)}


def dense_sides(adjacency, known):
    links = np.maximum(adjacency, adjacency.T)
    degrees, b = links.sum(axis=1), np.zeros(len(links))
    for sign in (-1, 1):
        members = [node for node, opinion in known.items() if np.sign(opinion - 0.5) == sign]
        b[members] = sign / max(len(members), 1)
    return np.linalg.solve((1 + sides.LEAK) * np.diag(degrees) - links, b)


@pytest.mark.parametrize("seed", seeds(12))
def test_sides_and_their_accuracy_equal_a_dense_solve(seed):
    random = np.random.default_rng(seed)
    adjacency = (random.random((30, 30)) < 0.15) * random.integers(1, 5, (30, 30)) * 1.0
    adjacency += np.roll(np.eye(30), 1, axis=1)
    known = {node: 0.1 if node % 2 else 0.9 for node in range(8)}
    result = fjneo.estimate(fjneo.Network(adjacency, 0.5), known, seed=seed)
    assert ((result.opinion > 0.5) == (dense_sides(adjacency, known) > 0))[8:].all()
    assert result.opinion[:8].tolist() == list(known.values())
    hits = [
        (dense_sides(adjacency, {k: v for k, v in known.items() if k != hidden})[hidden] > 0)
        == (known[hidden] > 0.5)
        for hidden in known
    ]
    assert result.accuracy["estimate"] == np.mean(hits)
    assert result.accuracy["low"] <= np.mean(hits) <= result.accuracy["high"]


@pytest.mark.filterwarnings("error")
def test_camps_are_found_from_twenty_accounts():
    network, high = two_camps()
    result = fjneo.estimate(network, ten_a_side(high))
    assert np.mean((result.opinion > 0.5) == high) > 0.95
    assert (result.known, result.share) == (20, np.mean(result.opinion > 0.5))
    assert any("off by 0.2" in note for note in result.notes)


def test_links_that_do_not_follow_the_sides_get_a_warning():
    warned = 0
    for seed in range(10):  # a 95% interval misses now and then
        network, high = two_camps(between=0.08, seed=seed)
        with warnings.catch_warnings(record=True, action="always") as caught:
            fjneo.estimate(network, ten_a_side(high, seed))
        warned += any("not clearly above chance" in str(each.message) for each in caught)
    assert warned >= 8


@pytest.mark.parametrize("share", [0.2, 0.45, 0.8])
def test_a_poll_pins_the_share(share):
    network, high = two_camps()
    result = fjneo.estimate(network, ten_a_side(high), share=share)
    assert np.mean(result.opinion > 0.5) == result.share == share


def test_nodes_that_nobody_known_reaches_are_counted_and_neutral():
    graph = nx.disjoint_union(nx.path_graph(6), nx.path_graph(3))
    result = fjneo.estimate(fjneo.Network(nx.to_numpy_array(graph), 0.5), {0: 0.0, 5: 1.0})
    assert (result.unreached, result.opinion[6:].tolist()) == (3, [0.5] * 3)


@pytest.mark.parametrize("seed", seeds(12))
def test_expressed_opinions_equal_dense_bounded_least_squares(seed):
    random = np.random.default_rng(seed)
    adjacency, alpha = 1.0 * (random.random((12, 12)) < 0.3), random.uniform(0.1, 0.9, 12)
    effect = np.column_stack([reference.settle(adjacency, each, alpha) for each in np.eye(12)])
    innate = random.random(12)
    for observed in (effect @ innate, innate):
        best = optimize.lsq_linear(effect, observed, (0, 1), method="bvls")
        network = fjneo.Network(adjacency, observed, resistances=alpha)
        result = fjneo.estimate(network, expressed=True)
        np.testing.assert_allclose(result.opinion, best.x, atol=1e-4)
        assert result.misfit == pytest.approx(np.sqrt(np.mean(best.fun**2)), abs=1e-7)


@pytest.fixture
def edges(tmp_path):
    two_camps()[0].to_files(tmp_path / "edges.csv", tmp_path / "unused.csv")
    return "--edges", tmp_path / "edges.csv"


def test_from_a_bare_graph_to_a_flip(edges, tmp_path):
    form, table = tmp_path / "form.csv", tmp_path / "opinions.csv"
    asked = run_json("estimate", *edges, "--output", form)
    assert (asked["known"], asked["share"], asked["accuracy"]) == (0, None, None)
    filled = pd.read_csv(form)
    assert filled["id"].astype(str).tolist() == asked["worth_labelling"]
    assert 7 <= (filled["id"] < 100).sum() <= 13, "both camps are covered"
    filled.assign(opinion=np.where(filled["id"] < 100, 0.1, 0.8)).to_csv(form, index=False)
    answer = run_json("estimate", *edges, "--nodes", form, "--output", table)
    assert (answer["known"], set(answer["accuracy"])) == (20, {"estimate", "low", "high"})
    assert list(pd.read_csv(table)) == ["id", "opinion", "known", "estimated_on"]
    assert run_json("flip", *edges, "--nodes", table, "--method", "degree")["status"] == "flipped"


@refusals(
    ("known", "options", "message"),
    [
        ("id,opinion\n1,0.9\n2,0.8\n", [], "one side is missing"),
        ("id,opinion\n1,0.9\n2,0.1\n", ["--share", 45], "between 0 and 1"),
        ("id,opinion\n1,left\n2,0.1\n", [], "--opinion-map"),
    ],
)
def test_bad_input(edges, tmp_path, known, options, message):
    nodes = write(tmp_path, "known.csv", known)
    assert message in run("estimate", *edges, "--nodes", nodes, *options, code=2).stderr


@pytest.mark.parametrize("seed", seeds(12))
def test_expressed_opinions_reach_least_squares_at_tiny_resistances(seed):
    random = np.random.default_rng(seed)
    adjacency = 1.0 * (random.random((8, 8)) < 0.2) + np.roll(np.eye(8), 1, axis=1)
    alpha = 10.0 ** random.uniform(-9, [-5, -1][seed % 2], 8)
    effect = np.column_stack([reference.settle_exactly(adjacency, e, alpha) for e in np.eye(8)])
    effect, observed = effect.astype(float), random.uniform(0.4, 0.6, 8)
    best = optimize.lsq_linear(effect, observed, (0, 1), method="bvls", tol=1e-15)
    result = fjneo.estimate(fjneo.Network(adjacency, observed, resistances=alpha), expressed=True)
    assert result.misfit == pytest.approx(np.sqrt(np.mean(best.fun**2)), abs=1e-10)


def test_a_fit_that_may_have_stopped_short_says_so():
    network = fjneo.generate("ba", 400).replace(resistances=1e-6)
    assert "stopped short" in fjneo.estimate(network, expressed=True).notes[-1]
    easy = fjneo.estimate(network.replace(resistances=0.5), expressed=True)
    assert easy.misfit > 0 and not easy.notes


def test_a_second_sample_adds_to_the_first_and_keeps_what_was_written(edges, tmp_path):
    form, words = tmp_path / "form.csv", ("--opinion-map", "no=-1,yes=1", "--opinion-range", -1, 1)
    assert run_json("estimate", *edges, "--sample", 30, "--output", form)["unlabelled"] == 30
    first = pd.read_csv(form)
    assert list(first) == ["id", "opinion", "sampled", "sample_ticket"] and first["sampled"].all()
    first = first.assign(opinion=np.where(first["id"] < 100, "no", "yes"), why="seen")
    first.loc[0, ["opinion", "why"]] = None, "locked"
    first.to_csv(form, index=False)
    for total, again in ((50, ["--nodes", form]), (70, [])):
        run("estimate", *edges, *words, *again, "--sample", 20, "--output", form)
        later = pd.read_csv(form).set_index("id")
        assert later.index.nunique() == later["sampled"].sum() == total
        assert later.loc[first["id"]].reset_index()[list(first)].fillna("").equals(first.fillna(""))
    answer = run_json("estimate", *edges, *words, "--nodes", form)
    assert (answer["known"], answer["sampled"], answer["unlabelled"]) == (29, 70, 41)


def test_only_voters_with_no_label_are_sampled():
    network, high = two_camps()
    chosen, voters = ten_a_side(high), np.arange(200) % 2 == 0
    form = fjneo.estimate(network.replace(voters=voters), chosen, sample=500).to_frame()
    assert set(form["id"][form["sampled"]]) == set(np.flatnonzero(voters)) - set(chosen)
    assert form.dropna().set_index("id")["opinion"].to_dict() == chosen


def test_labels_in_an_unnamed_column_lead_to_its_name():
    ends = pd.DataFrame({"source": ["a", "b"], "target": ["b", "a"]})
    form = pd.DataFrame({"id": ["a", "b"], "sampled": True, "camp": ["left", "right"]})
    network = fjneo.Network.from_pandas(ends, form, partial=True)
    with pytest.raises(fjneo.InputError, match=r"no label yet.*The other columns are: 'camp'"):
        fjneo.estimate(network)


def test_the_first_to_label_are_the_hubs_of_different_parts():
    stars = sparse.block_diag([nx.to_scipy_sparse_array(nx.star_graph(n)) for n in (30, 20, 10)])
    chosen = fjneo.estimate(fjneo.Network(stars, 0.5), {}).worth_labelling
    assert chosen[:3] == [0, 31, 52]
