"""What a classifier's scores add to 100 labelled sides: made-up classifiers, and three real
ones."""

import time
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import special

import fjneo
from fjneo.arrays import Floats, Mask
from fjneo.network.lookups import labelling_of, with_assumptions

from .common import Options, header, row
from .sides import holds

_LABELS = 100
_TRIALS = 35  # on each graph
_GRAPHS = ("reddit-politics", "twitter-small", "congress")
_BIASES = (-0.5, -0.25, 0.0, 0.25, 0.5)
_REAL = {"vaxx-es": 100, "conref": 50, "timme": 50}


def _classified(is_high: Mask, bias: float, random: np.random.Generator) -> Floats:
    """Return scores that are right on 84% of the accounts, and lean by `bias` deviations."""
    gaps = np.linspace(0.5, 2, 151)
    right = [np.mean(special.ndtr(gap + np.where(is_high, bias, -bias))) for gap in gaps]
    gap = np.interp(0.84, right, gaps)
    return np.asarray(
        special.ndtr(np.where(is_high, gap, -gap) + bias + random.normal(size=is_high.size))
    )


def _estimate(
    truth: fjneo.Network, scores: Floats | None, labels: int, seed: int
) -> fjneo.EstimateResult:
    sampled = fjneo.estimate(truth, {}, sample=labels, seed=seed)
    network = with_assumptions(
        sampled.network, labelling=replace(labelling_of(sampled.network), scores=scores)
    )
    sides = dict(zip(truth.keys.tolist(), 1.0 * (truth.opinions > 0.5), strict=True))
    return fjneo.estimate(network, {key: sides[key] for key in sampled.worth_labelling}, seed=seed)


def _width(found: fjneo.EstimateResult) -> float:
    assert found.share_range
    return found.share_range["high"] - found.share_range["low"]


def _made_up(name: str, truth: fjneo.Network) -> None:
    is_high = truth.opinions > 0.5
    flip = fjneo.flip(truth, intervention="both", effort="low")
    widths, held, seconds = [], [], np.zeros(2)
    for seed in range(_TRIALS):
        random = np.random.default_rng([seed, 1])
        scores = _classified(is_high, _BIASES[seed % len(_BIASES)], random)
        begun = time.process_time()
        alone = _estimate(truth, None, _LABELS, seed)
        middle = time.process_time()
        found = _estimate(truth, scores, _LABELS, seed)
        seconds += middle - begun, time.process_time() - middle
        others = random.random(truth.nodes), np.ones(truth.nodes), -scores
        estimates = [found, *(_estimate(truth, each, _LABELS, seed) for each in others)]
        widths.append([_width(each) / _width(alone) for each in estimates])
        cost = fjneo.flip(found.network, intervention="both", samples=9, seed=seed).range
        assert found.share_range and cost
        held.append([holds(found.share_range, is_high.mean()), holds(cost, flip.cost or 0)])
    row(name, _TRIALS, *np.mean(widths, 0), *np.sum(held, 0), seconds[1] / seconds[0])


def _real(folder: Path, labels: int) -> None:
    nodes = pd.read_csv(folder / "nodes.csv")
    edges = pd.read_csv(folder / "edges.csv")[["source", "target"]]
    table = nodes.assign(opinion=nodes["gold"].fillna(0.5))[["id", "opinion", "voter"]]
    truth = fjneo.Network.from_pandas(edges, table, orientation="natural")
    scores = nodes.set_index("id")["score"].reindex(truth.keys).to_numpy()
    is_high = truth.opinions[truth.voters] > 0.5
    figures = [
        [
            figure
            for found in (_estimate(truth, each, labels, seed) for each in (None, scores))
            for figure in (abs((found.share or 0) - is_high.mean()), _width(found))
        ]
        for seed in range(20)
    ]
    as_they_are = abs(np.mean(scores[truth.voters] > 0.5) - is_high.mean())
    row(folder.name, labels, as_they_are, *np.mean(figures, 0))


def run(options: Options) -> None:
    warnings.simplefilter("ignore", fjneo.FJWarning)
    widths = "Width, to links alone: 84% right", "Noise", "Constant", "Reversed"
    header("Graph", "Trials", *widths, "Share held", "Cost held", "Time, to links alone")
    for reference, truth in options.real_graphs(*_GRAPHS):
        _made_up(reference.name, truth)
    if options.data and (folder := options.data.parent / "outside/stance").is_dir():
        errors = "Error in the share: scores as they are", "Labels and links", "Width"
        header("Data", "Labels", *errors, "With the scores too", "Width")
        for name, labels in _REAL.items():
            _real(folder / name, labels)
