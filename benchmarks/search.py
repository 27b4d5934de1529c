"""The default search against the best answers known, and against its own bound."""

from statistics import geometric_mean

import fjneo

from .common import Options, header, row


def run(options: Options) -> None:
    header("Graph", "Nodes", "Best known", "Cost", "Ratio", "Bound", "Cost / bound", "Seconds")
    ratios = []
    for reference, network in options.real_graphs():
        result = fjneo.flip(network, effort=options.effort)
        start = (reference.name, f"{network.nodes:,}", reference.best_known)
        if result.cost is None or not result.lower_bound:
            outcome = f"{result.status}: at most {result.max_votes:,} votes"
            row(*start, outcome, "", "", "", result.seconds["solve"])
            continue
        ratios.append(result.cost / int(reference.best_known))
        bound = (result.lower_bound, result.cost / result.lower_bound)
        row(*start, result.cost, f"{ratios[-1]:.3f}", *bound, result.seconds["solve"])
    if ratios:
        print(f"\nGeometric mean of the ratios: {geometric_mean(ratios):.3f}")
    header("Graph", "Cost in ℓ1", "Bound", "Seconds")
    for reference, network in options.real_graphs("congress", "twitter-small", "reddit-politics"):
        result = fjneo.flip(network, effort=options.effort, norm="l1")
        row(reference.name, result.cost, result.lower_bound, result.seconds["solve"])
