"""The nodes that a result lists as its `top`."""

import numpy as np

from fjneo.arrays import Floats
from fjneo.network import Network
from fjneo.network.keys import Key

TOP = 25


def leading(network: Network, values: Floats, most: int = TOP) -> list[tuple[Key, float]]:
    """Return the nodes with the highest values above 0, highest first, and ties in key order."""
    least = np.partition(values, -min(most, values.size))[-min(most, values.size)]
    places = np.flatnonzero((values >= least) & (values > 0))
    places = places[np.argsort(-values[places], kind="stable")[:most]]
    return list(zip(network.keys[places].tolist(), values[places].tolist(), strict=True))
