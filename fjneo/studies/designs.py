"""What each experiment runs, and the rows that one run yields."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from fjneo.analyses.equilibrium import equilibrium
from fjneo.analyses.shared.own_method import Function
from fjneo.network import Network, graph_of
from fjneo.options import DISTRIBUTIONS, HIERARCHIES, PAPER_METHODS, TOPOLOGIES
from fjneo.studies.compare import solve, summary_row
from fjneo.studies.instances import Instance

CONTINUOUS = ("huber", "sigmoid")
STOOGES = 50
"""The paper's budget in the ablations and for Jaccard similarity."""
VARIED = {"phi": "phi", "huber-c": "huber_c"}
"""The setting that a study varies."""


@dataclass(frozen=True)
class Trial:
    """One independent run. A budget counts stooges; the continuous methods get half of it in ℓ1."""

    experiment: str
    method: str | Function = ""
    budget: float | None = None
    parameter: float | None = None
    norm: str = "l0"

    @property
    def is_never_kept(self) -> bool:
        """A function may have been edited since a run, and statistics take no time."""
        return callable(self.method) or self.experiment == "statistics"


def default_instances(name: str, quick: bool, runs: int | None, size: int | None) -> list[Instance]:
    usual = size or (36 if quick else 100)

    def product(
        graphs: Sequence[str], opinions: Sequence[str], sizes: Sequence[int], repeats: int
    ) -> list[Instance]:
        combinations = itertools.product(graphs, opinions, sizes, range(runs or repeats))
        return [Instance(*each, must_flip=name in ("trees", "pictures")) for each in combinations]

    match name:
        case "statistics":
            return product(TOPOLOGIES, ["normal"], [usual], 1)
        case "flip":
            return product(
                TOPOLOGIES, DISTRIBUTIONS[: 1 if quick else 3], [usual], 2 if quick else 10
            )
        case "runtime":
            return product(TOPOLOGIES[: 2 if quick else 6], ["normal"], [usual], 1)
        case "scaling":
            sizes = [50, 100] if quick else [100, 300, 1000, 3000]
            if size:
                sizes = [size // 4, size // 2, size]
            return product(["grid"] if quick else ["grid", "ba", "tree"], ["normal"], sizes, 1)
        case "phi":
            return product(["grid"], ["normal"], [size or (64 if quick else 529)], 1)
        case "trees":
            sizes = [15, 30] if quick else [25, 50, 100, 200]
            return product(HIERARCHIES, ["normal"], [size] if size else sizes, 2 if quick else 10)
        case "pictures":
            return [
                Instance("hard-tree", "normal", 15),
                *product(["org-chart", "grid"], ["normal"], [usual], 1),
            ]
    return product(["grid"], ["normal"], [usual], 1)


def trials(
    name: str, network: Network, methods: Sequence[str | Function] | None, quick: bool
) -> list[Trial]:
    budget = min(STOOGES, network.nodes // 2)

    def each(
        usual: Sequence[str] = (*PAPER_METHODS, "auto"), budget: float | None = None
    ) -> list[Trial]:
        return [
            Trial(name, m, budget, norm="l1" if m in CONTINUOUS else "l0") for m in methods or usual
        ]

    match name:
        case "statistics":
            return [Trial(name)]
        case "flip":
            return each() + [Trial(name, m) for m in CONTINUOUS if m in (methods or CONTINUOUS)]
        case "budget":
            steps = np.unique(
                np.linspace(0, max(budget, network.nodes // 5), 4 if quick else 11).round()
            )
            return [trial for step in steps for trial in each(budget=float(step))]
        case "scaling":
            return each(budget=network.nodes // 10)
        case "huber-c":
            constants = [None, *np.geomspace(1e-3, 1, 4 if quick else 13).tolist()]
            return [Trial(name, "huber", budget, c, "l1") for c in constants]
        case "phi":
            return [
                Trial(name, "greedy", budget, phi)
                for phi in np.linspace(0, 1, 3 if quick else 11).round(2).tolist()
            ]
        case "jaccard":
            return each(budget=budget)
        case "trees":
            return [Trial(name, m) for m in methods or ("tree", "greedy", *CONTINUOUS)]
        case "pictures":
            return [Trial(name, m) for m in methods or ("auto", "greedy")]
    return each()


def run_trial(
    shared: tuple[list[Network], dict[str, Any]], task: tuple[int, Trial, int]
) -> list[dict[str, Any]]:
    (networks, keywords), (place, trial, seed) = shared, task
    network = networks[place]
    if trial.experiment == "statistics":
        names = ("median", "mean", "direction", "votes", "votes_needed")
        summary = equilibrium(network).to_dict()
        sizes = {"edges": _edges_of(network), "arcs": network.edges}
        return [sizes | {name: summary[name] for name in names}]
    keywords = keywords | {"method": trial.method, "norm": trial.norm, "seed": seed}
    if trial.parameter is not None:
        keywords[VARIED[trial.experiment]] = trial.parameter
    scale = 0.5 if trial.norm == "l1" else 1.0
    budget = None if trial.budget is None else trial.budget * scale
    result = solve(network, budget, **keywords)
    row = summary_row(result) | {"direction": result.direction}
    if trial.budget is not None:
        row["budget_stooges"] = trial.budget
    elif result.cost is not None:
        row["share"] = result.cost / scale / network.nodes
    match trial.experiment:
        case "runtime" if result.cost:
            row["seconds_at_budget"] = solve(network, result.cost, **keywords).seconds["solve"]
        case "phi":
            row |= {"phi": trial.parameter, "evaluations": result.details["evaluations"]}
        case "huber-c":
            row |= {"c": result.details.get("huber_c"), "by_heuristic": trial.parameter is None}
        case "jaccard":
            change = np.abs(result.resistance_after - result.resistance)
            largest = np.argsort(-change, kind="stable")[: int(trial.budget or 0)]
            row["chosen"] = largest[change[largest] > 0].tolist()
        case "pictures":
            nodes: list[Any] = result.to_frame().astype({"id": str}).to_dict("records")
            return [{"method": result.method, "status": row["status"], **node} for node in nodes]
    return [row]


def _edges_of(network: Network) -> int:
    """Count as the paper does: an edge of an undirected graph once, though it is two arcs."""
    linked = graph_of(network).adjacency().sign()
    is_undirected = not (linked - linked.T).count_nonzero()
    return int(sparse.triu(linked).nnz) if is_undirected else network.edges


def jaccard_rows(rows: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """Turn each method's chosen set into a row for each pair of methods."""
    names = ("graph", "opinions", "nodes", "run")
    pairs = []
    for one, other in itertools.product(rows, rows):
        if all(one[name] == other[name] for name in names):
            either = len({*one["chosen"], *other["chosen"]})
            common = len(set(one["chosen"]) & set(other["chosen"]))
            pair = {
                "method": one["method"],
                "other": other["method"],
                "jaccard": common / either if either else 1.0,
            }
            pairs.append({name: one[name] for name in (*names, "budget_stooges")} | pair)
    return pairs
