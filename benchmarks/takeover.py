"""The cost and bound for the attacker who takes accounts over, whom a report's verdict names."""

import fjneo

from .common import Options, header, row


def run(options: Options) -> None:
    header("Graph", "Swayable voters", "Cost", "Lower bound", "Seconds")
    for reference, network in options.real_graphs():
        result = fjneo.flip(network, intervention="both", effort=options.effort)
        swayable = f"{result.swayable / result.voters:.0%}"
        row(reference.name, swayable, result.cost, result.lower_bound, result.seconds["solve"])
