"""The values that options may take. Imports nothing heavy, so `--help` can use it."""

import numbers
from collections.abc import Collection

from fjneo.errors import InputError

METHODS = ("auto", "huber", "sigmoid", "greedy", "random", "degree", "centrality", "tree", "exact")
PAPER_METHODS = ("huber", "sigmoid", "greedy", "random", "degree", "centrality")
MODELS = ("generalized", "classic")
DIRECTIONS = ("auto", "up", "down")
ORIENTATIONS = ("natural", "reverse", "undirected")
INTERVENTIONS = ("resistance", "opinion", "both")
NORMS = ("l0", "l1")
EFFORTS = ("low", "normal", "high")
OPTIMISERS = ("both", "plain", "adam")
HUBER_RULES = ("heuristic", "sweep")
FORMATS = ("table", "parquet", "xlsx", "mtx", "pajek", "gml", "gexf", "graphml")
TOPOLOGIES = ("grid", "star", "gnp", "tree", "ba", "communities")
HIERARCHIES = ("org-chart", "depth-tree", "hierarchy")
KINDS = (*TOPOLOGIES, *HIERARCHIES, "skewed", "polarised", "trap", "hard-tree", "set-cover")
DISTRIBUTIONS = ("normal", "lognormal", "bimodal")
EXPERIMENTS = (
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
)
DEFAULT_LABEL, DEFAULT_TYPE, DEFAULT_PREFIX = "Person", "FOLLOWS", "fj_"


def one_of(option: str, value: object, allowed: Collection[str]) -> None:
    if value not in allowed:
        raise InputError(f"--{option} cannot be {value!r}. Choose from {', '.join(allowed)}.")


def whole_number(option: str, value: object, least: int) -> None:
    if not isinstance(value, numbers.Integral) or int(value) < least:
        raise InputError(f"--{option} is {value}. Give a whole number of {least} or more.")
