"""Small inputs of the kinds that people bring, each with its right reading."""

import shlex
import warnings
from pathlib import Path

import pytest

import fjneo
from support import arcs_of, refusals, run, run_json, write

CASES = Path(__file__).parent / "cases"
NODES = CASES / "nodes.csv"


def read(edges, nodes=None, **options):
    """The arcs, the network, and its notes as one text."""
    paths = [CASES / each for each in ([edges] if isinstance(edges, str | Path) else edges)]
    with warnings.catch_warnings(action="ignore"):
        network = fjneo.Network.from_files(paths, nodes, **options)
    return arcs_of(network), network, " ".join(fjneo.equilibrium(network).notes)


def test_two_files_of_edges_and_two_of_nodes(tmp_path):
    files = ["two-edge-files/retweets.csv", "two-edge-files/replies.csv"]
    assert read(files, NODES)[0] == "ann>bob bob>ann cat>ann dan>ann dan>cat eve>bob"
    firm = write(tmp_path, "firm.csv", "id,resistance\neve,1\nann,0.1\nbob,0\ncat,0\ndan,0\n")
    words = [f"--edges={CASES / file}" for file in files] + [f"--nodes={NODES}", f"--nodes={firm}"]
    answer = run_json("equilibrium", *words)
    assert (answer["edges"], answer["input"]["resistance"], answer["input"]["opinion"]) == (
        6,
        "resistance",
        "opinion",
    )


def test_a_column_of_true_and_false():
    assert read("flag-column/edges.csv", NODES)[1].origin.input["unread"] == [
        "following",
        "followed_by",
    ]
    arcs, _, notes = read("flag-column/edges.csv", NODES, weight="following", orientation="natural")
    assert (arcs, notes) == ("ann>cat bob>ann cat>eve dan>eve", "")


def test_a_list_of_stooges_with_a_flag(tmp_path):
    graph = ["--edges", CASES / "two-edge-files/retweets.csv", "--nodes", NODES]
    answer = run_json(
        "whatif", *graph, "--intervention=both", "--stooges", CASES / "bot-flag/accounts.csv"
    )
    assert [each["id"] for each in answer["stooges"]] == ["ann"]
    scores = write(tmp_path, "scores.csv", "id,bot_score\nann,0.9\nbob,0.1\n")
    assert "bot_score" in run("whatif", *graph, "--stooges", scores, code=2).stderr


@pytest.mark.parametrize(
    "cell", [None, "brackets", "ann;eve", '"ann, eve"', '"c(""ann"", ""eve"")"', '"[ann, eve]"']
)
def test_a_list_in_a_cell(tmp_path, cell):
    path = CASES / f"list-in-cell/{'brackets' if cell == 'brackets' else 'pipes'}.csv"
    if cell not in (None, "brackets"):
        rest = "cat,ann\ncat,bob\ncat,dan\ndan,eve\n"
        path = write(tmp_path, "e.csv", f"source,target\nbob,{cell}\n{rest}")
    arcs, network, _ = read(path, default_opinion=0.5)
    assert (arcs, network.nodes) == ("bob>ann bob>eve cat>ann cat>bob cat>dan dan>eve", 5)


def test_an_id_that_only_looks_like_a_list(tmp_path):
    edges = write(tmp_path, "e.csv", 'source,target\nann,a|b\nann,"Smith, Jo"\nann,[gone]\n')
    nodes = write(tmp_path, "n.csv", "id,opinion\na|b,1\n")
    assert read(edges, nodes, default_opinion=0)[1].nodes == 4


@pytest.mark.parametrize("rounded", ["1.2345678901234568e+18", "1.2E18", "1234567890123456768.0"])
def test_ids_that_were_floats(tmp_path, rounded):
    text = (CASES / "float-ids/edges.csv").read_text().replace("1.2345678901234568e+18", rounded)
    with pytest.raises(fjneo.InputError, match=r"line 2 .* lost digits.* as text"):
        read(write(tmp_path, "e.csv", text), CASES / "float-ids/nodes.csv", default_opinion=0.5)


def test_handles_in_several_spellings():
    assert '`ignore="case"`' in read("handle-case/edges.csv", default_opinion=0.5)[2]
    arcs, _, notes = read("handle-case/edges.csv", NODES, ignore="case")
    assert arcs == "ann>eve bob>ann cat>ann dan>ann" and "two accounts" not in notes


def test_a_graph_file_that_has_one_account_twice():
    assert '`key="label"`' in read("gexf-prefixed-ids/graph.gexf", default_opinion=0.5)[2]
    arcs, network, _ = read("gexf-prefixed-ids/graph.gexf", default_opinion=0.5, key="label")
    assert (arcs, network.nodes) == ("ann>eve bob>ann cat>ann", 4)


def test_twarc():
    arcs, network, notes = read("twarc/tweets.csv", opinion="stance")
    assert arcs == "ann>eve bob>ann cat>ann dan>bob dan>eve*2" and "--expressed" in notes
    assert network.keys.tolist() == ["11", "12", "13", "14", "15"]
    assert network.opinions == pytest.approx([0.9, 0.2, 0.4, 0.45, 0.7])
    assert read("twarc/tweets.csv", opinion="stance", types="retweet")[0] == "bob>ann dan>eve*2"
    arcs, early, _ = read("twarc/tweets.csv", opinion="stance", until="2024-03-08")
    assert arcs == "ann>eve bob>ann cat>ann dan>bob"
    assert early.opinions == pytest.approx([0.9, 0.2, 0.4, 0.5, 0.7])
    assert read("twarc/tweets.csv", NODES)[1].opinions == pytest.approx(network.opinions)


def test_bluesky():
    def arcs(**window):
        found = read("bluesky/posts.csv", default_opinion=0.5, **window)[0]
        return sorted(found.replace("did:plc:", "").replace(".example", "").split())

    assert arcs() == ["ann>cat", "ann>eve", "bob>ann", "cat>ann", "dan>eve"]
    assert arcs(since="2024-03-05") == ["bob>ann"]


def test_reddit():
    arcs, network, _ = read(["reddit/comments.csv", "reddit/submissions.csv"], NODES)
    assert arcs == "bob>ann bob>cat cat>bob dan>eve"
    posts = fjneo.equilibrium(network).input["posts"]
    assert [posts[name] for name in ("read", "deleted", "outside", "to_oneself")] == [10, 2, 1, 1]


def test_posts_in_a_plain_table():
    ends = dict(source="user_screen_name", target="retweeted_user")
    arcs, _, notes = read("blank-target/posts.csv", NODES, **ends)
    assert arcs == "bob>ann cat>ann dan>bob dan>eve" and "2 of the 7 rows have no target" in notes


def test_several_columns_of_targets_and_a_score_for_each_row(tmp_path):
    rows = "who,rt,says,mood\nann,bob,bob|cat,1\nann,,,0\nbob,,ann,0.2\ncat,,,0.4\n"
    arcs, network, _ = read(
        write(tmp_path, "p.csv", rows), source="who", target=["rt", "says"], opinion="mood"
    )
    assert (arcs, network.opinions.tolist()) == ("ann>bob ann>cat bob>ann", [0.5, 0.2, 0.4])


def test_unusual_headings(tmp_path):
    assert read("unusual-header/edges.csv", NODES)[0] == "bob>ann cat>ann dan>eve"
    arcs, _, notes = read(write(tmp_path, "e.csv", "ego,alter\nann,bob\n"), NODES)
    assert arcs == "ann>bob" and "'ego' was taken to listen" in notes


def test_gdf():
    arcs, network, _ = read("gdf/graph.gdf")
    assert (arcs, network.opinions.tolist()) == ("bob>ann*2 bob>cat cat>ann", [0.9, 0.2, 0.4])
    assert read("gdf/graph.gdf", name="label")[1].to_pandas()[1]["name"][1] == "Bob, Jr"


def test_a_matrix_with_a_further_column():
    arcs, network, _ = read("matrix-extra-column/matrix.csv", default_opinion=0.5)
    assert arcs == "ann>cat bob>ann bob>cat cat>ann"
    assert {each["group"] for each in fjneo.groups(network, "party").groups} == {"Red", "Blue"}


@refusals(
    ("command", "message"),
    [
        ("equilibrium --edges one-column/edges.csv", "only one column"),
        ("flip --edges no-links/edges.csv --nodes nodes.csv", "No link"),
        ("flip --edges twarc/tweets.csv --edges bluesky/posts.csv", "bluesky/posts.csv holds"),
        ("flip --edges twarc/tweets.csv --edges gdf/graph.gdf", "graph.gdf holds edges"),
        ("flip --edges twarc/tweets.csv --since 2025", "tweets.csv run from 2024-03-02T09"),
        ("flip --edges twarc/tweets.csv --since 2024-03-05 --until 2024-03-01", "not before"),
        ("flip --edges twarc/tweets.csv --since yesterday", "--since has the time 'yesterday'"),
        ("flip --edges twarc/tweets.csv --type like", "retweet, quote"),
        ("flip --edges twarc/tweets.csv --time when", "no column 'when'"),
        ("flip --edges twarc/tweets.csv", "fjneo estimate"),
        ("flip --edges gdf/graph.gdf --until 2024-03-01", "--time"),
        ("trend --edges gdf/graph.gdf", "--time"),
    ],
)
def test_refusals(monkeypatch, command, message):
    monkeypatch.chdir(CASES)
    assert message in run(*shlex.split(command), code=2).stderr


BOTH = "--edges edges.csv --nodes nodes.csv"
POSTS = "--edges t.csv --source username"


@pytest.mark.parametrize(
    ("folder", "command", "code", "said"),
    [
        ("not-bot", f"impact {BOTH} --flagged bots.csv", 2, "'prediction' ('bot', 'not bot')"),
        ("not-bot", f"impact {BOTH} --flagged bots.csv --flag-value bot", 0, "flags 1 of 3"),
        ("score-of-one-end", f"impact {BOTH} --flagged bots.csv --flag-above 0.8", 2, "whose is"),
        ("other-columns-as-weights", "inspect --edges edges.csv", 0, "Not read: 'is_submitter'."),
        ("other-columns-as-weights", "inspect --edges edges.csv", 0, "False (3), True (1)"),
        ("advice-names-row-numbers", "inspect --edges t.csv", 2, "'reply_to.screen_name' ('n2')"),
        ("advice-names-row-numbers", f"inspect {POSTS} --target reply_to.screen_name", 0, "2 arcs"),
        (
            "all-authors-blank",
            f"inspect {POSTS} --post id_str --parent conversation_id_str",
            2,
            "'username' of t.csv is blank in every row",
        ),
        ("hoaxy-direction", f"equilibrium {BOTH}", 2, "--orientation reverse"),
        ("missing-codes-in-matrix", "inspect --edges wave.dat", 0, "10 (11), 1 (7), 9 (5)"),
        ("excluded-yet-warned", f"equilibrium {BOTH} --exclude [deleted]", 0, "6 nodes and 7 arcs"),
        (
            "float-ids",
            "inspect --edges replies.csv --source user_id --target parent_user_id",
            0,
            "4 nodes and 4 arcs",
        ),
        (
            "waves-numbered-by-place",
            "inspect --edges w1.gml --edges w2.gml",
            0,
            "4 nodes and 4 arcs",
        ),
        (
            "rounded-id-beside-handle",
            f"impact {BOTH} --flagged bots.csv --flag-above 0.5",
            0,
            "1 of 3",
        ),
        ("formulas-without-values", "estimate --edges edges.csv --nodes labels.xlsx", 2, "save it"),
        ("zone-abbreviations", f"inspect {POSTS} --target reply_to --time created_at", 2, "zone"),
        ("wrapped-json", "inspect --edges discord.json", 2, "the list 'messages'"),
    ],
)
def test_we_are_told_and_do_not_guess(monkeypatch, folder, command, code, said):
    monkeypatch.chdir(CASES / folder)
    answer = run(*command.split(), code=code)
    assert said in answer.output
    assert "Warning" not in answer.output or "excluded" not in folder


def test_blank_scores_are_told_and_a_file_of_no_bytes_is_no_list(tmp_path):
    network = fjneo.generate("star", 5)
    scores = write(tmp_path, "bots.csv", "id,post_id,score\n1,7,0.9\n2,8,\n3,9,0.1\n")
    result = fjneo.impact(network, scores, flag_above=0.5)
    assert result.flagged == 1 and "1 of the scores are blank" in " ".join(result.notes)
    with pytest.raises(fjneo.InputError, match="is empty"):
        fjneo.impact(network, write(tmp_path, "none.csv", ""))
