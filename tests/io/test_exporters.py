"""Each exporter's files give the right links, or say what was not understood."""

import gzip
import json
import re
import shlex
import shutil
import warnings
from pathlib import Path

import pandas as pd
import pytest
from xopen import zstd

import fjneo
from support import arcs_of, run, run_json, write

CASES = Path(__file__).parent / "cases"
EQ = ("equilibrium", "--default-opinion", 0.3, "--edges")
OF_TINY_GRAPHS = {"many_default_opinions", "no_mutual_link", "voters_never_posted"}
pytestmark = pytest.mark.filterwarnings("ignore::fjneo.FJWarning")


@pytest.fixture(autouse=True)
def _among_the_cases(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(CASES, tmp_path / "cases"))


def read(edges, **options):
    """The links, and the codes of the warnings."""
    load = (
        fjneo.Network.from_pandas if isinstance(edges, pd.DataFrame) else fjneo.Network.from_files
    )
    with warnings.catch_warnings(record=True, action="always") as caught:
        network = load(edges, default_opinion=0.3, **options)
    assert len(caught) == len(network.origin.notes)
    return arcs_of(network), {each.code for each in network.origin.notes} - OF_TINY_GRAPHS


def lines(name, *records):
    return write(Path(), name, "\n".join(map(json.dumps, records)))


BLUESKY = "bob.example.org>{0} cat.example.org>{0}"
KNOWN = {
    "twitter-v1/tweets.jsonl": ("bob>ann cat>ann", set()),
    "4cat/zeeschuimer.csv": ("bob>ann cat>ann dan>ann", set()),
    "4cat/bluesky.csv": ((BLUESKY + " dan.example.org>{0}").format("ann.example.org"), set()),
    "twarc-versions/profile-mentions.csv": ("ann>bob", set()),
    "twarc-versions/no-retweet-column.csv": ("ann>cat bob>ann", set()),
    "twarc-versions/reply-without-handle.csv": ("ann>mayor", set()),
    "damaged/nulls.csv": ("11>12", set()),
    "damaged/one-bad-time.csv": (BLUESKY.format("ann.example.org"), {"unreadable_times"}),
    "damaged/float-ids.csv": ("bob>ann", {"rounded_ids_passed_over"}),
    "telegram/result.json": ("Bob>Ann", set()),
}


@pytest.mark.parametrize("name", KNOWN)
def test_a_known_layout_needs_no_option(name):
    assert read(name) == KNOWN[name]


def test_replies_of_4cat_are_replies():
    assert read("4cat/zeeschuimer.csv", types="reply")[0] == "bob>ann cat>ann"


def test_parents_of_pushshift_may_be_null_or_numbers():
    files = ["pushshift/comments.jsonl", "pushshift/submissions.jsonl"]
    assert read(files) == ("ann>dan bob>ann cat>bob", set())


def test_nested_tweets_give_the_same_graph_as_a_frame_a_parquet_file_and_a_list():
    tweets = [json.loads(line) for line in Path("twitter-v1/tweets.jsonl").read_text().splitlines()]
    pd.DataFrame(tweets).to_parquet("tweets.parquet")
    Path("tweets.json").write_text(json.dumps(tweets))
    for source in (pd.DataFrame(tweets), "tweets.parquet", "tweets.json"):
        assert read(source) == ("bob>ann cat>ann", set())


def test_a_long_tweet_of_api_v1_has_its_mentions_apart():
    tweet = json.loads(Path("twitter-v1/tweets.jsonl").read_text().splitlines()[0])
    whole = {"entities": {"user_mentions": [{"id_str": "12", "screen_name": "bob"}]}}
    assert read(lines("long.jsonl", tweet | {"extended_tweet": whole}))[0] == "ann>bob"


def test_api_v2_as_pages_and_flattened():
    users = [{"id": str(11 + n), "username": name} for n, name in enumerate(["ann", "bob", "cat"])]
    ann, bob, cat = users
    common = {"created_at": "2022-03-01T10:00:00.000Z", "text": "words"}
    original = common | {"id": "1", "author_id": "11"}

    def tweet(number, author, kind, **more):
        references = [{"type": kind, "id": "1"}]
        own = {"id": number, "author_id": author["id"], "referenced_tweets": references}
        return common | own | {"entities": {"mentions": [ann, cat]}} | more

    tweets = [
        tweet("2", bob, "retweeted"),
        tweet("3", cat, "quoted", entities={}),
        tweet("4", bob, "replied_to", in_reply_to_user_id="11"),
    ]
    page = {"data": tweets, "includes": {"users": users, "tweets": [original]}, "__twarc": {}}
    flattened = [
        each
        | {"author": author}
        | {"referenced_tweets": [each["referenced_tweets"][0] | original | {"author": ann}]}
        for each, author in zip(tweets, [bob, cat, bob], strict=True)
    ]
    for records in ([page, {"meta": {"result_count": 0}}], flattened):
        assert read(lines("v2.jsonl", *records)) == ("bob>ann*2 bob>cat cat>ann", set())


def other_exporters():
    """The rows of the manual's table: a name and its options."""
    manual = (Path(__file__).parents[2] / "docs" / "input.md").read_text(encoding="utf-8")
    return re.findall(r"(?m)^\| (\w+)[^|]* \| `(--source [^`]*)` \|$", manual)


OTHERS = {
    "Mastodon": ("nested.jsonl", 3, 2),
    "rtweet": ("rtweet.csv", 3, 4),
    "snscrape": ("records.jsonl", 3, 3),
    "PRAW": ("parents.csv", 2, 2),
    "YouTube": ("youtube.jsonl", 2, 1),
    "X": ("brackets.csv", 4, 3),
}


@pytest.mark.parametrize("exporter", OTHERS)
def test_each_row_of_the_manuals_table_runs(exporter):
    options, (name, nodes, arcs) = dict(other_exporters()), OTHERS[exporter]
    assert options.keys() == OTHERS.keys()
    found = run_json(*EQ, f"named-columns/{name}", *shlex.split(options[exporter]))
    assert (found["nodes"], found["edges"]) == (nodes, arcs)
    assert {each["code"] for each in found["warnings"]} <= OF_TINY_GRAPHS | {
        "several_targets",
        "null_ends",
        "rows_without_target",
    }


NAMED = {
    "spaces.csv": ("user_id", ["mentions_user_id"], "x11>x12 x11>x13 x12>x11 x13>x11"),
    "records.jsonl": ("user.username", ["mentionedUsers.username"], "bob>ann cat>ann cat>bob"),
    "nested.jsonl": ("account.id", ["in_reply_to_account_id", "reblog.account.id"], "12>11 13>11"),
}


@pytest.mark.parametrize("name", NAMED)
def test_named_columns(name):
    source, target, links = NAMED[name]
    assert read(f"named-columns/{name}", source=source, target=target)[0] == links


REFUSED = {
    "records for ids": (
        "named-columns/records.jsonl --source user.username --target mentionedUsers",
        "'mentionedUsers.username'",
    ),
    "a record for the author": (
        "named-columns/records.jsonl --source user --target mentionedUsers.username",
        "'user.username' ('ann')",
    ),
    "a field that no record has": (
        "named-columns/records.jsonl --source user.username --target mentionedUsers.name",
        "'mentionedUsers.username'",
    ),
    "true and false for ends": (
        "twitter-v1/tweets.jsonl --source source --target retweeted",
        "holds true and false",
    ),
    "a parent with no post": ("named-columns/parents.csv --source author --parent x", "together"),
    "an open quotation": ("damaged/open-quote.csv", "line 3 opens a quote that never closes"),
}


@pytest.mark.parametrize("case", REFUSED)
def test_a_reading_that_cannot_be_right_is_refused(case):
    arguments, message = REFUSED[case]
    assert message in " ".join(run(*EQ, *arguments.split(), code=2).stderr.split())


def test_those_addressed_who_never_write():
    assert read("4cat/hashed.csv")[1] == {"addressed_never_write"}
    as_accounts = read("named-columns/parents.csv", source="author", target="parent_id")
    assert "addressed_never_write" in as_accounts[1]


def test_an_export_that_loses_most_of_its_replies():
    comments = {"id": range(30), "created_utc": 1.7e9, "author": ["ann", "bob"] * 15}
    parents = ["t1_1", "t1_0", *["t3_elsewhere"] * 28]
    assert read(pd.DataFrame(comments | {"parent_id": parents})) == (
        "ann>bob bob>ann",
        {"acts_lost"},
    )


@pytest.mark.parametrize("pack", [gzip.compress, zstd.compress])
@pytest.mark.parametrize(
    "header", ["id,created_at,author_id,retweeted_user_id", "source,target,a,b"]
)
def test_a_packed_file_that_ends_early(pack, header):
    rows = "".join(f"{n},2024-01-01,{n * n},{n + 1}\n" for n in range(30_000))
    packed = pack(f"{header}\n".encode()) + pack(rows.encode())
    assert (
        fjneo.Network.from_files(write(Path(), "whole", packed), default_opinion=0).edges > 29_000
    )
    half = write(Path(), "half", packed[: len(packed) // 2])
    assert "is a damaged" in run(*EQ, half, code=2).stderr


def test_offsets_after_gmt_and_utc():
    time = run_json(*EQ, "times/edges.csv", "--time", "time")["input"]["time"]
    assert (time["first"], time["last"]) == ("2024-03-01T21:30:00Z", "2024-03-01T22:30:00Z")


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ("14/3/99", "1999-03-14"),
        ("14/3/24", "2024-03-14"),
        ("99-03-14", "1999-03-14"),
        ("03-14-24", "2024-03-14"),
        ("2024-03-01 23:00 GMT-1", "2024-03-02"),
        ("Fri Mar 01 2024 01:00:00 GMT+0100 (Central European Standard Time)", "2024-03-01"),
    ],
)
def test_short_years_and_named_zones(written, meant):
    edges = write(Path(), "edges.csv", f"source,target,time\na,b,{written}\n")
    assert run_json(*EQ, edges, "--time", "time")["input"]["time"]["first"] == meant


def test_a_short_year_that_may_stand_at_either_end():
    edges = write(Path(), "edges.csv", "source,target,time\na,b,24-03-14\n")
    assert "whole year first" in run(*EQ, edges, "--time", "time", code=2).stderr


def test_empty_weeks_fold_into_a_line():
    said = run("trend", "--every", "week", *EQ[1:], "backdated/posts.csv").stdout
    assert "empty periods" in said
    assert len(said.splitlines()) < 30


def test_a_carriage_return_in_a_saved_id_comes_back():
    network = fjneo.Network([[0, 1], [1, 0]], [0.2, 0.7], keys=["a\rb", "c\r\nd"])
    network.to_files("edges.csv", "nodes.csv")
    assert fjneo.Network.from_files("edges.csv", "nodes.csv").keys.tolist() == ["a\rb", "c\r\nd"]


def test_inspect_says_how_the_input_was_read():
    said = run("inspect", "--edges", "4cat/zeeschuimer.csv").stdout
    assert "row 3: 12 replied to 11" in said
    assert "in the layout 4cat, with 1 retweet, 2 replies" in said
    found = run_json("inspect", "--edges", "4cat/zeeschuimer.csv")["projection"]
    assert found["most_heard"] == [{"id": "11", "name": "ann", "listeners": 3}]


GRAPH = ("--edges", "flag-lists/edges.csv", "--nodes", "flag-lists/nodes.csv")
LISTS = {"pairs": "abc", "coortweet": "ab"}


@pytest.mark.parametrize("name", LISTS)
def test_both_readers_of_a_list_take_the_same_accounts(name):
    file = f"flag-lists/{name}.csv"
    run("impact", *GRAPH, "--flagged", file, "--output", "impact.csv")
    assert "".join(pd.read_csv("impact.csv").query("flagged")["id"]) == LISTS[name]
    stooges = run_json("whatif", *GRAPH, "--stooges", file, "--intervention", "both")["stooges"]
    assert "".join(sorted(each["id"] for each in stooges)) == LISTS[name]


@pytest.mark.parametrize(
    ("name", "shown", "options", "flagged"),
    [
        ("verdict", "'verdict' ('bot', 'human')", "--flag-value BOT", "a"),
        ("verdict", "'reviewer' ('kim', 'lee')", "--flag-column id", "abcd"),
        ("humans", "'is_human' ('false', 'true')", "--flag-value false", "a"),
        ("scores", "'overall' ('0.99', ", "--flag-above 0.015", "acd"),
    ],
)
def test_a_list_with_a_further_column_is_refused_until_it_is_settled(name, shown, options, flagged):
    words = ("impact", *GRAPH, "--flagged", f"flag-lists/{name}.csv")
    assert shown in run(*words, code=2).stderr
    assert shown in run("whatif", *GRAPH, "--stooges", words[-1], code=2).stderr
    run(*words, *options.split(), "--output", "impact.csv")
    assert "".join(pd.read_csv("impact.csv").query("flagged")["id"]) == flagged
