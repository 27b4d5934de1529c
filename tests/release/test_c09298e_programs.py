"""Programs that were written against the release c09298e. Never edit them: mend the library.

The folder `c09298e` holds made-up posts, and what that release stored of them: forms with tickets
that a script filled in, a saved estimate, and a dump of its database with the answers that it gave.
The label Person holds two weeks. The label Scored holds the first week and `label.csv`, imported
with the options in `SCORED`.
"""

import shutil
from pathlib import Path

import pytest

import fjneo
from support import load_dump, read_dump, run, run_json, snapshot

STORED = Path(__file__).parent / "c09298e"
DUMP = read_dump(STORED)
ANSWERS = DUMP["answers"]
WEEKS = [STORED / f"week-{number}.csv" for number in (1, 2, 3)]
POSTS = ["--edges", WEEKS[0], "--edges", WEEKS[1]]
SCORED = dict(opinion="stance", opinion_range=(-1, 1), orientation="reverse", types=["retweet"])


@pytest.fixture
def stored_database(db, cypher):
    load_dump(cypher, DUMP)
    return db


def test_its_posts_and_estimate_load_unchanged(stored_database, cypher):
    before = snapshot(cypher)
    assert stored_database.load().fingerprint == ANSWERS["fingerprint"]
    scored = stored_database.load("Scored", default_opinion=0.3)
    assert scored.fingerprint == ANSWERS["fingerprint of scores"]
    assert stored_database.query("tally") == ANSWERS["tally"]
    assert snapshot(cypher) == before


def test_its_runs_open_with_the_figures_that_they_had(stored_database):
    for old, listed in zip(ANSWERS["runs"], stored_database.runs.list(), strict=True):
        assert listed.keys() >= old.keys()
        summary = stored_database.runs.show(old["id"])["summary"]
        now = stored_database.runs.result(old["id"]).to_dict()
        assert now["input"].items() >= summary.pop("input").items()
        for name in summary.keys() - {"seconds", "notes", "warnings"}:
            expected = summary[name]
            assert now[name] == (pytest.approx(expected) if type(expected) is float else expected)


def test_its_stored_runs_make_a_report(stored_database, tmp_path):
    for stored in (ANSWERS["runs"][0], ANSWERS["runs"][-1]):
        page = "--output", tmp_path / "a.html"
        answer = run_json("report", "--run", stored["id"], "--samples", 2, *page)
        assert answer["lead"].keys() == {"estimate", "low", "high", "level"}


def test_its_posts_take_an_exact_merge(stored_database):
    stored_database.import_files(WEEKS[2], merge=True)
    together = fjneo.Network.from_files(WEEKS, default_opinion=0.3)
    assert stored_database.load(default_opinion=0.3).fingerprint == together.fingerprint


def test_its_scores_and_labels_take_a_merge_with_the_same_options(stored_database):
    stored_database.import_files(WEEKS[1], label="Scored", merge=True, **SCORED)
    stored = stored_database.load("Scored", default_opinion=0.5)
    together = fjneo.Network.from_files(
        WEEKS[:2], STORED / "label.csv", default_opinion=0, **SCORED
    )
    assert (stored.W != together.W).nnz == 0
    assert stored.opinions == pytest.approx(together.opinions)


@pytest.mark.parametrize("name", ["form.csv", "form.xlsx"])
def test_its_form_gives_the_same_estimate_and_takes_a_top_up(name, tmp_path):
    form = shutil.copy(STORED / name, tmp_path)
    answer = run_json("estimate", *POSTS, "--nodes", form)
    assert {key: answer[key] for key in ANSWERS["estimate"]} == ANSWERS["estimate"]
    run("estimate", *POSTS, "--sample", 3, "--output", form)
    again = run_json("estimate", *POSTS, "--nodes", form)
    assert (again["known"], again["sampled"]) == (answer["known"], answer["sampled"] + 3)


def test_its_saved_estimate_is_read_as_it_was_and_may_be_written_over(tmp_path):
    saved = shutil.copy(STORED / "estimate.csv", tmp_path)
    network = fjneo.Network.from_files(WEEKS[:2], saved)
    assert network.fingerprint == ANSWERS["fingerprint from files"]
    assert fjneo.equilibrium(network).input["estimate"] == "current"
    run("estimate", *POSTS, "--nodes", STORED / "form.csv", "--seed", 1, "--output", saved)
    assert [each.name for each in tmp_path.iterdir()] == ["estimate.csv"]


def test_the_keywords_that_no_signature_shows():
    reading = dict(strength="unknown", exclude=["1003"], voter="posted", ignore=["columns"])
    network = fjneo.Network.from_files(WEEKS[:2], STORED / "estimate.csv", **reading)
    page = fjneo.report(network, flagged=STORED / "bots.csv", samples=2, effort="low")
    assert page.to_dict()["headline"].keys() == {"estimate", "low", "high", "level"}
    assert isinstance(page, fjneo.Report) and page.result.analysis == "flip"
