"""Stop any writing command at any point, and go on: each reading is right, or says otherwise."""

import re
import warnings

import numpy as np
import pandas as pd
import pytest

import fjneo
from support import run, seeds, stopping_after, stored_graph, weekly_exports

pytestmark = pytest.mark.filterwarnings("ignore::fjneo.FJWarning")
SMALL = {"batch_size": 7}


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def warned_of(read):
    """Return what a reading gives, and whether it said that something is unfinished."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        try:
            found = read()
        except fjneo.InputError as error:
            assert "has not finished" in str(error)
            return None, " ".join([str(error), *(str(each.message) for each in caught)])
    said = " ".join(str(each.message) for each in caught)
    return found, said if "has not finished" in said or "still writing" in said else ""


def test_a_later_merge_names_the_export_that_is_not_whole(db, tmp_path):
    weekly_exports(tmp_path, 3, size=20)
    db.import_files("week-1.csv", opinion="stance")
    with stopping_after(3):
        db.import_files("week-2.csv", merge=True, **SMALL)
    assert "week-2.csv" in warned_of(lambda: db.import_files("week-3.csv", merge=True))[1]


@pytest.mark.parametrize("seed", seeds(8))
def test_imports_and_forgetting(db, cypher, tmp_path, seed):
    random = np.random.default_rng(seed)
    weekly_exports(tmp_path, 5, size=20, seed=seed)
    first = pd.read_csv("week-1.csv", dtype=str)
    options = {"opinion": "stance", "orientation": ["natural", "reverse"][seed % 2]}

    def merge(week):
        edges = f"week-{week}.csv"
        return edges, lambda label: db.import_files(
            edges, label=label, merge=True, **options, **SMALL
        )

    steps = [
        *map(merge, (2, 3, 4, 5)),
        ("forget", lambda label: db.forget(first["author_id"][0], label=label, **SMALL)),
        ("forget", lambda label: db.forget(before="2030-01-11", label=label, **SMALL)),
    ]
    for label in ("Person", "Whole"):
        merge(1)[1](label)
    unfinished = []
    for place in random.permutation(len(steps)):
        name, step = steps[place]
        before = stored_graph(cypher)
        unfinished.append((name, step))
        with stopping_after(random.integers(1, 16)):
            step("Person")
            unfinished.pop()
        step("Whole")
        _, said = warned_of(lambda: db.load(default_opinion=0.3))
        if not unfinished:
            assert not said and stored_graph(cypher) == stored_graph(cypher, "Whole")
        elif unfinished[-1][1] is step and stored_graph(cypher) != before:
            assert name in said
        assert all(each in said for each, _ in unfinished if each != "forget")
    for place in random.permutation(len(unfinished)):
        unfinished[place][1]("Person")
    assert not warned_of(lambda: db.load(default_opinion=0.3))[1]
    stored, whole = (db.load(label, default_opinion=0.3) for label in ("Person", "Whole"))
    assert stored.fingerprint == whole.fingerprint


@pytest.mark.parametrize("seed", seeds(8))
def test_writes_resumes_and_drops(db, cypher, seed):
    random = np.random.default_rng(seed)
    db.import_network(fjneo.generate("polarised", 30))
    cypher("MATCH (n:Person) REMOVE n.opinion")
    network = db.load(partial=True)
    estimates = [
        fjneo.estimate(network, dict(zip(random.permutation(30)[:6], [0.1, 0.9] * 3, strict=True)))
        for _ in range(3)
    ]
    whole = [each.opinion.tolist() for each in estimates]
    flips = [fjneo.flip(each.network, method="degree", intervention="both") for each in estimates]
    db.write(estimates[0])
    db.write(flips[0])
    for _ in range(8):
        result = [*estimates, *flips][random.integers(6)]
        stored = db.runs.list()
        with stopping_after(random.integers(1, 9)):
            if random.random() < 0.3 and len(stored) > 2:
                db.runs.drop(stored[random.integers(len(stored))]["id"], **SMALL)
            else:
                db.write(result, **SMALL)
        if cypher("MATCH (n) WHERE n.fj_estimate_opinion IS NOT NULL RETURN 1 LIMIT 1"):
            loaded, said = warned_of(db.load)
            assert loaded.opinions.tolist() in whole if loaded else "runs resume" in said
        rows, said = warned_of(lambda: db.query("tally"))
        if rows and rows[0]["voters"] and not said:
            counted = rows[0]["voters"], rows[0]["votes_before"], rows[0]["votes_after"]
            assert counted in [
                (30, each.basis.vote.votes(each.basis.settled), each.votes_after) for each in flips
            ]


def test_a_mix_of_two_estimates_is_refused_until_it_is_resumed(db, tmp_path):
    weekly_exports(tmp_path, 1)
    db.import_files("week-1.csv")
    for name, sides in (("a.csv", [0, 1, 1, 1]), ("b.csv", [1, 0, 0, 0])):
        pd.DataFrame({"id": range(1000, 1004), "opinion": sides}).to_csv(name, index=False)
    run("estimate", "--nodes", "a.csv", "--write")
    second = fjneo.estimate(db.load(nodes="b.csv", partial=True))
    with stopping_after(4):
        db.write(second, **SMALL)
    unfinished = db.runs.list()[-1]["id"]
    assert f"runs resume {unfinished}" in run("report", "--output", "a.html", code=2).stderr
    run("runs", "resume", unfinished)
    assert db.load().opinions.tolist() == second.opinion.tolist()


def test_an_interrupted_replacement_is_finished_only_by_another(db, tmp_path):
    weekly_exports(tmp_path, 2)
    db.import_files("week-1.csv")
    with stopping_after(4):
        db.import_files("week-2.csv", replace=True, **SMALL)
    db.import_files("week-2.csv", merge=True)
    assert "week-2.csv --replace" in run("equilibrium", "--default-opinion", 0, code=2).stderr
    db.import_files("week-2.csv", replace=True)
    assert "not finished" not in run("equilibrium", "--default-opinion", 0).stderr


@pytest.mark.parametrize("transactions", [3, 6, 10, 14])
def test_an_unfinished_merge_is_refused_until_it_is_finished_or_given_up(
    db, cypher, tmp_path, transactions
):
    weekly_exports(tmp_path, 2)
    db.import_files("week-1.csv", opinion="stance")
    before = stored_graph(cypher)
    with stopping_after(transactions):
        db.import_files("week-2.csv", merge=True, batch_size=3)
    refusal = run("report", "--alert-below", 10, "--output", "a.html", code=2).stderr
    finish, give_up = (each.split() for each in re.findall("`fjneo (.*?)`", refusal))
    assert "has not finished" in run("inspect").stderr
    run(*give_up)
    assert stored_graph(cypher) == before and db.load(default_opinion=0.3)
    with stopping_after(transactions):
        db.import_files("week-2.csv", merge=True, batch_size=3)
    run(*finish)
    assert stored_graph(cypher) != before and db.load(default_opinion=0.3)


def test_a_part_of_a_plain_table_stays_when_it_is_given_up(db):
    with stopping_after(8):
        db.import_network(fjneo.generate("ba", 30), **SMALL)
    assert "so it stays" in run("forget", "--unfinished").stderr
    assert "is unfinished" in run("forget", "--unfinished", code=2).stderr
