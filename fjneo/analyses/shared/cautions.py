"""What must be said before any finding: that nobody can be swayed, or that opinions are unsure."""

from typing import Protocol

import numpy as np

from fjneo.arrays import Floats
from fjneo.network import Network, graph_of
from fjneo.network.input_record import InputRecord
from fjneo.problem.swayable import count_swayable

# Below this share of swayable voters, a cost is little more than a count of heads. On real graphs
# with graded opinions, from about half of the voters to all are swayable at the default resistance.
_FEW = 0.1
_EVEN_STRENGTHS = (0.1, 0.3, 0.5, 0.7, 0.9)


class Findings(Protocol):
    """The part of a `Result` that is needed here."""

    network: Network
    resistance: Floats
    threshold: float
    voters: int
    swayable: int
    input: InputRecord


def tells_only_sides(result: Findings) -> bool:
    return result.input["strength"] == "unknown"


def few_can_be_swayed(result: Findings, simulates_strengths: bool = False) -> bool:
    """Tell whether the numbers behind a finding leave next to nobody who could change sides."""
    swayable = _swayable_in_simulations(result) if simulates_strengths else result.swayable
    return swayable < _FEW * result.voters


def _swayable_in_simulations(result: Findings) -> int:
    """Estimate how many voters are swayable once strengths are simulated."""
    network, threshold = result.network, result.threshold
    extreme = np.where(network.opinions > threshold, 1.0, 0.0)
    counts = [
        count_swayable(
            network, threshold + strength * (extreme - threshold), result.resistance, threshold
        )
        for strength in _EVEN_STRENGTHS
    ]
    return round(sum(counts) / len(counts))


def on_swaying(result: Findings, simulates_strengths: bool) -> list[str]:
    """Say that only stooges can change sides, why, and what to run instead, where that is so."""
    if not few_can_be_swayed(result, simulates_strengths):
        return []
    swayable = _swayable_in_simulations(result) if simulates_strengths else result.swayable
    finding = "Nobody can be swayed, so only stooges can change sides"
    if swayable:
        finding = (
            f"Only {swayable:,} of the {result.voters:,} voters can be swayed, "
            "and apart from them only stooges can change sides"
        )
    return [f"{finding}: {_cause_and_remedy(result, simulates_strengths)}."]


def _cause_and_remedy(result: Findings, simulates_strengths: bool) -> str:
    network = result.network
    listening = np.count_nonzero(network.voters & ~graph_of(network).is_sink)
    if listening < _FEW * result.voters:
        return (
            "most voters listen to nobody, so check the links and their direction "
            "with `fjneo inspect`"
        )
    cause = "at their resistance, nothing that they hear takes people past the threshold"
    if simulates_strengths:
        return f"{cause}, so try lower ones with `fjneo sensitivity`"
    if tells_only_sides(result):
        return (
            f"the opinions tell only sides, and {cause}, so run `fjneo report` or "
            "`fjneo robustness`, which simulate how strongly each side is held"
        )
    return (
        f"{cause}, so try lower ones with `fjneo sensitivity`, or if the opinions tell only "
        "sides, run `fjneo report --strength unknown`"
    )


def on_strength(result: Findings, simulates_strengths: bool) -> list[str]:
    """Say that the opinions tell only sides, unless `on_swaying` has said so."""
    if not tells_only_sides(result):
        return []
    if simulates_strengths and few_can_be_swayed(result):
        return [
            "The opinions tell only sides, and as they stand only stooges could change sides, "
            "so the simulations try many plausible strengths."
        ]
    if simulates_strengths:
        return ["The opinions tell only sides, so the simulations try many plausible strengths."]
    if few_can_be_swayed(result):
        return []
    return [
        "The opinions tell only sides, yet the answer hangs on how strongly each is held: "
        "`fjneo robustness` simulates that, and gives a range."
    ]
