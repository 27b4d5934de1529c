import gzip
import io
import unicodedata

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from pyarrow import parquet

import fjneo
from fjneo import InputError, Network
from fjneo.network import graph_of
from fjneo.network.input_record import in_words
from support import refusals, toy_graphs, write

pytestmark = toy_graphs

NODES = (
    "id,opinion\nZoë,0.25\n007,0.5\n7,1\n#tag,0\na#b,0.75\n1234567890123456789,0.125\nalone,0.5\n"
)
EDGES = "source,target,weight\nZoë,007,1.5\n7,Zoë,2\n#tag,a#b,1\n"
EDGES += "1234567890123456789,7,0.5\n007,7,3\nZoë,7,1\n"


@pytest.fixture
def load(tmp_path):
    def read(edges=EDGES, nodes=NODES, **options):
        return Network.from_files(
            write(tmp_path, "e.csv", edges), nodes and write(tmp_path, "n.csv", nodes), **options
        )

    return read


def in_pandas(text, writer):
    buffer = io.BytesIO()
    frame = pd.read_csv(io.StringIO(text), dtype=dict.fromkeys(["id", "source", "target"], str))
    getattr(frame, writer)(buffer, index=False)
    return buffer.getvalue()


VARIANTS = {
    "bom": lambda t: t.encode("utf-8-sig"),
    "utf-16": lambda t: t.encode("utf-16"),
    "tabs": lambda t: t.replace(",", "\t"),
    "pipes": lambda t: t.replace(",", " | "),
    "spaces": lambda t: t.replace(",", "  "),
    "decimal commas": lambda t: t.replace(",", ";").replace(".", ","),
    "stated separator": lambda t: "sep=;\n" + t.replace(",", ";"),
    "crlf": lambda t: t.replace("\n", "\r\n"),
    "cr": lambda t: t.replace("\n", "\r"),
    "loud header": lambda t: (
        t.partition("\n")[0].upper().replace(",", " , ") + "\n" + t.partition("\n")[2]
    ),
    "no header": lambda t: t.partition("\n")[2],
    "commented header": lambda t: "# An export\n# " + t,
    "title": lambda t: "Our members, 2026\n,,\n" + t,
    "empty rows": lambda t: t.replace("\n", "\n\n,\n"),
    "trailing separators": lambda t: t.replace("\n", ",\n"),
    "quoted": lambda t: '"' + t.strip().replace(",", '","').replace("\n", '"\n"') + '"',
    "gzip": lambda t: gzip.compress(t.encode()),
    "parquet": lambda t: in_pandas(t, "to_parquet"),
    "xlsx": lambda t: in_pandas(t, "to_excel"),
}


def test_the_clean_table(load):
    network = load()
    assert dict(zip(network.keys, network.opinions, strict=True)) == {
        line.split(",")[0]: float(line.split(",")[1]) for line in NODES.split()[1:]
    }
    assert (network.edges, graph_of(network).strength.sum()) == (6, 9)


def test_an_accent_may_be_spelled_either_way(load):
    assert load(unicodedata.normalize("NFD", EDGES)).fingerprint == load().fingerprint


@pytest.mark.parametrize("name", VARIANTS)
def test_variants_give_the_clean_result(load, name):
    assert load(VARIANTS[name](EDGES), VARIANTS[name](NODES)).fingerprint == load().fingerprint


def test_any_encoding_but_utf_8_is_named(load):
    network = load(EDGES.encode("cp1252"))
    assert network.fingerprint == load().fingerprint
    assert in_words(network.origin.input, 7)[-1] == "Text: read as Windows-1252."
    assert (
        "Юля" in load("Юля,1\n".encode("cp1251"), None, default_opinion=0, encoding="cp1251").keys
    )


@refusals(
    ("edges", "nodes", "message"),
    [
        (
            EDGES,
            NODES.replace("0.75", "high"),
            r"n.csv, line 6\) has the opinion 'high'.*`opinion_map=",
        ),
        (EDGES, NODES.replace("0.75", "-1"), r"line 6.*outside \[0, 1\].*`opinion_range="),
        (EDGES, NODES.replace("0.75", ""), "missing on 1 of 7.*line 6.*Fill them in, or infer"),
        (EDGES, NODES + "7,0\n", "n.csv, line 9 repeats the key '7'"),
        (EDGES, NODES + " ,0\n", "n.csv, line 9 has a blank 'id'.*`key="),
        (EDGES, NODES + "1.23457E+18,0\n", "line 9.*spreadsheet has rounded"),
        (EDGES, NODES + "x,0,5\n", "line 9 has 3 values for 2 columns"),
        (EDGES, NODES + '"x,0\n', "line 9 opens a quote"),
        (EDGES, "name,opinion\n7,0\n", "no column 'id'.*`key=.*'name'"),
        (EDGES + "7,07,1\n", NODES, "e.csv, line 8 names the unknown node '07'"),
        (EDGES + "7,007,-2\n", NODES, "e.csv, line 8 has the weight '-2', which is negative"),
        (EDGES + "7,007,\n", NODES, "weight is missing on 1 of 7"),
        ("source;target;weight\n7;007;1,500\n", NODES, "e.csv, line 2 has 1,500.*`decimal="),
        (
            "who,whom\nZoë,alone\na#b,Zoë\nalone,a#b\n",
            None,
            "e.csv, line 1.*`header=True` or `header=False`",
        ),
        ("a,b,c,d\n1,2,3,4\n", NODES, "`source=` and `target=`"),
        ("source,target\n", "id,opinion\n", "empty"),
        ("", None, "empty"),
        (EDGES, None, "No node has an opinion"),
        (b"\x1f\x8b\x08broken", NODES, "damaged compressed file"),
        (b"PK\x03\x04broken", NODES, "damaged archive"),
        (b"PAR1broken", NODES, "damaged Parquet"),
    ],
)
def test_errors_name_the_place_and_the_remedy(load, edges, nodes, message):
    with pytest.raises(InputError, match=message):
        load(edges, nodes)


@pytest.mark.parametrize(("decimal", "weight"), [(",", 1.5), (".", 1500)])
def test_the_option_settles_an_ambiguous_comma(load, decimal, weight):
    assert (
        graph_of(load("source;target;weight\n7;007;1,500\n", decimal=decimal)).strength.sum()
        == weight
    )


def test_opinions_by_range_and_by_word(load):
    assert load(
        "a,b\n", "id,lean\na,-1\nb,0.5\n", opinion="lean", opinion_range=(-1, 1)
    ).opinions.tolist() == [0, 0.75]
    words = {"left": 0, "right": 1}
    assert load("a,b\n", "id,opinion\na,Right\nb,left\n", opinion_map=words).opinions.tolist() == [
        1,
        0,
    ]


def test_optional_columns(load):
    nodes = "id,opinion,voter,cost,protected\na,0,yes,2,\nb,1,FALSE,3,true\n"
    network = load("a,b\n", nodes, protected="protected")
    assert (network.voters.tolist(), network.costs.tolist(), network.protected.tolist()) == (
        [True, False],
        [2, 3],
        [False, True],
    )
    with pytest.raises(InputError, match="no 'stubborn' to read the resistance"):
        load(resistance="stubborn")


def test_the_largest_component(load):
    assert load(largest_component=True).keys.tolist() == ["007", "1234567890123456789", "7", "Zoë"]


@pytest.mark.parametrize("suffix", ["csv", "tsv", "csv.gz", "parquet"])
def test_exported_ids_are_no_formulas_and_read_back_the_same(tmp_path, suffix):
    keys = ["=1+1", "'=quoted", "+x", "-5", "@me", 'a "b", c', "# hash", "'plain", "名前"]
    network = Network(pd.DataFrame(1, keys, keys).to_numpy(), 0.25, keys=keys)
    edges, nodes = tmp_path / f"e.{suffix}", tmp_path / f"n.{suffix}"
    network.to_files(edges, nodes)
    fjneo.equilibrium(network).save(nodes)
    assert Network.from_files(edges, nodes).fingerprint == network.fingerprint
    if suffix == "csv":
        assert [key for key in pd.read_csv(nodes)["id"] if key[0] in "=+-@"] == ["-5"]


@refusals(
    ("edges", "nodes", "cause"),
    [
        ("Ann,bo", "id,opinion\nann,0.2\nbo,0.7", "node 'ann'.*Spell it alike"),
        ("ann,bo", "", r"nodes\.csv is empty"),
        ("ann,bo", "id,opinion\n", r"nodes\.csv lists no node"),
    ],
)
def test_why_edges_and_nodes_do_not_match(tmp_path, edges, nodes, cause):
    paths = write(tmp_path, "e.csv", f"source,target\n{edges}"), write(tmp_path, "nodes.csv", nodes)
    with pytest.raises(fjneo.InputError, match=cause):
        fjneo.Network.from_files(*paths)


@pytest.mark.parametrize(
    ("rows", "value"), [(5_000_000, 1), (20_000, "a" * 10_000)], ids=["n", "a"]
)
def test_parquet_is_held_to_the_limit_on_size(tmp_path, rows, value):
    same = pa.DictionaryArray.from_arrays(np.zeros(rows, np.int8), [value])
    table = pa.table({"source": same, "target": same})
    parquet.write_table(table, tmp_path / "a.parquet", store_schema=False, write_statistics=False)
    with pytest.raises(fjneo.InputError, match="unpacks to more than 200 times"):
        fjneo.Network.from_files(tmp_path / "a.parquet")


def test_windows_1252_is_not_read_as_latin_1(tmp_path):
    path = write(tmp_path, "edges.csv", "source,target\nŠárka,Œil\n".encode("cp1252"))
    assert set(Network.from_files(path, default_opinion=0.2).keys) == {"Šárka", "Œil"}
