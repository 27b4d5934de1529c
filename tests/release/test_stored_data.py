"""What each release stored still opens whole. Never edit the folders here: mend the library.

Each folder is named after a release's commit. It holds made-up posts, the forms and the estimate
that the release saved of them, and a dump of its database with the answers that it gave.
"""

import shutil
from pathlib import Path

import pytest

import fjneo
from support import arcs_of, load_dump, read_dump, run, run_json, snapshot

HERE = Path(__file__).parent
WEEKS_IMPORTED = {"bd7e4d7": 1, "c09298e": 2, "f9042a3": 3}
SCORED = dict(opinion="stance", opinion_range=(-1, 1), orientation="reverse", types=["retweet"])
"""The options with which c09298e imported its first week and `label.csv` as Scored."""
pytestmark = [pytest.mark.filterwarnings("ignore::fjneo.FJWarning"), pytest.mark.short_searches]
each_release = pytest.mark.parametrize("release", WEEKS_IMPORTED)
before_forget = pytest.mark.parametrize("release", ["bd7e4d7", "c09298e"])


def weeks_of(release, further=0):
    return [HERE / release / f"week-{n + 1}.csv" for n in range(WEEKS_IMPORTED[release] + further)]


def restore(cypher, release):
    """Returns what that release answered."""
    dump = read_dump(HERE / release)
    load_dump(cypher, dump)
    return dump["answers"]


@each_release
def test_posts_and_estimates_load_unchanged(db, cypher, release):
    answers = restore(cypher, release)
    before = snapshot(cypher)
    assert db.load(ignore="voter").fingerprint == answers["fingerprint"]
    for name in answers.keys() & {"tally", "audience", "paths"}:
        assert db.query(name) == answers[name]
    assert snapshot(cypher) == before


@each_release
def test_runs_open_with_the_figures_that_they_had(db, cypher, release):
    for old, listed in zip(restore(cypher, release)["runs"], db.runs.list(), strict=True):
        assert listed.keys() >= old.keys()
        summary = db.runs.show(old["id"])["summary"]
        now = db.runs.result(old["id"]).to_dict()
        assert now["input"].items() >= summary.pop("input").items()
        for name in summary.keys() - {"seconds", "notes", "warnings"}:
            expected = summary[name]
            assert now[name] == (pytest.approx(expected) if type(expected) is float else expected)


@each_release
def test_a_migration_stores_what_was_read_and_adds_the_chains(db, cypher, release):
    restore(cypher, release)
    summaries = [db.runs.show(each["id"])["summary"] for each in db.runs.list()]
    tally = db.query("tally")
    if release != "f9042a3":
        assert "runs migrate" in run("query", "audience", code=2).stderr
    assert [db.runs.migrate(), db.runs.migrate()] == [len(summaries), 0]
    assert cypher("MATCH (r:FJRun) RETURN DISTINCT r.format") == [[3]]
    assert [db.runs.show(each["id"])["summary"] for each in db.runs.list()] == summaries
    assert db.query("tally") == tally
    assert len(db.query("audience")) == len(db.query("stooges"))


@each_release
def test_stored_runs_make_a_report(db, cypher, release, tmp_path):
    runs = restore(cypher, release)["runs"]
    for stored in (runs[0], runs[-1]):
        answer = run_json("report", "--run", stored["id"], "--output", tmp_path / "a.html")
        assert answer["headline"].keys() == {"estimate", "low", "high", "level"}


def test_a_stored_verdict_is_still_told(db, cypher):
    answers = restore(cypher, "f9042a3")
    assert db.query("verdict", prefix="d_") == answers["verdict"]


@before_forget
def test_posts_take_an_exact_merge(db, cypher, release):
    restore(cypher, release)
    weeks = weeks_of(release, further=1)
    db.import_files(weeks[-1], merge=True)
    together = fjneo.Network.from_files(weeks, default_opinion=0.3)
    assert db.load(default_opinion=0.3).fingerprint == together.fingerprint


def test_a_merge_keeps_the_options_and_leaves_out_what_was_forgotten(db, cypher):
    restore(cypher, "f9042a3")
    weeks = weeks_of("f9042a3", further=1)
    assert db.import_files(weeks, merge=True)["kept_options"]["since"] == "2030-01-08"
    options = dict(types=["retweet", "reply", "mention"], since="2030-01-10", exclude=["1003"])
    together = fjneo.Network.from_files(weeks, default_opinion=0.3, **options)
    assert arcs_of(db.load(default_opinion=0.3)) == arcs_of(together)


def test_scores_and_labels_take_a_merge_with_the_same_options(db, cypher):
    answers = restore(cypher, "c09298e")
    assert db.load("Scored", default_opinion=0.3).fingerprint == answers["fingerprint of scores"]
    weeks = weeks_of("c09298e")
    db.import_files(weeks[1], label="Scored", merge=True, **SCORED)
    stored = db.load("Scored", default_opinion=0.5)
    labels = HERE / "c09298e/label.csv"
    together = fjneo.Network.from_files(weeks, labels, default_opinion=0, **SCORED)
    assert (stored.W != together.W).nnz == 0
    assert stored.opinions == pytest.approx(together.opinions)


@each_release
@pytest.mark.parametrize("name", ["form.csv", "form.xlsx"])
def test_a_form_gives_the_same_estimate_and_takes_a_top_up(db, cypher, release, name, tmp_path):
    expected = restore(cypher, release)["estimate"]
    form = shutil.copy(HERE / release / name, tmp_path)
    sides = ["--sides", "No", "Yes"] * (release == "f9042a3")
    answer = run_json("estimate", "--nodes", form, *sides, "--ignore", "voter")
    assert {key: answer[key] for key in expected} == expected
    run("estimate", "--sample", 3, "--output", form, *sides)
    again = run_json("estimate", "--nodes", form, *sides, "--ignore", "voter")
    assert (again["known"], again["sampled"]) == (answer["known"], answer["sampled"] + 3)


@before_forget
def test_a_saved_estimate_is_read_as_it_was(release):
    answers = read_dump(HERE / release)["answers"]
    network = fjneo.Network.from_files(
        weeks_of(release), HERE / release / "estimate.csv", ignore="voter"
    )
    assert network.fingerprint == answers["fingerprint from files"]
    assert fjneo.equilibrium(network).input["sampled"] == answers["estimate"]["sampled"]
