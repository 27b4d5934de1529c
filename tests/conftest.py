import csv
import logging
import os
from dataclasses import replace
from pathlib import Path
from urllib.parse import urlsplit

import neo4j
import pandas as pd
import pytest
from hypothesis import settings

import fjneo
from fjneo.problem.effort import ONE_ROUND, WORKLOADS
from support import VERSIONS, chromium, run, scratch_server

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")
# The servers live for minutes, which is too short for Java's optimising compiler to pay off.
os.environ.setdefault("JAVA_TOOL_OPTIONS", "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC")

# Without `--full`, these are the files whose tests get a server. They cover each way in and out.
USUAL_WITH_A_SERVER = {
    f"test_{name}.py"
    for name in ("loading", "importing", "exports", "queries", "migration", "estimated_opinions")
}
# These folders test what is done with an answer, and not how good it is.
WITH_SHORT_SEARCHES = {"cli", "database", "io", "reporting"}


def pytest_addoption(parser):
    parser.addoption("--full", action="store_true", help="Also run the tests that take longest.")


def pytest_make_parametrize_id(val):
    """Name a case by its options or keywords, where pytest would only number it."""
    plain = str | int | float
    if isinstance(val, list) and val and all(isinstance(each, plain) for each in val):
        return " ".join(map(str, val))
    if isinstance(val, dict) and val and all(isinstance(v, plain | list) for v in val.values()):
        return " ".join(f"{key}={value}" for key, value in val.items())
    return None


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(config, items):
    """Leave out what only `--full` runs, and keep the users of one server in one process.

    So are the tests of one file, or each process would compile the same kernels at the same time.
    """
    kept, left_out = [], []
    for item in items:
        needs = getattr(item, "fixturenames", ())
        version = item.callspec.params.get("version") if hasattr(item, "callspec") else None
        kind = "strict" if "strict_server" in needs else "plain"
        item.add_marker(pytest.mark.xdist_group(f"{kind}-{version}" if version else item.path.stem))
        costly = {"data", "strict_server"} & set(needs) or version in VERSIONS[1:]
        costly = costly or (version and item.path.name not in USUAL_WITH_A_SERVER)
        slow = costly or item.get_closest_marker("slow")
        is_further_seed = version and "seed" in needs and item.get_closest_marker("slow")
        is_repeat = version in VERSIONS[1:] and (
            is_further_seed or "data" in needs or item.get_closest_marker("one_server")
        )
        (left_out if is_repeat or (slow and not config.getoption("--full")) else kept).append(item)
    config.hook.pytest_deselected(items=left_out)
    items[:] = kept


@pytest.fixture(autouse=True)
def _no_server_but_ours(monkeypatch, tmp_path):
    for name in [name for name in os.environ if name.startswith("NEO4J_")]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("FJNEO_HOME", str(tmp_path / "home"))


@pytest.fixture(autouse=True)
def _no_state_but_ours(monkeypatch, tmp_path_factory):
    state = tmp_path_factory.getbasetemp() / "state"
    monkeypatch.setenv("XDG_STATE_HOME", str(state))  # which other processes follow on Linux
    monkeypatch.setattr("platformdirs.user_state_path", lambda name: state / name)


@pytest.fixture(autouse=True, scope="module")
def _short_searches(request):
    """Cut every search short, and leave branch and bound to tiny graphs."""
    is_asked = request.node.get_closest_marker("short_searches")
    with pytest.MonkeyPatch.context() as patch:
        if is_asked or request.path.parent.name in WITH_SHORT_SEARCHES:
            low = replace(ONE_ROUND, milp_nodes=12)
            normal = replace(low, rounds=2, takeover_work=1e8, takeover_passes=1e4)
            efforts = {"low": low, "normal": normal, "high": replace(normal, rounds=8)}
            for effort, workload in efforts.items():
                patch.setitem(WORKLOADS, effort, workload)
            patch.setattr("fjneo.problem.effort.LARGE_FOR_SIMULATIONS", 0)
        yield


@pytest.fixture
def files(tmp_path):
    """The options that read a small graph."""
    run("generate", "ba", "--size", 50, "--degree", 4, "--output", tmp_path)
    return "--edges", tmp_path / "edges.csv", "--nodes", tmp_path / "nodes.csv"


@pytest.fixture
def named_files(files):
    """The same graph, with a name and a town for each account, and names for the sides."""
    nodes = pd.read_csv(files[3])
    towns = nodes["id"].mod(2).map({0: "North", 1: "South"})
    nodes.assign(who="Member " + nodes["id"].astype(str), town=towns).to_csv(files[3], index=False)
    return *files, "--name", "who", "--sides", "Noes", "Ayes"


@pytest.fixture(scope="session")
def data():
    folder = Path(os.environ.get("FJNEO_TEST_DATA", ""))
    if not (folder / "reference.csv").is_file():
        pytest.skip("FJNEO_TEST_DATA does not name a folder of real graphs")
    return folder


@pytest.fixture(scope="session")
def references(data):
    """Each row of reference.csv by name, with `files`: the keywords that read its graph."""
    rows = {
        row["name"]: row
        for row in csv.DictReader((data / "reference.csv").read_text().splitlines())
    }
    for name, row in rows.items():
        orientation = "natural" if row["directed"] == "True" else "undirected"
        row["files"] = {
            "edges": data / name / "edges.csv",
            "nodes": data / name / "nodes.csv",
            "orientation": orientation,
        }
    return rows


@pytest.fixture(scope="session", params=VERSIONS)
def version(request):
    return request.param


@pytest.fixture(scope="session")
def server(version, tmp_path_factory):
    """The newer one speaks Cypher 25. Every other server of the tests speaks Cypher 5."""
    home = tmp_path_factory.mktemp("neo4j")
    if not version.startswith("5."):
        (home / "extra.conf").write_text("db.query.default_language=CYPHER_25\n")
    with scratch_server(home, version) as managed:
        yield managed


@pytest.fixture
def cypher(server, monkeypatch, caplog):
    """Plain Cypher on an emptied server, which is also the one that commands find."""
    monkeypatch.setenv("FJNEO_HOME", str(server.home))
    info = server.status()
    with neo4j.GraphDatabase.driver(info.uri, auth=(info.username, info.password)) as driver:

        def query(text, **parameters):
            with driver.session(notifications_min_severity="OFF") as session:
                return session.run(text, parameters).values()

        while query("MATCH (n) WITH n LIMIT 2000 DETACH DELETE n RETURN count(*)")[0][0]:
            pass
        for (name,) in query("SHOW INDEXES YIELD name, type WHERE type <> 'LOOKUP' RETURN name"):
            query(f"DROP INDEX {name}")
        query.driver = driver
        with caplog.at_level(logging.INFO, "neo4j.notifications"):
            yield query
    assert not [
        r.getMessage() for r in caplog.get_records("call") if r.name == "neo4j.notifications"
    ]


@pytest.fixture
def db(cypher):
    with fjneo.connect() as database:
        yield database


@pytest.fixture
def people(db):
    """A graph of 60 under the default label, loaded back."""
    db.import_network(fjneo.generate("ba", 60, degree=4, seed=1))
    return db.load()


@pytest.fixture
def page():
    """A Chromium page that reaches only loopback. `page.requests` lists what it asked for."""
    if chromium() is None:
        pytest.skip("Chromium is not on the PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        flags = [
            "--disable-background-networking",
            "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
        ]
        browser = playwright.chromium.launch(executable_path=chromium(), args=flags)
        tab = browser.new_page(viewport={"width": 1300, "height": 900})
        tab.requests = []

        def only_local(route):
            tab.requests.append(route.request.url)
            local = urlsplit(route.request.url).hostname in (None, "127.0.0.1")
            route.continue_() if local else route.abort()

        tab.route("**/*", only_local)
        yield tab
        browser.close()
