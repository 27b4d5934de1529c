"""Labelling as a team does it, and what a page may say of accounts whose sides are guesses."""

import re

import pandas as pd
import pytest
from scipy import stats

import fjneo
from fjneo.analyses.audit.audit import audit_of
from fjneo.analyses.audit.question import resolve
from fjneo.progress import silent
from fjneo.reporting.summaries import summary_of
from support import as_sides, community, estimated, run, run_json

pytestmark = [pytest.mark.filterwarnings("ignore::fjneo.FJWarning"), pytest.mark.short_searches]


@pytest.fixture
def form(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    community(0, 80).to_files("edges.csv", "truth.csv")
    run("estimate", "--edges", "edges.csv", "--sample", 20, "--output", "form.csv")
    return pd.read_csv("form.csv")


ESTIMATE = ("estimate", "--edges", "edges.csv", "--sides", "No", "Yes")


def test_two_forms_give_their_agreement(form):
    first = ["No"] * 12 + ["Yes"] * 8
    second = ["firmly No"] * 9 + ["Yes"] * 10 + ["No"]
    form.assign(opinion=first).to_csv("a.csv", index=False)
    form.assign(opinion=second).to_csv("b.csv", index=False)
    answer = run_json(*ESTIMATE, "--nodes", "a.csv", "--nodes", "b.csv")
    found = answer["agreement"]
    assert (found["compared"], found["same_side"]) == (20, 0.8)
    assert found["kappa"] == pytest.approx((0.8 - 0.5) / 0.5)
    assert sorted(map(int, found["conflicts"])) == sorted(form["id"][[9, 10, 11, 19]])
    assert "labels_conflict" in [each["code"] for each in answer["warnings"]]
    assert run_json(*ESTIMATE, "--nodes", "a.csv")["agreement"] is None


def test_a_second_column_of_labels_is_named(form):
    labels = ["No", "Yes"] * 10
    form.assign(opinion=labels, bo=labels[::-1], remark="hard to say").to_csv("a.csv", index=False)
    said = run_json(*ESTIMATE, "--nodes", "a.csv")["input"]["unread"]
    assert said == ["bo", "remark"]


@pytest.mark.parametrize(("label", "blanks"), [("No", 0), ("Yes", 3)])
def test_a_sample_on_one_side_bounds_the_other(form, label, blanks):
    form.assign(opinion=[label] * (20 - blanks) + [""] * blanks).to_csv("a.csv", index=False)
    answer = run_json(*ESTIMATE, "--nodes", "a.csv", "--output", "estimate.csv")
    span, most = answer["share_range"], stats.binomtest(blanks, 20).proportion_ci().high
    assert span["high"] - span["low"] == pytest.approx(most)
    assert answer["share"] == (label == "Yes")
    assert "at most" in run(*ESTIMATE, "--nodes", "a.csv").stdout
    files = ("--edges", "edges.csv", "--nodes", "estimate.csv")
    assert "opinions are estimated" in run("report", *files, "--output", "page.html").stdout


def test_flagged_accounts_join_the_form_and_stay_out_of_the_sample(form):
    flagged = sorted(set(range(80)) - set(form["id"]))[:3]
    pd.DataFrame({"id": [*flagged, form["id"][0]]}).to_csv("bots.csv", index=False)
    run(*ESTIMATE, "--sample", 1, "--flagged", "bots.csv", "--output", "form.csv")
    rows = pd.read_csv("form.csv").set_index("id")
    assert rows.index.is_unique and rows["sampled"].sum() == 21
    assert rows["sampled"][flagged].sum() <= 1


def test_more_labels_are_advised_only_where_the_doubt_is_in_them():
    network = as_sides(community(2, 200))
    few, many = (
        fjneo.robustness(estimated(network, labels, 0).network, intervention="both", samples=12)
        for labels in (12, 190)
    )
    assert (few.doubt, many.doubt) == ("labels", "strengths")
    assert "five steps" in " ".join(summary_of(many).findings)


def test_a_page_on_guesses_blames_nobody_and_lists_no_bystander():
    guess = estimated(as_sides(community(1, 150)), 40, 0)
    flagged = guess.network.keys[~guess.is_known][:5].tolist()
    page = fjneo.report(guess.network, flagged=flagged, samples=3)
    assert page.impact["effect"]["low"] <= 0 <= page.impact["effect"]["high"]
    assert not page.impact["clear"] and "take down" not in page.html
    assert '<p class="">We found no clear effect of the 5 flagged accounts.' in page.html
    assert "The sides of all of them are guesses" in page.html
    table = page.html.partition('<table id="accounts">')[2]
    roles = re.findall(r"</bdi></td><td>(.*?)</td>", table)
    assert all(roles) and 5 < len(roles) < 75
    assert "Labelled" in table and "Innate" not in table


def test_the_clusters_show_the_votes_that_are_expected():
    guess = estimated(as_sides(community(1, 150)), 20, 0).network
    bars = re.findall(r"<small>(\d+)</small>", fjneo.report(guess, samples=3, protect=0).html)
    expected = audit_of(resolve([guess], {"samples": 3}), silent).expected_votes["up"]
    assert sum(map(int, bars[1::2])) == pytest.approx(expected.sum(), abs=len(bars) / 4)
    assert ((expected > 0) & (expected < 1)).any()


@pytest.mark.parametrize("content", ["id\n", "[]", "id,score\n1,0.1\n"])
def test_an_empty_list_is_a_clean_week(form, tmp_path, content):
    (tmp_path / "bots.csv").write_text(content)
    words = ["--edges", "edges.csv", "--nodes", "truth.csv", "--flagged", "bots.csv"]
    answer = run_json("impact", *words, *["--flag-above", 0.5] * ("score" in content))
    assert (answer["flagged"], answer["clear"], answer["takedown"]) == (0, False, [])


def test_a_top_up_fills_in_posts_and_a_reply_shows_what_it_answers(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "old.csv").write_text("id,author,parent_id,created_utc,body\na1,ann,,1,Vote yes\n")
    (tmp_path / "new.csv").write_text(
        "id,author,parent_id,created_utc,body\nb2,bob,t3_a1,2,Never\nc3,cat,t1_b2,3,Agreed\n"
    )
    words = ("estimate", "--edges", "old.csv", "--edges", "new.csv", "--output", "form.csv")
    run(*words, "--sample", 2)
    run(*words, "--sample", 1, "--show-posts")
    assert pd.read_csv("form.csv").set_index("id")["post_1"].to_dict() == {
        "ann": "Vote yes",
        "bob": "To “Vote yes”: Never",
        "cat": "To “Never”: Agreed",
    }
