import html
import re

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import fjneo
from fjneo.analyses.shared.intervention import by_importance
from fjneo.reporting import shift_plot
from fjneo.reporting.community import community_of
from fjneo.reporting.summaries import summary_of
from fjneo.studies.posts import steady_weeks
from support import community, estimated, run, run_json

pytestmark = pytest.mark.filterwarnings("ignore:The accuracy is not clearly")


def first_page(report):
    return html.unescape(re.search(r"<section.*</section>", report.html, re.DOTALL)[0])


@pytest.fixture(scope="module")
def fullest():
    """Every part that the page can have, with long names."""
    edges, nodes = community(1, 120).to_pandas()
    nodes["who"] = "W" * 12 + "_a_very_long_handle_indeed_" + nodes["id"].astype(str)
    periods = pd.concat([edges.assign(period=year) for year in ("2023", "2024")])
    sides = ("Those who would rather remain", "Those who would rather leave")
    network = fjneo.Network.from_pandas(periods, nodes, time="period", name="who", sides=sides)
    return fjneo.report(network, flagged=range(8), samples=2, method="degree", threshold=0.53)


@pytest.fixture(scope="module")
def weekly():
    tweets = steady_weeks(150, np.random.default_rng(0), "hubs", 4, weeks=9).tweets
    tweets["author.username"] += "_with_a_long_handle"
    tweets["subreddit"] = "a_long_name_of_a_forum_" + (tweets["author_id"] % 5).astype(str)
    network = fjneo.Network.from_pandas(tweets, opinion="stance", strength="unknown")
    return fjneo.report(network, flagged=range(1000, 1008), samples=3, every="week", by="subreddit")


@pytest.mark.parametrize("kind", ["fullest", "weekly"])
@pytest.mark.slow
def test_nothing_overflows_and_it_prints_on_one_sheet(kind, request, page):
    page.set_content(request.getfixturevalue(kind).html)
    own = {"fullest": "From period to period", "weekly": "Which group is the most fragile"}[kind]
    assert {"What the flagged accounts did", own, "What to do"} <= set(
        page.locator("#decision h2").all_inner_texts()
    )
    overflowing = """[...document.querySelectorAll('html, #decision *')].filter(each =>
        each.scrollWidth > each.clientWidth + 1 && each.clientWidth
        || each.getBoundingClientRect().right > innerWidth).map(each => each.outerHTML)"""
    for width in (1300, 390):
        page.set_viewport_size({"width": width, "height": 800})
        assert page.evaluate(overflowing) == []

    def sheets():
        return len(re.findall(rb"/Type\s*/Page\b", page.pdf(prefer_css_page_size=True)))

    assert sheets() > 1
    page.evaluate("document.querySelectorAll('body > :not(#decision)').forEach(e => e.remove())")
    assert sheets() == 1


def test_the_verdict_names_the_cheapest_attacker_unless_one_is_chosen(files, tmp_path):
    report = ("report", *files, "--protect", 0, "--effort", "low", "--output", tmp_path / "r.html")
    found = run_json(*report, "--sensitivity")
    costs = {kind: each["cost"] for kind, each in found["attackers"].items()}
    assert (found["intervention"], found["cost"]) == ("both", costs["both"])
    assert costs["both"] == min(costs.values()) < costs["resistance"]
    assert f"by taking over {costs['both']} account" in found["verdict"][0]
    printed = run(*report, "--intervention", "opinion").stdout
    assert f"by persuading {costs['opinion']} account" in printed.splitlines()[0]


def test_an_estimate_gives_each_attacker_a_range():
    network = estimated(community(3, 120), 40, 0).network
    page = fjneo.report(network, samples=4, sensitivity=True)
    found, text = page.to_dict(), page.html
    assert "who nudges" not in first_page(page)
    assert fjneo.report(network, samples=4).to_dict()["attackers"].keys() == {"both"}
    assert found["headline"] == found["attackers"]["both"]["range"]
    assert len(re.findall(r"It may take |needs about \d+ accounts? \(|found no way", text)) == 3
    assert "80 of the 120 opinions are estimated" in text
    assert "stooge:" not in page.html


def test_the_picture_finds_planted_clusters():
    random, camp = np.random.default_rng(0), np.repeat([0, 1, 2], [300, 200, 100])
    links = sparse.triu(random.random((600, 600)) < np.where(camp[:, None] == camp, 0.1, 0.002), 1)
    result = fjneo.equilibrium(fjneo.Network(links + links.T, np.where(camp == 1, 0.9, 0.1)))
    found = community_of(result, (camp == 2) * 0.5, 1.0 * (camp == 1), 1.0 * (camp != 1)).clusters
    assert sorted((c.low, c.high, c.weak_points) for c in found) == [
        (0, 200, 0),
        (100, 0, 50),
        (300, 0, 0),
    ]


def test_the_stooges_shown_are_those_with_most_votes_lost():
    result = fjneo.flip(fjneo.generate("ba", 600, degree=4), method="degree", threshold=0.56)
    shown = [node for node in shift_plot.rows_of(result) if result.stooge[node]]
    assert 0 < len(shown) < len(result.stooges)
    assert shown == by_importance(result)[: len(shown)].tolist()


def test_the_most_fragile_group_has_the_longest_bar():
    network = fjneo.generate("ba", 90, degree=4)
    result = fjneo.groups(network, {key: key % 3 for key in range(90)})
    bars = summary_of(result).charts[0].bars
    assert max(bars, key=bars.get) == str(result.groups[0]["group"])
    assert len(set(bars.values())) > 1


def test_what_protecting_the_leading_stooges_buys_comes_from_a_search():
    network = fjneo.generate("ba", 200, degree=4, seed=1)
    text = first_page(fjneo.report(network, effort="high"))
    ids = {int(each) for each in re.search(r"Protect accounts ([\d, ]+)", text)[1].split(",")}
    asked = {"intervention": "both", "effort": "high"}
    before, after = (fjneo.flip(n, **asked).cost for n in (network, network.replace(protected=ids)))
    assert f"takes {after} accounts, and not {before} accounts" in text
