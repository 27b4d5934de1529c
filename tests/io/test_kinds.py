"""Links and nodes of several kinds, ids that collide, and warnings and refusals that must hold."""

import json
import re
import shlex
import warnings
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

import fjneo
from fjneo.io.load import inspect_files
from fjneo.network import graph_of
from support import arcs_of, run, write

CASES = Path(__file__).parent / "cases"
OF_ANY_TOY = {"many_default_opinions", "no_mutual_link", "voters_never_posted"}
NAMED = {"source": "user", "post": "id", "parent": "answers"}


def read(edges, nodes=None, **options):
    """The arcs by id, the number of nodes, and the codes of the warnings."""
    edges = [CASES / each for each in (edges if isinstance(edges, list) else [edges])]
    with warnings.catch_warnings(action="ignore"):
        network = fjneo.Network.from_files(
            edges, nodes and CASES / nodes, default_opinion=0.3, **options
        )
    by_id = fjneo.Network(network.W > 0, network.opinions, keys=network.keys)
    return arcs_of(by_id), network.nodes, {each.code for each in network.origin.notes} - OF_ANY_TOY


@pytest.mark.parametrize(
    ("edges", "options", "arcs", "nodes", "codes"),
    [
        ("ignored-selection/export.graphml", {"label": "User", "types": "FOLLOWS"}, "n0>n1", 2, ""),
        (
            "ignored-selection/export.graphml",
            {},
            "n0>n1 n0>n2 n2>n3",
            4,
            "several_types several_labels",
        ),
        ("mixed-types/relationships.csv", {"types": "follows"}, "ann>bob bob>ann cat>dan", 4, ""),
        (
            "id-spaces/likes.csv",
            {},
            "Person:1>Page:2 Person:2>Page:1 Person:3>Page:1 Person:3>Page:2",
            5,
            "several_labels",
        ),
        ("nodes-and-edges-in-one/all.csv", {}, "0>1 1>0 2>0", 3, ""),
        (
            "post-ids-per-chat/messages.csv",
            {"source": "sender_id", "post": "id", "parent": "reply_to_msg_id"},
            "11>12 12>11 14>13 15>13",
            5,
            "",
        ),
        (
            "short-post-ids/posts.csv",
            {"source": "user_id", "post": "message_id", "parent": "reply_id"},
            "ann>bob bob>ann",
            4,
            "",
        ),
        ("dynamic-weights/weeks.gexf", {}, "ann>bob ann>cat", 3, "changing_values"),
        ("json-lines-case/tweets.json", {}, "12>11 13>12", 3, ""),
        ("json-lines-case/tweets.jsonl", {}, "12>11 13>12", 3, ""),
        (
            "telegram-other-chat/result.json",
            {},
            "user11>user14 user12>user11 user12>user14 user13>user11 user13>user12",
            4,
            "",
        ),
        (
            ["telegram-forwards/north.json", "telegram-forwards/south.json"],
            {},
            "channel71>channel72 channel71>channel73 channel72>channel71 channel72>channel73",
            3,
            "",
        ),
        ("never-write/search.jsonl", {}, "11>14 12>15 13>14", 5, ""),
        ("no-parent-marker/result.json", {}, "user11>user12 user12>user11", 3, ""),
        (
            "false-unread/slack.json",
            {"source": "user", "post": "ts", "parent": "thread_ts"},
            "U2>U1 U3>U1",
            3,
            "",
        ),
        ("links-by-place/graph.json", {}, "ann>bob bob>ann cat>ann", 3, ""),
        (
            "ids-by-name/graph.graphml",
            {"nodes": "ids-by-name/nodes.csv"},
            "ann>bob bob>ann cat>ann",
            3,
            "",
        ),
    ],
)
def test_a_case_is_read_rightly(edges, options, arcs, nodes, codes):
    assert read(edges, **options) == (arcs, nodes, set(codes.split()))


@pytest.mark.parametrize(
    ("heading", "values", "warns"),
    [
        ("kind", "friend foe friend friend", True),
        ("Relation", "follows blocks follows follows", True),
        ("label", "FOLLOWS MUTES FOLLOWS FOLLOWS", True),
        ("kind", "friend friend friend friend", False),
        ("Type", "Directed Undirected Directed Directed", False),
        ("label", "first second third fourth", False),
        ("language", "en de en en", False),
    ],
)
def test_a_column_that_looks_like_the_links_kind(tmp_path, heading, values, warns):
    rows = [f"{ends},{v}" for ends, v in zip(("a,b", "b,c", "c,a", "b,a"), values.split())]  # noqa: B905
    path = write(tmp_path, "e.csv", "\n".join([f"source,target,{heading}", *rows]))
    assert ("several_types" in read(path)[2]) == warns
    assert "several_types" not in read(path, ignore="columns")[2]
    if warns:
        assert read(path, types=values.split()[1]) == ("b>c", 2, set())


def test_a_type_or_label_that_is_not_there():
    with pytest.raises(fjneo.InputError, match="Choose from 'FOLLOWS', 'BLOCKS'"):
        read("mixed-types/relationships.csv", types="NOSUCH")
    with pytest.raises(fjneo.InputError, match="Choose from 'User', 'Tweet', 'Hashtag'"):
        read("ignored-selection/export.graphml", label="NoSuch")
    unused = read("links-by-place/graph.json", label="User", types="FOLLOWS")[2]
    assert unused == {"label_unused", "type_unused"}


def test_json_lines_with_capitals(tmp_path):
    text = (CASES / "json-lines-case/tweets.jsonl").read_text()
    text = re.sub(r'"(\w)(\w*)":', lambda key: f'"{key[1].upper()}{key[2]}":', text)
    assert read(write(tmp_path, "posts.jsonl", text)) == ("12>11 13>12", 3, set())


def test_posts_that_share_an_id_are_told_apart_or_refused(tmp_path):
    def files(column):
        chats = {"north": "1,ann,0\n{0},2,bob,1", "south": "1,cat,0\n{0},2,dan,1"}
        head = f"{column},id,user,answers\n"
        return [write(tmp_path, f"{c}.csv", f"{head}{c},{r.format(c)}") for c, r in chats.items()]

    assert read(files("room_id"), **NAMED) == ("bob>ann dan>cat", 4, set())
    with pytest.raises(fjneo.InputError, match=r"the id '1', one by 'ann' and one by 'cat'"):
        read(files("where"), **NAMED)
    assert read([files("where")[0]] * 2, **NAMED) == ("bob>ann", 2, set())


def test_a_labelling_tools_task_numbers_are_no_accounts():
    def labels(form):
        folder = CASES / "label-tool-ids"
        with warnings.catch_warnings(action="ignore"):
            options = {"sides": ["No", "Yes"], "partial": True}
            network = fjneo.Network.from_files(folder / "edges.csv", folder / form, **options)
        return network.opinions.tolist()

    assert labels("labels.json") == labels("form-as-meant.csv")


def test_inspect_warns_as_an_analysis_would():
    with warnings.catch_warnings(action="ignore"):
        notes = inspect_files(CASES / "inspect-quiet/edges.csv")["projection"]["notes"]
    assert [each.code for each in notes] == ["no_mutual_link", "weights_like_times"]


@pytest.mark.parametrize(
    ("folder", "typed", "held", "arcs"),
    [
        ("mixed-types", "--edges relationships.csv --orientation natural", "'BLOCKS' (2)", 3),
        ("ignored-selection", "--edges export.graphml", "'User', 'Tweet', 'Hashtag'", 1),
    ],
)
def test_advice_works_when_it_is_followed(monkeypatch, folder, typed, held, arcs):
    monkeypatch.chdir(CASES / folder)
    words = shlex.split(typed)
    said = run("inspect", *words).stderr
    assert held in said
    advice = " ".join(re.findall(r"as with (.*?)(?:, or|\.\n)", said))
    advised = [word for pair in re.findall(r"(--\w+) ([\w.]+)", advice) for word in pair]
    answer = run("inspect", *words, *advised, "--json")
    assert json.loads(answer.stdout)["projection"]["edges"] == arcs
    assert "Warning" not in answer.stderr


def test_values_in_place_of_a_name_are_refused():
    with pytest.raises(fjneo.InputError, match="`opinion=` takes the name"):
        fjneo.Network.from_networkx(nx.path_graph(3), opinion=np.array([0.1, 0.2, 0.9]))
    with pytest.raises(fjneo.InputError, match="Give a number"):
        read("mixed-types/relationships.csv", type_weights={"FOLLOWS": {"weight": 2}})


def weights(path, **options):
    with warnings.catch_warnings(action="ignore"):
        network = fjneo.Network.from_files(path, default_opinion=0.3, **options)
    return graph_of(network).adjacency().data.tolist()


def test_weights_of_kinds_and_of_times_add_up(tmp_path):
    kinds = write(tmp_path, "e.csv", "source,target,kind\na,b,like\na,b,trust\na,c,like\n")
    assert weights(kinds, type_weights={"like": 1, "trust": 3}) == pytest.approx([4, 1])
    weeks = (CASES / "dynamic-weights/weeks.gexf").read_text().replace('value="0"', 'value="2"')
    assert weights(write(tmp_path, "e.gexf", weeks)) == pytest.approx([11, 1])


def test_nodes_that_all_share_a_label_are_of_one_kind(tmp_path):
    nodes = write(tmp_path, "n.csv", "id:ID,:LABEL\na,User\nb,User;Verified\n")
    assert read(write(tmp_path, "e.csv", "source,target\na,b\n"), nodes) == ("a>b", 2, set())


def test_one_author_may_have_the_same_number_in_two_chats(tmp_path):
    rows = "n,1,2024-03-01,ann,\ns,1,2024-03-02,ann,\ns,2,2024-03-03,bob,1\n"
    path = write(tmp_path, "e.csv", f"chat,id,date,user,answers\n{rows}")
    posts = fjneo.Network.from_files(path, partial=True, **NAMED).origin.input["posts"]
    assert (posts["read"], posts["repeated"]) == (3, 0)


@pytest.mark.parametrize(("start", "warns"), [("writer", False), ("9f86d081884c7d659a2f", True)])
def test_authors_whom_nobody_addresses_are_warned_of_only_if_hashed(tmp_path, start, warns):
    rows = "".join(f"{n},1709280000,{start}{n},{start}{n},star{n}\n" for n in range(3))
    path = write(tmp_path, "e.csv", f"id,unix_timestamp,author_id,author,retweeted_user\n{rows}")
    assert ("addressed_never_write" in read(path)[2]) == warns


@pytest.mark.parametrize(
    ("ids", "ends", "arcs"), [([2, 0, 1], (0, 1), "0>1"), ([7, 8, 9], (0, 1), "7>8")]
)
def test_ends_are_places_only_where_they_are_no_ids(tmp_path, ids, ends, arcs):
    links = [dict(zip(("source", "target"), ends, strict=True))]
    graph = {"directed": True, "nodes": [{"id": each} for each in ids], "links": links}
    assert read(write(tmp_path, "g.json", json.dumps(graph)))[0] == arcs


def test_a_forward_with_only_a_name_is_counted_and_gives_no_link(tmp_path):
    export = json.loads((CASES / "telegram-forwards/north.json").read_text())
    del export["messages"][2]["forwarded_from_id"]
    found = inspect_files(write(tmp_path, "r.json", json.dumps(export)), voter="posted")
    assert (found["projection"]["edges"], found["projection"]["input"]["posts"]["deleted"]) == (
        1,
        1,
    )


def test_exports_as_a_spreadsheet_saves_them(tmp_path):
    head, rest = (CASES / "nodes-and-edges-in-one/all.csv").read_text().split("\n", 1)
    assert read(write(tmp_path, "all.csv", f"{head.upper()}\n{rest}"))[:2] == ("0>1 1>0 2>0", 3)
    blank = (CASES / "id-spaces/likes.csv").read_text() + ",2,LIKES\n"
    with pytest.raises(fjneo.InputError, match="line 6 has a blank"):
        read(write(tmp_path, "likes.csv", blank))


def test_a_markdown_fence_is_no_node(tmp_path):
    def fenced(name, text):
        return write(tmp_path, name, f"```csv\n{text}```\n")

    export = fenced("all.csv", (CASES / "nodes-and-edges-in-one/all.csv").read_text())
    assert read(export)[:2] == ("0>1 1>0 2>0", 3)
    assert read(fenced("e.csv", "source,target\na,b\n"), fenced("n.csv", "id\na\nb\n"))[1] == 2
