"""The page, the JSON and the stored run answer the same question, and answer all of it."""

import html
import re
from urllib.parse import parse_qs, urlsplit

import numpy as np
import pytest

import fjneo
from fjneo.analyses.audit.question import resolve
from support import as_sides, community, estimated, run, run_json, seeds

pytestmark = [pytest.mark.filterwarnings("ignore::fjneo.FJWarning"), pytest.mark.one_server]
OPINIONS = {
    "graded": lambda network, seed: network,
    "sides": lambda network, seed: as_sides(network),
    "estimates": lambda network, seed: estimated(as_sides(network), 40, seed).network,
}
QUICK = {"effort": "low", "samples": 3}


def first_page(page):
    section = re.search(r"<section.*</section>", page, re.DOTALL)[0]
    return " ".join(html.unescape(re.sub(r"<[^>]+>", " ", section)).split())


def bar(text, label):
    found = re.search(rf"{label} (\d+|none|no way)", text)[1]
    return {"none": 0, "no way": None}[found] if not found.isdecimal() else int(found)


@pytest.mark.parametrize("seed", seeds(4))
@pytest.mark.parametrize("opinions", OPINIONS)
def test_page_json_and_stored_run_agree(opinions, seed, db, cypher, tmp_path):
    network = OPINIONS[opinions](community(seed, 100), seed)
    db.import_network(network)
    output, is_simulated = tmp_path / "page.html", opinions != "graded"
    words = ["--effort", "low", "--output", output, *["--samples", 3] * is_simulated]
    answer = run_json("report", *words, "--write")
    text = first_page(output.read_text(encoding="utf-8"))
    stored = db.runs.show(answer["run"])
    headline = answer["headline"]

    assert re.search(rf"by taking over (about )?{headline['estimate']} account", text)
    assert answer["attacker"] == stored["attacker"] == "both"
    assert [stored[f"headline{end}"] for end in ("", "_low", "_high")] == [
        headline[end] for end in ("estimate", "low", "high")
    ]
    told = (
        re.search(r"(high|low) side leads\.|too close to call|cannot tell|are level", text)[1]
        or "unclear"
    )
    assert answer["leader"] == stored["leader"] == told

    rows = db.query("verdict", limit=100)
    named = re.search(r"Protect accounts? ([\d, ]+)", text)
    on_page = [int(each) for each in named[1].split(",")] if named else []
    assert on_page == answer["protect"] == [row["id"] for row in rows if row["protect"]]
    assert {row["headline"] for row in rows} == {headline["estimate"]}
    link = parse_qs(urlsplit(db.browser_links()["result"]).query)["arg"][0]
    assert set(on_page) <= {node["id"] for node, *_ in cypher(link)}
    assert db.runs.list()[-1]["headline"]["estimate"] == headline["estimate"]
    assert (
        run_json("report", "--run", stored["id"], "--output", output)["verdict"]
        == answer["verdict"]
    )

    bars = {0.35: "easily swayed", 0.5: "middling", 0.8: "firm"}
    for row in answer["by_resistance"]:
        assert bar(text, bars[row["resistance"]]) == row["cost"]


@pytest.mark.parametrize("direction", ["up", "down"])
def test_a_direction_is_answered_on_sides(direction):
    network = as_sides(community(3, 100))
    page = fjneo.report(network, direction=direction, **QUICK)
    simulated = fjneo.robustness(network, intervention="both", direction=direction, samples=3)
    assert page.headline["estimate"] == simulated.cost
    assert (
        f"to the {'high' if direction == 'up' else 'low'} side" in page.verdict[1] + page.verdict[0]
    )


def test_the_last_bar_is_the_cost_of_the_verdicts_attacker():
    """Nobody hears a high opinion but the hub's two listeners, so nudging wins only those."""
    links = np.zeros((7, 7))
    links[[1, 2], 0] = 1
    network = fjneo.Network(links, [0.9, *np.linspace(0.1, 0.3, 6)])
    nudged, taken = (fjneo.report(network, intervention=each) for each in ("resistance", "both"))
    assert nudged.head_count == bar(first_page(taken.html), "not swayed at all") == 3
    assert bar(first_page(nudged.html), "not swayed at all") is None
    dear = fjneo.report(network.replace(costs=2.0))
    assert "not swayed at all a cost of 6" in first_page(dear.html)


def test_a_stored_run_gets_its_verdict_written(people, db, tmp_path):
    stored = run_json("flip", "--effort", "low", "--write")["run"]
    page = ("--output", tmp_path / "page.html")
    answer = run_json("report", "--run", stored, "--write", "--prefix", "a_", *page)
    assert db.runs.show(answer["run"])["prefix"] == "a_report_"
    assert db.query("verdict", prefix="a_")[0]["attacker"] == "resistance"
    assert re.search(r"report .* resistance +(up|down) +flipped +\d+", run("runs", "list").stdout)


def test_a_trend_with_no_flip_charts_the_votes():
    network = fjneo.generate("posts", 40).replace(protected=True)
    (line,) = fjneo.trend(network, every="week").plot().lines
    assert np.isfinite(line.get_ydata()).all() and len(line.get_ydata()) == 4


def test_a_result_for_another_attacker_is_computed_afresh_and_none_is_rewritten():
    network = community(3, 60)
    first = fjneo.flip(network, intervention="both", effort="low")
    other = fjneo.sensitivity(network, levels=[0.5], margins=[0], intervention="opinion")
    before = other.to_dict()
    page = fjneo.report(first, other, fjneo.shift(network, 2), fjneo.whatif(network, [1, 2]))
    assert page.to_dict()["analysis"] == "report" and page.headline["estimate"] == first.cost
    assert "persuad" not in page.html and "Also asked" in page.html
    assert other.to_dict() == before


@pytest.mark.parametrize(
    ("keywords", "attacker"),
    [
        ({}, "both"),
        ({"method": "auto", "norm": "l0"}, "both"),
        ({"method": "degree"}, "resistance"),
        ({"norm": "l1"}, "resistance"),
        ({"intervention": "opinion", "method": "degree"}, "opinion"),
    ],
)
def test_the_attacker_of_a_page(keywords, attacker):
    assert resolve([community(3, 30)], keywords).ask.intervention == attacker
