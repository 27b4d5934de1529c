"""How often the ranges of `estimate` and `robustness` hold the truth, and how wide they are."""

import numpy as np

import fjneo

from .common import Options, header, row
from .sides import estimated, holds, true_lead

_CALIBRATED = "beefban-f beefban-r baltimore-f gunsense-f twitter-small reddit-politics"
_OTHERS = "congress russia-f russia-r baltimore-r"
_TRIALS = [
    (_CALIBRATED, 100, 20),
    (_CALIBRATED, 400, 20),
    (_CALIBRATED, 50, 10),
    (_OTHERS, 100, 15),
]
"""The graphs, the labels, and the trials on each graph."""


def _trial(network: fjneo.Network, lead: float, labels: int, seed: int) -> list[float]:
    guess = estimated(network, labels, seed)
    result = fjneo.robustness(guess.network, seed=seed, strength="given", intervention="resistance")
    assert guess.share_range and result.lead
    share = float(np.mean(network.opinions > 0.5))
    return [
        holds(result.lead, lead),
        (result.lead["high"] - result.lead["low"]) / result.voters,
        result.leader == "unclear",
        result.leader == ("low" if lead > 0 else "high"),
        holds(guess.share_range, share),
        abs(guess.share_range["estimate"] - share),
    ]


def _cells(trials: list[list[float]]) -> list[object]:
    held, width, unclear, wrong, share_held, error = np.mean(trials, axis=0)
    rates = (f"{rate:.1%}" for rate in (unclear, wrong, share_held))
    return [len(trials), f"{held:.1%}", f"{width:.3f} n", *rates, f"{error:.3f}"]


def run(options: Options) -> None:
    figures = "Held", "Mean width", "Leader unclear", "Wrong leader", "Share held", "Its error"
    header("Graph", "Labels", "Trials", *figures)
    for names, labels, count in _TRIALS:
        pooled: list[list[float]] = []
        for reference, network in options.real_graphs(*names.split()):
            lead = true_lead(network, "resistance")
            trials = [_trial(network, lead, labels, seed) for seed in range(count)]
            row(reference.name, labels, *_cells(trials))
            pooled += trials
        if pooled:
            row("all of these", labels, *_cells(pooled))
