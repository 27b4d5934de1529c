"""Inputs that are easy to read wrongly: each gives the right value, or says what is in doubt."""

import json
import shlex

import pytest

from support import cases, refusals, run, write

STAR = "id,opinion\n1,0.9\n2,0.4\n3,0.4\n4,0.4\n"
FIVE = "id,opinion\n1,0.4\n2,0.4\n3,0.4\n4,0.9\n5,0.9\n"
PAIR, MUTUAL = "id,opinion\n1,0.2\n2,0.8\n", "source,target\n1,2\n2,1\n"
RENUMBERED = (
    "graph [ "
    + "".join(f'node [ id {n} label "{label}" ] ' for n, label in enumerate("30124"))
    + "".join(f"edge [ source 0 target {n} ] " for n in range(1, 5))
    + "]"
)
BY_LABEL = "id,opinion\n0,0.4\n1,0.4\n2,0.4\n3,0.9\n4,0.4\n"
TIMES = "1 2 1700000000\n1 3 1700000100\n1 3 1700000200\n2 1 1700000400\n3 1 1700000500\n"
THREE = "id,opinion\n1,0.5\n2,1\n3,0.1\n"
TICKS = "1\t0\t0.54\n2\t0\t0.9\n3\t0\t0.6\n4\t0\t0.7\n"
MATRIX = "0,1,1,1,1\n" + "1,0,0,0,0\n" * 4
CENTRE = [0.9, 0.4, 0.4, 0.4, 0.4]


def table(ids, opinions):
    return "id,opinion\n" + "".join(f"{k},{s}\n" for k, s in zip(ids, opinions, strict=True))


@pytest.fixture
def analyse(tmp_path):
    def with_files(edges, nodes, options="", command="equilibrium", code=0):
        files = ["--edges", write(tmp_path, "edges", edges)]
        files += ["--nodes", write(tmp_path, "nodes", nodes)] if nodes else []
        outcome = run(command, *files, *shlex.split(options), "--json", code=code)
        if code:
            return outcome.stderr
        answer = json.loads(outcome.stdout)
        assert outcome.stderr.count("Warning: ") == len(answer["notes"])
        assert all(note in outcome.stderr for note in answer["notes"])
        return answer

    return with_files


@cases(
    ("edges", "nodes", "options", "arcs", "median"),
    {
        "followee first": ("followee_id,follower_id\n1,2\n1,3\n1,4\n", STAR, "", 3, 0.65),
        "user and follower": ("user,follower\n1,2\n1,3\n1,4\n", STAR, "", 3, 0.65),
        "to before from": (
            "to_user_id,from_user_id\n1,2\n1,3\n1,4\n",
            STAR,
            "--orientation natural",
            3,
            0.65,
        ),
        "R's write.table": (
            '"from" "to"\n"1" 2 1\n"2" 3 1\n"3" 4 1\n',
            STAR,
            "--orientation natural",
            3,
            0.65,
        ),
        "R's write.csv": (
            '"","V1","V2"\n"1",2,1\n"2",3,1\n"3",4,1\n',
            STAR,
            "--orientation natural",
            3,
            0.65,
        ),
        "pandas' index": (",0,1\n0,2,1\n1,3,1\n2,4,1\n", STAR, "--orientation natural", 3, 0.65),
        "GML by label": (RENUMBERED, BY_LABEL, "--key label", 8, 0.5667),
        "GML by id": (RENUMBERED, BY_LABEL, "--key id", 8, 0.4208),
        "matrix, ids from 0": (MATRIX, table(range(5), CENTRE), "", 8, 0.5667),
        "matrix, ids from 1": (MATRIX, table(range(1, 6), CENTRE), "", 8, 0.5667),
        "matrix with a title": (
            "sep=;\nFriends\n" + MATRIX.replace(",", ";"),
            table(range(5), CENTRE),
            "",
            8,
            0.5667,
        ),
        "matrix, ids in letters": (MATRIX, table("edcba", CENTRE), "", 8, 0.5667),
        "matrix, bare opinions": (MATRIX, "0.9\n0.4\n0.4\n0.4\n0.4\n", "", 8, 0.5667),
        "times, unweighted": (TIMES, THREE, "--model classic --unweighted", 4, 0.525),
        "times, weight ignored": (TIMES, THREE, "--model classic --ignore weight", 4, 0.525),
        "opinions in a third column": (
            "1\t2\n2\t3\n3\t4\n",
            TICKS,
            "--opinion column3 --orientation natural --threshold 0.65",
            3,
            0.6787,
        ),
        "one opinion, mapped": (
            MUTUAL,
            "id,opinion\n1,1.0\n2,1.0\n",
            "--opinion-map 1=0,0=1",
            2,
            0,
        ),
        "bare opinions, ids from 0": (
            "0 1\n1 2\n2 3\n",
            "0.1\n0.9\n0.4\n0.7\n",
            "--orientation natural",
            3,
            0.625,
        ),
        "bare opinions, ids from 1": (
            "1 2\n2 3\n3 4\n",
            "opinion\n0.1\n0.9\n0.4\n0.7\n",
            "--orientation natural",
            3,
            0.625,
        ),
        "negative weights dropped": (
            "1,2,4\n2,1,1\n1,3,-10\n",
            THREE,
            "--unweighted --drop-negative",
            2,
            0.6667,
        ),
        "weights by name": ("source,target,count\n1,2,9\n2,1,1\n", PAIR, "--weight count", 2, 0.5),
        "years are no weights": (
            "source,target,year,edge_id\n1,2,2020,5\n2,1,2021,6\n",
            PAIR,
            "",
            2,
            0.5,
        ),
        "nobody is protected": (
            "a,b\n1,2\n2,1\n",
            "id,opinion,age,protected\n1,0.2,30,no\n2,0.8,40,no\n",
            "",
            2,
            0.5,
        ),
        "an account named null": (
            "source,target\nnull,1\n1,null\n",
            "id,opinion\n1,0.2\nnull,0.8\n",
            "",
            2,
            0.5,
        ),
    },
)
def test_read_rightly_and_quietly(analyse, edges, nodes, options, arcs, median):
    answer = analyse(edges, nodes, options)
    assert (answer["edges"], answer["notes"]) == (arcs, [])
    assert answer["median"] == pytest.approx(median, abs=1e-4)


@cases(
    ("edges", "nodes", "options", "arcs", "advice"),
    {
        "no link is mutual": ("source,target\n1,2\n", PAIR, "", 1, "--orientation undirected"),
        "ends named u and v": (
            "u,v\n1,2\n2,1\n3,1\n",
            THREE,
            "",
            3,
            "'u' was taken to listen to 'v'",
        ),
        "GML labels are numbers too": (RENUMBERED, BY_LABEL, "", 8, "--key label"),
        "times taken for weights": (TIMES, THREE, "", 4, "--unweighted"),
        "negative weights, unweighted": (
            "1,2,4\n2,1,1\n1,3,-10\n",
            THREE,
            "--unweighted",
            3,
            "--drop-negative",
        ),
        "many default opinions": (
            MUTUAL,
            "id,opinion\n1,0.2\n",
            "--default-opinion 0.5",
            2,
            "1 of 2 opinions",
        ),
        "Twitter's protected flag": (
            MUTUAL,
            "id,opinion,protected\n1,0.2,True\n2,1,False\n",
            "",
            2,
            "--ignore protected",
        ),
        "a first line of counts": ("3 4\n1 2\n2 1\n2 3\n3 2\n", THREE, "", 4, "--no-header"),
        "an end that is null": (
            "source,target\n1,2\n2,1\n1,null\n",
            PAIR,
            "",
            2,
            "'null' for an end",
        ),
    },
)
def test_a_doubt_is_one_warning_that_names_its_remedy(analyse, edges, nodes, options, arcs, advice):
    answer = analyse(edges, nodes, options)
    (note,) = answer["notes"]
    assert advice in note
    assert answer["edges"] == arcs


@refusals(
    ("edges", "nodes", "options", "message"),
    [
        (MUTUAL, PAIR, "--opinion-map left=0", "--opinion-map matches no opinion"),
        (MUTUAL, "0.1\n0.2\n0.3\n0.4\n", "", "4 rows of values and no ids"),
        (MUTUAL, "id,opinion\na,0\nb,1\n", "--default-opinion 0.5", "unknown node '1'"),
        (MUTUAL, PAIR, "--ignore cost --cost price", "contradict"),
        (b"\x80\x04\x95\0\0\0\xff", None, "", "neither text nor a format"),
        (b"MATLAB 7.3 MAT-file", None, "", "damaged mat file"),
        ("1 2 5 4\n2 3 5 4\n3 1 5 4\n4 5 1 2\n5 4 1 2\n", FIVE, "", "--format adjlist"),
        ("1 2 5 4\n2 3\n3 1 5 4\n4 5 1 2\n5 4 1 2\n", FIVE, "", "--format adjlist"),
        (MATRIX.replace("1\n", "?\n"), table(range(5), CENTRE), "", "mend its cells"),
        ('{"source": 1}\n{"source": 2}', None, "", "only one column"),
    ],
)
def test_refusals(analyse, edges, nodes, options, message):
    assert message in analyse(edges, nodes, options, code=2)


def test_missing_opinions_do_not_steer_to_a_default(analyse):
    for nodes in (None, "id,opinion\n1,0.2\n2,\n"):
        assert "default" not in analyse(MUTUAL, nodes, code=2)


def test_a_private_account_is_not_immune_once_the_flag_is_ignored(analyse):
    edges = "follower,followee\neve,bob\nann,eve\nbob,cy\ndee,bob\nann,bob\n"
    users = "id,opinion,protected\nann,0.45,False\nbob,0.9,True\ncy,0,False\n"
    users += "dee,0.45,False\neve,0.4,False\n"
    assert analyse(edges, users, "--protected protected", "flip")["status"] == "impossible"
    answer = analyse(edges, users, "--ignore protected", "flip")
    assert ([each["id"] for each in answer["stooges"]], answer["votes_after"]) == (["bob"], 4)


def test_the_input_is_reported_in_json_in_the_summary_and_in_the_report(analyse, tmp_path):
    nodes = "id,lean,stubborn,voter\n1,-0.2,0.3,yes\n2,,0.4,no\n3,,0.5,yes\n"
    options = "--opinion lean --resistance stubborn --opinion-range -1 1 --default-opinion 0.5"
    assert analyse("2,1\n1,2\n", nodes, options)["input"] == {
        "format": "table",
        "header": False,
        "orientation": "natural",
        "orientation_from": "default",
        "source": "column1",
        "target": "column2",
        "weight": "unweighted",
        "dropped_edges": 0,
        "opinion": "lean",
        "score": None,
        "no_position": 0,
        "resistance": "stubborn",
        "resistance_from": "input",
        "voters": 2,
        "protected": 0,
        "estimated": 0,
        "sampled": 0,
        "estimate": None,
        "never_posted": 0,
        "strength": "unknown",
        "pushed": None,
        "pinned_share": None,
        "defaults": {"opinion": {"count": 2, "value": 0.75}},
        "ignored": [],
        "unread": [],
        "encoding": None,
        "types": [],
        "posts": None,
        "scored_posts": 0,
        "time": None,
        "config": None,
    }
    given = ["--edges", tmp_path / "edges", "--nodes", tmp_path / "nodes", *options.split()]
    run("report", *given, "--output", tmp_path / "page.html")
    for text in (run("leverage", *given).stdout, (tmp_path / "page.html").read_text("utf-8")):
        assert "no header was assumed" in text
        assert "2 of 3 took the default opinion 0.75" in text
