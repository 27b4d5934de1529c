"""Programs that were written against the release bd7e4d7. Never edit them: mend the library.

The folder `bd7e4d7` holds made-up posts, and what that release stored of them: a form of labels
that a script filled in, a saved estimate, and a dump of its database with the answers that it gave.
"""

import json
import shutil
from datetime import datetime
from pathlib import Path

import pandas as pd
import pytest

import fjneo
from support import run, run_json, snapshot

STORED = Path(__file__).parent / "bd7e4d7"
DUMP = json.loads(
    (STORED / "database.json").read_text(encoding="utf-8").replace("FOLDER", STORED.as_posix())
)
POSTS, ANSWERS = STORED / "week-1.csv", DUMP["answers"]
# What that release added to the `**keywords` of every source, which no signature shows.
READING = dict(time=None, since="2030-01-07", until="2030-02-07", ignore=["known", "sampled"])
SCORES = dict(opinion="stance", default_opinion=0.3)
ACTS = dict(types=["retweet", "reply"], type_weights={"quote": 2.0})


def with_dates(properties):
    return {
        name: datetime.fromisoformat(value["datetime"]) if isinstance(value, dict) else value
        for name, value in properties.items()
    }


@pytest.fixture
def stored_database(db, cypher):
    for labels, properties in DUMP["nodes"]:
        cypher(f"CREATE (n:{':'.join(labels)}) SET n = $values", values=with_dates(properties))
    for source, kind, target, properties in DUMP["links"]:
        ends = "MATCH (a:Person {id: $source}) WITH a MATCH (b:Person {id: $target})"
        link = f"CREATE (a)-[r:{kind}]->(b) SET r = $values"
        cypher(f"{ends} {link}", source=source, target=target, values=with_dates(properties))
    return db


def test_its_posts_and_estimate_load_unchanged(stored_database, cypher):
    before = snapshot(cypher)
    assert stored_database.load().fingerprint == ANSWERS["fingerprint"]
    assert stored_database.query("tally") == ANSWERS["tally"]
    assert snapshot(cypher) == before


def test_its_runs_open_with_the_figures_that_they_had(stored_database):
    for old in ANSWERS["runs"]:
        summary = stored_database.runs.show(old["id"])["summary"]
        now = stored_database.runs.result(old["id"]).to_dict()
        assert now["input"].items() >= summary.pop("input").items()
        for name in summary.keys() - {"seconds", "notes"}:
            expected = summary[name]
            assert now[name] == (pytest.approx(expected) if type(expected) is float else expected)


def test_its_stored_estimate_makes_a_report(stored_database, tmp_path):
    estimate = ANSWERS["runs"][0]["id"]
    answer = run_json("report", "--run", estimate, "--samples", 3, "--output", tmp_path / "a.html")
    assert answer["lead"].keys() == {"estimate", "low", "high", "level"}


def test_its_posts_take_a_merge(stored_database):
    stored_database.import_files(STORED / "week-2.csv", merge=True)
    together = fjneo.Network.from_files([POSTS, STORED / "week-2.csv"], default_opinion=0.3)
    assert stored_database.load(default_opinion=0.3).fingerprint == together.fingerprint


@pytest.mark.parametrize("name", ["form.csv", "form.xlsx"])
def test_its_form_gives_the_same_estimate_and_takes_a_top_up(name, tmp_path):
    form = shutil.copy(STORED / name, tmp_path)
    answer = run_json("estimate", "--edges", POSTS, "--nodes", form)
    assert {key: answer[key] for key in ANSWERS["estimate"]} == ANSWERS["estimate"]
    run("estimate", "--edges", POSTS, "--sample", 3, "--output", form)
    again = run_json("estimate", "--edges", POSTS, "--nodes", form)
    assert (again["known"], again["sampled"]) == (answer["known"], answer["sampled"] + 3)


def test_its_saved_estimate_is_read_as_it_was():
    network = fjneo.Network.from_files(POSTS, STORED / "estimate.csv")
    assert network.fingerprint == ANSWERS["fingerprint from files"]
    assert fjneo.equilibrium(network).input["sampled"] == ANSWERS["estimate"]["sampled"]


def test_the_keywords_for_posts():
    frame = pd.read_csv(POSTS, dtype=str)
    from_file = fjneo.Network.from_files(POSTS, **SCORES, **READING, **ACTS)
    from_frame = fjneo.Network.from_pandas(frame, **SCORES, **READING, **ACTS)
    assert from_file.fingerprint == from_frame.fingerprint


def test_the_examples_in_docstrings():
    star = fjneo.Network([[0, 0, 1], [0, 0, 1], [0, 0, 0]], [0.4, 0.3, 1.0])
    result = fjneo.impact(star, [2])
    assert (result.votes_with, result.votes_without, result.decisive) == (2, 0, True)
    assert len(fjneo.trend(fjneo.generate("posts", 60), every="week", method="degree").periods) == 4


def test_from_a_sample_to_a_report():
    truth = fjneo.generate("polarised", 100)
    drawn = fjneo.estimate(truth, {}, sample=30, seed=1)
    labels = {key: truth.opinions[key] for key in drawn.worth_labelling}
    guess = fjneo.estimate(drawn.network, labels)
    assert (guess.sampled, guess.share_range["level"]) == (30, 0.95)
    page = fjneo.report(guess.network, flagged=[1, 2], push="high", samples=3, protect=2)
    assert page.to_dict()["attackers"]["both"].keys() == {"lead"}
    assert "<html" in page.html and page.verdict and page.result.analysis == "flip"
