"""Programs that were written against the release 5d396d0. Never edit them: mend the library."""

import networkx as nx
import pandas as pd

import fjneo

# What that release added to the `**keywords` of every source, which no signature shows.
READING = dict(ignore=["cost"], drop_negative=True, partial=False, name="who")
READING |= dict(sides=("No", "Yes"), properties=["town"])


def les_miserables():
    graph = nx.les_miserables_graph()
    nx.set_node_attributes(graph, {name: 0.8 if name < "G" else 0.3 for name in graph}, "stance")
    return graph, fjneo.Network.from_networkx(graph, opinion="stance")


def test_the_keywords_of_the_sources(db, tmp_path):
    edges = pd.DataFrame({"source": ["a", "b"], "target": ["b", "c"]})
    nodes = pd.DataFrame({"id": [*"abc"], "opinion": [0.45, 0, 0.9], "who": [*"ABC"], "town": "x"})
    files = (tmp_path / "edges.csv", tmp_path / "nodes.csv")
    for frame, file in zip((edges, nodes), files, strict=True):
        frame.to_csv(file, index=False)
    db.import_files(edges=files[0], nodes=files[1], batch_size=2)
    db.check_write(prefix="b_", label="Person")
    for network in (
        fjneo.Network.from_files(edges=files[0], nodes=files[1], source="source", **READING),
        fjneo.Network.from_pandas(edges, nodes, target="target", **READING),
        db.load(**READING),
    ):
        answer = fjneo.flip(network).to_dict()
        assert (answer["stooges"][0]["name"], answer["sides"]) == ("B", ["No", "Yes"])
        assert fjneo.groups(network, "town").groups[0]["group"] == "x"


def test_the_examples_in_docstrings():
    chain = fjneo.Network([[0, 1, 0], [0, 0, 1], [0, 0, 0]], [0.45, 0.0, 0.9])
    assert fjneo.explain(chain, 0).share.tolist() == [0.5, 0.25, 0.25]
    assert (fjneo.whatif(chain, [1]).flipped, fjneo.whatif(chain, [1]).swayed) == (True, [0])
    assert fjneo.groups(chain, ["a", "a", "b"]).groups[1]["status"] == "impossible"
    assert fjneo.sensitivity(chain, levels=[0.1, 0.5]).by_resistance[1]["cost"] == 1
    path = fjneo.Network([[0, 1, 0, 0], [1, 0, 1, 0], [0, 1, 0, 1], [0, 0, 1, 0]], 0.5)
    assert (fjneo.estimate(path, {0: 0.1, 3: 0.9}).opinion > 0.5).tolist() == [0, 0, 1, 1]


def test_the_examples_in_the_manual():
    graph, network = les_miserables()
    guarded = network.replace(opinions={"Javert": 0.0}, protected={"Valjean"})
    flip = fjneo.flip(network, effort="low")
    defence = fjneo.harden(network, protect=2, effort="low")
    others = [
        fjneo.whatif(network, ["Valjean", "Javert"], intervention="both"),
        fjneo.explain(network, "Cosette"),
        fjneo.groups(network, {name: len(name) > 8 for name in graph}),
        fjneo.sensitivity(network, levels=[0.3, 0.7], margins=[0.05]),
    ]
    assert "<html" in fjneo.report(flip, defence, *others, anonymise=True).html
    assert network.replace(protected=defence.protected).protected.sum() == 2
    assert guarded.to_networkx().nodes["Valjean"]["protected"]
    assert flip.to_networkx().number_of_nodes() == len(guarded.to_pandas()[1])


def test_from_a_few_known_accounts_to_a_report():
    follows, accounts = fjneo.generate("polarised", 100).to_pandas()
    known = accounts.sample(20, random_state=0)
    partial = fjneo.Network.from_pandas(follows, known, partial=True, orientation="natural")
    guess = fjneo.estimate(partial, share=0.45, seed=1)
    assert (guess.known, guess.is_known.sum(), guess.share) == (20, 20, 0.45)
    assert guess.accuracy["low"] <= guess.accuracy["estimate"] <= guess.accuracy["high"]
    flip = fjneo.flip(guess.network, method="degree")
    assert "<html" in fjneo.report(flip, guess).html
