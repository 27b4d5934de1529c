"""How often the ranges of `estimate` and `robustness` hold the truth, and how wide they are."""

import warnings

import numpy as np

import fjneo
from fjneo.analyses.shared.intervals import Range

from .common import Options, header, row

_CALIBRATED = "beefban-f beefban-r baltimore-f gunsense-f twitter-small reddit-politics"
_OTHERS = "congress russia-f russia-r baltimore-r"
_TRIALS = [
    (_CALIBRATED, 100, 20),
    (_CALIBRATED, 400, 20),
    (_CALIBRATED, 50, 10),
    (_OTHERS, 100, 15),
]
"""The graphs, the labels, and the trials on each graph."""


def _holds(span: Range, truth: float) -> bool:
    return span["low"] <= truth <= span["high"]


def _trial(network: fjneo.Network, lead: float, labels: int, seed: int) -> list[float]:
    drawn = fjneo.estimate(network, {}, sample=labels, seed=seed)
    truth = dict(zip(network.keys, network.opinions, strict=True))
    with warnings.catch_warnings(action="ignore"):
        guess = fjneo.estimate(drawn.network, {key: truth[key] for key in drawn.worth_labelling})
    result = fjneo.robustness(guess.network, seed=seed)
    assert guess.share_range and result.lead
    share = float(np.mean(network.opinions > 0.5))
    return [
        _holds(result.lead, lead),
        (result.lead["high"] - result.lead["low"]) / result.voters,
        result.leader == "unclear",
        result.leader == ("low" if lead > 0 else "high"),
        _holds(guess.share_range, share),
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
            flip = fjneo.flip(network, effort=options.effort)
            lead = (flip.cost or 0) * (1 if flip.direction == "down" else -1)
            trials = [_trial(network, lead, labels, seed) for seed in range(count)]
            row(reference.name, labels, *_cells(trials))
            pooled += trials
        if pooled:
            row("all of these", labels, *_cells(pooled))
