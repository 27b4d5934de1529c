import contextlib
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import fjneo
from fjneo.database.fence import Fence
from fjneo.database.importing.corrections import Corrections
from fjneo.database.projection import Projection
from fjneo.database.scan import subgraph_ids
from support import run, run_json, snapshot, write


@pytest.fixture
def files(tmp_path):
    edges = write(tmp_path, "e.csv", "source,target,weight\n007,7,2\n7,c,0\n")
    nodes = write(
        tmp_path,
        "n.csv",
        "id,opinion,party,age,zip,known\n007,0.1,red,30,01,True\n7,0.9,blue,,20,FALSE\nc,0.5,,50,30,\n",
    )
    return "--edges", edges, "--nodes", nodes


def test_what_is_stored_and_that_a_second_import_changes_nothing(cypher, files):
    run("import", *files, "--orientation", "undirected")
    first = snapshot(cypher)
    assert cypher("MATCH (n {id: '007'}) RETURN properties(n)") == [
        [
            {"id": "007", "opinion": 0.1, "party": "red", "age": 30, "zip": "01", "known": True}
            | {"import_created": True}
        ]
    ]
    assert cypher("MATCH (a)-[r]->({id: '007'}) RETURN a.id, r.weight") == [["7", 2.0]]
    assert run_json("import", *files, "--orientation", "undirected")["edges_created"] == 0
    assert snapshot(cypher) == first


def test_another_graph_needs_merge_or_replace(cypher, files, tmp_path):
    run("import", *files)
    before = snapshot(cypher)
    other = (
        "--edges",
        write(tmp_path, "o.csv", "source,target,weight\n007,7,5\n7,new,1\n"),
        "--default-opinion",
        0.5,
    )
    assert "--merge" in run("import", *other, code=2).stderr
    assert snapshot(cypher) == before
    run("import", *other, "--merge")
    assert cypher("MATCH ()-[r]->() RETURN r.weight ORDER BY r.weight") == [[0], [1], [5]]
    assert cypher("MATCH (n) RETURN n.opinion ORDER BY n.id") == [[0.1], [0.9], [0.5], [0.5]]
    run("import", *other, "--replace")
    assert cypher("MATCH (n) RETURN n.id ORDER BY n.id") == [["007"], ["7"], ["new"]]


def test_bad_files_write_nothing_even_with_replace(cypher, files, tmp_path):
    run("import", *files)
    before = snapshot(cypher)
    run(
        "import",
        "--edges",
        write(tmp_path, "bad.csv", "source,target,weight\na,b,heavy\n"),
        *files[2:],
        "--replace",
        code=2,
    )
    assert snapshot(cypher) == before


def test_opinions_can_come_later(cypher, files):
    assert "no opinions" in run("import", *files[:2]).stderr
    run("import", *files[2:], "--merge")
    assert run_json("equilibrium")["mean"] == run_json("equilibrium", *files)["mean"]


def test_merging_finds_integer_keys(cypher, tmp_path):
    cypher("CREATE (:Person {id: 7, name: 'kept'})")
    run("import", "--nodes", write(tmp_path, "n.csv", "id,opinion\n7,0.25\n"), "--merge")
    assert cypher("MATCH (n) RETURN properties(n)") == [
        [{"id": 7, "name": "kept", "opinion": 0.25}]
    ]


@pytest.mark.parametrize("stage", ["Creating nodes", "Storing relationships"])
def test_an_interrupted_import_finishes_when_run_again(db, cypher, stage):
    network = fjneo.generate("ba")

    def interrupt(now, done, total):
        if now == stage:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        db.import_network(network, batch_size=60, progress=interrupt)
    if stage != "Creating nodes":
        with pytest.raises(fjneo.InputError, match="has not finished"):
            db.load()
    db.import_network(network)
    loaded = db.load()
    assert (loaded.fingerprint, loaded.origin.merged_edges) == (network.fingerprint, 0)
    assert cypher("MATCH (n) RETURN count(n)") == [[100]]


def test_imports_at_once_never_make_a_key_twice(db, cypher):
    network = fjneo.generate("ba", 100)

    def store(_):
        with contextlib.suppress(fjneo.DatabaseError):  # the one that was taken over
            return db.import_network(network, batch_size=30)

    with ThreadPoolExecutor(3) as pool:
        assert any(list(pool.map(store, range(3))))
    assert cypher("RETURN COUNT { (n) }, COUNT { ()-->() }") == [[100, network.edges]]


def test_an_import_that_is_taken_over_stops(db, cypher):
    network = fjneo.generate("ba", 100)

    def start_another(stage, done, total):
        if (stage, done) == ("Creating nodes", 30):
            db.import_network(network)

    with pytest.raises(fjneo.DatabaseError, match="took over"):
        db.import_network(network, batch_size=30, progress=start_another)
    assert db.load().fingerprint == network.fingerprint


def test_an_import_leaves_room_for_a_uniqueness_constraint(people, cypher):
    cypher("CREATE CONSTRAINT mine FOR (n:Person) REQUIRE n.id IS UNIQUE")
    assert cypher("SHOW CONSTRAINTS YIELD name") == [["mine"]]
    cypher("DROP CONSTRAINT mine")


def test_replace_gets_past_a_supernode_in_tight_memory(strict_server):
    with fjneo.connect() as db:
        db.import_network(fjneo.generate("star", 15_000), label="Star")
        db.import_network(fjneo.generate("star", 3), label="Star", replace=True)
        assert db.load("Star").nodes == 3


def test_corrections_take_smaller_batches_in_tight_memory(strict_server):
    with fjneo.connect() as db:
        db.import_network(fjneo.generate("star", 1000), label="Renamed")
        connection, target = db._connection, Projection.of("Renamed")
        long_keys = {
            element_id: f"{number:05000}"
            for number, element_id in enumerate(subgraph_ids(connection, target))
        }
        fence = Fence(connection, "FJImport", "label", "Renamed")
        connection.write("CREATE (:FJImport {label: 'Renamed', writer: $token})", token=fence.token)
        Corrections(renamed=long_keys).apply(fence, Projection.of("Renamed", key="long"))
        assert connection.read("MATCH (n:Renamed) RETURN sum(size(n.long))")[0][0] == 5_000_000
        connection.write("MATCH (i:FJImport {label: 'Renamed'}) DELETE i")


def test_on_a_terminal_replace_asks_first(people, cypher, files, monkeypatch):
    monkeypatch.setattr("fjneo_cli.terminal.is_interactive", lambda: True)
    assert "Delete the 60 nodes" in run("import", *files, "--replace", typed="n\n", code=1).stderr
    assert cypher("MATCH (n) RETURN count(n)") == [[60]]
    run("import", *files, "--replace", typed="y\n")
    assert "Delete" not in run("import", *files, "--replace", "--yes").stderr
    assert cypher("MATCH (n) RETURN count(n)") == [[3]]


PUBLISHED = [
    ("CA-GrQc.txt", None, 5242, 2 * 14484 + 12),
    ("out.ucidata-zachary", None, 34, 2 * 78),
    ("soc-dolphins.mtx", None, 62, 2 * 159),
    ("dolphins.net", None, 62, 2 * 159),
    ("polblogs.gml", None, 1490, 19025),
    ("LesMiserables.gexf", None, 77, 254),
    ("quakers-network.graphml", None, 96, 2 * 162),
    ("asoiaf-book1-edges.csv", "asoiaf-book1-nodes.csv", 187, 2 * 684),
    ("congress.edgelist", None, 475, 13289),
    ("person_knows_person_0_0.csv", "person_0_0.csv", 50, 86),
]


@pytest.mark.parametrize(("edges", "nodes", "node_count", "arc_count"), PUBLISHED)
def test_published_files(cypher, data, edges, nodes, node_count, arc_count):
    folder = data.parent / "formats"
    if not (folder / edges).exists():
        pytest.skip("there is no formats folder beside FJNEO_TEST_DATA")
    run("import", folder / edges, *(["--nodes", folder / nodes] if nodes else []))
    assert cypher("RETURN COUNT { (:Person) }, COUNT { ()-[:FOLLOWS]->() }") == [
        [node_count, arc_count]
    ]


@pytest.mark.parametrize("name", ["beefban-f", "twitter-small", "congress"])
def test_real_graphs_end_to_end(db, cypher, references, name):
    row = references[name]
    db.import_files(**row["files"], label=name)
    assert db.load(name).fingerprint == fjneo.Network.from_files(**row["files"]).fingerprint
    cost = run_json("flip", "--label", name, "--effort", "low", "--write")["cost"]
    side = ">" if row["direction"] == "up" else "<"
    ((stooges, votes),) = cypher(
        f"RETURN COUNT {{ (n WHERE n.fj_stooge) }}, COUNT {{ (n WHERE n.fj_after {side} 0.5) }}"
    )
    assert stooges == cost
    assert votes >= int(row["votes_needed"])


def test_an_import_of_the_largest_component_leaves_out_the_rest(db, tmp_path):
    edges = write(tmp_path, "e.csv", "follower,followee\na,b\nb,a\nb,c\nx,y\n")
    nodes = write(tmp_path, "n.csv", "id,opinion\nx,0.9\ny,0.8\na,0.1\nb,0.2\nc,0.3\n")
    db.import_files(edges, nodes, largest_component=True)
    network = db.load()
    assert dict(zip(network.keys, network.opinions, strict=True)) == {"a": 0.1, "b": 0.2, "c": 0.3}
    assert network.edges == 3


@pytest.mark.filterwarnings("ignore:The graph has no opinions")
def test_a_cut_off_after_the_latest_post_removes_nothing(db, cypher):
    db.import_files(Path(__file__).parents[1] / "io/cases/scores-by-post-id/posts.csv")
    before = snapshot(cypher)
    with pytest.raises(fjneo.InputError, match="all 8 would go"):
        db.forget(before="2099-01-01")
    assert snapshot(cypher) == before
