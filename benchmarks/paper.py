"""The paper's methods on real graphs, beside an independent implementation."""

import fjneo
from fjneo.options import (
    HIERARCHIES,
    INTERVENTIONS,
    OPTIMISERS,
    PAPER_METHODS,
    Intervention,
    MethodName,
)

from .common import Options, header, row

_MOST_NODES = 8000
_BUDGET = 30
_CONTINUOUS: tuple[MethodName, ...] = ("huber", "sigmoid")


def run(options: Options) -> None:
    columns = ("greedy", "(reference)", "degree", "(reference)", "centrality", "random")
    header("Graph", *columns, "huber ℓ0", "sigmoid ℓ0", "huber ℓ1", "sigmoid ℓ1")
    graphs = [pair for pair in options.real_graphs() if pair[1].nodes <= _MOST_NODES]
    for reference, network in graphs:
        cost = {method: fjneo.flip(network, method=method).cost for method in PAPER_METHODS}
        in_l1 = [fjneo.flip(network, method=m, norm="l1").cost for m in _CONTINUOUS]
        checked = (cost["greedy"], reference.lazy_greedy, cost["degree"], reference.max_degree)
        others = (cost[method] for method in ("centrality", "random", "huber", "sigmoid"))
        row(reference.name, *checked, *others, *in_l1)

    header("Cost in ℓ1", "huber, plain", "huber, adam", "sigmoid, plain", "sigmoid, adam")
    few = [pair for pair in graphs if pair[1].nodes <= 1100]
    for reference, network in few:
        pairs = [(m, o) for m in _CONTINUOUS for o in OPTIMISERS if o != "both"]
        costs = [fjneo.flip(network, method=m, optimiser=o, norm="l1").cost for m, o in pairs]
        row(reference.name, *costs)

    header(f"Median moved by {_BUDGET} stooges", "auto", "The paper's best", "By")
    for reference, network in few:
        table = fjneo.compare(network, budget=_BUDGET, effort=options.effort).set_index("method")
        moved = (table["median_after"] - table["median"]).abs()
        row(reference.name, moved["auto"], moved.drop("auto").max(), moved.drop("auto").idxmax())

    header("Tree program, 500 nodes, slowest of 3", *(f"{name}, seconds" for name in INTERVENTIONS))
    fjneo.flip(fjneo.generate("hard-tree"), method="tree")  # compiles
    for kind in HIERARCHIES:
        trees = [fjneo.generate(kind, 500, seed=seed) for seed in range(3)]
        row(kind, *(max(_tree_seconds(tree, name) for tree in trees) for name in INTERVENTIONS))


def _tree_seconds(tree: fjneo.Network, intervention: Intervention) -> float:
    """At the highest threshold that can be flipped, which is the dearest."""
    for threshold in (0.5, 0.49, 0.48, 0.47, 0.46, 0.45):
        result = fjneo.flip(tree, method="tree", intervention=intervention, threshold=threshold)
        if result.status == "flipped":
            break
    if not result.optimal:
        raise RuntimeError(f"The tree was not solved: {result.status}.")
    return result.seconds["solve"]
