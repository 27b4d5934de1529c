"""The page, the JSON and the stored run answer the same question, and answer all of it."""

import html
import re
from urllib.parse import parse_qs, urlsplit

import numpy as np
import pytest

import fjneo
from fjneo.analyses.shared.ask import Ask
from fjneo.analyses.simulations import NoisyCopies, noise_among
from fjneo.reporting.question import resolve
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


def costs_at(network, resistance, direction, is_simulated):
    """Search afresh, with the resistance built into the network."""
    network = network.replace(resistances=resistance)
    ask = Ask.among({"intervention": "both", "effort": "low", "direction": direction})
    if not is_simulated:
        return [fjneo.flip(network, intervention="both", effort="low", direction=direction).cost]
    copies = NoisyCopies.of(network, ask, noise_among({}))
    return [copies.attack(copies.status_quo(n, direction=direction)).cost for n in range(3)]


@pytest.mark.parametrize("seed", seeds(4))
@pytest.mark.parametrize("opinions", OPINIONS)
def test_page_json_and_stored_run_agree(opinions, seed, db, cypher, tmp_path):
    network = OPINIONS[opinions](community(seed, 100), seed)
    db.import_network(network)
    output, is_simulated = tmp_path / "page.html", opinions != "graded"
    words = ["--effort", "low", "--output", output, *["--samples", 3] * is_simulated]
    answer = run_json("report", *words, "--write")
    text = first_page(output.read_text(encoding="utf-8"))
    stored = db.runs.show(answer["verdict_run"])
    headline = answer["headline"]

    assert re.search(rf"by taking over (about )?{headline['estimate']} account", text)
    assert answer["attacker"] == stored["attacker"] == "both"
    assert [stored[f"headline{end}"] for end in ("", "_low", "_high")] == [
        headline[end] for end in ("estimate", "low", "high")
    ]
    told = re.search(r"(high|low) side leads\.|too close to call|are level", text)[1] or "unclear"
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

    direction = {"high": "down", "low": "up", "unclear": "auto"}[answer["leader"]]
    bars = {0.35: "easily swayed", 0.5: "middling", 0.8: "firm"}
    for row in answer["by_resistance"]:
        afresh = np.median(costs_at(network, row["resistance"], direction, is_simulated))
        assert bar(text, bars[row["resistance"]]) == row["cost"] == pytest.approx(afresh, abs=1)


@pytest.mark.parametrize("direction", ["up", "down"])
def test_a_direction_is_answered_on_sides(direction):
    network = as_sides(community(3, 100))
    page = fjneo.report(network, direction=direction, **QUICK)
    simulated = fjneo.robustness(network, intervention="both", direction=direction, samples=3)
    assert page.headline["estimate"] == np.median(simulated.costs)
    assert (
        f"to the {'high' if direction == 'up' else 'low'} side" in page.verdict[1] + page.verdict[0]
    )


def test_protect_searches_on_sides(monkeypatch):
    from fjneo.reporting import defence

    searches, search = [], defence.defend_against
    monkeypatch.setattr(defence, "defend_against", lambda *a: searches.append(a[1]) or search(*a))
    page = fjneo.report(as_sides(community(3, 60)), protect=3, **QUICK)
    assert searches == [3] and len(page.protect) in (0, 3)


@pytest.mark.parametrize("opinions", ["graded", "sides"])
def test_the_first_attack_leads_the_page_and_the_json(opinions):
    network = OPINIONS[opinions](community(3, 60), 0)
    shift = fjneo.shift(network, 2, intervention="both", effort="low")
    whatif = fjneo.whatif(network, [1, 2, 3], threshold=0.4)
    page = fjneo.report(shift, whatif, effort="low")
    text = first_page(page.html)
    assert text.startswith("Within a budget of 2") and page.to_dict()["analysis"] == "shift"
    assert "Also asked: a whatif" in text and "with the threshold 0.4" in text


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
    assert db.runs.show(answer["verdict_run"])["prefix"] == "a_report_"
    assert db.query("verdict", prefix="a_")[0]["attacker"] == "resistance"
    assert re.search(r"report .* resistance +(up|down) +flipped +\d+", run("runs", "list").stdout)


@pytest.mark.parametrize(
    ("keywords", "flip", "verdict", "aim"),
    [
        ({}, ("resistance", "normal"), ("both", "low"), None),
        ({"effort": "high"}, ("resistance", "high"), ("both", "high"), None),
        ({"method": "degree"}, ("resistance", "normal"), ("resistance", "low"), None),
        ({"method": "auto", "direction": "auto"}, ("resistance", "normal"), ("both", "low"), None),
        (
            {"intervention": "opinion", "direction": "up"},
            ("opinion", "normal"),
            ("opinion", "low"),
            "up",
        ),
    ],
)
def test_how_a_question_is_resolved(keywords, flip, verdict, aim):
    question = resolve([community(3, 30)], keywords)
    found = [
        (each.intervention, each.settings.effort) for each in (question.flip, question.verdict)
    ]
    assert (*found, question.aim) == (flip, verdict, aim)


@pytest.mark.parametrize(
    "command", ["flip", "trend", "groups --by town", "robustness --samples 2", "harden --protect 1"]
)
def test_no_flip_for_the_nudger_is_no_all_clear(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "edges.csv").write_text("source,target,time\na,b,1\nb,a,1\na,b,2\nb,a,2\n")
    (tmp_path / "nodes.csv").write_text("id,opinion,town\na,0.1,x\nb,0.2,x\n")
    words = [*command.split(), "--edges", "edges.csv", "--nodes", "nodes.csv"]
    first_lines = run(*words).stdout.partition("2 nodes")[0]
    assert "ask with `--intervention both`" in first_lines
    assert "ask with" not in run(*words, "--intervention", "both").stdout


def test_a_trend_with_no_flip_charts_the_votes():
    network = fjneo.generate("posts", 40).replace(protected=True)
    (line,) = fjneo.trend(network, every="week").plot().lines
    assert np.isfinite(line.get_ydata()).all() and len(line.get_ydata()) == 4
