import contextlib
import json
import os
import random
import re

import networkx as nx
import numpy as np
import openpyxl
import pytest

import fjneo
from fjneo import InputError, Network
from fjneo.network import graph_of
from support import seeds, toy_graphs, write
from writers import WRITERS, csv, random_graph, tarred, zipped

pytestmark = toy_graphs
SPLICES = [b",", b"\n", b'"', b" ", b"-", b"9" * 30, b"\0", b"\xff", b"[", b"]", b"{", b"}", b"#"]
SPLICES += [b"null", b"1e999", b"\t", b";", b"\xc2\xb2", b"*Edges\n", b"<a>", b"%", b"\\ud800", b""]


@pytest.mark.parametrize("seed", seeds(16))
def test_a_random_graph_comes_back_from_every_format(tmp_path, seed):
    graph = random_graph(seed)
    for name, writer in WRITERS.items():
        options = {"format": "adjlist"} if name == "adjacency list" else {}
        path = write(tmp_path, "graph", writer(graph))
        network = Network.from_files(path, default_opinion=0, **options)
        expected = nx.to_numpy_array(graph, weight=None if options else "weight")
        np.testing.assert_allclose(graph_of(network).adjacency().toarray(), expected, err_msg=name)


def damaged(data, chance):
    """Text is changed word by word too, which reaches deeper into a parser than stray bytes do."""
    parts = re.split(rb"(\W)", data) if chance.random() < 0.7 else [bytes([each]) for each in data]
    for _ in range(chance.choice([1, 1, 2, 5, 20])):
        place, length = chance.randrange(len(parts) + 1), chance.choice([0, 1, 1, 3, 40])
        other = chance.randrange(len(parts) + 1)
        new = chance.choice([[chance.choice(SPLICES)], parts[other : other + length]])
        parts[place : place + length] = new
    return b"".join(parts)


@pytest.mark.filterwarnings("ignore::fjneo.errors.FJWarning")
@pytest.mark.parametrize("seed", seeds(int(os.environ.get("FJNEO_FUZZ", 8))))
def test_a_damaged_file_gives_a_graph_or_an_input_error(tmp_path, seed):
    graph, chance, read = random_graph(seed), random.Random(seed), 0
    table = b"id,opinion,cost\n" + b"".join(b"%d,0.5,2\n" % node for node in graph)
    for data in (writer(graph) for writer in WRITERS.values()):
        for _ in range(4):
            nodes = chance.choice([None, table, damaged(table, chance), damaged(data, chance)])
            edges = write(tmp_path, "edges", damaged(data, chance))
            with contextlib.suppress(InputError):
                nodes = nodes and write(tmp_path, "nodes", nodes)
                read += Network.from_files(edges, nodes or None, default_opinion=0).nodes > 0
    assert 0 < read < 4 * len(WRITERS)


def test_an_archive_may_hold_both_tables_and_a_doubtful_one_is_refused(tmp_path):
    edges = csv(nx.path_graph(2))
    both = zipped({"g/edges.csv": edges, "g/nodes.csv": b"id,opinion\n0,0.25\n1,1\n"})
    assert Network.from_files(write(tmp_path, "g.zip", both)).opinions.tolist() == [0.25, 1]
    with pytest.raises(InputError, match=r"Unpack it.*'a.csv', 'b.csv'"):
        Network.from_files(write(tmp_path, "g.zip", zipped({"a.csv": edges, "b.csv": edges})))


@pytest.mark.parametrize("kind", ["zip", "tar.bz2", "mat"])
def test_a_bomb_is_refused(tmp_path, kind, monkeypatch):
    monkeypatch.setattr("fjneo.io.detect.content._ALWAYS_INFLATED", 10_000)
    data = {
        "zip": lambda: zipped({"edges.csv": b"0" * 10**6}),
        "tar.bz2": lambda: tarred({"edges.csv": b"0" * 10**6}, "w:bz2"),
        "mat": lambda: WRITERS["mat"](nx.empty_graph(10**5)),
    }[kind]()
    with pytest.raises(InputError, match="unpacks to more than"):
        Network.from_files(write(tmp_path, "bomb", data))


@pytest.fixture
def result():
    keys = ["=1+1", "<b>&", "1234567890123456789"]
    chain = Network([[0, 2, 0], [0, 0, 1], [0, 0, 0]], [0.45, 0.0, 0.9], keys=keys)
    return fjneo.flip(chain)


@pytest.mark.parametrize("suffix", ["gexf", "graphml", "json", "xlsx"])
def test_a_saved_result_has_that_format_and_reads_back(result, tmp_path, suffix):
    path = tmp_path / f"result.{suffix}"
    result.save(path)
    assert Network.from_files(path).fingerprint == result.network.fingerprint
    if suffix == "xlsx":
        ids = openpyxl.load_workbook(path)["nodes"]["A"]
        assert [(c.value, c.data_type) for c in ids[1:]] == [(k, "s") for k in result.network.keys]
        return
    readers = {"gexf": nx.read_gexf, "graphml": nx.read_graphml}
    graph = readers.get(
        suffix, lambda p: nx.node_link_graph(json.loads(p.read_text()), edges="edges")
    )(path)
    assert dict(graph.nodes(data="stooge")) == dict(
        zip(result.network.keys, result.stooge, strict=True)
    )


def test_a_format_that_is_not_written_is_refused(result, tmp_path):
    with pytest.raises(InputError, match="in that format"):
        result.save(tmp_path / "result.gml")
