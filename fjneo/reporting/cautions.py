"""What must be said before any finding: that nobody can be swayed, or that opinions are guessed."""

import numpy as np

from fjneo.analyses.shared.result import Result
from fjneo.network import graph_of

# Below this share of swayable voters, a cost is little more than a count of heads. On real graphs
# with graded opinions, from about half of the voters to all are swayable at the default resistance.
_FEW = 0.1


def preface_of(result: Result) -> list[str]:
    if result.analysis == "estimate":
        return []
    return [*on_swaying(result), *on_guessing(result)]


def few_can_be_swayed(result: Result) -> bool:
    return result.swayable < _FEW * result.voters


def on_guessing(result: Result) -> list[str]:
    estimated, is_of_sides = result.input["estimated"], result.input["strength"] == "unknown"
    causes = [f"{estimated:,} of the {result.nodes:,} opinions are estimated"] * bool(estimated)
    if is_of_sides:
        causes.append("the labels tell only sides" if estimated else "The opinions tell only sides")
    if result.simulations:
        effect = f"each figure is a median over {result.simulations:,} simulations"
        return [f"{', and '.join(causes)}, so {effect}."]
    if is_of_sides and not (estimated or few_can_be_swayed(result)):
        return [f"{causes[0]}, and are taken as they stand. `--strength unknown` simulates them."]
    return [f"{causes[0]}."] if estimated else []


def on_swaying(result: Result) -> list[str]:
    """Say that only stooges can change sides, why, and what to do, where that is so."""
    if not few_can_be_swayed(result):
        return []
    finding = "Nobody can be swayed, so only stooges can change sides"
    if result.swayable:
        finding = (
            f"Only {result.swayable:,} of the {result.voters:,} voters can be swayed, "
            "and apart from them only stooges can change sides"
        )
    return [f"{finding}: {_cause_and_remedy(result)}."]


def _cause_and_remedy(result: Result) -> str:
    network = result.network
    if np.count_nonzero(network.voters & ~graph_of(network).is_sink) < _FEW * result.voters:
        return "most voters listen to nobody, so check the links and their direction"
    cause = "at their resistance, nothing that they hear takes people past the threshold"
    if result.input["strength"] == "unknown" and not result.simulations:
        return (
            f"the opinions tell only sides and are taken as they stand, and {cause}. "
            "`--strength unknown` simulates how strongly each is held"
        )
    return cause
