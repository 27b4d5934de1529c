"""The values that options may take, and how messages name an option.

A message names one as Python spells it, in backticks: `effort=` or `norm="l0"`. The command line
passes what it prints through `as_options`. Nothing heavy is imported, so `--help` can use this.
"""

import numbers
import re
import shlex
from collections.abc import Collection, Mapping
from typing import Literal, get_args

from fjneo.errors import InputError

PaperMethod = Literal["huber", "sigmoid", "greedy", "random", "degree", "centrality"]
MethodName = Literal["auto", PaperMethod, "tree", "exact"]
Model = Literal["generalized", "classic"]
Side = Literal["up", "down"]
Direction = Literal["auto", Side]
Orientation = Literal["natural", "reverse", "undirected"]
Intervention = Literal["resistance", "opinion", "both"]
Norm = Literal["l0", "l1"]
Effort = Literal["low", "normal", "high"]
Optimiser = Literal["both", "plain", "adam"]
HuberRule = Literal["heuristic", "sweep"]
Format = Literal[
    "table",
    "parquet",
    "xlsx",
    "mtx",
    "pajek",
    "gml",
    "gexf",
    "graphml",
    "json",
    "adjlist",
    "matrix",
    "npz",
    "mat",
    "gdf",
    "jsonl",
]
Act = Literal["retweet", "quote", "reply", "mention"]
Push = Literal["low", "high"]
Strength = Literal["given", "unknown"]
Every = Literal["day", "week", "month"]
Ignorable = Literal[
    "score",
    "protected",
    "resistance",
    "voter",
    "cost",
    "weight",
    "known",
    "sampled",
    "case",
    "estimate",
    "columns",
]
DecimalMark = Literal[".", ","]
Topology = Literal["grid", "star", "gnp", "tree", "ba", "communities"]
Hierarchy = Literal["org-chart", "depth-tree", "hierarchy"]
Kind = Literal[
    Topology, Hierarchy, "skewed", "polarised", "trap", "hard-tree", "set-cover", "posts"
]
Planted = Literal["none", "hubs", "newcomers"]
Distribution = Literal["normal", "lognormal", "bimodal"]
Experiment = Literal[
    "statistics",
    "flip",
    "budget",
    "scaling",
    "runtime",
    "huber-c",
    "phi",
    "jaccard",
    "trees",
    "pictures",
]

PAPER_METHODS: tuple[PaperMethod, ...] = get_args(PaperMethod)
METHODS: tuple[MethodName, ...] = get_args(MethodName)
NEED_RESISTANCE: tuple[MethodName, ...] = ("huber", "sigmoid")
"""The methods that can change only resistances."""
MODELS: tuple[Model, ...] = get_args(Model)
SIDES: tuple[Side, ...] = get_args(Side)
DIRECTIONS: tuple[Direction, ...] = get_args(Direction)
ORIENTATIONS: tuple[Orientation, ...] = get_args(Orientation)
INTERVENTIONS: tuple[Intervention, ...] = get_args(Intervention)
NORMS: tuple[Norm, ...] = get_args(Norm)
EFFORTS: tuple[Effort, ...] = get_args(Effort)
OPTIMISERS: tuple[Optimiser, ...] = get_args(Optimiser)
HUBER_RULES: tuple[HuberRule, ...] = get_args(HuberRule)
FORMATS: tuple[Format, ...] = get_args(Format)
ACTS: tuple[Act, ...] = get_args(Act)
PUSHES: tuple[Push, ...] = get_args(Push)
STRENGTHS: tuple[Strength, ...] = get_args(Strength)
EVERY: tuple[Every, ...] = get_args(Every)
MOST_SAMPLES = 100_000
"""Each sample is a search, so more would take weeks."""
IGNORABLE: tuple[Ignorable, ...] = get_args(Ignorable)
DECIMAL_MARKS: tuple[DecimalMark, ...] = get_args(DecimalMark)
TOPOLOGIES: tuple[Topology, ...] = get_args(Topology)
HIERARCHIES: tuple[Hierarchy, ...] = get_args(Hierarchy)
KINDS: tuple[Kind, ...] = get_args(Kind)
PLANTED: tuple[Planted, ...] = get_args(Planted)
DISTRIBUTIONS: tuple[Distribution, ...] = get_args(Distribution)
EXPERIMENTS: tuple[Experiment, ...] = get_args(Experiment)
DEFAULT_LABEL = "Person"
DEFAULT_TYPE = "FOLLOWS"
DEFAULT_PREFIX = "fj_"
ESTIMATE_PREFIX = "fj_estimate_"
REPORT_PREFIX = "fj_report_"
BATCH_SIZE = 2000
"""How many of the user's nodes one transaction locks."""

_OPTION_FOR = {
    "types": "type",
    "type_weights": "type-weight",
    "parameters": "param",
    "methods": "method",
    "graphs": "graph",
    "sets": "set",
    "levels": "level",
    "margins": "margin",
    "version": "neo4j-version",
}
_BRACKETS_AND_QUOTES = '["]'
_KEYWORD = re.compile(r"""(?<![\w'"])`([a-z][a-z_0-9]*)=([^`]*)`""")


def act_named(name: str) -> Act | None:
    """Return the act that a type of link stands for, if any.

    >>> [act_named(name) for name in ("RETWEETS", "repost", "replies", "FOLLOWS")]
    ['retweet', 'retweet', 'reply', None]
    """
    plain = name.lower().replace("repost", "retweet").replace("replies", "reply").removesuffix("s")
    return next((act for act in ACTS if act == plain), None)


def verdict_prefix(prefix: str) -> str:
    """Return where a report that is written with this prefix keeps its verdict."""
    return prefix + REPORT_PREFIX.removeprefix(DEFAULT_PREFIX)


def option_for(keyword: str) -> str:
    return "--" + _OPTION_FOR.get(keyword, keyword.replace("_", "-"))


def as_options(message: str) -> str:
    """Reword a message for the command line, with options in place of keywords.

    >>> as_options('Give `time_limit=`, `norm="l0"`, `merge=True` or `header=False`.')
    'Give --time-limit, --norm l0, --merge or --no-header.'
    """

    def spell(found: re.Match[str]) -> str:
        option = option_for(found[1])
        value = found[2]
        if value == "False":
            return "--no-" + option[2:]
        return (
            option
            if value in ("", "True")
            else f"{option} {shlex.quote(value.strip(_BRACKETS_AND_QUOTES))}"
        )

    return _KEYWORD.sub(spell, message)


def one_of(keyword: str, value: object, allowed: Collection[str]) -> None:
    if value not in allowed:
        raise InputError(f"`{keyword}=` cannot be {value!r}. Choose from {', '.join(allowed)}.")


def whole_number(keyword: str, value: object, least: int, most: int | None = None) -> None:
    if most is not None and isinstance(value, numbers.Integral) and int(value) > most:
        raise InputError(f"`{keyword}=` is {value}. Give at most {most:,}.")
    if not isinstance(value, numbers.Integral) or int(value) < least:
        raise InputError(f"`{keyword}=` is {value}. Give a whole number of {least} or more.")


def check_type_weights(weights: Mapping[str, float]) -> None:
    if not isinstance(weights, Mapping):
        raise InputError('`type_weights=` takes a number for each type, as in {"FOLLOWS": 2}.')
    for name, weight in weights.items():
        if not (isinstance(weight, numbers.Real) and 0 <= float(weight) < 1e9):
            raise InputError(
                f"The type {name!r} has the weight {weight}. Give a number of 0 or more."
            )
