"""Programs that were written against the release f99439d. Never edit them: mend the library."""

import networkx as nx
import pandas as pd

import fjneo

# What that release took through `**keywords`, which no signature shows.
VOTE = dict(model="generalized", threshold=0.5, quantile=0.5, direction="auto")
ATTACK = dict(norm="l0", intervention="resistance", seed=0, effort="low")
TUNING = dict(time_limit=None, phi=0.8, tau=25.0, huber_c="heuristic", epsilon=0.05, step=None)
TUNING |= dict(optimiser="both", iterations=100, beta1=0.9, beta2=0.999, pivots=None)
ROLES = ("opinion", "resistance", "weight", "voter", "cost", "protected")
READING = dict.fromkeys([*ROLES, *(f"default_{role}" for role in ROLES)])
READING |= dict(key="id", orientation=None, opinion_range=None, opinion_map=None)
READING |= dict(unweighted=False, largest_component=False)
ENDS = dict(source=None, target=None)
FILES = ENDS | dict.fromkeys(["format", "encoding", "separator", "decimal", "header"])
SUBGRAPH = dict.fromkeys(["type_weights", "where", "node_query", "edge_query", "parameters"])
SUBGRAPH |= dict(label="Person", types=["FOLLOWS"])


def chain():
    return fjneo.Network([[0, 1, 0], [0, 0, 1], [0, 0, 0]], [0.45, 0.0, 0.9])


def test_the_keywords_of_the_analyses():
    keywords = VOTE | ATTACK | TUNING
    assert fjneo.flip(chain(), method="auto", **keywords).cost == 1
    assert fjneo.shift(chain(), budget=1, method="auto", **keywords).cost == 1
    assert fjneo.robustness(chain(), samples=1, method="auto", **keywords).cost == 1
    assert fjneo.compare(chain(), ["auto"], **keywords)["cost"].tolist() == [1]


def test_the_keywords_of_the_sources(db, tmp_path):
    files = (tmp_path / "edges.csv", tmp_path / "nodes.csv")
    chain().to_files(*files)
    graph = nx.path_graph(3, nx.DiGraph)
    nx.set_node_attributes(graph, {0: 0.45, 1: 0.0, 2: 0.9}, "opinion")
    values = dict(resistances=0.5, voters=True, costs=1.0, protected=False, keys=None, origin=None)
    db.import_files(*files, **FILES, **READING)
    networks = [
        fjneo.Network.from_files(*files, **FILES, **READING),
        fjneo.Network.from_pandas(*map(pd.read_csv, files), **ENDS, **READING),
        fjneo.Network.from_networkx(graph, **READING),
        fjneo.Network.from_scipy(chain().W, chain().opinions, **values),
        db.load(**SUBGRAPH, **READING),
    ]
    assert {network.fingerprint for network in networks} == {chain().fingerprint}
    assert db.inspect(**SUBGRAPH, **READING)["projection"]["nodes"] == 3
    db.write(fjneo.leverage(chain()), **SUBGRAPH, **READING)
    assert [row["id"] for row in db.query("leverage", limit=1)] == ["1"]


def test_the_examples_in_docstrings():
    pair = fjneo.Network([[0, 1], [1, 0]], [0.0, 0.9])
    assert fjneo.equilibrium(pair).equilibrium.round(6).tolist() == [0.3, 0.6]
    result = fjneo.flip(chain())
    assert (result.status, result.cost, result.optimal) == ("flipped", 1, True)
    assert round(fjneo.shift(chain(), budget=1).median_after, 6) == 0.9
    assert fjneo.leverage(chain()).top[0]["id"] == 1
    result = fjneo.harden(chain(), protect=1)
    assert (result.protected, result.status_after) == ([1], "impossible")


def test_the_example_in_the_readme(people):
    with fjneo.connect() as db:
        result = fjneo.flip(db.load(label="Person", types=["FOLLOWS"]))
        db.write(result)
    print(result.cost, result.lower_bound)
    assert result.run and 0 < result.lower_bound <= result.cost


def test_the_examples_in_the_manual(cypher, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    graph = nx.les_miserables_graph()
    nx.set_node_attributes(graph, {name: 0.8 if name < "G" else 0.3 for name in graph}, "stance")
    network = fjneo.Network.from_networkx(graph, opinion="stance")

    edges = pd.DataFrame({"source": ["a", "b"], "target": ["b", "c"]})
    nodes = pd.DataFrame({"id": ["a", "b", "c"], "opinion": [0.45, 0.0, 0.9]})
    chain = fjneo.Network.from_pandas(edges, nodes)
    same = fjneo.Network.from_scipy(chain.W, chain.opinions, keys=chain.keys)

    chain.to_files("edges.csv", "nodes.csv")
    assert fjneo.Network.from_files("edges.csv", "nodes.csv").fingerprint == same.fingerprint

    stubborn = network.replace(resistances=0.8)
    synthetic = fjneo.generate("grid", 64, opinions="bimodal", seed=1)

    settled = fjneo.equilibrium(network, rounds=5)
    flip = fjneo.flip(network, effort="low", seed=0)
    shift = fjneo.shift(network, budget=3, method="greedy")
    table = fjneo.compare(network, ["greedy", "degree"])

    scores = fjneo.leverage(network)
    defence = fjneo.harden(network, protect=2, effort="low")
    doubt = fjneo.robustness(network, samples=3)
    fjneo.report(flip, defence, doubt, scores, output="audit.html")

    assert flip.lower_bound <= flip.cost == flip.to_frame()["stooge"].sum()

    with fjneo.connect() as db:  # or connect(uri, password=...), or connect(your_driver)
        db.import_network(network, label="Character", type="MEETS")
        print(db.inspect(label="Character", types="MEETS")["projection"])
        part = db.load(
            "Character", {"MEETS": 1.0}, where="n.id <> $name", parameters={"name": "Javert"}
        )
        run = db.write(fjneo.flip(part, method="greedy"))
        print(db.query("tally"), db.browser_links()["result"])
        again = db.runs.result(run)
        db.runs.drop(run)

    assert isinstance(again, fjneo.FlipResult)
    assert (stubborn.resistances[0], synthetic.nodes, len(settled.rounds)) == (0.8, 64, 6)
    assert shift.cost <= 3 and table["method"].tolist() == ["greedy", "degree"]
