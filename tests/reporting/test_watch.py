"""The weekly watch: newcomers, flagged accounts, alerts, and the list to protect."""

import html
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import fjneo
from fjneo.analyses.audit.watch import Watch, is_stale
from fjneo.analyses.shared.ask import Ask
from fjneo.analyses.study.study import Study
from fjneo.analyses.trend.newcomers import Gap, newcomers_in
from fjneo.network.periods import periods_of, start_of_latest_weeks
from fjneo.network.timeline import spelt
from support import run, run_json

pytestmark = pytest.mark.filterwarnings("ignore::fjneo.FJWarning")
MEMBERS, RING = 200, list(range(1000, 1060))
WEEKLY = ("--sides", "No", "Yes", "--every", "week", "--samples", 5, "--output", "week.html")


def is_high(account):
    return account % 5 < 3 or account in RING


def week(number, ring=()):
    random = np.random.default_rng(number)
    pairs = [
        (member, int(5 * (8 * random.random() ** 3 // 1) + (member if agrees else member + 2) % 5))
        for member in range(MEMBERS)
        for agrees in random.random(4) < 0.85
    ]
    pairs += [(each, heard) for each in ring for heard in (5, *random.choice(ring, 2))]
    days = np.arange(len(pairs)) % 7
    table = pd.DataFrame(pairs, columns=["author_id", "retweeted_user_id"])
    return table.assign(
        id=10**6 * (number + 1) + table.index,
        created_at=pd.Timestamp("2016-03-07") + pd.to_timedelta(7 * number + days, "D"),
        words="Said in week " + str(number),
    )


@pytest.fixture
def exports(tmp_path, monkeypatch):
    """Three weeks, with a ring on the leading side in the last, and everyone's opinion."""
    monkeypatch.chdir(tmp_path)
    Path("exports").mkdir()
    Path("exports/.DS_Store").write_bytes(b"\0")
    for number in range(3):
        week(number, RING * (number == 2)).to_csv(f"exports/{number}.csv", index=False)
    ids = [*range(MEMBERS), *RING]
    opinions = [0.5 + (0.05 + each * 37 % 40 / 100) * (1 if is_high(each) else -1) for each in ids]
    pd.DataFrame({"id": ids, "opinion": opinions}).to_csv("sides.csv", index=False)
    pd.DataFrame({"id": RING}).to_csv("bots.csv", index=False)
    return "--edges", "exports", "--nodes", "sides.csv"


def first_page():
    page = Path("week.html").read_text(encoding="utf-8")
    section = re.search(r'(?s)<section id="decision">.*?</section>', page)[0]
    return html.unescape(re.sub("<[^>]+>", " ", section))


@pytest.mark.parametrize(
    ("new", "new_high", "earlier", "is_clear"),
    [
        (60, 60, [], True),
        (60, 0, [], True),
        (60, 33, [], False),
        (3, 3, [], False),
        (800, 520, [Gap(0.15, 0.001)] * 2, False),
        (800, 760, [Gap(0.15, 0.001)] * 2, True),
    ],
)
def test_an_influx_is_more_than_chance_and_the_usual_lean(new, new_high, earlier, is_clear):
    sides = np.repeat([1, -1, 1, -1], [200, 200, new_high, new - new_high])
    found = newcomers_in([sides], np.arange(sides.size) >= 400, earlier)[0]
    assert (found["count"], found["clear"]) == (new, is_clear)
    assert found["effect"]["estimate"] == pytest.approx(np.mean(sides > 0) - 0.5)


@pytest.mark.parametrize(("new_high", "counts"), [(60, False), (33, True)])
def test_a_stark_influx_never_becomes_the_usual_lean(new_high, counts):
    sides = np.repeat([1, -1, 1, -1], [200, 200, new_high, 60 - new_high])
    assert (newcomers_in([sides], np.arange(sides.size) >= 400, [])[1] is not None) == counts


@pytest.mark.parametrize(("days", "expected"), [(13, False), (15, True)])
def test_data_are_stale_after_two_periods(days, expected):
    ended = pd.Timestamp.now("UTC") - pd.Timedelta(days=days)
    edges = pd.DataFrame({"source": [0, 1], "target": [1, 0], "time": ended.isoformat()})
    nodes = pd.DataFrame({"id": [0, 1], "opinion": 0.4})
    network = fjneo.Network.from_pandas(edges, nodes, time="time")
    assert is_stale(network, periods_of(network, "week")[-1]) == expected


def test_the_list_passes_over_those_who_are_protected_already(exports):
    network = fjneo.Network.from_files("exports", "sides.csv", until="2016-03-21")

    def first_on_the_list(network):
        trend = fjneo.trend(network, every="week", method="degree")
        return Watch(Study(network, Ask.of("report", {})), trend).to_protect(1)[0]

    first = first_on_the_list(network)
    assert first_on_the_list(network.replace(protected={network.keys[first]})) != first


def test_a_ring_leads_the_page_and_is_not_protected(exports):
    found = run_json("report", *exports, *WEEKLY, "--alert", code=3)
    assert (found["latest"]["finding"], found["latest"]["newcomers"]["count"]) == ("influx", 60)
    assert found["alerts"] == ["influx", "stale"]
    assert not {*map(int, found["protect"])} & {*RING}
    text = first_page()
    assert text.split(".")[0].strip().startswith("In the week of 21 March, 60 new accounts raised")
    assert "--" not in text and "fjneo report" not in text

    without = int(re.search(r"Without them, (\d+) account", text)[1])
    assert without < found["cost"]
    assert run_json("report", *exports, *WEEKLY, "--alert-below", without + 1, code=3)[
        "alerts"
    ] == ["below"]


def test_a_quiet_week_raises_no_alert_and_its_list_has_worked(exports):
    found = run_json("report", *exports, *WEEKLY, "--until", "2016-03-21", "--alert")
    assert (found["alerts"], found["alert"], found["latest"]["finding"]) == ([], False, "unclear")
    assert bool(found["protect"]) == (found["protect_gain"]["estimate"] > 1.05)
    assert f"{found['protect_gain']['estimate']:.1f} times as dear" in first_page()


def test_flagged_accounts_do_not_vote_and_their_own_votes_are_told(exports):
    found = run_json("report", *exports, *WEEKLY, "--flagged", "bots.csv", "--alert", code=3)
    assert (found["voters"], found["alerts"]) == (MEMBERS, ["flagged", "stale"])
    share = found["latest"]["high_share"]
    apparent = (share * MEMBERS + len(RING)) / (MEMBERS + len(RING))
    assert found["impact"]["own_effect"]["estimate"] == pytest.approx(apparent - share)
    assert "own votes add" in first_page()


def test_a_misdated_post_takes_the_place_of_one_week():
    days = ["2016-03-07", "2016-03-20", "2016-03-21", "2016-03-27", "2099-01-01"]
    times = np.array(days, "datetime64[ms]").astype(np.int64)
    starts = [spelt(start_of_latest_weeks(times, count)) for count in (2, 3, 9)]
    assert starts == ["2016-03-21", "2016-03-14", "2016-03-07"]


def fill_in():
    form = pd.read_csv("form.csv")
    form["opinion"] = ["Yes" if is_high(each) else "No" for each in form["id"]]
    form.to_csv("form.csv", index=False)
    return form


@pytest.mark.one_server
def test_the_week_takes_three_commands(exports, db):
    merge = "import", "--edges", "exports/*.csv", "--merge"
    sample = "estimate", "--sample", "owed", "--output", "form.csv", *WEEKLY[:3]
    Path("exports/2.csv").rename("later.csv")
    run(*merge)
    run(*sample, "--show-posts", "words")
    form = fill_in()
    assert (len(form), form["post_1"].str.contains("Said in week").all()) == (100, True)
    assert "up to date" in run(*sample).stdout
    earlier = run_json("report", "--nodes", "form.csv", *WEEKLY, "--write")

    Path("later.csv").rename("exports/2.csv")
    assert run_json(*merge)["edges"] == run_json("import", "exports/2.csv", "--label", "A")["edges"]
    assert run_json(*merge)["edges"] == 0
    run(*sample)
    assert {*fill_in()["id"][100:]} <= {*RING} and len(fill_in()) > 110
    db._connection.write("MATCH (r:FJRun) SET r.cost = 5 * r.cost")
    found = run_json("report", "--nodes", "form.csv", *WEEKLY, "--alert", "--write", code=3)
    assert "influx" in found["alerts"]
    assert f"An earlier page gave {5 * earlier['cost']:g} for the week of 14 March" in first_page()
    assert "The labels have changed" in first_page()

    assert run_json("forget", "--keep-weeks", 2, "--yes")["posts"] == len(week(0))
    assert run_json(*merge)["edges"] == 0
    run("forget", "--before", "2016-01-01", "--yes")
    assert run_json(*merge)["edges_created"] == 0
