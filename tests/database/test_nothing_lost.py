import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

import fjneo
from support import run, run_json

DIE_WHILE_WRITING = """
import os, sys, fjneo
from fjneo.database.fence import Fence

def die_before_committing(tx, work):
    written = work(tx)
    return os._exit(9) if written == 60 else written

def die_between_batches(stage, done, total):
    if stage == "Writing" and done:
        os._exit(9)

transact = Fence.transact
Fence.transact = lambda self, work: transact(self, lambda tx: die_before_committing(tx, work))
db = fjneo.connect()
result = fjneo.flip(db.load(), method="degree")
db.write(result, batch_size=int(sys.argv[1]), progress=die_between_batches)
"""


def interrupt_at(count):
    def progress(stage, done, total):
        if (stage, done) == ("Writing", count):
            raise KeyboardInterrupt

    return progress


def owners(cypher):
    return dict(cypher("MATCH (n:Person) RETURN n.fj_run, count(*)"))


@pytest.mark.parametrize(
    ("batch", "written"), [(20, 20), (60, 0)], ids=["batches", "all or nothing"]
)
def test_a_killed_client_leaves_a_run_that_resumes(db, people, cypher, batch, written):
    assert subprocess.run([sys.executable, "-c", DIE_WHILE_WRITING, str(batch)]).returncode == 9
    (stored,) = run_json("runs", "list")["runs"]
    assert stored["status"] == "writing"
    assert owners(cypher).get(stored["id"], 0) == written
    tally = run("query", "tally")
    assert "writing" in tally.stdout
    assert "runs resume" in tally.stderr
    run("runs", "resume", stored["id"])
    assert owners(cypher) == {stored["id"]: 60}
    assert cypher("MATCH (n) RETURN count(n)") == [[61]]
    assert db.query("tally")[0]["run_status"] == "complete"


@pytest.mark.parametrize("attempt", range(3))
def test_of_writers_that_start_together_one_finishes_and_none_mix(db, people, cypher, attempt):
    def write(_):
        try:
            return db.write(fjneo.equilibrium(people), batch_size=5)
        except fjneo.DatabaseError as error:
            assert "took over" in str(error)

    with ThreadPoolExecutor(3) as pool:
        finished = list(pool.map(write, range(3)))
    ((owner, count),) = owners(cypher).items()
    assert (owner in finished, count, db.query("tally")[0]["run_status"]) == (True, 60, "complete")


def test_a_writer_that_was_taken_over_stops(db, people, cypher):
    second = fjneo.equilibrium(people)

    def pause(stage, done, total):
        if (stage, done) == ("Writing", 20):
            db.write(second)

    with pytest.raises(fjneo.DatabaseError, match=r"took over.*runs resume"):
        db.write(fjneo.equilibrium(people), batch_size=20, progress=pause)
    assert owners(cypher) == {second.run: 60}
    assert [each["superseded_by"] for each in db.runs.list()] == [second.run, None]


def test_dropping_an_old_run_neither_stops_a_writer_nor_erases_its_values(db, people, cypher):
    old = db.write(fjneo.equilibrium(people))

    def drop_midway(stage, done, total):
        if (stage, done) == ("Writing", 20):
            assert db.runs.drop(old) == 40

    new = db.write(fjneo.equilibrium(people), batch_size=20, progress=drop_midway)
    assert owners(cypher) == {new: 60}


@pytest.mark.parametrize(("written", "status"), [(0, "complete"), (20, "writing")])
def test_dropping_an_unfinished_run_tells_what_is_left_of_the_one_before(
    db, people, written, status
):
    db.write(fjneo.equilibrium(people))
    with pytest.raises(KeyboardInterrupt):
        db.write(fjneo.equilibrium(people), batch_size=20, progress=interrupt_at(written))
    db.runs.drop(db.runs.list()[-1]["id"])
    (left,) = db.runs.list()
    assert (left["status"], left["superseded_by"]) == (status, None)


@pytest.mark.parametrize("during_the_write", [False, True])
def test_no_value_lands_on_a_node_that_took_anothers_place(db, people, cypher, during_the_write):
    result = fjneo.equilibrium(people)

    def swap(stage="Writing", done=0, total=None):
        if (stage, done) == ("Writing", 0):
            # Under the same element id, as when Neo4j reuses a deleted node's.
            cypher("MATCH (n:Person {id: 5}) SET n = {id: 999, opinion: 0.5}")
            cypher("MATCH (n:Person {id: 6}) DETACH DELETE n")

    if not during_the_write:
        swap()
    with pytest.warns(
        fjneo.FJWarning,
        match="2 of its nodes are gone" + ("" if during_the_write else ", and 1 are new"),
    ):
        db.write(result, progress=swap)
    stored = dict(cypher("MATCH (n:Person) RETURN n.id, n.fj_equilibrium"))
    assert stored.pop(999) is None
    assert stored == {key: x for key, x in enumerate(result.equilibrium) if key not in (5, 6)}


def test_batches_shrink_when_transaction_memory_is_tight(strict_server, caplog):
    network, stops = fjneo.generate("skewed", 12_000, degree=2), []
    with fjneo.connect() as db:
        db.import_network(network, label="Tight")
        loaded = db.load("Tight")
        run_id = db.write(
            fjneo.equilibrium(loaded),
            batch_size=12_000,
            progress=lambda stage, done, _: stops.extend([done] * (stage == "Writing")),
        )
        assert loaded.fingerprint == network.fingerprint
        assert 0 < stops[1] < 12_000
        assert db.runs.drop(run_id) == 12_000
    assert all(float(wait) < 2 for wait in re.findall(r"retried in ([\d.]+)s", caplog.text))


def test_a_server_restart_leaves_a_run_that_resumes(strict_server, monkeypatch):
    monkeypatch.setattr("fjneo.database.connection._RETRY_SECONDS", 0.5)

    def stop_midway(stage, done, total):
        if (stage, done) == ("Writing", 20):
            strict_server.stop()

    with fjneo.connect() as db:
        db.import_network(fjneo.generate("ba", 60), label="Restart")
        with pytest.raises(fjneo.DatabaseError, match="runs resume"):
            db.write(fjneo.equilibrium(db.load("Restart")), batch_size=20, progress=stop_midway)
    strict_server.start()
    with fjneo.connect() as db:
        stored = db.runs.list()[-1]
        assert stored["status"] == "writing"
        db.runs.resume(stored["id"])
        assert db.query("tally")[0]["voters"] == 60
