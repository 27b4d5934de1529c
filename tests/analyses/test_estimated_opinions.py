"""An estimate stays marked wherever it goes, and no answer on it sounds sure."""

import re

import numpy as np
import pandas as pd
import pytest

import fjneo
from fjneo import Network
from support import run, run_json

pytestmark = [
    pytest.mark.filterwarnings("ignore:The accuracy is not clearly"),
    pytest.mark.short_searches,
]
SURE = re.compile(r"\b(prove[dn]|proof|optimal|impossible|safe|exactly|cannot be)\b", re.I)


@pytest.fixture(scope="module")
def truth():
    return fjneo.generate("polarised", 130, seed=1)


@pytest.fixture(scope="module")
def guess(truth):
    sampled = fjneo.estimate(truth, {}, sample=30)
    labels = {key: truth.opinions[key] for key in sampled.worth_labelling[:28]}
    return fjneo.estimate(sampled.network, labels, share=0.45)


def marks(network):
    record = fjneo.equilibrium(network).input
    return record["estimated"], record["sampled"], record["pinned_share"]


@pytest.fixture
def edges(truth, tmp_path):
    truth.to_files(tmp_path / "edges.csv", tmp_path / "truth.csv")
    return tmp_path / "edges.csv"


@pytest.mark.parametrize("ending", ["csv", "parquet", "xlsx", "json", "gexf", "graphml"])
def test_through_every_saved_format(guess, edges, tmp_path, ending):
    path = tmp_path / f"saved.{ending}"
    for result in (guess, fjneo.leverage(guess.network)):
        result.save(path)
        files = (edges, path) if ending in ("csv", "parquet") else (path,)
        assert marks(Network.from_files(*files, orientation="natural")) == (102, 30, 0.45)


@pytest.mark.parametrize(("true", "false"), [("TRUE", "FALSE"), ("WAHR", "FALSCH"), ("1", "0")])
def test_through_a_spreadsheet(guess, edges, tmp_path, true, false):
    frame = guess.to_frame().sample(frac=1, random_state=0).rename(columns=str.title)
    text = frame.to_csv(index=False, sep=";", decimal=",")
    (tmp_path / "n.csv").write_text(text.replace("True", true).replace("False", false))
    network = Network.from_files(edges, tmp_path / "n.csv", orientation="natural")
    assert marks(network) == (102, 30, 0.45)
    assert network.to_pandas()[1]["known"].tolist() == guess.is_known.tolist()


def test_through_python(guess):
    network, unknown = guess.network, int(np.argmin(guess.is_known))
    for copy in (
        Network.from_pandas(*network.to_pandas(), orientation="natural"),
        Network.from_networkx(network.to_networkx()),
        network.replace(resistances=0.3),
        network.replace(opinions=network.opinions),
        fjneo.estimate(network).network,
    ):
        assert marks(copy) == (102, 30, 0.45)
    assert marks(network.replace(opinions={unknown: 0.9}))[0] == 101
    assert marks(fjneo.generate("star")) == (0, 0, None)


def test_a_later_table_of_labels_replaces_guesses(guess, edges, tmp_path):
    guess.save(tmp_path / "guess.csv")
    (tmp_path / "more.csv").write_text(f"id,opinion\n{np.argmin(guess.is_known)},0.9\n")
    with pytest.warns(fjneo.FJWarning, match="given twice"):
        tables = [tmp_path / "guess.csv", tmp_path / "more.csv"]
        assert marks(Network.from_files(edges, tables, orientation="natural"))[0] == 101


def test_a_column_that_means_something_else(truth):
    edges, nodes = truth.to_pandas()
    for known, options in ((nodes["id"] % 2 == 0, {"ignore": "known"}), (True, {})):
        network = Network.from_pandas(
            edges, nodes.assign(known=known), orientation="natural", **options
        )
        assert marks(network)[0] == 0
    with pytest.warns(fjneo.FJWarning, match="neither true nor false"):
        Network.from_pandas(edges, nodes.assign(known="since May"), orientation="natural")


@pytest.mark.parametrize("locked", [False, True])
@pytest.mark.parametrize(
    "command",
    [
        "equilibrium",
        "flip --effort low",
        "shift --budget 0",
        "harden --protect 1 --effort low",
        "sensitivity --level 0.5 --margin 0",
        "groups --by town",
        "leverage",
        "explain 3",
        "whatif --stooge 3",
        "robustness",
        "report --sensitivity --by town --method degree --output page.html",
    ],
)
def test_every_answer_says_so_first(guess, edges, tmp_path, monkeypatch, command, locked):
    """Where all but one account are protected, no flip of the numbers exists."""
    monkeypatch.chdir(tmp_path)
    frame = guess.to_frame().assign(town="North", guarded=lambda t: locked & (t["id"] != 3))
    frame.to_csv("nodes.csv", index=False)
    words = f"{command} --edges {edges} --nodes nodes.csv --orientation natural --protected guarded"
    words += " --samples 3" * (not command.startswith("explain"))
    text = run(*words.split()).stdout
    assert re.match(r"102 of the 130 opinions are estimated, so [^.]*simulations", text)
    if command.startswith("report"):
        text += (tmp_path / "page.html").read_text(encoding="utf-8")
    assert not SURE.findall(re.sub(r'base64,[^"]+|unsafe-inline', "", text))
    if command.startswith("flip"):
        answer = run_json(*words.split())
        assert (answer["input"]["estimated"], answer["status"] == "not_found") == (102, locked)


def test_a_notebook_says_so_too(guess):
    result = fjneo.flip(guess.network, method="degree")
    assert all(
        "102 of the 130 opinions" in text[:60] for text in (repr(result), result._repr_html_())
    )


@pytest.mark.slow
def test_the_path_in_neo4j(cypher, truth, edges, tmp_path):
    form, page = tmp_path / "to-label.csv", tmp_path / "audit.html"
    run("import", "--edges", edges, "--orientation", "natural")
    run("estimate", "--sample", 40, "--output", form)
    filled = pd.read_csv(form)
    filled.assign(opinion=truth.opinions[filled["id"]]).to_csv(form, index=False)
    written = run_json("estimate", "--nodes", form, "--write")
    assert written["share_range"]["level"] == 0.95
    stored = run_json("flip", "--intervention", "both", "--effort", "low", "--write")
    assert (stored["input"]["estimated"], stored["input"]["sampled"]) == (90, 40)
    answers = [
        run_json("report", *more, "--samples", 9, "--output", page)
        for more in (["--effort", "low"], ["--run", stored["run"]], ["--run", written["run"]])
    ]
    assert answers[0]["lead"] == answers[1]["lead"] == answers[2]["lead"]
    assert answers[0]["lead"]["level"] == 0.8
    cypher("MATCH (n:Person) SET n.copied = n.fj_estimate_opinion")
    assert run_json("equilibrium", "--opinion", "copied")["input"]["estimated"] == 90
    assert run_json("estimate", "--sample", 5)["sampled"] == 45


def test_through_import(db, guess, edges, tmp_path):
    guess.save(tmp_path / "guess.csv")
    db.import_files(edges, tmp_path / "guess.csv", orientation="natural")
    db.import_network(guess.network, label="Copy")
    assert marks(db.load(orientation="natural")) == marks(db.load("Copy", orientation="natural"))
    assert marks(db.load(orientation="natural")) == (102, 30, 0.45)
    db.import_files(nodes=tmp_path / "truth.csv", merge=True)
    assert marks(db.load(orientation="natural"))[0] == 0


def test_import_takes_a_graph_with_few_opinions(cypher, edges, tmp_path):
    (tmp_path / "few.csv").write_text("id,opinion\n1,0.1\n2,0.9\n3,\n")
    said = run("import", "--edges", edges, "--nodes", tmp_path / "few.csv").stderr
    assert "128 of the 130 nodes have no opinion" in said
    assert cypher("MATCH (n:Person) RETURN count(n), count(n.opinion)") == [[130, 2]]
    assert "fjneo estimate" in run("flip", code=2).stderr
    assert run_json("estimate")["known"] == 2
