"""Accounts that never posted, and accounts that are excluded, from files and from Neo4j alike."""

from pathlib import Path

import pytest

from support import run, run_json

POSTS = Path(__file__).parent / "cases/silent-voters/tweets.csv"


@pytest.fixture(params=["files", "neo4j"])
def settled(request, cypher):
    if request.param == "neo4j":
        run("import", "--edges", POSTS)
    source = ["--edges", POSTS] if request.param == "files" else []
    return lambda *more: run_json("equilibrium", *source, "--default-opinion", 0.3, *more)


def warnings_of(answer):
    return {each["code"]: each["fields"] for each in answer["warnings"]}


def test_only_those_who_posted_vote_unless_everyone_is_asked_for(settled):
    assert settled()["voters"] == 2
    everyone = settled("--ignore", "voter")
    assert (everyone["voters"], everyone["input"]["never_posted"]) == (5, 3)


@pytest.mark.parametrize(
    ("options", "nodes", "voters", "edges"),
    [
        pytest.param("--voter posted", 5, 2, 4, id="only those who posted vote"),
        pytest.param("--type reply", 2, 2, 1, id="nobody addresses the silent"),
        pytest.param("--exclude @President --exclude 12", 3, 1, 2, id="by handle and by id"),
        pytest.param("--exclude ann", 1, 1, 0, id="the silent go with whoever addressed them"),
    ],
)
def test_options_choose_who_is_there_and_who_votes(settled, options, nodes, voters, edges):
    answer = settled(*options.split())
    assert (answer["nodes"], answer["input"]["voters"], answer["edges"]) == (nodes, voters, edges)


def test_a_misspelt_exclusion_is_reported(settled):
    assert warnings_of(settled("--exclude", "anne"))["excluded_not_found"] == {"account": "'anne'"}


def test_who_posted_in_an_earlier_week_still_votes(cypher, tmp_path):
    later = tmp_path / "later.csv"
    later.write_text(POSTS.read_text().splitlines()[0] + "\n903,13,cat,12,2026-03-08T10:00:00Z,\n")
    run("import", "--edges", POSTS, "--voter", "posted")
    run("import", "--edges", later, "--merge", "--voter", "posted")
    assert run_json("equilibrium", "--default-opinion", 0.3, "--voter", "posted")["voters"] == 3
