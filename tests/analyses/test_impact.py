import json

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import fjneo
import reference
from fjneo.analyses.impact import takedown
from fjneo.analyses.impact.chance import like_set
from fjneo.network import graph_of
from support import cases, community, estimated, refusals, run, run_json, seeds, write


def without(adjacency, opinions, resistances, removed):
    """The reference's opinions once these nodes are gone, with NaN for them."""
    kept = np.setdiff1d(np.arange(len(opinions)), removed)
    rest = adjacency[np.ix_(kept, kept)]
    alpha = 1 / (1 + rest.sum(axis=1)) if resistances is None else resistances[kept]
    settled = np.full(len(opinions), np.nan)
    settled[kept] = reference.settle(rest, opinions[kept], alpha)
    return settled


@pytest.mark.parametrize("seed", seeds(40))
def test_every_figure_matches_the_reference(seed):
    random, size = np.random.default_rng(seed), 14
    links = (random.random((size, size)) < 0.2) * random.choice([1.0, 3.0], (size, size))
    np.fill_diagonal(links, 0)
    opinions, alpha = random.random(size), random.choice([0, 0.1, 0.5, 1], size)
    voters = random.random(size) < 0.9
    network = fjneo.Network(links, opinions, resistances=alpha, voters=voters)
    flagged = random.choice(size, 4, replace=False).tolist()
    push, model = [(None, "generalized"), ("high", "generalized"), (None, "classic")][seed % 3]
    result = fjneo.impact(network, flagged, push=push, model=model)
    if push:
        opinions[flagged], alpha[flagged] = 1, 1
    alpha = None if model == "classic" else alpha
    others = voters & ~np.isin(np.arange(size), flagged)
    now, gone = (without(links, opinions, alpha, removed) for removed in ([], flagged))
    assert result.with_flagged == pytest.approx(now, abs=1e-8)
    assert result.without_flagged == pytest.approx(gone, abs=1e-8, nan_ok=True)
    votes = [int(np.sum(each[others] > 0.5)) for each in (now, gone)]
    assert [result.votes_with, result.votes_without] == votes
    assert result.mean_without == pytest.approx(gone[others].mean())
    assert result.decisive == (len({np.sign(2 * each - others.sum()) for each in votes}) > 1)
    order = [each["id"] for each in result.takedown]
    assert sorted(order) == sorted(flagged)
    for count, step in enumerate(result.takedown, 1):
        left = without(links, opinions, alpha, order[:count])
        assert step["votes_after"] == np.sum(left[others] > 0.5)


def planted(seed, size=600, bots=40):
    """Accounts that lean low, and bots among them that push high."""
    random, plain = np.random.default_rng(seed), fjneo.generate("ba", size, degree=4, seed=seed)
    flagged = random.choice(size, bots, replace=False).tolist()
    return plain.replace(opinions=random.uniform(0.2, 0.7, size), resistances=0.2), flagged


def test_the_takedown_is_ahead_of_ordering_by_followers():
    ours = theirs = 0
    for seed in range(3):
        network, flagged = planted(seed)
        result = fjneo.impact(network, flagged, push="high")
        links, pushed = graph_of(network).adjacency().toarray(), result.network
        by_followers = sorted(flagged, key=lambda node: -links[:, node].sum())
        for count, step in enumerate(result.takedown[:8], 1):
            left = without(links, pushed.opinions, pushed.resistances, by_followers[:count])
            theirs += np.sum(left[~result.is_flagged] > 0.5)
            ours += step["votes_after"]
        assert result.chance["as_large"] == 0
        halfway = (result.votes_with + result.votes_without) / 2
        votes = [step["votes_after"] for step in result.takedown]
        assert result.removals_for_half == 1 + np.argmax(np.array(votes) <= halfway)
    assert ours < theirs


def test_ordinary_accounts_seldom_do_more_than_chance():
    rare = 0
    for seed in range(12):
        chance = fjneo.impact(*planted(seed, 200, 15)).chance
        rare += 20 * (chance["as_large"] + 1) <= chance["samples"] + 1
    assert rare <= 2


def test_a_like_set_has_as_many_followers():
    random = np.random.default_rng(0)
    followers = random.pareto(1, 5000).astype(np.int64)
    flagged = random.random(5000) < np.minimum(followers / 200, 0.3)
    chosen = like_set(followers, flagged, random)
    assert len(set(chosen)) == flagged.sum()
    assert not flagged[chosen].any()
    assert np.median(followers[chosen]) == pytest.approx(np.median(followers[flagged]), rel=0.3)


def test_real_bots(data):
    folder = data.parent / "outside/gilets-jaunes"
    if not folder.is_dir():
        pytest.skip("there is no folder outside/gilets-jaunes beside the real graphs")
    network = fjneo.Network.from_files(
        folder / "edges.csv", folder / "nodes.csv", orientation="natural"
    )
    result = fjneo.impact(network, "bot")
    assert (result.flagged, result.votes_with, result.votes_without) == (268, 107, 9)
    expected = pd.read_csv(folder / "expected.csv", dtype={"id": str}).set_index("id")
    found = (
        result.to_frame().set_index("id").loc[expected.index, ["with_flagged", "without_flagged"]]
    )
    assert found.to_numpy() == pytest.approx(expected.to_numpy(), abs=1e-8)


@cases(
    ("name", "content", "options"),
    {
        "bare ids": ("ids.txt", "3\n7\n999\n", []),
        "handles": ("handles.csv", "handle\n@member 3\nMEMBER 7\nnobody\n", []),
        "a JSON list": ("ids.json", json.dumps([3, "7", 999]), []),
        "true and false": ("flags.csv", "user_id,is_bot\n3,True\n4,False\n7,True\n999,True\n", []),
        "verdicts in words": (
            "verdicts.csv",
            "id,label\n3,bot\n4,human\n7,bot\n999,bot\n",
            ["--flag-value", "bot"],
        ),
        "scores": (
            "scores.csv",
            "id,posts,cap\n3,1,.9\n4,9,.2\n7,1,.8\n999,1,1\n",
            ["--flag-column", "cap", "--flag-above", 0.5],
        ),
        "CooRTweet": (
            "coortweet.csv",
            '"","account_id","total_posts"\n"1",3,5\n"2",7,1\n"3",999,2\n',
            [],
        ),
        "a graph of accounts": (
            "toolkit.graphml",
            "".join(nx.generate_graphml(nx.DiGraph([(3, 7), (7, 999)]))),
            [],
        ),
    },
)
def test_files_as_detectors_write_them(named_files, tmp_path, name, content, options):
    flags, table = write(tmp_path, name, content), tmp_path / "out.csv"
    found = run_json("impact", *named_files, "--flagged", flags, *options, "--output", table)
    assert (found["flagged"], found["not_in_graph"]) == (2, 1)
    assert pd.read_csv(table).query("flagged")["id"].tolist() == [3, 7]


@refusals(
    ("content", "message"),
    [
        ("id\n998\n999\n", "None of the 2 flagged ids"),
        ("id,score\n3,0.9\n4,0.1\n", "--flag-above"),
        ("id,bot,fake\n3,true,false\n4,false,true\n", "--flag-column"),
    ],
)
def test_a_list_that_cannot_be_used(files, tmp_path, content, message):
    flags = write(tmp_path, "flags.csv", content)
    assert message in run("impact", *files, "--flagged", flags, code=2).stderr


def test_accounts_that_push_need_no_opinion(files, tmp_path):
    nodes = pd.read_csv(files[3]).assign(bot=lambda table: table["id"] < 3)
    nodes.assign(opinion=nodes["opinion"].mask(nodes["bot"])).to_csv(files[3], index=False)
    run("impact", *files, "--flagged", "bot", code=2)
    low, high = (
        run_json("impact", *files, "--flagged", "bot", "--push", s) for s in ("low", "high")
    )
    assert low["votes_with"] < low["votes_without"] == high["votes_without"] < high["votes_with"]


@pytest.mark.filterwarnings("ignore:The accuracy")
def test_on_estimated_opinions_the_effect_is_a_range():
    held = 0
    for seed in range(10):
        network, flagged = community(seed), range(15)
        truth = fjneo.impact(network, flagged, push="high")
        guess = fjneo.impact(estimated(network, 80, seed).network, flagged, push="high")
        span = guess.effect_range
        held += span["low"] <= truth.votes_with - truth.votes_without <= span["high"]
    assert held >= 6
    assert "moved about" in repr(guess)


def test_a_written_run_comes_back(people, db, tmp_path):
    flags = write(tmp_path, "bots.txt", "1\n2\n5\n")
    written = run_json("impact", "--flagged", flags, "--push", "high", "--write")
    restored = db.runs.result(written["run"])
    assert restored.to_dict()["takedown"] == written["takedown"]
    assert np.flatnonzero(restored.is_flagged).tolist() == [1, 2, 5]
    assert run_json("impact", "--flagged", "fj_flagged")["flagged"] == 3


def test_past_the_listed_steps_the_number_that_halves_the_effect_is_still_near(monkeypatch):
    network, flagged = planted(0)
    step_by_step = fjneo.impact(network, flagged, push="high")
    monkeypatch.setattr(takedown, "_FEWEST_STEPS", 1)
    monkeypatch.setattr(takedown, "_MOST_STEPS", 1)
    cut_short = fjneo.impact(network, flagged, push="high")
    assert len(cut_short.takedown) == 1 < step_by_step.removals_for_half
    assert cut_short.removals_for_half == pytest.approx(step_by_step.removals_for_half, abs=2)


@cases(
    "flagged",
    {
        "a dict of flags": {3: True, 4: False, 7: True},
        "a Series of 0 and 1": pd.Series({3: 1, 4: 0, 7: 1}),
        "a flag for each node": np.isin(np.arange(50), [3, 7]),
        "ids": [3, 7],
    },
)
def test_flags_as_python_holds_them(flagged):
    result = fjneo.impact(fjneo.generate("ba", 50), flagged)
    assert np.flatnonzero(result.is_flagged).tolist() == [3, 7]


def test_with_one_try_a_step_the_takedown_is_still_nearly_as_good(monkeypatch):
    network, flagged = planted(1)

    def votes_left():
        result = fjneo.impact(network, flagged, push="high")
        return sum(step["votes_after"] - result.votes_without for step in result.takedown[:10])

    with_several = votes_left()
    monkeypatch.setattr(takedown, "_MOST_TRIED", 1)  # as on a large graph
    assert votes_left() < 1.1 * with_several
