"""Who could end on either side of the vote, depending on what they hear.

An account says α s + (1 − α) h, where h is what it hears and runs from 0 to 1. So it can be swayed
only if α s < θ < α s + 1 − α. At α = θ = 0.5, that rules out the innate opinions 0 and 1.
"""

import numpy as np

from fjneo.arrays import Floats
from fjneo.network import Network, graph_of
from fjneo.problem.majority import MARGIN


def count_swayable(
    network: Network, opinions: Floats, resistances: Floats, threshold: float
) -> int:
    """Count the voters who listen to someone and could end on either side."""
    lowest = resistances * opinions
    highest = lowest + 1 - resistances
    either_side = (lowest < threshold - MARGIN) & (highest > threshold + MARGIN)
    return int(np.count_nonzero(either_side & network.voters & ~graph_of(network).is_sink))
