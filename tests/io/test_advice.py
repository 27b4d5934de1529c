"""The advice in the readers' refusals and warnings works when it is followed.

Each case makes one message. The options that it suggests are then taken from its text and given,
one remedy at a time. A new message that suggests an option fails here until it has a case.
"""

import ast
import re
import warnings
from dataclasses import dataclass, field
from pathlib import Path

import networkx as nx
import pytest

import fjneo
from support import write

OPTION = r"`(\w+)=([^`]*)`"
# Options that are listed with "and" or "with" are to be given together.
REMEDY = re.compile(r"(?:(?:`\w+=[^`]*`, )?`\w+=[^`]*` (?:and|with) )?`\w+=[^`]*`")
LINKS = "source,target\na,b\nb,a\nc,a\n"
TIMED = "source,target,when\na,b,2030-01-01\nb,a,2030-01-05\n"
OPINIONS = "id,opinion\na,0.1\nb,0.5\nc,0.9\n"
POSTS = "id,user,answers\n1,ann,\n2,bob,1\n3,ann,2\n4,cat,1\n"
OF_POSTS = {"source": "user", "post": "id", "parent": "answers"}
ONLY_GIVEN = {"default_opinion": None}
RETWEET = "id,unix_timestamp,author_id,author,retweeted_user\n1,1709280000,7,b,a\n"
UNHEARD = "id,user,to\n1,ann,\n2,bob,1\n3,cat,2\n4,dan,1\n"


@dataclass
class Case:
    phrase: str
    """Tells the message."""
    edges: str | bytes | list
    nodes: str | None = None
    given: dict = field(default_factory=dict)
    values: dict = field(default_factory=dict)
    """What a user would fill in where the message only names an option.

    For `nodes`, that is the table. An option that is not here is for another cause.
    """


def with_column(name, *cells, table=LINKS):
    return "".join(f"{a},{b}\n" for a, b in zip(table.split(), (name, *cells), strict=True))


def graphml(*labels):
    graph = nx.cycle_graph(len(labels))
    nx.set_node_attributes(graph, dict(enumerate(labels)), "label")
    return "\n".join(nx.generate_graphml(graph))


def on_nodes(phrase, name, *cells, given=None, **values):
    return Case(phrase, LINKS, with_column(name, *cells, table=OPINIONS), given or {}, values)


def on_opinions(phrase, *cells, given=None, **values):
    nodes = with_column("opinion", *cells, table="id a b c")
    return Case(phrase, LINKS, nodes, given or {}, values)


def on_edges(phrase, edges, given=None, **values):
    return Case(phrase, edges, None, given or {}, values)


LATIN = "source,target\nJosé,b\nb,José\n"
CASES = [
    # A classifier's scores
    on_nodes("No post or account has", "stance", 1, 2, 3, given={"score": "x"}, score="stance"),
    Case(
        "neither all numbers nor two",
        LINKS,
        "id,opinion,topic,stance\na,0.1,x,1\nb,0.5,y,2\nc,0.9,z,3\n",
        {"score": "topic"},
        {"score": "stance"},
    ),
    Case(
        "are evidence, and only labels",
        LINKS,
        "id,stance\na,1\nb,2\nc,3\n",
        {"score": "stance"},
        {"nodes": "id,stance,opinion\na,1,0\nb,2,\nc,3,1\n"},
    ),
    # Text and its layout
    on_edges("is neither text", LATIN.encode("cp1252"), {"encoding": "utf-8"}, encoding="cp1252"),
    on_edges("is unknown. Try utf-8", LINKS, {"encoding": "nosuch"}, encoding="utf-8"),
    on_edges("has only one column", LINKS.replace(",", "~"), separator="~"),
    on_edges(
        "values for 2 columns",
        "x,y;z\na,b,c;d\n",
        {"separator": ",", "header": True},
        separator=";",
    ),
    on_edges("has a blank", "x,y;z\n,a;b\n", {"separator": ",", "header": True}, separator=";"),
    on_edges("may be a header or an edge", "x,y\na,b\nb,a\nc,a\nb,c\n"),
    on_edges("counts of nodes and edges", "3 2\n1 2\n2 3\n"),
    on_edges("not a square matrix", LINKS, {"format": "matrix"}, format="table"),
    on_edges("more than two ids", "1 2 3 4\n2 1 3 4\n3 1 2 4\n4 1 2 3\n5 1 2 3\n"),
    on_edges("is from Hoaxy", "from_user_id,to_user_id,is_mention\n1,2,false\n2,1,false\n"),
    on_edges("are only places", [graphml("x", "x"), graphml("y", "y")]),
    on_edges(
        "far shorter than its first",
        " ".join(map(str, range(1500))) + "".join(f"\n{n} 0" for n in range(1, 1500)),
        {"header": False},
        format="adjlist",
    ),
    on_edges("decimals or thousands", with_column("weight", '"1,500"', 2, 3)),
    # Ends and ids
    on_edges("Cannot tell which columns", with_column("x", *"zzzz", table=POSTS), **OF_POSTS),
    on_edges("Check `source=`", LINKS, {"source": "nosuch"}, source="source"),
    on_edges(
        "holds true and false",
        "source,target,who,whom\na,true,a,b\nb,false,b,a\n",
        source="who",
        target="whom",
    ),
    on_edges("for an end, and were left out", LINKS + "a,null\n", nodes="id\na\nb\nc\nnull\n"),
    on_edges("was taken for the id of a node", LINKS + "a,NA\n", nodes="id\na\nb\nc\nNA\n"),
    on_edges(
        "list several targets", 'source,target\na,"b,c"\nb,a\nc,a\n', nodes='id\na\nb\nc\n"b,c"\n'
    ),
    on_edges("read as two accounts", LINKS + "A,b\n", nodes="id\na\nb\nc\nA\n"),
    on_edges("have the label", graphml("x", "x", "y", "z")),
    Case("fits their labels too", graphml("1", "2", "0"), "id,opinion\n0,0.1\n1,0.5\n2,0.9\n"),
    on_nodes("Name the key with", "who", "a", "b", "c", given={"key": "nosuch"}, key="who"),
    Case("repeats the key", LINKS, "id,who\n1,a\n1,b\n2,c\n", values={"key": "who"}),
    Case("The graph's ids look like", POSTS, "id,who\n7,ann\n8,bob\n", OF_POSTS, {"key": "who"}),
    # Directions, weights and kinds
    on_edges("do not say who listens", "one,other\na,b\nb,a\nc,a\n", {"header": True}),
    on_edges("No link is mutual", "source,target\na,b\nb,c\n"),
    on_edges("look like times", with_column("weight", 1700000000, 1700000001, 1700000002)),
    on_edges("which may mean distrust", with_column("weight", 1, -2, 3), {"unweighted": True}),
    on_edges("which is negative", with_column("weight", 1, -2, 3)),
    on_edges("The weight is missing", with_column("weight", 1, "", 3), default_weight=1),
    on_edges("links are of several kinds", with_column("kind", "friend", "friend", "foe")),
    on_edges("these plain edges have none", LINKS, {"type_weights": {"x": 2}}, type_weights=None),
    Case("nodes are of several kinds", LINKS, "id,:LABEL\na,User\nb,User\nc,Page\n"),
    on_edges(
        "one type or file has none", [LINKS, with_column("weight", 1, 2, 3)], default_weight=1
    ),
    # Times
    on_edges("Check `time=`", TIMED, {"time": "nosuch"}, time="when"),
    on_edges("The links have no times", TIMED, {"since": "2030-01-02"}, time="when"),
    on_edges(
        "No link lies in that window",
        TIMED,
        {"time": "when", "since": "2031-01-01"},
        since="2030-01-02",
    ),
    on_edges(
        "so no time lies between",
        TIMED,
        {"time": "when", "since": "2030-01-04", "until": "2030-01-02"},
        since="2030-01-01",
        until="2030-01-09",
    ),
    on_edges(
        "No link has a time under",
        with_column("x", "", "", table=TIMED),
        {"time": "x"},
        time="when",
    ),
    # Posts
    on_edges(
        "do not fit together",
        ["author,retweeted_user\na,b\n", RETWEET],
        source="author",
        target="retweeted_user",
    ),
    on_edges(
        "is among those who write",
        UNHEARD,
        {"source": "user", "target": "to"},
        source="user",
        post="id",
        parent="to",
    ),
    on_edges(
        "each act adds 1",
        POSTS,
        OF_POSTS | {"weight": "id"},
        weight=None,
        type_weights={"reply": 2},
    ),
    # Opinions and other values
    on_edges("No node has an opinion", LINKS, ONLY_GIVEN, nodes=OPINIONS),
    Case(
        "Name its property or column",
        LINKS,
        OPINIONS.replace("opinion", "x"),
        ONLY_GIVEN,
        {"opinion": "x"},
    ),
    on_edges("says more about that value", LINKS, nodes=OPINIONS),
    on_opinions(
        "to read the opinion from",
        0.1,
        0.5,
        0.9,
        given=ONLY_GIVEN | {"opinion": "x"},
        opinion="opinion",
    ),
    on_opinions("is outside [0, 1]", -1, 0, 1, opinion_range=(-1, 1)),
    on_opinions(
        "is not a number", "no", "yes", "no", sides=("no", "yes"), opinion_map={"no": 0, "yes": 1}
    ),
    on_opinions(
        "matches no opinion",
        0,
        1,
        0,
        given={"opinion_map": {"x": 1}},
        opinion_map={"0": 0.2, "1": 0.8},
    ),
    on_edges("Give a number", LINKS, {"default_opinion": 2}, default_opinion=0.5),
    on_nodes("The resistance is missing", "resistance", 0.2, "", 0.4, default_resistance=0.5),
    on_nodes("can never be stooges", "protected", "true", "false", "false"),
    on_edges("Check its spelling", LINKS, {"exclude": ["d"]}, exclude=["c"]),
    on_edges("leaves no account", LINKS, {"exclude": ["a", "b", "c"]}, exclude=["c"]),
    # Forms and estimates
    on_nodes("is neither true nor false", "sampled", "true", "maybe", "false"),
    on_nodes(
        "from 0 to 1 already",
        "known",
        "true",
        "false",
        "false",
        given={"opinion_range": (0, 2)},
        opinion_range=None,
    ),
]


def said(folder, edges, **options):
    """Return the refusal, if any, and the warnings. `nodes` is the text of a table."""
    if nodes := options.pop("nodes"):
        options["nodes"] = write(folder, "nodes.csv", nodes)
    texts = edges if isinstance(edges, list) else [edges]
    paths = [write(folder, f"edges-{n}.csv", text) for n, text in enumerate(texts)]
    refusal = ""
    with warnings.catch_warnings(record=True, action="always") as caught:
        try:
            fjneo.Network.from_files(paths, **options)
        except fjneo.InputError as error:
            refusal = str(error)
    return refusal, [str(each.message) for each in caught]


def message_of(case, folder, **changes):
    options = {"default_opinion": 0.3, "nodes": case.nodes} | case.given | changes
    refusal, notes = said(folder, case.edges, **options)
    return refusal, next((each for each in (refusal, *notes) if case.phrase in each), None)


def remedies_in(message, values):
    for remedy in REMEDY.findall(message):
        options = dict(re.findall(OPTION, remedy))
        if all(spelt or name in values for name, spelt in options.items()):
            yield {k: ast.literal_eval(v) if v else values[k] for k, v in options.items()}


@pytest.mark.parametrize("case", CASES, ids=[each.phrase for each in CASES])
def test_each_remedy_ends_its_message(tmp_path, case):
    refusal, message = message_of(case, tmp_path)
    assert message, refusal
    remedies = [*remedies_in(message, case.values)]
    assert remedies and case.values.keys() <= {name for each in remedies for name in each}
    for remedy in remedies:
        assert message_of(case, tmp_path, **remedy) == ("", None), remedy


def templates_in(path):
    """Yield the text of each refusal and warning in a module, with {} for what is filled in."""
    for call in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        name = isinstance(call, ast.Call) and getattr(call.func, "id", None)
        if name in ("InputError", "note"):
            parts = ast.walk(call.args[name == "note"])
            yield "{}".join(str(each.value) for each in parts if isinstance(each, ast.Constant))


def test_every_message_that_names_an_option_has_a_case(tmp_path):
    made = " ".join(message_of(case, tmp_path)[1] for case in CASES)
    readers = [
        path
        for folder in ("detect", "formats", "ingest", "tables")
        for path in (Path(fjneo.__file__).parent / "io" / folder).glob("*.py")
    ]
    advising = [each for path in readers for each in templates_in(path) if re.search(OPTION, each)]
    longest_parts = [max(re.split(r"\{.*?\}", each), key=len) for each in advising]
    assert longest_parts and [each for each in longest_parts if each not in made] == []
