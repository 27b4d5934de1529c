"""A classifier's scores as evidence, and accounts that take no position."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, special

import fjneo
from fjneo.analyses.opinions import scores
from fjneo.io.ingest.evidence import mean_by_account
from support import run, run_json

pytestmark = [pytest.mark.filterwarnings("ignore::fjneo.FJWarning"), pytest.mark.short_searches]
CASES = Path(__file__).parents[1] / "io/cases"
SIZE = 600
IS_HIGH = np.arange(SIZE) % 5 < 2
LEANING = special.expit(2.5 * (IS_HIGH + 0.25 - 0.5) + np.random.default_rng(1).normal(size=SIZE))
"""Right on most accounts, and leaning so far that it names the wrong leader."""


@pytest.fixture
def forum(tmp_path, monkeypatch):
    """Posts whose links tell nothing of the sides, and a form of 100 labels."""
    monkeypatch.chdir(tmp_path)
    random, authors = np.random.default_rng(0), np.tile(np.arange(SIZE), 3)
    posts = {
        "id": np.arange(authors.size) + 10**6,
        "created_at": "2030-01-07T10:00:00Z",
        "author_id": authors,
        "retweeted_user_id": (authors + random.integers(1, SIZE, authors.size)) % SIZE,
        "stance": LEANING[authors],
        "backwards": -40 * LEANING[authors],
        "words": np.where(LEANING[authors] > 0.5, "FAVOR", "AGAINST"),
        "noise": random.random(SIZE)[authors],
        "constant": 1,
    }
    pd.DataFrame(posts).to_csv("posts.csv", index=False)
    run("estimate", "--edges", "posts.csv", "--sample", 100, "--output", "form.csv")
    relabel(lambda ids: np.where(IS_HIGH[ids], "Yes", "No"))
    return "--edges", "posts.csv", "--nodes", "form.csv", "--sides", "No", "Yes"


def relabel(labels_for):
    form = pd.read_csv("form.csv")
    form.assign(opinion=labels_for(form["id"].to_numpy())).to_csv("form.csv", index=False)


def width(answer):
    return answer["share_range"]["high"] - answer["share_range"]["low"]


def test_the_regression_finds_the_optimum():
    random = np.random.default_rng(0)
    predictors = np.column_stack([np.ones(80), random.normal(size=(80, 3))])
    is_high = predictors[:, 2] + random.normal(size=80) > 0.3

    def loss(w):
        fit = np.log1p(np.exp(np.where(is_high, -1, 1) * (predictors @ w))).sum()
        return fit + (1e-3 * w[0] ** 2 + 0.5 * w[1:] @ w[1:]) / 2

    best = optimize.minimize(loss, np.zeros(4))
    weights, likelihood = scores._fit(predictors, is_high)
    assert [*weights, -likelihood] == pytest.approx([*best.x, best.fun], abs=1e-4)


def test_scores_narrow_the_range_in_any_form_and_useless_ones_change_nothing(forum):
    alone = run_json("estimate", *forum)
    for name in ("stance", "backwards", "words"):
        found = run_json("estimate", *forum, "--score", name)
        assert found["share_range"]["low"] < IS_HIGH.mean() < found["share_range"]["high"]
        assert (found["input"]["score"], width(found) < 0.92 * width(alone)) == (name, True)
        assert found["share_by_scores"] > 0.5 or name == "backwards"
    for name in ("noise", "constant"):
        assert run_json("estimate", *forum, "--score", name)["share_range"] == alone["share_range"]


def test_scores_given_as_opinions_are_unchecked_until_a_sample_is_labelled(forum):
    said = run("report", *forum[:2], "--opinion", "stance", "--output", "a.html").stdout
    assert "unchecked" in said and "prove" not in said and "high side leads" in said
    as_evidence = run_json("estimate", *forum, "--score", "stance")
    as_opinions = run_json("estimate", *forum, "--opinion", "stance")
    assert as_opinions["share_range"] == as_evidence["share_range"]
    assert "lean that way" in run("estimate", *forum, "--score", "stance").stdout


def test_scores_need_labels_and_a_column(forum):
    for command in ("flip", "estimate"):
        assert "estimate --sample" in run(command, *forum[:2], "--score", "stance", code=2).stderr
    assert "'stanse'" in run("flip", *forum, "--score", "stanse", code=2).stderr


def test_a_saved_estimate_keeps_its_evidence(forum):
    run("estimate", *forum, "--score", "stance", "--output", "estimate.csv")
    saved = run_json("equilibrium", *forum[:2], "--nodes", "estimate.csv", "--samples", 5)
    direct = run_json("equilibrium", *forum, "--score", "stance", "--samples", 5)
    assert saved["votes"] == direct["votes"]


@pytest.mark.one_server
def test_an_import_keeps_the_scores(forum, db):
    run("import", *forum[:2], "--score", "words", "--merge")
    assert "estimate --sample" in run("flip", code=2).stderr
    from_files = run_json("estimate", *forum, "--score", "words")
    assert run_json("estimate", *forum[2:], "--write")["share_range"] == from_files["share_range"]
    assert run_json("equilibrium", "--samples", 3)["input"]["score"] == "words"


def test_an_account_with_no_position_does_not_vote_and_a_neutral_one_does(forum):
    def found(word):
        relabel(lambda ids: np.where(ids % 3 == 0, word, np.where(IS_HIGH[ids], "Yes", "No")))
        return run_json("equilibrium", *forum, "--threshold", 0.45)

    neutral, without = found("neutral"), found("No position")
    assert (neutral["voters"], neutral["input"]["no_position"]) == (SIZE, 0)
    assert without["input"]["no_position"] == pytest.approx(SIZE / 3, rel=0.3)
    assert without["voters"] == pytest.approx(2 * SIZE / 3, rel=0.25)
    run("estimate", *forum[:2], *forum[4:], "--sample", 5, "--output", "form.csv")
    assert (pd.read_csv("form.csv")["opinion"] == "No position").sum() > 20


def test_labels_on_every_voter_are_as_good_as_a_random_sample():
    network = fjneo.generate("polarised", 60)
    network = network.replace(voters=np.arange(60) % 2 == 0)
    found = fjneo.estimate(network, dict(list(enumerate(network.opinions))[::2]))
    assert found.share_range["low"] == found.share_range["high"] == found.share
    assert "no_random_sample" not in str(found.to_dict()["warnings"])


def test_a_table_of_posts_is_joined_to_them(monkeypatch):
    monkeypatch.chdir(CASES / "scores-by-post-id")
    sides = {"opinion": "stance", "sides": ["AGAINST", "FAVOR"]}
    network = fjneo.Network.from_files("posts.csv", "predictions.csv", **sides)
    assert network.keys[network.opinions == 1].tolist() == ["user_a"]
    assert set(network.opinions) == {0, 1}


def test_rows_by_several_labellers_are_several_forms(monkeypatch):
    monkeypatch.chdir(CASES / "one-row-per-labeller")
    files = "--edges", "edges.csv", "--nodes", "labels.csv"
    found = run_json("estimate", *files, "--sides", "anti", "pro")
    agreement = found["agreement"]
    assert (found["known"], agreement["conflicts"], agreement["kappa"]) == (4, ["bo"], 0.5)


@pytest.mark.parametrize(
    ("folder", "options", "said"),
    [
        (
            "bot-score-on-each-post",
            "impact --opinion stance --flagged cap --flag-above 0.8",
            "1 fl",
        ),
        ("stance-none-unmentioned", "equilibrium --opinion stance --sides AGAINST FAVOR", "3 of 8"),
        ("confidence-as-opinion", "equilibrium --opinion sentiment_score", "confidence"),
    ],
)
def test_what_a_column_of_posts_holds_is_told(folder, options, said):
    assert said in run(*options.split(), "--edges", CASES / folder / "posts.csv").output


def test_a_stray_word_among_scores_is_named(forum):
    posts = pd.read_csv("posts.csv", dtype=str)
    posts.loc[5, "stance"] = "timeout"
    posts.to_csv("posts.csv", index=False)
    with pytest.raises(fjneo.InputError, match=r"they hold 'timeout'\. Correct"):
        fjneo.Network.from_files("posts.csv", "form.csv", score="stance")


@pytest.mark.parametrize("way", [1, -1])
def test_the_scores_own_share_follows_the_way_that_the_labels_give_them(way):
    odds = np.array([2.0, 1.0, 3.0, -2.0])
    assert scores.share_by_scores(way * odds, odds, np.ones(4, bool)) == 0.75


def test_an_account_has_the_mean_score_of_its_posts():
    of_posts, authors = np.array([0.2, 0.6, np.nan, 0.9, 0.1]), np.array([0, 0, 0, 1, -1])
    assert mean_by_account(of_posts, authors, 3).to_pylist() == pytest.approx([0.4, 0.9, None])


def test_a_posts_id_may_have_reddits_mark_of_its_kind(tmp_path):
    folder, marked = CASES / "scores-by-post-id", tmp_path / "predictions.csv"
    marked.write_text((folder / "predictions.csv").read_text().replace("\nc", "\nt1_c"))
    sides = {"opinion": "stance", "sides": ["AGAINST", "FAVOR"]}
    network = fjneo.Network.from_files(folder / "posts.csv", marked, **sides)
    assert network.keys[network.opinions == 1].tolist() == ["user_a"]
