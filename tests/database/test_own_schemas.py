"""Databases that someone else designed, in which only posts join the accounts."""

import json
import re
import tomllib
from collections import Counter
from pathlib import Path
from urllib.parse import parse_qs, urlsplit

import pandas as pd
import pytest

import fjneo
from support import arcs_of, cases, load_own_schema, run, run_json, snapshot

pytestmark = pytest.mark.filterwarnings("ignore::fjneo.FJWarning")
STANCE = ("--opinion", "stance", "--sides", "anti", "pro")
GUNS = ("--opinion", "stanceGuns", "--sides", "anti", "pro")
FLIP = ("flip", "--intervention", "both", "--effort", "low", "--write")
SCHEMAS = Path(__file__).parent / "schemas"
PEOPLE = "(ann:{0} {{{1}: 'ann'}}), (bob:{0} {{{1}: 'bob'}}), (cat:{0} {{{1}: 'cat'}})"


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def tweets(cypher):
    load_own_schema(cypher)
    run("inspect", "--label", "User", "--key", "screen_name", "--output", "fjneo.toml")


def codes(answer):
    return {each["code"] for each in answer["warnings"]}


def link_of(links, name):
    return parse_qs(urlsplit(links[name]).query)["arg"][0]


@cases(
    ("graph", "arcs", "first"),
    {
        "a retweet's and a reply's mentions count once": (
            PEOPLE.format("User", "login")
            + ", (ann)-[:POSTS]->(t:Tweet {at: date('2030-01-01')})-[:MENTIONS]->(cat), "
            "(bob)-[:POSTS]->(r:Tweet {at: date('2030-01-02')})-[:RETWEETS]->(t), "
            "(r)-[:MENTIONS]->(cat), (cat)-[:BLOCKS]->(ann), (bob)-[:REPORTED]->(t), "
            "(cat)-[:POSTS]->(a:Tweet {at: date('2030-01-03')})-[:REPLY_TO]->(t), "
            "(a)-[:MENTIONS]->(ann)",
            "ann>cat bob>ann cat>ann",
            "2030-01-01",
        ),
        "posts point at their authors, and have two labels": (
            PEOPLE.format("Person", "uid")
            + ", (p:Message:Post {creationDate: 1893456000000})-[:HAS_CREATOR]->(ann), "
            "(c:Message:Comment {creationDate: 1893542400000})-[:HAS_CREATOR]->(bob), "
            "(c)-[:REPLY_OF]->(p), (cat)-[:LIKES {creationDate: 1893628800000}]->(c), "
            "(ann)-[:IS_LOCATED_IN]->(town:City)<-[:IS_LOCATED_IN]-(bob), (p)-[:HAS_TAG]->(:Tag)",
            "bob>ann cat>bob",
            "2030-01-02",
        ),
        "authorship has unusual names, and an answer is pointed at": (
            PEOPLE.format("`Forum Member`", "handle")
            + ", (ann)-[:ASKED]->(q:Question {opened_on: '2030-01-01', title: 'Why?'}), "
            "(bob)-[:PROVIDED]->(a:Answer {`given at`: datetime('2030-01-05')}), "
            "(cat)-[:PROVIDED]->(b:Answer {`given at`: datetime('2030-01-06')}), "
            "(a)<-[:HAS_ANSWER]-(q)-[:HAS_ANSWER]->(b), (cat)-[:UPVOTED]->(a), "
            "(ann)-[:UPVOTED]->(a)",
            "ann>bob bob>ann cat>ann cat>bob",
            "2030-01-05",
        ),
        "accounts are joined directly": (
            PEOPLE.format("Member", "id")
            + ", (ann)-[:KNOWS {since: date('2030-01-01')}]->(bob), (bob)-[:MUTES]->(cat)",
            "ann>bob",
            "2030-01-01",
        ),
    },
)
def test_the_saved_options_read_every_link_once(db, cypher, graph, arcs, first):
    cypher(f"CREATE {graph}")
    network = db.load(**db.inspect()["options"], default_opinion=0.3)
    assert arcs_of(network) == arcs
    run("inspect", "--output", "fjneo.toml")
    answer = run_json("equilibrium", "--default-opinion", 0.3)
    assert (answer["edges"], answer["input"]["time"]["first"]) == (network.edges, first)


def test_the_saved_file_explains_itself_and_replaces_nothing(tweets, cypher):
    text = Path("fjneo.toml").read_text(encoding="utf-8")
    comments = " ".join(" ".join(re.findall(r"(?m)^#(.*)", text)).split())
    for seen in (
        "times, a User who FOLLOWS another listens to them, as ",
        "'stance' holds",
        "'sentiment' holds",
    ):
        assert seen in comments
    assert "never replaced" in run("inspect", "--output", "fjneo.toml", code=2).stderr
    assert Path("fjneo.toml").read_text(encoding="utf-8") == text

    cypher("MATCH (a:User {number: 1}) CREATE (a)-[:`X\nwhere = 1 #`]->(a)")
    Path("fjneo.toml").unlink()
    run("inspect", "--output", "new.toml")
    assert "where" not in tomllib.loads(Path("new.toml").read_text(encoding="utf-8"))


def test_the_database_gives_the_graph_that_its_export_gives(tweets, db, cypher):
    cypher("MATCH ()-[link:FOLLOWS]->() DELETE link")
    rows = cypher(
        "MATCH (a)-[:POSTS]->(p:Tweet) RETURN p.id, toString(p.created_at), a.number, "
        "[(p)-[:RETWEETS]->()<-[:POSTS]-(b) | toString(b.number)][0], "
        "[(p)-[:REPLY_TO]->()<-[:POSTS]-(b) | toString(b.number)][0], "
        "[(p)-[:MENTIONS]->(b) | toString(b.number)][0], p.sentiment"
    )
    columns = (
        "id created_at author_id retweeted_user_id in_reply_to_user_id quoted_user_id sentiment"
    )
    pd.DataFrame(rows, columns=columns.split()).to_csv("tweets.csv", index=False)
    options = db.inspect(label="User", key="number")["options"]
    for window in ({}, {"since": "2031-03-17"}):
        scale = {"opinion": "sentiment", "opinion_range": (-1, 1), **window}
        exported = fjneo.Network.from_files("tweets.csv", **scale)
        assert db.load(**options, **scale).fingerprint == exported.fingerprint
    del options["time"]
    assert len(fjneo.trend(db.load(**options, **scale), every="week", method="degree").periods) == 2


def test_a_form_shows_posts_and_none_of_our_columns(tweets):
    run("estimate", *STANCE, "--write")
    run("estimate", "--sample", 5, "--show-posts", "--output", "form.csv")
    form = pd.read_csv("form.csv")
    assert all(text.endswith(f"Name {key[4:]}") for key, text in form[["id", "post_1"]].to_numpy())
    assert not [name for name in form if name.startswith("fj_")]


@pytest.mark.parametrize(
    "prefix", [[], pytest.param(["--prefix", "guns_"], marks=pytest.mark.slow)]
)
def test_an_estimate_stands_in_only_for_its_own_topic(tweets, cypher, prefix):
    run("estimate", *STANCE, "--write")
    first = run_json(*FLIP, "--exclude", "user7", "--opinion", "stance")
    assert "database_differs" not in codes(first) and first["sides"] == ["anti", "pro"]
    assert "missing on 240" in run("equilibrium", *GUNS, code=2).stderr
    run("estimate", *GUNS, "--write", *prefix)
    sides = [run_json("equilibrium", *topic) for topic in (STANCE, GUNS)]
    assert sides[0]["mean"] < 0.5 < 0.6 < sides[1]["mean"]
    assert not any("estimate_made_afresh" in codes(each) for each in sides)
    assert "several_estimates" in codes(run_json("equilibrium"))
    run("report", "--run", first["run"], "--samples", 3, "--protect", 0, "--output", "page.html")

    Path("safe.csv").write_text("screen_name,protected\nuser1,true\n")
    assert run_json("equilibrium", *STANCE, "--nodes", "safe.csv")["input"]["estimated"] == 240
    cypher("MATCH (n:User {number: 0}) REMOVE n.stance")
    mapped = run_json("equilibrium", "--opinion", "stance", "--opinion-map", "anti=0,pro=1")
    assert "estimate_made_afresh" in codes(mapped)
    assert "estimate_made_afresh" not in codes(run_json("equilibrium", *GUNS))


def test_an_estimate_of_scores_on_all_accounts_still_names_the_topic(tweets):
    made = run_json("estimate", "--opinion", "sentiment", "--opinion-range", -1, 1, "--write")
    later = run_json("equilibrium")
    assert later["mean"] == pytest.approx(made["mean"])
    assert "estimate_unused" not in codes(later)


def test_a_second_community_keeps_the_firsts_estimate(db, cypher):
    network = fjneo.generate("polarised", 80)
    for label in ("North", "South"):
        db.import_network(network.replace(opinions=0.5), label=label)
        cypher(f"MATCH (n:{label}) REMOVE n.opinion")
    for label, count in (("North", 30), ("South", 40), ("North", 35)):
        known = dict(enumerate(network.opinions[:count]))
        db.write(fjneo.estimate(db.load(label, partial=True, ignore="estimate"), known))
    found = [fjneo.equilibrium(db.load(label)).input["estimated"] for label in ("North", "South")]
    assert found == [45, 40]


def test_who_swayed_whom_is_stored_shown_and_dropped(tweets, db, cypher):
    before = snapshot(cypher)
    run("estimate", "--opinion", "sentiment", "--opinion-range", -1, 1, "--expressed", "--write")
    run(*FLIP)
    assert cypher("MATCH ()-[link:FJ_HEARS]->() RETURN count(link)") == [[0]]
    assert "--write-links" in run("browse", "--no-open").stderr

    for _ in range(2):
        answer = run_json(*FLIP, "--write-links")
    network = db.runs.result(answer["run"]).network
    heard = Counter(network.to_pandas()[0]["target"])
    audience = db.query("audience")
    assert {row["id"]: row["audience"] for row in audience} == {
        each["id"]: heard[each["id"]] for each in answer["stooges"]
    }
    assert sum(row["swayed"] for row in audience) == answer["votes_from_others"]
    links = cypher("MATCH (a)-[:FJ_HEARS]->(b) RETURN a.screen_name, b.screen_name ORDER BY a")
    assert links == cypher(
        "MATCH (a) WHERE a.fj_via > '' RETURN a.screen_name, a.fj_via ORDER BY a"
    )
    assert len(db.query("paths", limit=999)) == answer["votes_from_others"]
    assert "--write-links" not in run("browse", "--no-open").stderr
    shown = cypher(link_of(db.browser_links(), "result"))
    assert {link.type for _, link, _ in shown if link is not None} == {"FJ_HEARS"}

    # They are never links of the graph.
    assert "FJ_HEARS" not in json.dumps(db.inspect())
    anything = "MATCH (a:User)-->(b:User) RETURN a AS source, b AS target"
    for reading in (["--edge-query", anything], ["--type", "FJ_HEARS"]):
        assert "FJ_HEARS" in run("equilibrium", *reading, code=2).stderr
    run("whatif", "--stooge", "user1", "--write")
    assert cypher("MATCH ()-[link:FJ_HEARS]->() RETURN count(link)") == [[0]]
    run("runs", "resume", answer["run"])
    assert cypher("MATCH ()-[link:FJ_HEARS]->() RETURN count(link)") == [[len(links)]]
    for each in db.runs.list():
        db.runs.drop(each["id"])
    assert snapshot(cypher) == before


@cases(
    ("label", "key", "listener", "heard", "first"),
    {
        "reversed": ("TGUser", "id", "fan7", "author", "2024-10-28"),
        "bluesky": ("User", "did", "h0.bsky.social", "h2.bsky.social*3", "2024-10-28"),
        "telegram": ("TGUser", "id", 5000, "tg15", "2024-10-30"),
    },
)
def test_those_who_act_on_a_post_listen(db, cypher, request, label, key, listener, heard, first):
    name = request.node.callspec.id.split("-")[-1]
    for statement in (SCHEMAS / f"{name}.cypher").read_text().split(";\n")[:-1]:
        cypher(statement)
    options = db.inspect(label=label)["options"]
    network = db.load(**options, default_opinion=0.3)
    assert options["key"] == key
    assert f"{listener}>{heard}" in arcs_of(network).split()
    assert fjneo.equilibrium(network).input["time"]["first"].startswith(first)
    assert ("FOLLOWS" in str(options), "BLOCKED" in str(options)) == (name == "bluesky", False)


@cases(
    ("graph", "question", "right", "arcs"),
    {
        "a passive name contradicts the structure": (
            "(ann)-[:X]->(p:Note)-[:LIKED_BY]->(bob), (p)-[:LIKED_BY]->(cat)",
            "Who listens to whom in (:Note)-[:LIKED_BY]->(:User)?",
            "listens to its author",
            "bob>ann cat>ann",
        ),
        "two types may lead to the author": (
            "(ann)-[:X]->(:Note)<-[:Y]-(bob), (cat)-[:X]->(:Note)<-[:Y]-(bob)",
            "Which leads to the author of a Note",
            "who X a Note",
            "ann>bob cat>bob",
        ),
    },
)
def test_what_the_structure_cannot_tell_is_asked(db, cypher, graph, question, right, arcs):
    cypher(f"CREATE {PEOPLE.format('User', 'id')}, {graph}")
    assert question in run("inspect", "--label", "User", "--output", "fjneo.toml", code=2).stderr
    assert question in run("equilibrium", "--default-opinion", 0.3, code=2).stderr
    saved = tomllib.loads(Path("fjneo.toml").read_text(encoding="utf-8"))["edge_query"]
    (answer,) = [query.split("\n", 1)[1] for query in saved if right in query]
    assert arcs_of(db.load("User", edge_query=answer, default_opinion=0.3)) == arcs


@pytest.mark.slow
def test_the_style_is_that_of_the_run_asked_for_and_keeps_the_users_labels_readable(tweets, db):
    scores = ("--opinion", "sentiment", "--opinion-range", -1, 1)
    run(*FLIP, *scores, "--prefix", "a_")
    run("flip", "--method", "degree", "--write", *scores)
    style = json.loads(link_of(db.browser_links(prefix="a_"), "style").removeprefix(":style "))
    order = [*style]
    assert (
        order.index("node.FJStooge")
        < order.index("node.FJNode_a_")
        < order.index("node.FJStooge_a_")
    )
    assert style["node.FJStooge_a_"]["color"] == "rgb(0,0,0)" != style["node.FJStooge"]["color"]
    assert (style["node.Tweet"]["caption"], style["node.Hashtag"]["caption"]) == (
        "{text}",
        "{name}",
    )
    assert style["node.Tweet"]["color"] != style["node.Hashtag"]["color"]
    assert style["relationship"]["caption"] == "<type>"
    assert "differ in their attacker" in run("query", "overlap").stderr
