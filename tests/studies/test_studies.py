import itertools

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import fjneo
from fjneo.options import DISTRIBUTIONS, EXPERIMENTS, HIERARCHIES, KINDS
from fjneo.studies import designs
from support import seeds


@pytest.mark.parametrize("kind", KINDS)
def test_generators_are_seeded_and_survive_files(kind, tmp_path):
    network = fjneo.generate(kind, 53, seed=2)
    network.to_files(tmp_path / "e.csv", tmp_path / "n.csv")
    again = fjneo.Network.from_files(tmp_path / "e.csv", tmp_path / "n.csv")
    assert again.fingerprint == network.fingerprint == fjneo.generate(kind, 53, seed=2).fingerprint
    assert kind == "set-cover" or network.nodes == 53


def as_graph(kind, size=100):
    return nx.from_scipy_sparse_array(fjneo.generate(kind, size).W, create_using=nx.DiGraph)


def test_shapes():
    assert nx.is_isomorphic(as_graph("grid").to_undirected(), nx.grid_2d_graph(10, 10))
    assert nx.is_tree(as_graph("tree").to_undirected())
    assert all(nx.is_arborescence(as_graph(kind)) for kind in HIERARCHIES)
    assert nx.dag_longest_path_length(as_graph("depth-tree"), weight=None) >= 20
    assert max(degree for _, degree in as_graph("org-chart").out_degree) == 5
    assert nx.density(as_graph("gnp", 500)) == pytest.approx(0.05, rel=0.05)
    communities = as_graph("communities")
    assert nx.density(communities.subgraph(range(50))) == pytest.approx(0.5, abs=0.05)
    assert nx.cut_size(communities, range(50), range(50, 100)) / 5000 == pytest.approx(
        0.3, abs=0.04
    )


@pytest.mark.parametrize("distribution", DISTRIBUTIONS)
def test_opinions_have_the_papers_moments(distribution):
    opinions = fjneo.generate("star", 50_000, opinions=distribution).opinions
    assert (opinions.mean(), opinions.std()) == pytest.approx((0.45, 0.1), abs=0.002)


def test_the_trap_costs_greedy_a_stooge_that_wins_nothing():
    trap = fjneo.generate("trap", 30)
    greedy, best = fjneo.flip(trap, method="greedy"), fjneo.flip(trap)
    assert greedy.stooges[0] == {"id": 0, "resistance": 1.0}
    assert greedy.cost == best.cost + 1


@pytest.mark.parametrize("size", [13, 14, 101])
def test_greedy_stalls_on_the_hard_tree(size):
    tree = fjneo.generate("hard-tree", size)
    greedy = fjneo.flip(tree, method="greedy")
    assert (greedy.status, greedy.details["stalled"]) == ("not_found", True)
    assert fjneo.flip(tree, method="tree").cost == 4


@pytest.mark.parametrize("quantile", [0.5, 0.2, 0.9])
@pytest.mark.parametrize("seed", seeds(12))
def test_the_gadget_flips_with_k_stooges_exactly_when_k_sets_cover(seed, quantile):
    random = np.random.default_rng(seed)
    sets = [set(random.choice(6, random.integers(1, 4)).tolist()) for _ in range(4)]
    for k in range(1, 5):
        gadget = fjneo.generate("set-cover", sets=sets, cover=k, quantile=quantile)
        covers = any(
            set().union(*some) == set().union(*sets) for some in itertools.combinations(sets, k)
        )
        result = fjneo.flip(gadget, method="exact", **gadget.origin.settings)
        assert (result.cost is not None and result.cost <= k) == covers


@pytest.mark.parametrize("name", EXPERIMENTS)
@pytest.mark.slow
def test_each_experiment_writes_its_table_and_plots(name, tmp_path):
    methods = ["tree", "greedy"] if name == "trees" else ["sigmoid", "degree"]
    frame = fjneo.experiment(name, tmp_path, quick=True, runs=1, methods=methods)
    assert len(pd.read_csv(tmp_path / f"{name}.csv")) == len(frame) > 1
    assert next(tmp_path.glob(f"{name}*.png")).read_bytes().startswith(b"\x89PNG")


def test_an_experiment_on_a_folder(tmp_path):
    (tmp_path / "data" / "pair").mkdir(parents=True)
    fjneo.Network([[0, 1], [0, 0]], [0.0, 0.9]).to_files(
        *(tmp_path / "data/pair" / n for n in ("edges.csv", "nodes.csv"))
    )
    (tmp_path / "data" / "reference.csv").write_text("name,directed\npair,False\n")
    frame = fjneo.experiment("statistics", tmp_path, data=tmp_path / "data")
    assert frame[["graph", "nodes", "edges", "arcs"]].to_numpy().tolist() == [["pair", 2, 1, 2]]
    asked = fjneo.experiment("statistics", tmp_path, data=tmp_path / "data", graphs=["karate"])
    assert asked[["graph", "nodes", "edges"]].to_numpy().tolist() == [["karate", 34, 78]]


def test_an_experiment_on_graphs_as_the_papers_source_lays_them_out(tmp_path):
    edges = "networks/retweet_networks/retweet_graph_{}_threshold_largest_CC.txt"
    sides = "code/communities_retweet_networks/community{}_{}.txt"
    for topic in ("russia_march", "other"):
        files = {
            edges.format(topic): "ann,nan,2.0\nnan,ann,7.0\nnan,007,3.0\n",
            sides.format(1, topic): "ann\nnan\n",
            sides.format(2, topic): "007\n",
        }
        for name, text in files.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(text)
    (row,) = fjneo.experiment("statistics", tmp_path / "out", data=tmp_path).itertuples()
    assert (row.graph, row.nodes, row.edges) == ("russia-r", 3, 2)
    assert row.median == pytest.approx(1 / 6)


def test_an_experiment_takes_a_network_and_the_settings_of_the_methods(tmp_path):
    network = fjneo.generate("grid", 16, seed=1)
    for optimiser in ("adam", "plain"):  # the journal of the one must not answer for the other
        tuning = {"optimiser": optimiser, "iterations": 10}
        frame = fjneo.experiment("flip", tmp_path, data=network, methods=["huber"], **tuning)
        direct = fjneo.flip(network, method="huber", norm="l1", effort="low", **tuning)
        assert (frame["cost"][0], frame["optimiser"][0]) == (direct.cost, optimiser)
    with pytest.raises(fjneo.InputError, match="its own values of `phi=`"):
        fjneo.experiment("phi", tmp_path, data={"mine": network}, quick=True, phi=0.3)
    with pytest.raises(fjneo.InputError, match="dictionary of Networks"):
        fjneo.experiment("flip", tmp_path, data=[network])


def test_an_interrupted_experiment_resumes(tmp_path, monkeypatch):
    calls, run_trial = [], designs.run_trial
    monkeypatch.setattr(
        designs, "run_trial", lambda *task: calls.append(task[1]) or run_trial(*task)
    )

    def interrupt(stage, done, total):
        if (stage, done) == ("Running", 2):
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        fjneo.experiment("phi", tmp_path, quick=True, progress=interrupt)
    with (tmp_path / "phi.journal").open("a") as journal:
        journal.write('\n{"cut sho')
    assert len(fjneo.experiment("phi", tmp_path, quick=True)) == len(calls) == 3
    fjneo.experiment("phi", tmp_path, quick=True, seed=1)
    assert len(calls) == 6
