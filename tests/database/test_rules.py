"""Rules of the database layer that need no server."""

import json
from pathlib import Path

import pytest

from fjneo.database.reading.schema import time_among
from fjneo.database.run_sharing import clash_between
from fjneo.database.upgrade import upgrade


@pytest.fixture
def runs():
    """Those of format 1, by their analysis."""
    stored = json.loads((Path(__file__).parents[1] / "release/format_1.json").read_text())["runs"]
    texts = "settings", "source", "summary"
    return {run["analysis"]: run | {k: json.loads(run[k]) for k in texts} for run in stored}


def test_a_run_that_names_no_attacker_had_the_one_who_nudges(runs):
    runs["flip"]["settings"].pop("intervention", None)
    runs["flip"].pop("attacker", None)
    assert upgrade([runs["flip"]])[0]["attacker"] == "resistance"


def test_runs_on_one_vote_clash_only_if_they_are_of_one_kind(runs):
    (flip,) = upgrade([runs["flip"]])
    leverage = flip | {"analysis": "leverage", "node_properties": ["leverage"]}
    assert clash_between(flip, leverage) is None
    assert clash_between(flip, flip | {"analysis": "shift"}) == "it is of the same kind"


def test_a_posts_time_is_the_property_with_the_widest_span():
    sample = {"date": ["2030-05-01", "2030-05-02"], "timestamp": ["2030-01-01", "2030-04-01"]}
    assert time_among(sample) == "timestamp"
