import os
from collections import Counter
from itertools import pairwise

import numpy as np
import pytest

import fjneo
from fjneo.database.shipped_queries import shipped
from support import run, run_json


def column(rows, name="id"):
    return [row[name] for row in rows]


def test_every_query_gives_what_the_result_says(db):
    db.import_network(fjneo.generate("org-chart", 80).replace(voters=np.arange(80) % 7 > 0))
    network, asked, seen = db.load(orientation="natural"), {"threshold": 0.48}, set()

    def query(name, **parameters):
        seen.add(name)
        assert "run_status" in run("query", name).stdout
        return db.query(name, **parameters)

    other, result = (
        fjneo.shift(network, 4, method=m, intervention="both", **asked)
        for m in ("random", "greedy")
    )
    db.write(other)
    db.write(result)
    stooges, influence = column(result.stooges), network.W.toarray()
    swayed = np.flatnonzero(
        network.voters & ((result.after > 0.48) != (result.equilibrium > 0.48))
    ).tolist()
    assert column(query("stooges")) == stooges
    assert column(query("swayed")) == swayed
    (tally,) = query("tally")
    assert (tally["voters"], tally["votes_before"], tally["votes_after"]) == (
        result.voters,
        result.votes,
        result.votes_after,
    )
    assert sum(column(query("tally_by", property="fj_stooge"), "votes_after")) == result.votes_after
    assert {row["id"]: row["audience"] for row in query("audience")} == {
        u: (influence[:, u] > 0).sum() for u in stooges
    }
    distance = np.where(network.voters, np.abs(result.equilibrium - 0.48), 9)
    assert column(query("nearest", limit=3)) == np.argsort(distance)[:3].tolist()
    paths = column(query("paths"), "path")
    assert paths
    assert all(
        p[0] in stooges and p[-1] in swayed and all(influence[v, u] for u, v in pairwise(p))
        for p in paths
    )
    counts = np.histogram(result.after, 10, (0, 1))[0]
    assert [n for n in column(query("histogram"), "after") if n] == counts[counts > 0].tolist()
    shared = (other.stooge & result.stooge).sum() / (other.stooge | result.stooge).sum()
    assert query("overlap")[0]["jaccard"] == shared
    assert query("overlap", first=result.run)[0]["second"] == other.run
    picture = query("picture")
    assert sorted(row["n"] for row in picture if not row["link"]) == stooges
    links = [row["link"] for row in picture if row["link"]]
    assert links
    assert all(listener in swayed and heard in stooges for listener, heard in links)

    db.write(leverage := fjneo.leverage(network))
    assert column(query("leverage")) == column(leverage.top)
    db.write(defence := fjneo.harden(network, 2, effort="low", intervention="both"))
    assert column(query("protected")) == defence.protected
    db.write(robustness := fjneo.robustness(network, samples=2, intervention="both"))
    shares = dict(zip(network.keys.tolist(), robustness.chosen, strict=True))
    assert [shares[key] for key in column(query("chosen"))] == column(robustness.top, "chosen")
    db.write(impact := fjneo.impact(network, stooges, push="high", **asked))
    swayed = np.flatnonzero(impact.swayed).tolist()
    assert swayed
    assert column(query("flagged")) == stooges + swayed
    assert sorted(row["n"] for row in query("picture") if not row["link"]) == stooges
    assert seen == set(shipped()) == set(column(run_json("query")["rows"], "name"))


@pytest.mark.parametrize("version", ["2026.08.1"], indirect=True)
@pytest.mark.slow
def test_the_colours_in_the_real_browser(db, server, cypher, page):
    run("demo")
    links = run_json("browse")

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
        "FJStooge": "rgb(0, 0, 0)",
        "FJSwayed": "rgb(240, 228, 66)",
        "FJAbove": "rgb(0, 114, 178)",
        "FJBelow": "rgb(230, 159, 0)",
    }
    drawn = column(db.query("picture"), "n")
    labels = [row[0] for row in cypher("MATCH (n) WHERE n.id IN $ids RETURN labels(n)", ids=drawn)]
    expected = Counter(
        next(colour for name, colour in colours.items() if name in own) for own in labels
    )
    assert Counter(fills) == expected
    assert len(expected) == 2
    if os.environ.get("FJNEO_SCREENSHOT"):
        page.screenshot(
            path=os.environ["FJNEO_SCREENSHOT"], clip=dict(x=0, y=0, width=1300, height=612)
        )
