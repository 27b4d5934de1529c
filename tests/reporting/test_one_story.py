"""Properties of whole pages, over seeded communities and each way of giving their opinions."""

import html
import re
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import fjneo
from support import as_sides, community, estimated, run_json, seeds

pytestmark = pytest.mark.filterwarnings("ignore::fjneo.errors.FJWarning")
OPINIONS = {
    "graded": lambda network, seed: network,
    "sides": lambda network, seed: as_sides(network),
    "labels": lambda network, seed: estimated(as_sides(network), 40, seed).network,
}
FIRST_ID = 1_234_567_890_123_456_000


def first_page(page):
    section = re.search(r"<section.*</section>", page, re.DOTALL)[0]
    return " ".join(html.unescape(re.sub(r"<[^>]+>", " ", section)).split())


def last_command(page):
    return shlex.split(
        html.unescape(re.search("<pre>(.*)</pre>", page, re.DOTALL)[1]).split("\n")[-1]
    )


def write_files(network):
    """With ids as long as real ones, and the five most heard accounts flagged."""
    edges, nodes = network.to_pandas()
    nodes.assign(id=nodes["id"] + FIRST_ID, who="u" + nodes["id"].astype(str)).to_csv(
        "nodes.csv", index=False
    )
    (edges + FIRST_ID).to_csv("edges.csv", index=False)
    flagged = edges["target"].value_counts().index[:5] + FIRST_ID
    pd.DataFrame({"id": flagged}).to_csv("bots.csv", index=False)
    return {str(each) for each in flagged}


@pytest.mark.parametrize("seed", seeds(4))
@pytest.mark.parametrize("push", ["", "--push high"])
@pytest.mark.parametrize("opinions", OPINIONS)
@pytest.mark.slow
def test_a_page_tells_one_story(opinions, push, seed, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    flagged = write_files(OPINIONS[opinions](community(seed, 130), seed))
    words = f"report --edges edges.csv --nodes nodes.csv --name who --flagged bots.csv {push}"
    words += " --sides No Yes --effort low --output page.html"
    answer = run_json(*words.split(), *([] if opinions == "graded" else ["--samples", 3]))
    page = Path("page.html").read_text(encoding="utf-8")
    text = first_page(page)

    assert not flagged & set(answer["protect"])
    handles = ", ".join(f"u{int(each) - FIRST_ID}" for each in answer["protect"])
    assert (f"Protect {handles}." in text) == bool(handles)
    assert str(FIRST_ID)[:12] not in text

    headline, costs = (
        answer["headline"],
        {r["resistance"]: r["cost"] for r in answer["by_resistance"]},
    )
    assert list(costs) == [0.35, 0.5, 0.8]
    assert headline["low"] <= headline["estimate"] == costs[0.5] <= headline["high"]
    assert re.search(rf"by taking over (about )?{costs[0.5]} account", text)
    assert "Throughout, the 5 flagged accounts are taken to push Yes" in text or not push

    again = run_json(*last_command(page)[1:])
    assert again["verdict"] == answer["verdict"]


@pytest.mark.slow
@pytest.mark.one_server
def test_a_push_that_turns_the_vote_turns_the_verdict(people, db, tmp_path):
    """From the graph, from a stored flip, and from the run that such a report stores."""
    bots = tmp_path / "bots.csv"
    pd.DataFrame({"id": people.keys[:14]}).to_csv(bots, index=False)
    plain = run_json("flip", "--effort", "low", "--write")
    push = {"up": "high", "down": "low"}[plain["direction"]]
    pushing = ("--flagged", bots, "--push", push)
    impact = run_json("impact", *pushing, "--write", "--prefix", "a_")
    assert impact["decisive"]
    page = ("--output", tmp_path / "page.html")
    written = run_json("report", *pushing, "--effort", "low", "--write", "--prefix", "b_", *page)
    for more in (
        ["--run", plain["run"], *pushing],
        ["--run", impact["run"]],
        ["--run", written["run"]],
    ):
        answer = run_json("report", *more, *page)
        text = (tmp_path / "page.html").read_text(encoding="utf-8")
        assert f"The {push} side leads." in first_page(text)
        assert f"are taken to push the {push} side" in first_page(text)
        assert run_json(*last_command(text)[1:-2], *page)["verdict"] == answer["verdict"]
    run_json("report", "--run", plain["run"], *page)
    assert "flagged" not in first_page((tmp_path / "page.html").read_text(encoding="utf-8"))


def test_a_searched_defence_leaves_flagged_accounts_out():
    network = community(2, 60)
    defence = fjneo.harden(network, 3, effort="low", intervention="both")
    for page in (
        fjneo.report(network, flagged=defence.protected, protect=3, effort="low"),
        fjneo.report(defence, flagged=defence.protected),
    ):
        assert not set(page.protect) & set(defence.protected)
        assert "flagged, to protect" not in page.html


def test_the_three_costs_and_the_head_count_are_those_of_separate_searches():
    network = community(3, 150)
    page = fjneo.report(network, effort="low", protect=0)
    asked = {"intervention": "both", "effort": "low", "direction": page.result.direction}
    for row in page.by_resistance:
        assert (
            row["cost"] == fjneo.flip(network.replace(resistances=row["resistance"]), **asked).cost
        )
    assert page.head_count == fjneo.flip(network.replace(resistances=1.0), **asked).cost


def test_the_users_resistances_stand_alone_beside_the_head_count():
    page = fjneo.report(community(3, 60).replace(resistances=0.6), effort="low")
    assert page.by_resistance is None
    text = first_page(page.html)
    assert "as firm as you gave" in text and "not swayed at all" in text
    assert "easily swayed" not in text


def star_of_stars(sizes, opinion):
    """Hubs that listen to nobody, the largest last, each with its own audience."""
    hubs = np.repeat(np.arange(len(sizes)), sizes)
    size = len(sizes) + hubs.size
    links = sparse.csr_array(
        (np.ones(hubs.size), (np.arange(len(sizes), size), hubs)), (size, size)
    )
    return fjneo.Network(links, np.full(size, opinion))


def test_accounts_that_every_simulation_takes_are_ranked_by_their_worth():
    sizes = [*[4] * 60, 30, 60, 120]
    page = fjneo.report(star_of_stars(sizes, 0.0), samples=5, protect=3, drop_edges=0)
    assert page.protect == [62, 61, 60]


def test_a_list_that_buys_nothing_is_not_given():
    """Firm people are not swayed by a hub, so then the hubs are worth no more than anyone."""
    network = star_of_stars([20, 20, 2, 2], 0.2).replace(opinions={5: 0.21})
    swayed, firm = (fjneo.report(network.replace(resistances=each)) for each in (0.5, 0.9))
    assert "Protect accounts 0, 1." in first_page(swayed.html)
    assert firm.protect == [] and "Protect account" not in first_page(firm.html)


def test_a_lead_that_influence_reverses_is_said_first():
    posts = pd.DataFrame(
        {
            "id": range(7),
            "created_at": "2030-01-07",
            "author_id": [*range(1, 7), 9],
            "retweeted_user_id": ["9"] * 6 + [""],
            "in_reply_to_user_id": "",
            "quoted_user_id": "",
            "stance": [0.4, 0.41, 0.42, 0.43, 0.44, 0.45, 0.9],
        }
    )
    page = fjneo.report(fjneo.Network.from_pandas(posts, opinion="stance"), effort="low")
    reversal = "By people's own opinions the low side leads, but once they have heard each other"
    assert page.verdict[0].startswith(reversal) and first_page(page.html).startswith(reversal)
    assert "may count twice" in page.verdict[1]


@pytest.mark.parametrize("anonymise", [False, True])
def test_the_estimates_own_warnings_reach_the_first_page(anonymise):
    connected = community(0, 90)
    pairs = sparse.kron(sparse.eye_array(20), [[0, 1], [1, 0]])
    opinions = np.append(connected.opinions, np.full(40, 0.3))
    network = fjneo.Network(sparse.block_diag([connected.W > 0, pairs]), opinions)
    guess = estimated(network, 30, 0)
    page = fjneo.report(guess.network, samples=2, protect=0, anonymise=anonymise)
    assert f"No known account reaches {guess.unreached} of the 130" in first_page(page.html)
    warning = {"code": "arbitrary_sides", "fields": {"count": guess.unreached, "nodes": 130}}
    assert warning in page.to_dict()["warnings"]
