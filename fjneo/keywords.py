"""The keywords that several public functions share, typed so that an editor can offer them."""

import ast
import datetime
import difflib
import functools
import glob
import inspect
import itertools
import os
import textwrap
from collections.abc import Callable, Collection, Mapping, Sequence
from pathlib import Path
from typing import Any, ParamSpec, TypedDict, TypeVar, get_args

from fjneo import options
from fjneo.errors import InputError

_Parameters = ParamSpec("_Parameters")
_Returned = TypeVar("_Returned")
PathLike = str | os.PathLike[str]
Paths = PathLike | Sequence[PathLike]
Flagged = PathLike | Collection[Any]


def path_list(paths: Paths | None) -> list[str]:
    """List the files that some paths mean. A folder or a pattern means all that it holds."""
    several = [paths] if isinstance(paths, str | os.PathLike) else paths or ()
    return [file for path in several for file in _files_in(os.fspath(path)) or [os.fspath(path)]]


def _files_in(path: str) -> list[str]:
    is_folder = Path(path).is_dir()
    if not is_folder and Path(path).exists():
        return []
    found = Path(path).iterdir() if is_folder else map(Path, glob.glob(path))  # noqa: PTH207
    # Systems and spreadsheets leave files of their own in a folder.
    litter = (".", "~$", "Thumbs.db", "desktop.ini")
    return sorted(
        str(each) for each in found if each.is_file() and not each.name.startswith(litter)
    )


def fields_among(kind: type, keywords: Mapping[str, Any]) -> dict[str, Any]:
    """Return those of the keywords that a dataclass or a typed dictionary has as fields."""
    return {name: keywords[name] for name in kind.__annotations__ if name in keywords}


class MethodKeywords(TypedDict, total=False):
    """The settings of the paper's methods."""

    phi: float
    """greedy: how lazy it is, from 0, which looks at every candidate, to 1. By default 0.8."""
    tau: float
    """sigmoid: how sharply a soft vote rises at the threshold. By default 25."""
    huber_c: float | options.HuberRule
    """huber: its constant, or the rule that chooses one. By default "heuristic"."""
    epsilon: float
    """huber: how far that heuristic perturbs opinions and resistances. By default 0.05."""
    optimiser: options.Optimiser
    """huber, sigmoid: plain gradient steps, ADAM, or by default both in turn."""
    step: float | None
    """huber, sigmoid: the step size. By default 0.5 for plain steps and 0.05 for ADAM."""
    iterations: int
    """huber, sigmoid: the most steps for each budget. By default 100."""
    beta1: float
    """ADAM: the decay of its mean gradient. By default 0.9."""
    beta2: float
    """ADAM: the decay of its mean squared gradient. By default 0.999."""
    pivots: int | None
    """centrality: how many sources to sample. By default all, where the graph is small."""


class SimulationKeywords(TypedDict, total=False):
    """How an analysis simulates opinions that are estimated, or tell only sides."""

    samples: int | None
    """How many simulations to take. By default 30, and nine for each group or variation."""
    strength: options.Strength | None
    """With "unknown", it simulates how strongly each opinion is held, and "given" takes its number.
    By default it is simulated where opinions take one value on each side, as 0 and 1 do. The
    paper's attacker, `equilibrium` and `explain` take such numbers as given, unless some are
    estimated."""
    seed: int
    """The same seed gives the same answer. By default 0."""
    jobs: int
    """How many local processes share the work. By default threads on all cores share it."""
    scheduler: str | None
    """The address of a Dask cluster that shares the work."""


class TallyKeywords(SimulationKeywords, total=False):
    """How opinions settle, and when their vote is won."""

    model: options.Model
    """By default "generalized". "classic" sets each resistance to 1 / (1 + degree)."""
    threshold: float
    """The opinion that divides the two sides. By default 0.5."""
    quantile: float
    """The vote is won when this quantile of the voters passes the threshold. By default 0.5."""


class VoteKeywords(TallyKeywords, total=False):
    """The vote, and the side for which it is counted."""

    direction: options.Direction
    """Whether votes are sought "up" or "down". By default "auto", against the side that leads."""


class AttackerKeywords(VoteKeywords, total=False):
    """The vote, and who attacks it."""

    intervention: options.Intervention | None
    """What a stooge changes: its "resistance", its innate "opinion", or "both". By default
    "resistance" in the paper's problems, and with its methods or its norm "l1". Else "both"."""


class AttackKeywords(AttackerKeywords, total=False):
    """The vote, the attacker, and how long to search."""

    norm: options.Norm
    """By default "l0", which counts the stooges. "l1" adds up how far their resistances move."""
    effort: options.Effort | None
    """More effort searches longer, and proves more. By default "normal" for a vote as it stands,
    and "low" for each of many simulations, periods, groups or variations."""
    time_limit: float | None
    """After this many seconds, or at Ctrl-C, a search returns its best verified answer so far."""


class SearchKeywords(AttackKeywords, MethodKeywords, total=False):
    """All that describes a search, but for its method."""


class StudyKeywords(SearchKeywords, total=False):
    """What an analysis of many flips takes."""

    method: options.MethodName
    """How the stooges are chosen, as in `flip`. By default "auto", the strongest search."""


class AuditKeywords(StudyKeywords, total=False):
    """What `robustness` and `report` take."""

    opinion_noise: float
    """The standard deviation of the noise on each opinion in a copy. By default 0.05."""
    resistance_noise: float
    """The standard deviation of the noise on each resistance in a copy. By default 0.05."""
    drop_edges: float
    """The chance that a copy loses a link, in both of its directions. By default 0.05."""


class ReadKeywords(TypedDict, total=False):
    """Which property or column means what, for every source of a graph."""

    key: str
    """The property that identifies a node. By default "id"."""
    opinion: str | None
    """The property that holds a node's innate opinion. By default "opinion"."""
    score: str | None
    """The column or property of a classifier's output, on the posts or on the accounts. It is
    evidence, which labels correct: numbers on any scale and either way round, or words."""
    resistance: str | None
    """The property that holds a node's resistance. By default "resistance", and without it 0.5."""
    weight: str | None
    """The property that holds an edge's weight. By default "weight", and without it all are 1."""
    voter: str | None
    """The property that marks who votes. By default "voter". Without it everyone votes, but in
    an export of posts only those who wrote any. "posted" asks the same of your own schema."""
    cost: str | None
    """The property that holds what a stooge costs. By default "cost", and without it 1."""
    protected: str | None
    """The property that marks who can never be a stooge. By default "protected"."""
    default_opinion: float | None
    """The opinion of nodes that have none, on the scale of the others."""
    default_resistance: float | None
    """The resistance of nodes that have none."""
    default_weight: float | None
    """The weight of edges that have none."""
    default_voter: bool | None
    """Whether nodes that are not marked vote."""
    default_cost: float | None
    """The cost of nodes that have none."""
    default_protected: bool | None
    """Whether nodes that are not marked are protected."""
    orientation: options.Orientation | None
    """With "natural", an edge's source listens to its target. By default that, or the file's."""
    opinion_range: Sequence[float] | None
    """The lowest and the highest possible opinion, such as (-1, 1), to be rescaled to [0, 1]."""
    opinion_map: Mapping[str, float] | None
    """Numbers for opinions that are given as words, such as {"left": 0, "right": 1}."""
    strength: options.Strength | None
    """Whether an opinion tells how strongly it is held, or only its side ("unknown"). By default
    "unknown" where the given opinions take at most one value on each side, as 0 and 1 do."""
    unweighted: bool
    """Whether to ignore the edges' weights."""
    exclude: str | int | Collection[Any] | None
    """Accounts to leave out with their links, such as a moderation bot, by id or by handle."""
    largest_component: bool
    """Whether to keep only the largest connected part, ignoring direction."""
    ignore: options.Ignorable | Sequence[options.Ignorable]
    """Properties to leave unused though they have the usual name, such as "protected"."""
    drop_negative: bool
    """Whether to leave out the edges of negative weight, such as those of distrust."""
    partial: bool
    """Whether nodes may lack an opinion, which an analysis then estimates. A form implies it."""
    name: str | None
    """The property that holds a name to show for each node, beside its id."""
    sides: Sequence[str] | None
    """Names for the side below the threshold and the side above it. They are labels too."""
    properties: Sequence[str]
    """Further properties to read from Neo4j, such as one for `groups`. Other sources keep all."""
    time: str | None
    """The column or property of a link's time. An export of posts needs none."""
    since: str | datetime.date | None
    """Keep only the links from this time on, and the accounts that they join."""
    until: str | datetime.date | None
    """Keep only the links before this time, and the accounts that they join."""


class TableKeywords(ReadKeywords, total=False):
    """For a table of edges."""

    source: str | None
    """The column of an edge's start, or a dotted path to it. By default "source" or the like."""
    target: str | Sequence[str] | None
    """The column that holds an edge's end, or several. By default "target", "to" or the like."""
    post: str | None
    """In a table of posts, the column of a post's id. It goes with `source` and `parent`."""
    parent: str | None
    """The column in which a post names the post that it answers."""
    types: str | Sequence[str] | None
    """The kinds of links to read. In posts they are "retweet", "quote", "reply" and "mention"."""
    type_weights: Mapping[str, float] | None
    """Kinds to read, each with the weight that it adds to a link."""


class DialectKeywords(TypedDict, total=False):
    """How a table is written. Each of these is detected unless it is given."""

    encoding: str | None
    """The text encoding, such as "cp1251"."""
    separator: str | None
    """What stands between the cells of a table: one character, "tab" or "space"."""
    decimal: options.DecimalMark | None
    """The decimal mark of the numbers in a table."""
    header: bool | None
    """Whether a table starts with a row of column names."""


class FileKeywords(TableKeywords, DialectKeywords, total=False):
    """For files."""

    format: options.Format | None
    """The format of the file of edges. By default it is detected."""


class FileSelectionKeywords(FileKeywords, total=False):
    """For files whose nodes are of several kinds, as in an export of a database."""

    label: str | Sequence[str] | None
    """A node with any of these labels is read. By default all are."""


class SubgraphKeywords(ReadKeywords, DialectKeywords, total=False):
    """Which part of a Neo4j database to read, beyond its labels and types."""

    type_weights: Mapping[str, float] | None
    """Relationship types to read, each with a factor for its weights."""
    where: str | None
    """A Cypher condition on the node `n`, such as "n.country = $country"."""
    node_query: str | None
    """Read-only Cypher that returns the nodes, or their values, in place of the labels."""
    edge_query: str | Sequence[str] | None
    """Read-only Cypher that returns `source`, `target` and any `weight` and `time`, in place of the
    types. The links of several queries add up."""
    post_query: str | None
    """Read-only Cypher that returns each `post` with its `author`, and any `time`, `text` and the
    text that it `answers`. It serves for scores and texts. By default `inspect` finds it."""
    parameters: Mapping[str, Any] | None
    """Values for the parameters in your Cypher."""
    nodes: Paths | None
    """Tables whose values are laid over the nodes' own properties, by id."""


class ProjectionKeywords(SubgraphKeywords, total=False):
    """All that `Database.load` takes to select a graph."""

    label: str | Sequence[str] | None
    """A node with any of these labels is read. By default "Person"."""
    types: str | Sequence[str] | Mapping[str, float] | None
    """The relationship types to read, or a mapping to their weights. By default "FOLLOWS"."""


class UnknownKeywordError(InputError, TypeError):
    """A TypeError too, as Python's own error for an unknown keyword is."""


def checks_keywords(function: Callable[_Parameters, _Returned]) -> Callable[_Parameters, _Returned]:
    """Report a misspelt keyword with the nearest right one, and list them all in the docstring."""
    accepted: list[str] = []
    kind = None
    for parameter in inspect.signature(function).parameters.values():
        if parameter.kind is parameter.VAR_KEYWORD:
            kind = get_args(parameter.annotation)[0]
            accepted += kind.__annotations__
        elif parameter.kind is not parameter.VAR_POSITIONAL and parameter.name != "self":
            accepted.append(parameter.name)
    title = function.__qualname__.removesuffix(".__init__").rpartition(".")[2]

    @functools.wraps(function)
    def checked(*arguments: _Parameters.args, **keywords: _Parameters.kwargs) -> _Returned:
        for name in keywords:
            if name not in accepted:
                near = difflib.get_close_matches(name, accepted, 1)
                hint = (
                    f"Did you mean `{near[0]}=`?" if near else f"It takes: {', '.join(accepted)}."
                )
                raise UnknownKeywordError(f"{title}() has no keyword `{name}=`. {hint}")
        return function(*arguments, **keywords)

    if kind and function.__doc__:
        texts = _descriptions(kind)
        entries = (
            f"{name}\n{textwrap.indent(texts[name], '    ')}" for name in kind.__annotations__
        )
        heading = "Other Parameters\n----------------"
        checked.__doc__ = "\n".join([inspect.cleandoc(function.__doc__), "", heading, *entries])
    return checked


def _descriptions(kind: type) -> dict[str, str]:
    """Collect the description of each keyword of a class in this file, and of its bases."""

    def of_class(definition: ast.ClassDef) -> dict[str, str]:
        texts: dict[str, str] = {}
        for base in definition.bases:
            if (name := ast.unparse(base)) in _definitions():
                texts |= of_class(_definitions()[name])
        for field, text in itertools.pairwise(definition.body):
            if isinstance(field, ast.AnnAssign) and isinstance(text, ast.Expr):
                texts[ast.unparse(field.target)] = inspect.cleandoc(ast.literal_eval(text.value))
        return texts

    return of_class(_definitions()[kind.__name__])


@functools.cache
def _definitions() -> dict[str, ast.ClassDef]:
    """Parse this file, since Python does not keep the docstrings of a class's fields."""
    statements = ast.parse(Path(__file__).read_bytes()).body
    return {each.name: each for each in statements if isinstance(each, ast.ClassDef)}
