"""fjneo in a database that holds other things, and that an application is using."""

import re
import threading

import neo4j
import pytest

import fjneo
from fjneo.database.runs.shipped_queries import shipped
from support import run, scratch_server


def operators(plan):
    yield plan["operatorType"].partition("@")[0]
    for child in plan.get("children", ()):
        yield from operators(child)


@pytest.mark.parametrize("prefix", ["fj_", "an `odd` one "])
@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:This replaced the run")
def test_no_statement_scans_the_whole_database(db, people, cypher, monkeypatch, prefix):
    cypher("UNWIND range(1, 3000) AS n CREATE (:Other {id: n})-[:FOLLOWS]->(:Other)")
    sent, send = {}, neo4j.ManagedTransaction.run

    def record(tx, query, parameters=None, **more):
        sent[query] = (parameters or {}) | more
        return send(tx, query, parameters, **more)

    with monkeypatch.context() as patch:
        patch.setattr(neo4j.ManagedTransaction, "run", record)
        db.check_write(prefix=prefix)
        db.write(fjneo.equilibrium(people), prefix=prefix)
        part = db.load(node_query="MATCH (n:Person) WHERE n.id < 50 RETURN n")
        stored = db.write(fjneo.flip(part, method="degree"), prefix=prefix, write_links=True)
        db.write(fjneo.report(people, method="degree", protect=0), prefix=prefix)
        for name in shipped():
            db.query(name, prefix=prefix)
        db.runs.resume(stored)
        db.runs.drop(stored)
    assert len(sent) > len(shipped()) + 10
    with cypher.driver.session(notifications_min_severity="OFF") as session:
        for query, parameters in sent.items():
            plan = set(operators(session.run(f"EXPLAIN {query}", parameters).consume().plan))
            assert not [o for o in plan if re.search("AllNodes|AllRelationships|TypeScan", o)], (
                query
            )
    assert not cypher("MATCH (n:Other) WHERE size(labels(n)) > 1 RETURN n")


def test_a_write_holds_no_more_than_a_batch(db, people, cypher):
    """While one node is locked by the application, the batches before it are done and free."""
    order = [row[0] for row in cypher("MATCH (n:Person) RETURN n.id")]
    with cypher.driver.session() as session, session.begin_transaction() as application:
        application.run("MATCH (n:Person {id: $id}) SET n.seen = true", id=order[45]).consume()
        waiting = threading.Event()

        def note(stage, done, total):
            if (stage, done) == ("Writing", 40):
                waiting.set()

        writer = threading.Thread(
            target=db.write,
            args=[fjneo.equilibrium(people)],
            kwargs={"batch_size": 10, "progress": note},
        )
        writer.start()
        assert waiting.wait(60)
        application.run(
            "MATCH (n:Person) WHERE n.id IN $ids SET n.seen = true", ids=order[:40]
        ).consume()
    writer.join()
    assert cypher("MATCH (n:FJNode) RETURN count(n), count(n.seen)") == [[60, 41]]


def test_the_batch_size_is_checked(people):
    assert "--batch-size is 0" in run("flip", "--write", "--batch-size", 0, code=2).stderr


@pytest.mark.slow
def test_a_read_only_database_is_refused_before_the_search(version, tmp_path, monkeypatch):
    monkeypatch.setattr("fjneo.database.connection._RETRY_SECONDS", 0.5)
    monkeypatch.setattr("fjneo.analyses.flip.Study", None)
    with scratch_server(tmp_path, version) as managed:
        managed.stop()  # a database cannot be read-only before it has been made
        (tmp_path / "extra.conf").write_text("server.databases.default_to_read_only=true\n")
        managed.start()
        monkeypatch.setenv("FJNEO_HOME", str(tmp_path))
        assert "is read-only, whatever your privileges" in run("flip", "--write", code=1).stderr
