"""Whether a period is easier to tip than the one before, and which group is the most fragile."""

import re
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import fjneo
from fjneo.analyses.shared.ask import Ask
from fjneo.analyses.study.scenario import Scenario
from fjneo.analyses.study.simulations import Simulations
from fjneo.analyses.trend.change import change_between, gainers
from fjneo.network.periods import comparable_periods, dealt_afresh, network_during, periods_of
from fjneo.reporting.summaries import summary_of
from fjneo.studies.posts import steady_weeks
from support import as_sides, cases, community, run, run_json

pytestmark = [pytest.mark.filterwarnings("ignore::fjneo.FJWarning"), pytest.mark.short_searches]


def weeks(change, amount=1, size=300, count=2, seed=0):
    export = steady_weeks(size, np.random.default_rng(seed), change, amount, weeks=count)
    return fjneo.Network.from_pandas(export.tweets, export.opinions, voter="posted")


def outcome(lead, voters=100):
    votes = {"up": 50 + lead, "down": 50 - lead}
    return SimpleNamespace(cost=abs(lead), voters=voters, votes=votes)


@cases(
    ("before", "now", "voters", "chance", "finding"),
    {
        "halved": (20, 10, 100, (15, 16), "easier"),
        "doubled": (10, 20, 100, (15, 16), "harder"),
        "halved, as chance does too": (20, 10, 100, (20, 13), "unclear"),
        "within what two searches differ by": (20, 19, 100, (20, 20), "unclear"),
        "doubled with the community": (10, 20, 200, (15, 16), "unclear"),
        "another side leads": (10, -10, 100, (3, 3), "turned"),
        "another side leads, as by chance": (1, -1, 100, (1, -1), "unclear"),
    },
)
def test_the_finding(before, now, voters, chance, finding):
    pair = outcome(before), outcome(now, voters)
    rows = [
        {"leader": "high" if lead > 0 else "low", "share": abs(lead) / each.voters}
        for lead, each in zip((before, now), pair, strict=True)
    ]
    change = change_between(*rows, [pair], [tuple(map(outcome, chance))] * 9)
    assert change.finding == finding
    assert change.ratio["estimate"] == pytest.approx(rows[1]["share"] / rows[0]["share"])


@cases(
    ("days", "whole"),
    {
        "whole weeks of dates": (range(21), [0, 1, 2]),
        "the last ends on Saturday": (range(20), [0, 1]),
        "the first begins on Wednesday": (range(2, 21), [1, 2]),
        "nobody posts at weekends": ([d for d in range(21) if d % 7 < 5], [0, 1, 2]),
        "one snapshot a week": ([0, 7, 14], [0, 1, 2]),
    },
)
def test_a_part_of_a_week_is_not_compared(days, whole):
    times = np.datetime64("2030-01-07") + np.array([*days])
    edges = pd.DataFrame({"source": "a", "target": "b", "time": times.astype(str)})
    network = fjneo.Network.from_pandas(edges, default_opinion=0.2, time="time")
    periods = periods_of(network, "week")
    assert comparable_periods(network, periods) == [periods[n] for n in whole]


def test_dealing_keeps_each_periods_size_and_an_undirected_link_whole():
    edges, nodes = community(0, 60).to_pandas()
    edges = edges[edges["source"] < edges["target"]].assign(time=lambda t: t["source"] % 2)
    network = fjneo.Network.from_pandas(edges, nodes, time="time", orientation="undirected")
    periods = periods_of(network, None)
    timeline = dealt_afresh(network, *periods, np.random.default_rng(0))
    for period in periods:
        own, dealt = (network_during(network, period, each) for each in (None, timeline))
        assert own.edges == dealt.edges and own.fingerprint != dealt.fingerprint
        assert ((dealt.W > 0) != (dealt.W > 0).T).nnz == 0


def test_two_periods_get_the_same_simulated_opinions():
    network = as_sides(weeks("newcomers", size=80))
    simulations = Simulations(network, Ask.of("trend", {}))
    before, now = (
        simulations.status_quo(Scenario(simulation=3, period=each)).network
        for each in periods_of(network, "week")
    )
    first, second, shared = before.opinions, now.opinions, np.isin(now.keys, before.keys)
    assert (first == second[shared]).all() and np.unique(first).size > 2


@pytest.mark.parametrize(
    ("change", "amount", "finding"),
    [
        ("none", 1, "unclear"),
        ("hubs", 4, "easier"),
        pytest.param("newcomers", 5, "turned", marks=pytest.mark.slow),
    ],
)
def test_the_weekly_page(change, amount, finding):
    network = as_sides(weeks(change, amount))
    page = fjneo.report(network, every="week", samples=9, alert_below=4.5)
    latest, cost = page.latest, page.headline["estimate"]
    assert (latest["finding"], latest["range"], latest["cost"]) == (finding, page.headline, cost)
    assert page.alert == (cost < 4.5) or change == "newcomers"
    opening = "[0-9,]+ new accounts" if change == "newcomers" else f"about {cost} account"
    assert re.search(rf"<h1>In the week of \d+ \w+, {opening}", page.html)
    told = {"unclear": "no clear change", "easier": "gained listeners", "turned": "changed sides"}
    assert told[finding] in " ".join(page.verdict)


def test_an_alert_is_an_exit_code_and_the_page_is_written(files, tmp_path):
    words = ("report", *files, "--protect", 0, "--effort", "low", "--output", tmp_path / "a.html")
    cost = run_json(*words, "--alert-below", 0.5)["headline"]["estimate"]
    (tmp_path / "a.html").unlink()
    assert '"alert": true' in run(*words, "--alert-below", cost + 1, "--json", code=3).stdout
    assert (tmp_path / "a.html").exists()
    assert run_json(*words, "--alert-below", cost)["alert"] is False


def test_an_estimate_of_the_whole_graph_serves_a_window(tmp_path):
    export = steady_weeks(150, np.random.default_rng(0), "newcomers", weeks=2)
    whole = fjneo.Network.from_pandas(export.tweets, partial=True)
    sampled = fjneo.estimate(whole, sample=40)
    truth = export.opinions.set_index("id")["opinion"]
    guess = fjneo.estimate(sampled.network, {k: truth[int(k)] for k in sampled.worth_labelling})
    window = fjneo.Network.from_pandas(export.tweets, guess.to_frame(), until="2030-01-14")
    alone = fjneo.robustness(window, intervention="both", samples=9)
    assert window.nodes < whole.nodes and alone.input["estimate"] == "current"
    row = fjneo.trend(guess.network, every="week", samples=9).periods[0]
    assert row["cost"] == alone.cost and alone.lead["level"] == 0.8


def test_groups_are_medians_over_simulations_and_alike_ones_are_level():
    network = as_sides(community(3, 150))
    result = fjneo.groups(network, [["all", n % 2] for n in range(150)], intervention="both")
    rows = {each["group"]: each for each in result.groups}
    simulated = fjneo.robustness(network, intervention="both", samples=9)
    assert rows["all"]["cost"] == simulated.cost
    assert [rows[name]["voters"] for name in ("all", 0, 1)] == [150, 75, 75]
    assert "are level" in summary_of(result).findings[0] and not summary_of(result).is_clear


def test_groups_by_a_column_of_the_posts(db, cypher, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rows = ["a1,ann,,1893456000,north,en", "a2,bob,t3_a1,1893456001,north,en"]
    rows += ["a3,bob,,1894456000,south,en", "a4,cat,t3_a3,1894456001,south,fr"]
    for name, own in (("first.csv", rows[:2]), ("second.csv", rows[2:])):
        (tmp_path / name).write_text(
            "id,author,parent_id,created_utc,subreddit,lang\n" + "\n".join(own)
        )
        run("import", name, "--merge", "--by", "lang")

    def voters(by, *source):
        found = run_json("groups", "--by", by, "--default-opinion", 0.2, *source)["groups"]
        return {each["group"]: each["voters"] for each in found}

    files = ("--edges", "first.csv", "--edges", "second.csv")
    assert voters("subreddit") == voters("subreddit", *files) == {"north": 2, "south": 2}
    assert voters("lang") == voters("lang", *files) == {"en": 2, "fr": 1}
    run("forget", "--before", "2030-01-05")
    assert voters("subreddit") == {"south": 2}


def test_an_account_that_only_grows_with_the_graph_gains_nothing():
    def star(listeners, others):
        ring = np.roll(np.eye(800), 1, axis=1) * (np.arange(800) >= 800 - others)[:, None]
        ring[1 : 1 + listeners, 0] = 1
        return fjneo.Network(ring, np.full(800, 0.4))

    assert gainers(star(50, 100), star(200, 400)) == []
    assert [each["id"] for each in gainers(star(50, 400), star(200, 400))] == [0]
