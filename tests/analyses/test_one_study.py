"""The same question has the same figure from every command."""

import numpy as np
import pandas as pd
import pytest

import fjneo
from fjneo.analyses.audit.audit import audit_of
from fjneo.analyses.audit.question import resolve
from fjneo.progress import silent
from support import as_sides, community, estimated, run, run_json

pytestmark = [pytest.mark.short_searches, pytest.mark.filterwarnings("ignore:The accuracy is not")]
OPINIONS = {
    "graded": lambda network: network,
    "sides": as_sides,
    "estimates": lambda network: estimated(as_sides(network), 40, 0).network,
}


@pytest.fixture
def ask(request, tmp_path, monkeypatch):
    """Runs a command on two weeks of a community that has two towns."""
    monkeypatch.chdir(tmp_path)
    edges, nodes = OPINIONS[request.param](community(2, 90)).to_pandas()
    weeks = [edges[::2].assign(time="2030-01-07"), edges.assign(time="2030-01-14")]
    pd.concat(weeks).to_csv("weeks.csv", index=False)
    edges.to_csv("edges.csv", index=False)
    nodes.assign(town=nodes["id"] % 2).to_csv("nodes.csv", index=False)
    samples = "" if request.param == "graded" else "--samples 5"

    def answer(command, edges="edges.csv"):
        output = "--output page.html" * command.startswith("report")
        return run_json(*f"{command} --edges {edges} --nodes nodes.csv {samples} {output}".split())

    return answer


@pytest.mark.parametrize("ask", OPINIONS, indirect=True)
def test_every_command_gives_the_same_figures(ask):
    page, flip = ask("report"), ask("flip --intervention both")
    assert (flip["range"], flip["stooges"]) == (page["headline"], page["stooges"])
    assert flip["cost"] == page["cost"] == ask("robustness")["cost"]
    assert flip["simulations"] == page["simulations"]

    rows = ask("sensitivity --level 0.35 --level 0.5 --level 0.8 --margin 0")["by_resistance"]
    assert [row["cost"] for row in rows] == [row["cost"] for row in page["by_resistance"]]

    defence = ask(f"harden --protect {len(page['protect'])}")
    nodes = pd.read_csv("nodes.csv")
    nodes.assign(guarded=nodes["id"].isin(page["protect"])).to_csv("nodes.csv", index=False)
    with_the_pages_list = ask("flip --intervention both --protected guarded")
    assert defence["cost_before"] == flip["cost"]
    assert defence["cost_after"] >= with_the_pages_list["cost"]

    weekly = ask("report --every week", "weeks.csv")
    latest = ask("trend --every week", "weeks.csv")["periods"][-1]
    assert (latest, latest["range"]) == (weekly["latest"], weekly["headline"])


@pytest.mark.parametrize("opinions", OPINIONS)
def test_the_groups_of_a_page_are_those_of_the_command(opinions):
    edges, nodes = OPINIONS[opinions](community(2, 60)).to_pandas()
    network = fjneo.Network.from_pandas(edges, nodes.assign(town=nodes["id"] % 2))
    audit = audit_of(resolve([network], {"by": "town", "protect": 0}), silent)
    assert audit.findings.sections["groups"].groups == fjneo.groups(network, "town").groups


def test_only_the_papers_questions_take_sides_as_they_stand():
    sides = as_sides(community(2, 60))
    as_given = (
        fjneo.flip(sides),
        fjneo.equilibrium(sides),
        fjneo.whatif(sides, [1], strength="given"),
    )
    simulated = (
        fjneo.flip(sides, intervention="both", samples=3),
        fjneo.equilibrium(sides, strength="unknown", samples=3),
        fjneo.leverage(sides, samples=3),
    )
    assert [each.simulations for each in (*as_given, *simulated)] == [None] * 3 + [3] * 3
    assert not simulated[0].optimal and simulated[0].lower_bound is None


def test_a_form_needs_no_estimate_and_a_stale_estimate_is_made_afresh(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    truth = as_sides(community(2, 120))
    truth.to_files("edges.csv", "truth.csv")
    run("estimate", "--edges", "edges.csv", "--sample", 50, "--output", "form.csv")
    form = pd.read_csv("form.csv")
    form.assign(opinion=truth.opinions[form["id"]]).to_csv("form.csv", index=False)
    run("estimate", "--edges", "edges.csv", "--nodes", "form.csv", "--output", "estimate.csv")

    def flip(nodes):
        found = run_json("flip", "--edges", "edges.csv", "--nodes", nodes, "--samples", 5)
        return found["range"], found["stooges"]

    before = flip("form.csv")
    assert before == flip("estimate.csv")
    for name in ("form.csv", "estimate.csv"):
        table = pd.read_csv(name)
        table.loc[table["id"].isin(form["id"][:20]), "opinion"] = 1
        table.to_csv(name, index=False)
    assert flip("form.csv") == flip("estimate.csv") != before


def test_an_attack_on_the_graph_itself_is_tried_on_its_copies_with_its_own_opinions():
    """Only an account that is taken over can push an opinion that nobody holds."""
    network = fjneo.Network(np.ones((5, 5)), np.linspace(0.1, 0.2, 5))
    result = fjneo.robustness(network, samples=4, opinion_noise=0, resistance_noise=0, drop_edges=0)
    assert (result.settings["intervention"], result.stooges_still_flip["estimate"]) == ("both", 1)


def test_no_flagged_account_is_among_those_to_protect():
    network = community(2, 90)
    first = fjneo.report(network).protect
    assert first and not set(first[:2]) & set(fjneo.report(network, flagged=first[:2]).protect)
