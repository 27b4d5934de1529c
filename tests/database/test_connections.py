import contextlib
import socket
import threading
import time

import neo4j
import pytest
from neo4j.exceptions import ServiceUnavailable

import fjneo
from fjneo.database.driver_errors import Address, explained, refusal
from fjneo.database.runs.browser import usual_browser
from support import run, run_json, write


@pytest.mark.parametrize("scheme", ["bolt", "neo4j", "bolt+ssc", "neo4j+ssc"])
def test_auras_file_as_downloaded(strict_server, tmp_path, monkeypatch, scheme):
    info = strict_server.status()
    monkeypatch.setenv("FJNEO_HOME", str(tmp_path))
    monkeypatch.setenv("NEO4J_PASSWORD", "the file wins")
    lines = [
        "# Wait 60 seconds before connecting",
        f"NEO4J_URI={info.uri.replace('bolt', scheme)}",
        "NEO4J_USERNAME=neo4j",
    ]
    lines += [
        f"NEO4J_PASSWORD={info.password}",
        "NEO4J_DATABASE=a1b2c3d4",
        "AURA_INSTANCENAME=Instance 01",
    ]
    assert "runs" in run_json(
        "runs", "list", "--env-file", write(tmp_path, "credentials.txt", "\r\n".join(lines))
    )


@pytest.mark.parametrize("scheme", ["bolt+s", "neo4j+s"])
def test_a_self_signed_certificate_shows_as_the_cause(strict_server, monkeypatch, scheme):
    uri = strict_server.status().uri.replace("bolt", scheme)
    with pytest.raises(fjneo.DatabaseError, match=r"self.signed certificate.*\+ssc"):
        fjneo.connect(uri)
    monkeypatch.setenv("SSL_CERT_FILE", str(strict_server.home / "public.crt"))
    fjneo.connect(uri).close()


def test_a_routing_error_that_hides_its_cause_is_traced_by_a_direct_connection(strict_server):
    address = Address(strict_server.status().uri.replace("bolt", "neo4j+s"))
    error = ServiceUnavailable("Unable to retrieve routing information")  # as older drivers say
    assert "certificate" in str(refusal(address, error))


def test_a_database_that_does_not_exist(cypher):
    assert "--database" in run("runs", "list", "--database", "absent", code=2).stderr


@pytest.mark.parametrize("scheme", ["bolt", "neo4j"])
def test_a_wrong_password_in_a_uri_is_never_printed(cypher, server, scheme):
    uri = server.status().uri.replace("bolt://", f"{scheme}://neo4j:s3@cr/et#@")
    output = run("equilibrium", "--uri", uri, code=1).output
    assert "wrong user name or password" in output
    assert "s3" not in output


@pytest.mark.parametrize(
    "uri", ["http://neo4j:s3cret@127.0.0.1", "neo4j:s3cret@127.0.0.1", "bolt://neo4j:s3cret"]
)
def test_a_faulty_uri_is_not_echoed(uri):
    assert "s3cret" not in run("equilibrium", "--uri", uri, code=2).output


@pytest.mark.parametrize("scheme", ["bolt", "neo4j"])
@pytest.mark.parametrize("silent", [False, True], ids=["refusing", "silent"])
def test_an_unreachable_server(scheme, silent, monkeypatch):
    if silent:  # a refused port needs no such help, as it fails at once
        monkeypatch.setattr("fjneo.database.connection._ACQUIRE_SECONDS", 0.5)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        if silent:
            ours.listen()
        result = run(
            "equilibrium", "--uri", f"{scheme}://127.0.0.1:{ours.getsockname()[1]}", code=1
        )
    assert "Cannot reach Neo4j" in result.stderr
    assert "routing" not in result.stderr


def test_your_own_driver_is_left_open(people, cypher):
    with fjneo.connect(cypher.driver) as db:
        assert db.load().nodes == 60
    assert cypher("RETURN 1") == [[1]]


@contextlib.contextmanager
def delayed(port, seconds):
    """A relay on loopback that holds back every reply. Yields its port."""

    def pump(source, sink, delay):
        with contextlib.suppress(OSError), source:
            while data := source.recv(2**16):
                time.sleep(delay)
                sink.sendall(data)
            sink.shutdown(socket.SHUT_WR)

    def serve():
        with contextlib.suppress(OSError):
            while True:
                near, far = relay.accept()[0], socket.create_connection(("127.0.0.1", port))
                for way in ((near, far, 0), (far, near, seconds)):
                    threading.Thread(target=pump, args=way, daemon=True).start()

    with socket.create_server(("127.0.0.1", 0)) as relay:
        threading.Thread(target=serve, daemon=True).start()
        yield relay.getsockname()[1]


@pytest.mark.slow
@pytest.mark.one_server
def test_a_slow_server_is_reached(cypher, server):
    info = server.status()
    with (
        delayed(int(info.uri.rpartition(":")[2]), 1.1) as port,
        fjneo.connect(f"neo4j://127.0.0.1:{port}", password=info.password) as db,
    ):
        assert db.runs.list() == []


def test_a_transaction_that_outlasts_the_retry_time_is_still_retried(db, monkeypatch):
    monkeypatch.setattr("fjneo.database.connection._RETRY_SECONDS", 0.1)
    attempts = []

    def lose_the_first(tx):
        attempts.append(tx.run("RETURN 1").value())
        if len(attempts) == 1:
            time.sleep(0.3)
            raise neo4j.exceptions.SessionExpired("as when a cluster changes its leader")

    db._connection.transact(lose_the_first)
    assert attempts == [[1], [1]]


def test_a_server_that_is_too_old_is_refused_by_name(cypher, monkeypatch):
    monkeypatch.setattr("fjneo.database.connection.OLDEST_SERVER", (9999, 1))
    with pytest.raises(fjneo.DatabaseError, match=r"is Neo4j \d.*needs Neo4j 9999.1 or later"):
        fjneo.connect()


def test_the_managed_server_heeds_the_user_and_the_database(cypher, monkeypatch):
    assert "refused the login" in run("runs", "list", "--username", "nobody", code=1).stderr
    monkeypatch.setenv("NEO4J_DATABASE", "absent")
    assert "no database 'absent'" in run("runs", "list", code=2).stderr


def test_a_heap_size_in_extra_conf_reaches_java(strict_server):
    info = strict_server.status()
    query = "CALL dbms.queryJmx('java.lang:type=Memory') YIELD attributes RETURN attributes"
    with neo4j.GraphDatabase.driver(info.uri, auth=(info.username, info.password)) as driver:
        usage = driver.execute_query(query).records[0][0]["HeapMemoryUsage"]
    assert 600 < usage["value"]["properties"]["max"] / 2**20 <= 700


def test_a_wrong_password_on_your_own_driver(cypher, server):
    with (
        neo4j.GraphDatabase.driver(server.status().uri, auth=("neo4j", "not it")) as driver,
        pytest.raises(fjneo.DatabaseError, match=r"wrong user name or password.*`auth`"),
    ):
        fjneo.connect(driver)


@pytest.mark.parametrize("explain", [refusal, explained])
@pytest.mark.parametrize(
    ("code", "cause"),
    [
        ("TransientError.Request.NoThreadsAvailable", "runs, but is busy"),
        ("TransientError.General.DatabaseUnavailable", "runs, but is busy"),
        ("TransientError.Security.AuthProviderTimeout", "login provider"),
        ("TransientError.Security.AuthProviderFailed", "login provider"),
        ("ClientError.General.ForbiddenOnReadOnlyDatabase", "is read-only"),
        ("ClientError.General.WriteOnReadOnlyAccessDatabase", "is read-only"),
        ("ClientError.Security.Forbidden", "privilege"),
    ],
)
def test_an_error_of_the_server_gives_its_real_cause(explain, code, cause):
    error = neo4j.exceptions.Neo4jError._hydrate_neo4j(code=f"Neo.{code}", message="Its own words.")
    said = str(explain(Address("bolt://127.0.0.1:1", password="secret"), error))
    assert cause in said and "Its own words" in said


def test_a_full_pool_is_named(cypher, server):
    info, small = (
        server.status(),
        {"max_connection_pool_size": 1, "connection_acquisition_timeout": 0.2},
    )
    with (
        neo4j.GraphDatabase.driver(
            info.uri, auth=(info.username, info.password), **small
        ) as driver,
        fjneo.connect(driver) as db,
        driver.session() as session,
        session.begin_transaction(),
        pytest.raises(fjneo.DatabaseError, match=r"came free.*from the pool"),
    ):
        db.runs.list()


def test_the_tests_speak_both_cyphers(cypher, version):
    if not version.startswith("5."):
        assert cypher("LET one = 1 RETURN one") == [[1]]
    else:
        with pytest.raises(neo4j.exceptions.CypherSyntaxError):
            cypher("LET one = 1 RETURN one")


def test_a_memory_pool_that_others_fill_is_waited_for(strict_server):
    info, hungry = strict_server.status(), "UNWIND range(1, 300) AS i CREATE (:Hog {i: i})"
    with (
        neo4j.GraphDatabase.driver(info.uri, auth=(info.username, info.password)) as driver,
        contextlib.ExitStack() as hogs,
        fjneo.connect() as db,
    ):
        with pytest.raises(neo4j.exceptions.TransientError, match=r"transaction\.total\.max"):
            for _ in range(20):
                session = hogs.enter_context(driver.session())
                hogs.callback((tx := session.begin_transaction()).close)
                tx.run(hungry).consume()
        release = threading.Timer(1.5, hogs.close)
        release.start()
        attempts = []

        def work(tx):
            attempts.append(1)
            return tx.run(f"{hungry} WITH count(*) AS n MATCH (h:Hog) DELETE h").consume()

        assert db._connection.transact(work).counters.nodes_deleted == 300
        release.join()
    assert len(attempts) > 1


@pytest.mark.parametrize(
    ("uri", "page"),
    [
        ("bolt://example.org:7687", "http://example.org:7474"),
        ("neo4j+ssc://example.org:7687", "https://example.org:7473"),
        ("neo4j+s://a1b2c3d4.databases.neo4j.io", "https://a1b2c3d4.databases.neo4j.io"),
    ],
)
def test_where_browser_usually_is(uri, page):
    assert usual_browser(uri) == f"{page}/browser/"
