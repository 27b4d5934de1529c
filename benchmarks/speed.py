"""Equilibrium and greedy against what one would otherwise use, at equal accuracy."""

import networkx as nx
import numpy as np

import fjneo
from fjneo.arrays import Floats

from .common import ACCURACY, Options, header, row, timed


def _compared(work: str, peer: str, theirs: float, ours: float) -> None:
    row(work, peer, 1e3 * theirs, 1e3 * ours, theirs / ours)


def _agree(x: Floats, result: fjneo.Result) -> None:
    if np.abs(x - result.equilibrium).max() > 2 * ACCURACY:
        raise RuntimeError("The peer and fjneo disagree.")


def _ndlib(network: fjneo.Network) -> None:
    from ndlib.models import ModelConfig, opinions

    ours, result = timed(lambda: fjneo.equilibrium(network), 20)
    model = opinions.FJModel(nx.from_scipy_sparse_array(network.W))
    settings = ModelConfig.Configuration()
    for node in range(network.nodes):
        settings.add_node_configuration("stubbornness", node, 0.5)
    model.set_initial_status(settings)
    model.status = dict(enumerate(network.opinions.tolist()))
    model.initial_status = dict(model.status)
    theirs = 0.0
    for _ in range(200):
        theirs += timed(lambda: model.iteration(node_status=False))[0]
        x = np.array([model.status[node] for node in range(network.nodes)])
        if np.abs(x - result.equilibrium).max() <= ACCURACY:
            break
    _agree(x, result)
    _compared("equilibrium, twitter-large", "NDlib's FJModel", theirs, ours)


def _greedy(network: fjneo.Network) -> None:
    """The paper's algorithm evaluates the same candidates, each by a dense solve."""
    ours, result = timed(lambda: fjneo.flip(network, method="greedy"), 5)
    influence = network.W.toarray()
    random = np.random.default_rng(0)

    def candidate() -> float:
        alpha = np.array(network.resistances)
        alpha[random.integers(network.nodes)] = random.integers(2)
        system = np.eye(network.nodes) - (1 - alpha)[:, None] * influence
        return float(np.median(np.linalg.solve(system, alpha * network.opinions)))

    each = float(np.median([timed(candidate)[0] for _ in range(30)]))
    theirs = each * result.details["evaluations"]
    stooges = len(result.stooges)
    _compared(
        "greedy per stooge, beefban-f",
        "a dense LU solve for each candidate",
        theirs / stooges,
        ours / stooges,
    )


def run(options: Options) -> None:
    header("Work", "Peer", "Peer, ms", "fjneo, ms", "Ratio")
    measures = {"twitter-large": _ndlib, "beefban-f": _greedy}
    for reference, network in options.real_graphs(*measures):
        measures[reference.name](network)
