"""Simulates how strongly each opinion is held, where the input tells only its side.

A strength is the part of the way from the threshold to the extreme, so at a threshold of 0.5 the
opinion 0.9 has the strength 0.8. Each simulation first picks a beta distribution for each side, and
then deals its values out. The ranges below cover those of four real graphs with graded opinions,
which docs/benchmarks.md names.
"""

import numpy as np

from fjneo.arrays import Floats
from fjneo.dynamics.graph import Graph

_MEAN = 0.44, 0.73  # the range of a side's mean strength
_GAP_BETWEEN_SIDES = 0.05  # the standard deviation of one side's mean less the other's
_CONCENTRATION = 1.0, 10.0  # the beta's a + b: at 1 strengths crowd at both ends, at 10 in a hump
# Those whose neighbours agree with them tend to hold their side more strongly. Without this
# correlation, too many accounts on the border between the camps would be easy to sway.
_CORRELATION_WITH_AGREEMENT = 0.1, 0.35
# In some communities the hubs are moderate, and in others they are the most extreme.
_CORRELATION_WITH_FOLLOWERS = -0.55, 0.3
_LEAST = 1e-3  # keeps an opinion on its side of the threshold


def simulate_strengths(
    graph: Graph, opinions: Floats, threshold: float, random: np.random.Generator
) -> Floats:
    """Return opinions on the same sides as these, each with a new strength."""
    side = np.sign(opinions - threshold)
    mean = random.uniform(*_MEAN)
    gap = random.normal(0, _GAP_BETWEEN_SIDES)
    concentration = np.exp(random.uniform(*np.log(_CONCENTRATION)))
    latent = _latent_strengths(graph, side, random)

    simulated = np.array(opinions)
    for sign, extreme in ((-1, 0.0), (1, 1.0)):
        members = np.flatnonzero(side == sign)
        own_mean = np.clip(mean + sign * gap / 2, 0.05, 0.95)
        shape = own_mean * concentration, (1 - own_mean) * concentration
        strengths = np.maximum(np.sort(random.beta(*shape, members.size)), _LEAST)
        weakest_first = members[np.argsort(latent[members])]
        simulated[weakest_first] = threshold + strengths * (extreme - threshold)
    return simulated


def _latent_strengths(graph: Graph, side: Floats, random: np.random.Generator) -> Floats:
    """Sample a score whose order is that of the strengths, as in a Gaussian copula."""
    agreement = np.where(graph.is_sink, 0.0, side * graph.heard(side))
    followers = np.log1p(np.diff(graph.columns.starts.astype(np.int64)))
    with_agreement = random.uniform(*_CORRELATION_WITH_AGREEMENT)
    with_followers = random.uniform(*_CORRELATION_WITH_FOLLOWERS)
    unexplained = np.sqrt(1 - with_agreement**2 - with_followers**2)
    return np.asarray(
        with_agreement * _standardised(agreement)
        + with_followers * _standardised(followers)
        + unexplained * random.normal(size=side.size)
    )


def _standardised(values: Floats) -> Floats:
    return np.asarray((values - values.mean()) / (values.std() or 1.0))
