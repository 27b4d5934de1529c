import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

import fjneo
from fjneo.database import lease, writing
from support import run, run_json

DIE_WHILE_WRITING = """
import os, sys, fjneo
from fjneo.database import writing
from fjneo.database.lease import Lease

def die_before_committing(tx, work):
    written = work(tx)
    return os._exit(9) if written == 60 else written

def die_between_batches(stage, done, total):
    if stage == "Writing" and done:
        os._exit(9)

writing.ONE_TRANSACTION = writing.BATCH = int(sys.argv[1])
transact = Lease.transact
Lease.transact = lambda self, work: transact(self, lambda tx: die_before_committing(tx, work))
db = fjneo.connect()
db.write(fjneo.flip(db.load(), method="degree"), progress=die_between_batches)
"""


def in_batches_of(size, monkeypatch):
    monkeypatch.setattr(writing, "ONE_TRANSACTION", size)
    monkeypatch.setattr(writing, "BATCH", size)


def owners(cypher):
    return dict(cypher("MATCH (n:Person) RETURN n.fj_run, count(*)"))


@pytest.mark.parametrize(
    ("batch", "written"), [(20, 20), (60, 0)], ids=["batches", "all or nothing"]
)
def test_a_killed_client_leaves_a_run_that_resumes(db, people, cypher, monkeypatch, batch, written):
    monkeypatch.setattr(lease, "LEASE_SECONDS", 1)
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


def test_two_writers_never_mix(db, people, cypher, monkeypatch):
    in_batches_of(5, monkeypatch)
    order = []

    def write(number):
        def note(stage, done, total):
            order.extend([number] * (stage == "Writing"))

        return db.write(fjneo.equilibrium(people), progress=note)

    with ThreadPoolExecutor(3) as pool:
        runs = list(pool.map(write, range(3)))
    assert order == sorted(order, key=order.index)
    assert owners(cypher) == {runs[order[-1]]: 60}


def test_a_writer_that_waits_too_long_is_refused_and_leaves_no_run(db, people, monkeypatch):
    monkeypatch.setattr(lease, "WAIT_SECONDS", 0)

    def second_writer(stage, done, total):
        if stage == "Writing":
            with pytest.raises(fjneo.DatabaseError, match="still writing"):
                db.write(fjneo.equilibrium(people))

    first = db.write(fjneo.equilibrium(people), progress=second_writer)
    assert [stored["id"] for stored in db.runs.list()] == [first]


def test_a_writer_that_was_taken_for_dead_stops(db, people, cypher, monkeypatch):
    in_batches_of(20, monkeypatch)
    monkeypatch.setattr(lease, "LEASE_SECONDS", 0.5)
    second = fjneo.equilibrium(people)

    def pause(stage, done, total):
        if (stage, done) == ("Writing", 20):
            db.write(second)

    with pytest.raises(fjneo.DatabaseError, match="another took over"):
        db.write(fjneo.equilibrium(people), progress=pause)
    assert owners(cypher) == {second.run: 60}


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


def test_without_an_index_each_node_is_found_directly(db, people, cypher):
    cypher(f"DROP INDEX {cypher('SHOW RANGE INDEXES YIELD name')[0][0]}")
    db.write(fjneo.equilibrium(people))
    assert cypher("SHOW RANGE INDEXES") == []
    with cypher.driver.session(notifications_min_severity="OFF") as session:
        plan = str(session.run("EXPLAIN " + writing._write_query({}, "id", "fj_")).consume().plan)
    assert "NodeByElementIdSeek" in plan
    assert "Scan" not in plan


def test_batches_shrink_when_transaction_memory_is_tight(strict_server):
    network, stops = fjneo.generate("skewed", 12_000, degree=2), []
    with fjneo.connect() as db:
        db.import_network(network, label="Tight")
        loaded = db.load("Tight")
        run_id = db.write(
            fjneo.equilibrium(loaded),
            progress=lambda stage, done, _: stops.extend([done] * (stage == "Writing")),
        )
        assert loaded.fingerprint == network.fingerprint
        assert 0 < stops[1] < 12_000
        assert db.runs.drop(run_id) == 12_000


def test_a_server_restart_leaves_a_run_that_resumes(strict_server, monkeypatch):
    in_batches_of(20, monkeypatch)
    monkeypatch.setattr("fjneo.database.transactions._RETRY_SECONDS", 0.5)

    def stop_midway(stage, done, total):
        if (stage, done) == ("Writing", 20):
            strict_server.stop()

    with fjneo.connect() as db:
        db.import_network(fjneo.generate("ba", 60), label="Restart")
        with pytest.raises(fjneo.DatabaseError, match="runs resume"):
            db.write(fjneo.equilibrium(db.load("Restart")), progress=stop_midway)
    strict_server.start()
    with fjneo.connect() as db:
        stored = db.runs.list()[-1]
        assert stored["status"] == "writing"
        db.runs.resume(stored["id"])
        assert db.query("tally")[0]["voters"] == 60
