"""A merge keeps the options that its label was imported with."""

from pathlib import Path

import pandas as pd
import pytest

import fjneo
from fjneo.database.importing.label_options import options_for_merge
from fjneo.database.importing.merging import stored_labels
from fjneo.database.own_names import BEHIND_AN_OPINION
from support import cases, load_dump, read_dump, run, run_json, stored_graph, weekly_exports

RELEASE = Path(__file__).parents[1] / "release" / "c09298e"
pytestmark = pytest.mark.filterwarnings("ignore::fjneo.FJWarning")


@pytest.fixture(autouse=True)
def posts(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return weekly_exports(tmp_path, 2, size=20)


@pytest.mark.parametrize(
    "options",
    [
        "--orientation reverse --opinion stance --opinion-range -1 1 --default-opinion -0.5",
        "--orientation undirected --type retweet --unweighted",
        "--since 2030-01-10 --type retweet --type reply --exclude synthetic_3",
    ],
)
def test_a_plain_merge_gives_what_one_import_of_all_gives(cypher, options):
    run("import", "week-1.csv", *options.split())
    assert "Kept the options" in run("import", "week-2.csv", "--merge").stdout
    both = "--edges week-1.csv --edges week-2.csv --label Once"
    run("import", *both.split(), *options.split())
    assert stored_graph(cypher) == stored_graph(cypher, "Once")


@cases(
    ("stored", "given"),
    {
        "another value": ({"orientation": "reverse"}, {"orientation": "natural"}),
        "a new option": ({}, {"since": "2030-01-10"}),
        "fewer acts": ({"types": ["retweet", "reply"]}, {"types": ["retweet"]}),
        "another scale": ({"opinion_range": [-1, 1]}, {"opinion_range": [0, 10]}),
    },
)
def test_a_typed_option_that_conflicts_is_refused_and_a_saved_one_gives_way(stored, given):
    with pytest.raises(fjneo.InputError, match=f"Leave out `{next(iter(given))}="):
        options_for_merge("Person", stored, given, (), has_scores=True)
    assert options_for_merge("Person", stored, given, given, has_scores=True) == stored


@cases(
    ("stored", "given"),
    {
        "the default, spelt out": ({}, {"orientation": "natural", "opinion_range": [0, 1]}),
        "one time in two spellings": ({"since": "2030-01-10"}, {"since": "2030-01-10T00:00Z"}),
    },
)
def test_the_same_option_in_other_words_is_no_conflict(stored, given):
    assert options_for_merge("Person", stored, given, (), has_scores=True) == stored


def test_a_refused_merge_changes_nothing(cypher):
    run("import", "week-1.csv")
    before = stored_graph(cypher)
    refusal = run("import", "week-2.csv", "--merge", "--orientation", "reverse", code=2).stderr
    assert "without --orientation" in refusal and stored_graph(cypher) == before


def test_plain_edges_keep_their_orientation_unless_they_give_their_own(db):
    for number, row in enumerate(["a,b", "a,c", "a,d"]):
        Path(f"{number}.csv").write_text(f"source,target\n{row}\n")
    db.import_files("0.csv", orientation="reverse")
    db.import_files("1.csv", merge=True)
    db.import_files("2.csv", merge=True, orientation="natural")
    assert db.load(default_opinion=0).to_pandas()[0].sum(axis=1).tolist() == ["ad", "ba", "ca"]


def test_a_post_that_is_scored_again_takes_the_newer_score(cypher):
    week = pd.read_csv("week-1.csv", dtype=str)
    week.assign(stance=["0.123"] * 5 + [*week["stance"][5:]]).to_csv("again.csv", index=False)
    run("import", "week-1.csv", "--opinion", "stance")
    for name in ("again.csv", "week-1.csv", "again.csv"):
        assert run_json("import", name, "--merge")["posts_rescored"] == 5
        run("import", name, "--opinion", "stance", "--label", "Fresh", "--replace")
        assert stored_graph(cypher) == stored_graph(cypher, "Fresh")
    files = fjneo.Network.from_files(["week-1.csv", "again.csv"], opinion="stance", partial=True)
    alone = fjneo.Network.from_files("again.csv", opinion="stance", partial=True)
    assert files.fingerprint == alone.fingerprint


@cases(
    ("opinion", "scores", "recorded", "known", "is_label"),
    {
        "a label that equals the mean": (0.4, [0.4], True, None, True),
        "the mean": (0.4, [0.2, 0.6], False, None, False),
        "set in Cypher": (0.9, [0.4], False, None, True),
        "the default": (0.3, None, False, None, False),
        "an estimate": (0.7, None, False, False, False),
        "an earlier release's label": (0.7, None, None, None, True),
        "an earlier release's estimate": (0.7, None, None, False, False),
        "no opinion": (None, None, None, None, False),
    },
)
def test_which_stored_opinions_are_labels(opinion, scores, recorded, known, is_label):
    values = dict(opinion=opinion, known=known, import_labelled=recorded, opinion_scores=scores)
    values["opinion_times"] = scores and [1] * len(scores)
    assert stored_labels({k: [v] for k, v in values.items()}, 0.3).tolist() == [is_label]


def test_the_options_of_an_earlier_release_are_worked_out(db, cypher):
    load_dump(cypher, read_dump(RELEASE))
    kept = db.import_files(RELEASE / "week-2.csv", label="Scored", merge=True)["kept_options"]
    options = dict(
        opinion="stance", opinion_range=[-1, 1], orientation="reverse", types=["retweet"]
    )
    assert kept == options
    weeks = [RELEASE / "week-1.csv", RELEASE / "week-2.csv"]
    db.import_files(weeks, RELEASE / "label.csv", label="Once", **options)
    stored, once = (db.load(label, default_opinion=0.3) for label in ("Scored", "Once"))
    assert stored.fingerprint == once.fingerprint


def test_an_estimate_never_counts_as_a_label():
    stored = {name: [None] * 3 for name in BEHIND_AN_OPINION}
    stored |= {"opinion": [0.3] * 3, "known": [False, True, None]}
    assert stored_labels(stored, None).tolist() == [False, True, True]
