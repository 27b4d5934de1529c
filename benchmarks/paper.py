"""The paper's methods on real graphs, beside an independent implementation."""

import fjneo
from fjneo.options import HIERARCHIES, PAPER_METHODS

from .common import Options, header, row, timed

_MOST_NODES = 8000
_BUDGET = 30


def run(options: Options) -> None:
    columns = ("greedy", "(reference)", "degree", "(reference)", "centrality", "random")
    header("Graph", *columns, "huber ℓ0", "sigmoid ℓ0", "huber ℓ1", "sigmoid ℓ1")
    graphs = [pair for pair in options.real_graphs() if pair[1].nodes <= _MOST_NODES]
    for reference, network in graphs:
        cost = {method: fjneo.flip(network, method=method).cost for method in PAPER_METHODS}
        in_l1 = [fjneo.flip(network, method=m, norm="l1").cost for m in ("huber", "sigmoid")]
        checked = (cost["greedy"], reference.lazy_greedy, cost["degree"], reference.max_degree)
        others = (cost[method] for method in ("centrality", "random", "huber", "sigmoid"))
        row(reference.name, *checked, *others, *in_l1)

    header("Cost in ℓ1", "huber, plain", "huber, adam", "sigmoid, plain", "sigmoid, adam")
    few = [pair for pair in graphs if pair[1].nodes <= 1100]
    for reference, network in few:
        pairs = [(m, o) for m in ("huber", "sigmoid") for o in ("plain", "adam")]
        costs = [fjneo.flip(network, method=m, optimiser=o, norm="l1").cost for m, o in pairs]
        row(reference.name, *costs)

    header(f"Median moved by {_BUDGET} stooges", "auto", "The paper's best", "By")
    for reference, network in few:
        table = fjneo.compare(network, budget=_BUDGET, effort=options.effort).set_index("method")
        moved = (table["median_after"] - table["median"]).abs()
        row(reference.name, moved["auto"], moved.drop("auto").max(), moved.drop("auto").idxmax())

    header("Tree program, 500 nodes", "Cost", "Seconds")
    fjneo.flip(fjneo.generate("hard-tree"), method="tree")  # compiles
    for kind in HIERARCHIES:
        tree = fjneo.generate(kind, 500)
        seconds, result = timed(lambda tree=tree: fjneo.flip(tree, method="tree"))  # type: ignore[misc]
        row(kind, result.cost if result.cost is not None else result.status, seconds)
