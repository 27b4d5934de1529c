"""A sample and an estimate, as the graph grows, shrinks and is windowed."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import binomtest

import fjneo
from fjneo.network.sampling import random_numbers
from support import community, run, run_json

pytestmark = pytest.mark.filterwarnings("ignore::fjneo.errors.FJWarning")


def read(edges, form=None):
    return fjneo.Network.from_pandas(edges, form, partial=True, orientation="undirected")


def among(edges, ids):
    return edges[edges["source"].isin(ids) & edges["target"].isin(ids)]


def filled(result, truth):
    form = result.to_frame()
    return form.assign(opinion=form["id"].map(truth))


def with_influx(edges, truth, random, count=200):
    """Newcomers who are all on the low side, though they listen to anyone."""
    ids = 1000 + np.arange(count)
    heard = pd.DataFrame({"source": np.repeat(ids, 2), "target": random.choice(300, 2 * count)})
    return pd.concat([edges, heard]), pd.concat([truth, pd.Series(0.0, ids)])


def two_weeks(change, seed):
    """The graph that is sampled, the graph that is then estimated, and everyone's side."""
    edges, nodes = community(seed).to_pandas()
    truth, random = nodes.set_index("id")["opinion"].round(), np.random.default_rng([seed, 1])
    mostly_high = truth.index[random.random(300) < np.where(truth == 1, 0.9, 0.4)]
    if change == "grows":
        return edges, *with_influx(edges, truth, random)
    if change == "shrinks":
        return edges, among(edges, mostly_high), truth
    return among(edges, mostly_high), edges, truth


@pytest.mark.parametrize("change", ["grows", "shrinks", "was windowed"])
@pytest.mark.slow
def test_the_share_range_holds_before_and_after_the_owed_accounts_are_labelled(change):
    hits, widths = {"before": [], "after": []}, {"before": [], "after": []}
    for seed in range(40):
        first, later, truth = two_weeks(change, seed)
        form = filled(fjneo.estimate(read(first), sample=60, seed=seed), truth)
        before = after = fjneo.estimate(read(later, form))
        assert (before.owed > 0) == (change != "shrinks")
        if before.owed:
            more = fjneo.estimate(read(later, form), sample=before.owed)
            assert not set(more.worth_labelling) & set(read(first).keys)
            after = fjneo.estimate(read(later, filled(more, truth)))
        assert after.owed == 0
        share = truth[after.network.keys].mean()
        for when, span in (("before", before.share_range), ("after", after.share_range)):
            hits[when].append(span["low"] <= share <= span["high"])
            widths[when].append(span["high"] - span["low"])
    for held in hits.values():
        assert binomtest(sum(held), len(held), 0.95, alternative="less").pvalue > 0.05
    widest = 0.3 if change == "shrinks" else 0.25  # a third of the labels are lost, and none owed
    assert np.mean(widths["after"]) < min(widest, np.mean(widths["before"]) + 1e-9)


@pytest.mark.slow
def test_an_influx_of_one_camp_never_makes_the_report_name_the_wrong_leader():
    edges, nodes = community(0).to_pandas()
    truth = (nodes.set_index("id")["opinion"] > 0.25) * 1.0
    form = filled(fjneo.estimate(read(edges), sample=100), truth)
    later, truth = with_influx(edges, truth, np.random.default_rng(0), 400)
    guess = fjneo.estimate(read(later, form))
    answer = fjneo.report(guess.network, intervention="both", protect=0, effort="low").to_dict()
    assert truth.mean() < 0.4 < 0.7 < form["opinion"].mean()
    assert (answer["leader"], answer["lead"]["level"]) == ("unclear", None)
    assert {"code": "labels_owed", "fields": {"owed": guess.owed}} in answer["warnings"]


def test_marks_with_no_ticket_keep_their_level_with_a_note():
    edges, nodes = community(0).to_pandas()
    result = fjneo.estimate(read(edges, nodes.sample(50, random_state=0).assign(sampled=True)))
    assert result.share_range["level"] == 0.95
    assert {"code": "sample_unchecked", "fields": {"count": 50}} in result.warnings


def test_the_recipe_of_the_random_numbers_never_changes():
    assert random_numbers(["ann", "7"], 0).tolist() == [191547366709985, 159888593172678]
    assert random_numbers([7], 0)[0] == random_numbers(["7"], 0)[0] != random_numbers([7], 1)[0]


def codes(answer):
    return {each["code"] for each in answer["warnings"]}


@pytest.fixture
def weeks(tmp_path, monkeypatch):
    """Two exports of the same accounts, and a filled form for the first."""
    monkeypatch.chdir(tmp_path)
    run("generate", "posts", "--size", 50, "--output", ".")
    tweets = pd.read_csv("tweets.csv", dtype=str)
    tweets[:500].to_csv("week-1.csv", index=False)
    tweets[500:].to_csv("week-2.csv", index=False)
    run("estimate", "--edges", "week-1.csv", "--sample", 25, "--output", "form.csv")
    form, truth = pd.read_csv("form.csv"), pd.read_csv("opinions.csv", index_col="id")["opinion"]
    form.assign(opinion=form["id"].map(truth)).to_csv("form.csv", index=False)


@pytest.mark.parametrize("source", ["files", "neo4j"])
def test_an_estimate_of_another_graph_is_made_afresh(weeks, cypher, source):
    first, both = ["--edges", "week-1.csv"], ["--edges", "week-1.csv", "--edges", "week-2.csv"]
    if source == "neo4j":
        run("import", *first)
        run("estimate", "--nodes", "form.csv", "--write")
        first = both = []
    else:
        run("estimate", *first, "--nodes", "form.csv", "--output", "estimate.csv")
        first, both = ([*each, "--nodes", "estimate.csv"] for each in (first, both))
    fresh = run_json("equilibrium", *first)
    assert (fresh["input"]["estimate"], codes(fresh)) == ("current", set())
    others = [run_json("equilibrium", *first, "--type", "retweet")]
    if source == "neo4j":
        others.append(run_json("equilibrium", "--where", "n.id <> '1003'"))
        run("import", "--edges", "week-2.csv", "--merge")
    for answer in (*others, run_json("equilibrium", *both)):
        assert (answer["input"]["estimate"], codes(answer)) == ("current", {"estimate_made_afresh"})


def test_newcomers_whom_a_stored_estimate_lacks_get_an_opinion(weeks, cypher):
    run("import", "--edges", "week-1.csv")
    run("estimate", "--nodes", "form.csv", "--write")
    pd.read_csv("week-2.csv", dtype=str).assign(author_id="7").to_csv("week-2.csv", index=False)
    run("import", "--edges", "week-2.csv", "--merge")
    answer = run_json("equilibrium", "--samples", 3)
    assert (answer["nodes"], codes(answer)) == (51, {"estimate_made_afresh"})


def test_a_stored_estimate_of_innate_opinions_is_used_and_earlier_runs_still_open(weeks, db):
    run("import", "--edges", "week-1.csv", "--opinion", "stance")
    stated = run_json("equilibrium", "--write")
    fitted = run_json("estimate", "--expressed", "--write")
    now = run_json("equilibrium")
    assert (now["input"]["opinion"], now["input"]["estimate"]) == ("fj_estimate_opinion", "current")
    assert now["median"] == pytest.approx(fitted["median"]) != stated["median"]
    assert run_json("equilibrium", "--ignore", "estimate")["median"] == stated["median"]
    assert db.runs.result(stated["run"]).median == stated["median"]
