"""A database and its exports, in the layouts of APOC and neo4j-admin, give one graph."""

import json
from xml.sax.saxutils import quoteattr

import numpy as np
import pandas as pd
import pytest

import fjneo
from support import arcs_of, run, write

GRAPH = """
CREATE (a:User:Verified {id: 1, opinion: 0.9}), (b:User {id: 2, opinion: 0.2}),
  (c:User {id: 3, opinion: 0.4}), (:User {id: 4, opinion: 0.6}), (p:Page {id: 1}),
  (a)-[:FOLLOWS]->(b), (b)-[:FOLLOWS]->(a), (c)-[:FOLLOWS]->(a), (c)-[:FOLLOWS]->(p),
  (c)-[:TRUSTS]->(a), (c)-[:TRUSTS]->(b), (a)-[:TRUSTS]->(c), (b)-[:BLOCKS]->(c), (b)-[:LIKES]->(p)
"""


def apoc_csv(folder, nodes, links):
    rows = [
        {"_id": n, "_labels": ":" + ":".join(e["labels"]), **e["values"]} for n, e in nodes.items()
    ]
    rows += [{"_start": e["start"], "_end": e["end"], "_type": e["type"]} for e in links]
    pd.DataFrame(rows, dtype=object).to_csv(folder / "all.csv", index=False)
    return [folder / "all.csv"], None


def apoc_json(folder, nodes, links):
    def node(number):
        return {
            "id": str(number),
            "labels": nodes[number]["labels"],
            "properties": nodes[number]["values"],
        }

    rows = [{"type": "node", **node(number)} for number in nodes]
    rows += [
        {
            "id": str(n),
            "type": "relationship",
            "label": e["type"],
            "start": node(e["start"]),
            "end": node(e["end"]),
        }
        for n, e in enumerate(links)
    ]
    return [write(folder, "all.json", "\n".join(map(json.dumps, rows)))], None


def apoc_graphml(folder, nodes, links):
    parts = ['<graphml><graph id="G" edgedefault="directed">']
    for number, each in nodes.items():
        data = "".join(
            f'<data key="{name}">{value}</data>' for name, value in each["values"].items()
        )
        labels = quoteattr(":" + ":".join(each["labels"]))
        parts.append(f'<node id="n{number}" labels={labels}>{data}</node>')
    parts += [
        f'<edge source="n{e["start"]}" target="n{e["end"]}" label="{e["type"]}"/>' for e in links
    ]
    return [write(folder, "all.graphml", "".join([*parts, "</graph></graphml>"]))], None


def admin_tables(folder, nodes, links):
    space = {n: "Page" if "Page" in each["labels"] else "User" for n, each in nodes.items()}
    files = [], []
    for kind in ("User", "Page"):
        rows = [
            e["values"] | {":LABEL": ";".join(e["labels"])}
            for n, e in nodes.items()
            if space[n] == kind
        ]
        table = pd.DataFrame(rows).rename(
            columns={"id": f"id:ID({kind})", "opinion": "opinion:float"}
        )
        files[1].append(write(folder, f"{kind}.csv", table.to_csv(index=False)))
        rows = [
            [*(nodes[e[end]]["values"]["id"] for end in ("start", "end")), e["type"]]
            for e in links
            if space[e["end"]] == kind
        ]
        table = pd.DataFrame(rows, columns=[":START_ID(User)", f":END_ID({kind})", ":TYPE"])
        files[0].append(write(folder, f"to-{kind}.csv", table.to_csv(index=False)))
    return files


@pytest.fixture
def exported(cypher):
    cypher(GRAPH)
    found = cypher("MATCH (n) RETURN elementId(n), labels(n), properties(n)")
    numbers = {own: 10 + place for place, (own, *_) in enumerate(found)}
    nodes = {numbers[own]: {"labels": labels, "values": values} for own, labels, values in found}
    links = cypher("MATCH (a)-[r]->(b) RETURN elementId(a), elementId(b), type(r)")
    return nodes, [{"start": numbers[a], "end": numbers[b], "type": kind} for a, b, kind in links]


def test_files_and_database_give_one_graph(db, exported, tmp_path):
    for chosen in ({"types": "FOLLOWS"}, {"type_weights": {"FOLLOWS": 1, "TRUSTS": 3}}):
        stored = db.load(label="User", **chosen)
        for layout in (apoc_csv, apoc_json, apoc_graphml, admin_tables):
            read = fjneo.Network.from_files(*layout(tmp_path, *exported), label="User", **chosen)
            assert arcs_of(read) == arcs_of(stored), layout.__name__
            assert [*map(str, read.keys)] == [*map(str, stored.keys)]
            np.testing.assert_array_equal(read.opinions, stored.opinions)


def test_an_import_and_a_write_select_as_an_analysis_does(db, cypher, exported, tmp_path):
    (export,), _ = apoc_csv(tmp_path, *exported)
    chosen = ["--label", "User", "--type", "FOLLOWS"]
    before = arcs_of(db.load(label="User"))
    cypher("MATCH (n) DETACH DELETE n")
    assert "'BLOCKS'" in run("import", export, *chosen).stderr
    assert arcs_of(db.load(label="User")) == before
    assert "4 nodes and 3 arcs" in run("equilibrium", "--edges", export, *chosen, "--write").stdout
