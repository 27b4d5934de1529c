"""What estimate, whatif and explain cost on a large graph, in equilibrium solves."""

import warnings
from functools import partial

import numpy as np

import fjneo

from .common import Options, header, row, timed


def run(options: Options) -> None:
    header("Graph", "Equilibrium, seconds", "`estimate`", "`whatif`", "`explain`")
    warnings.simplefilter("ignore", fjneo.FJWarning)
    for kind in ("polarised", "skewed"):
        network = fjneo.generate(kind, options.size)
        random = np.random.default_rng(0)
        sides = (np.flatnonzero(side) for side in (network.opinions > 0.5, network.opinions < 0.5))
        chosen = np.concatenate([random.choice(side, 10, replace=False) for side in sides])
        known = dict(zip(network.keys[chosen], network.opinions[chosen], strict=True))
        stooges = random.choice(network.keys, 100, replace=False).tolist()
        solve = timed(partial(fjneo.equilibrium, network), 3)[0]
        questions = (
            partial(fjneo.estimate, network, known),
            partial(fjneo.whatif, network, stooges),
            partial(fjneo.explain, network, stooges[0]),
        )
        row(kind, solve, *(timed(question, 2)[0] / solve for question in questions))
