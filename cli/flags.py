"""Options that commands share. An option that is not given is left to the library's default."""

import json
from collections.abc import Callable
from typing import Any, TypeVar

import click

from fjneo import options as allowed

_Command = TypeVar("_Command", bound=click.Command)


class Group:
    """A decorator that adds options to a command, and takes their values out of its keywords."""

    def __init__(self, *options: click.Option) -> None:
        self.options = options

    def __add__(self, other: "Group") -> "Group":
        return Group(*self.options, *other.options)

    def __call__(self, command: _Command) -> _Command:
        command.params.extend(self.options)
        return command

    def without(self, name: str) -> "Group":
        return Group(*(option for option in self.options if option.name != name))

    def take(self, values: dict[str, Any]) -> dict[str, Any]:
        taken = {str(option.name): values.pop(str(option.name), None) for option in self.options}
        return given(taken)


def given(values: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in values.items() if value is not None and value != ()}


def option(declaration: str, text: str, kind: Any = None, **more: Any) -> click.Option:
    kind = click.Choice(kind) if isinstance(kind, tuple) else kind
    if not more.get("multiple") and not more.get("required"):
        more.setdefault("default", None)
    return click.Option(declaration.split(), help=text, type=kind, **more)


def switch(declaration: str, text: str) -> click.Option:
    return option(declaration, text, is_flag=True)


def _pairs(
    convert: Callable[[str], Any], commas: bool = False
) -> Callable[..., dict[str, Any] | None]:
    def parse(
        _: click.Context, __: click.Parameter, texts: tuple[str, ...]
    ) -> dict[str, Any] | None:
        pairs = {}
        for item in (part for text in texts for part in (text.split(",") if commas else [text])):
            name, equals, value = item.rpartition("=") if convert is float else item.partition("=")
            try:
                if not (equals and name):
                    raise ValueError
                pairs[name] = convert(value)
            except ValueError:
                kind = "NUMBER" if convert is float else "VALUE"
                raise click.BadParameter(f"{item!r} is not of the form NAME={kind}.") from None
        return pairs or None

    return parse


def _json_or_text(text: str) -> Any:
    try:
        return json.loads(text)
    except ValueError:
        return text


def _number_or_word(_: click.Context, __: click.Parameter, text: str | None) -> float | str | None:
    try:
        return None if text is None else float(text)
    except ValueError:
        return text


connection = Group(
    option(
        "--uri",
        "Neo4j's address. Else --env-file, NEO4J_URI, or the managed server.",
        metavar="URI",
    ),
    option("--env-file", "A file of NEO4J_ settings, such as Aura's credentials.", metavar="FILE"),
    option(
        "--username", "Else NEO4J_USERNAME. The password comes from NEO4J_PASSWORD or the file."
    ),
    option("--database", "Else NEO4J_DATABASE, or the user's home database."),
)
parameters = Group(
    option(
        "--param parameters",
        "A Cypher parameter, as JSON or text. Repeatable.",
        multiple=True,
        metavar="NAME=VALUE",
        callback=_pairs(_json_or_text),
    )
)
subgraph = parameters + Group(
    option("--label", "Nodes to read. Repeatable. [default: Person]", multiple=True),
    option("--type types", "Relationships to read. Repeatable. [default: FOLLOWS]", multiple=True),
    option(
        "--type-weight type_weights",
        "Read a type, at this weight. Repeatable.",
        multiple=True,
        metavar="TYPE=NUMBER",
        callback=_pairs(float),
    ),
    option("--where", "Keep the nodes n for which this Cypher is true.", metavar="CYPHER"),
    option(
        "--node-query",
        "Read-only Cypher that returns the nodes, or their values.",
        metavar="CYPHER",
    ),
    option(
        "--edge-query",
        "Read-only Cypher that returns source, target and any weight.",
        metavar="CYPHER",
    ),
)
files = Group(
    option("--edges", "An edge table or a graph file.", metavar="FILE"),
    option("--nodes", "A table of nodes.", metavar="FILE"),
    option("--format", "Of --edges. [default: detected]", allowed.FORMATS),
    option("--encoding", "Such as cp1251. [default: detected]"),
    option("--separator", "One character, tab or space. [default: detected]"),
    option("--decimal", "The decimal mark. [default: detected]", (".", ",")),
    option("--header/--no-header", "Whether tables start with one. [default: detected]"),
    option("--source", "The column of an edge's start."),
    option("--target", "The column of an edge's end."),
)
reading = Group(
    option("--key", "The property or column that identifies a node. [default: id]"),
    option("--opinion", "That of the innate opinion. [default: opinion]"),
    *(
        option(f"--{role}", f"That of {what}, used where present. [default: {role}]")
        for role, what in (
            ("resistance", "the resistance"),
            ("weight", "an edge's weight"),
            ("voter", "who votes"),
            ("cost", "a stooge's cost"),
            ("protected", "who is never a stooge"),
        )
    ),
    *(
        option(f"--default-{role}", "Where it is missing.", float)
        for role in ("opinion", "resistance", "weight", "cost")
    ),
    *(option(f"--default-{role}", "Where it is missing.", bool) for role in ("voter", "protected")),
    option(
        "--opinion-range",
        "Rescale opinions from this range to [0, 1].",
        float,
        nargs=2,
        metavar="LOW HIGH",
    ),
    option(
        "--opinion-map",
        "Opinions given as words: left=0,right=1.",
        multiple=True,
        metavar="WORD=NUMBER,...",
        callback=_pairs(float, commas=True),
    ),
    option(
        "--orientation",
        "natural: the source listens to the target. [default: natural, or the file's]",
        allowed.ORIENTATIONS,
    ),
    switch("--unweighted", "Ignore edge weights."),
    switch("--drop-negative", "Leave out edges of negative weight, such as distrust."),
    option(
        "--ignore",
        "Leave a property or column unused, though it has the usual name. Repeatable.",
        allowed.IGNORABLE,
        multiple=True,
    ),
    switch("--largest-component", "Keep only the largest connected part."),
)
source = connection + subgraph + files + reading
vote = Group(
    option("--model", "[default: generalized]", allowed.MODELS),
    option("--threshold", "An opinion beyond it is a vote. [default: 0.5]", float),
    option("--quantile", "The quantile that must pass the threshold. [default: 0.5]", float),
    option(
        "--direction",
        "auto: down if the up vote is won, else up. [default: auto]",
        allowed.DIRECTIONS,
    ),
)
seed = Group(option("--seed", "The same seed gives the same answer. [default: 0]", int))
effort = Group(
    option(
        "--effort",
        "Work for the method auto. [default: normal; low in robustness and experiment]",
        allowed.EFFORTS,
    )
)
attack = (
    seed
    + effort
    + Group(
        option(
            "--norm", "Count stooges, or add up changes of resistance. [default: l0]", allowed.NORMS
        ),
        option(
            "--intervention", "What a stooge changes. [default: resistance]", allowed.INTERVENTIONS
        ),
    )
)
method = Group(option("--method", "[default: auto]", allowed.METHODS))
methods = Group(
    option(
        "--method methods", "Repeatable. [default: all that apply]", allowed.METHODS, multiple=True
    )
)
tau = Group(option("--tau", "Sharpness of the soft vote. [default: 25]", float))
tuning = tau + Group(
    option(
        "--time-limit",
        "Then give the best answer so far. [default: none; 120 for exact]",
        float,
        metavar="SECONDS",
    ),
    option("--phi", "greedy: laziness; 0 is the full greedy. [default: 0.8]", float),
    option(
        "--huber-c",
        "huber: a number, heuristic or sweep. [default: heuristic]",
        callback=_number_or_word,
    ),
    option("--epsilon", "huber: the heuristic's perturbation. [default: 0.05]", float),
    option(
        "--optimiser --optimizer optimiser", "huber, sigmoid. [default: both]", allowed.OPTIMISERS
    ),
    option("--step", "huber, sigmoid: step size. [default: 0.5 plain, 0.05 adam]", float),
    option("--iterations", "huber, sigmoid: steps for each budget. [default: 100]", int),
    option("--beta1", "adam. [default: 0.9]", float),
    option("--beta2", "adam. [default: 0.999]", float),
    option("--pivots", "centrality: sources to sample. [default: all, on small graphs]", int),
)
workers = Group(
    option("--jobs", "Local processes for independent runs. [default: 1]", int),
    option("--scheduler", "A Dask scheduler to run them on.", metavar="ADDRESS"),
)
noise = Group(
    option("--samples", "Noisy copies to draw. [default: 30; none in a report]", int),
    option("--opinion-noise", "Standard deviation. [default: 0.05]", float),
    option("--resistance-noise", "Standard deviation. [default: 0.05]", float),
    option("--drop-edges", "The share of the links to drop. [default: 0.05]", float),
)
as_json = Group(switch("--json", "Print one JSON object."))
output = Group(
    option(
        "--output",
        "Write the table, by extension: csv, parquet, xlsx, json, or for Gephi gexf or graphml.",
        metavar="FILE",
    )
)
prefix = Group(option("--prefix", "Of the properties in Neo4j. [default: fj_]"))
batch_size = Group(
    option("--batch-size", "How many nodes one transaction locks and changes. [default: 2000]", int)
)
placing = prefix + batch_size
destination = Group(switch("--write", "Store the result in Neo4j.")) + placing + as_json + output
search = method + attack + vote + destination + source + tuning
on_database = as_json + connection
storing = batch_size + Group(
    option("--label", "For the nodes. [default: Person]"),
    option("--type", "For the relationships. [default: FOLLOWS]"),
    switch("--merge", "Add to the graph that the label holds."),
    switch("--replace", "First delete the label's nodes, with all their relationships."),
    switch("--yes", "Do not ask before --replace deletes."),
)
