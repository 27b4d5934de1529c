"""A network under a model and a vote, before anyone intervenes."""

import time
from dataclasses import dataclass, replace

import numpy as np

from fjneo.arrays import Floats
from fjneo.dynamics.equilibrium import Settled, settle
from fjneo.dynamics.graph import Graph
from fjneo.errors import InputError
from fjneo.network import Network, graph_of, premises_of
from fjneo.options import DIRECTIONS, MODELS, Direction, Model, one_of
from fjneo.problem.vote import Vote


@dataclass(frozen=True, eq=False)
class StatusQuo:
    network: Network
    model: Model
    resistances: Floats
    settled: Settled
    vote: Vote
    begun: float
    """When the analysis began, by `time.perf_counter`."""

    @property
    def graph(self) -> Graph:
        return graph_of(self.network)


def find_status_quo(
    network: Network, model: Model, threshold: float, quantile: float, direction: Direction
) -> StatusQuo:
    """Check the question, solve the equilibrium, and decide what the direction "auto" means."""
    begun = time.perf_counter()
    if not isinstance(network, Network):
        raise InputError(
            f"A {type(network).__name__} is not a Network. Make one with Network.from_networkx, "
            "from_pandas, from_scipy or from_files, or with Database.load."
        )
    if premises_of(network).partial:
        raise InputError(
            "Some nodes have no opinion. Give this network to `estimate`, "
            "and analyse the `network` of its result."
        )
    one_of("model", model, MODELS)
    one_of("direction", direction, DIRECTIONS)
    if not 0 <= threshold <= 1:
        raise InputError(f"`threshold=` is {threshold}. Give a number from 0 to 1.")
    if not 0 < quantile < 1:
        raise InputError(f"`quantile=` is {quantile}. Give a number between 0 and 1.")
    graph = graph_of(network)
    resistances = 1 / (1 + graph.strength) if model == "classic" else network.resistances
    if pushing := premises_of(network).pushing:
        resistances = np.where(pushing.flagged, 1.0, resistances)
    settled = settle(graph, network.opinions, resistances)
    vote = Vote(network.voters, float(threshold), float(quantile), "up")
    if direction == "down" or (direction == "auto" and vote.won(settled)):
        vote = replace(vote, direction="down")
    return StatusQuo(network, model, resistances, settled, vote, begun)
