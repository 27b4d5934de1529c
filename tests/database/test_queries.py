import os
from collections import Counter
from itertools import pairwise

import numpy as np
import pytest

import fjneo
from fjneo.database.runs.shipped_queries import shipped
from support import load_own_schema, run, run_json


def column(rows, name="id"):
    return [row[name] for row in rows]


THRESHOLD = 0.48
pytestmark = pytest.mark.filterwarnings("ignore:This replaced the run")


@pytest.fixture
def network(db):
    db.import_network(fjneo.generate("org-chart", 80).replace(voters=np.arange(80) % 7 > 0))
    return db.load(orientation="natural")


def shifted(db, network, method="greedy"):
    """Write a shift by four stooges, and return it."""
    result = fjneo.shift(network, 4, method=method, intervention="both", threshold=THRESHOLD)
    db.write(result)
    return result


def swayed_in(result):
    changed = (result.after > THRESHOLD) != (result.equilibrium > THRESHOLD)
    return np.flatnonzero(result.network.voters & changed).tolist()


def test_the_command_lists_every_query_and_runs_it(db, network):
    stooges = column(shifted(db, network).stooges)
    shifted(db, network, "random")
    later = {
        "leverage": lambda: fjneo.leverage(network),
        "protected": lambda: fjneo.harden(network, 2, effort="low", intervention="both"),
        "chosen": lambda: fjneo.robustness(network, samples=2, intervention="both"),
        "verdict": lambda: fjneo.report(network, effort="low"),
        "flagged": lambda: fjneo.impact(network, stooges, push="high", threshold=THRESHOLD),
    }
    assert set(shipped()) == set(column(run_json("query")["rows"], "name"))
    for name in sorted(shipped(), key=later.__contains__):
        if name in later:
            db.write(later[name]())
        assert "run_status" in run("query", name).stdout


def test_queries_list_the_stooges_and_the_swayed(db, network):
    result = shifted(db, network)
    assert column(db.query("stooges")) == column(result.stooges)
    assert column(db.query("swayed")) == swayed_in(result)


def test_queries_count_the_votes(db, network):
    result = shifted(db, network)
    (tally,) = db.query("tally")
    assert tally["voters"] == result.voters
    assert (tally["votes_before"], tally["votes_after"]) == (result.votes, result.votes_after)
    groups = db.query("tally_by", property="fj_stooge")
    assert sum(column(groups, "votes_after")) == result.votes_after


def test_queries_show_how_the_opinions_lie(db, network):
    result = shifted(db, network)
    distance = np.where(network.voters, np.abs(result.equilibrium - THRESHOLD), 9)
    assert column(db.query("nearest", limit=3)) == np.argsort(distance)[:3].tolist()
    counts = np.histogram(result.after, 10, (0, 1))[0]
    assert [n for n in column(db.query("histogram"), "after") if n] == counts[counts > 0].tolist()


def test_queries_follow_the_links_from_the_stooges(db, network):
    result = shifted(db, network)
    stooges, influence = column(result.stooges), network.W.toarray()
    audiences = {row["id"]: row["audience"] for row in db.query("audience")}
    assert audiences == {u: (influence[:, u] > 0).sum() for u in stooges}
    paths = column(db.query("paths"), "path")
    assert paths
    for path in paths:
        assert path[0] in stooges
        assert path[-1] in swayed_in(result)
        assert all(influence[v, u] for u, v in pairwise(path))


def test_the_picture_joins_the_stooges_to_those_whom_they_sway(db, network):
    result = shifted(db, network)
    stooges, picture = column(result.stooges), db.query("picture")
    assert sorted(row["n"] for row in picture if not row["link"]) == stooges
    links = [row["link"] for row in picture if row["link"]]
    assert links
    assert all(listener in swayed_in(result) and heard in stooges for listener, heard in links)


def test_a_query_compares_two_runs(db, network):
    other, result = shifted(db, network, "random"), shifted(db, network)
    shared = (other.stooge & result.stooge).sum() / (other.stooge | result.stooge).sum()
    assert db.query("overlap")[0]["jaccard"] == shared
    assert db.query("overlap", first=result.run)[0]["second"] == other.run


def test_queries_give_the_rankings_of_other_analyses(db, network):
    db.write(leverage := fjneo.leverage(network))
    assert column(db.query("leverage")) == column(leverage.top)
    db.write(defence := fjneo.harden(network, 2, effort="low", intervention="both"))
    assert column(db.query("protected")) == defence.protected
    db.write(robustness := fjneo.robustness(network, samples=2, intervention="both"))
    shares = dict(zip(network.keys.tolist(), robustness.chosen, strict=True))
    assert [shares[key] for key in column(db.query("chosen"))] == column(robustness.top, "chosen")


def test_queries_show_the_flagged_and_those_whom_they_sway(db, network):
    flagged = column(shifted(db, network).stooges)
    db.write(impact := fjneo.impact(network, flagged, push="high", threshold=THRESHOLD))
    swayed = np.flatnonzero(impact.swayed).tolist()
    assert swayed
    assert column(db.query("flagged")) == flagged + swayed
    assert sorted(row["n"] for row in db.query("picture") if not row["link"]) == flagged


@pytest.mark.parametrize("version", ["2026.08.1"], indirect=True)
@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:The run .* rests on")
def test_the_colours_in_the_real_browser(db, server, cypher, page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    load_own_schema(cypher)
    run("inspect", "--output", "fjneo.toml")
    run("estimate", "--opinion", "stanceGuns", "--sides", "anti", "pro", "--write")
    run("report", "--write-links", "--prefix", "a_", "--protect", 3, "--output", "audit.html")
    run("whatif", "--stooge", "user299", "--intervention", "both", "--write")  # in other colours
    links = run_json("browse", "--prefix", "a_")

    def open_and_run(link, log_in):
        page.goto(link)
        if log_in:
            page.fill("[data-testid=password]", server.status().password)
            page.click("[data-testid=connect]")
        page.wait_for_selector("text=You are connected")
        page.click("[data-testid=editor-Run]")

    open_and_run(links["result"], log_in=True)  # too early, so Browser picks colours of its own
    page.wait_for_selector("g.node circle.b-outline")
    page.wait_for_timeout(1500)
    open_and_run(links["style"], log_in=False)
    page.wait_for_selector("text=node.FJStooge")
    page.wait_for_timeout(1500)  # Browser stores the style a moment later
    open_and_run(links["result"], log_in=False)
    page.wait_for_selector("g.node circle.b-outline")
    page.wait_for_timeout(2500)
    fills = page.eval_on_selector_all(
        "g.node circle.b-outline", "all => all.map(c => getComputedStyle(c).fill)"
    )
    colours = {
        "FJProtect": "rgb(0, 158, 115)",
        "FJStooge": "rgb(0, 0, 0)",
        "FJSwayed": "rgb(240, 228, 66)",
        "FJNode": "rgb(187, 187, 187)",
    }
    shown = column(db.query("picture", prefix="a_report_"), "n")
    labels = [
        row[0]
        for row in cypher("MATCH (n) WHERE n.screen_name IN $ids RETURN labels(n)", ids=shown)
    ]
    expected = Counter(
        next(colour for name, colour in colours.items() if f"{name}_a_report_" in own)
        for own in labels
    )
    assert Counter(fills) == expected
    assert len(expected) >= 2
    if os.environ.get("FJNEO_SCREENSHOT"):
        page.click("[aria-label=zoom-to-fit]")
        page.wait_for_timeout(1000)
        page.screenshot(
            path=os.environ["FJNEO_SCREENSHOT"], clip=dict(x=0, y=0, width=1300, height=612)
        )
