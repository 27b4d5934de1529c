import socket

import pytest

import fjneo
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
def test_an_unreachable_server(scheme, silent):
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
