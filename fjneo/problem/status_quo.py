"""A network under a model and a vote, before anyone intervenes."""

import time
from dataclasses import dataclass, replace
from typing import Any

from fjneo.arrays import Floats
from fjneo.dynamics.equilibrium import TOLERANCE, Settled, settle
from fjneo.dynamics.graph import Graph
from fjneo.errors import InputError
from fjneo.network import Network, graph_of
from fjneo.options import DIRECTIONS, MODELS, one_of
from fjneo.problem.vote import Vote


@dataclass(frozen=True, eq=False)
class StatusQuo:
    network: Network
    model: str
    resistances: Floats
    settled: Settled
    vote: Vote
    begun: float

    @property
    def graph(self) -> Graph:
        return graph_of(self.network)

    def result_fields(self, **settings: Any) -> dict[str, Any]:
        """What every result reports. Call it last: it also stops the clock."""
        network, vote, settled = self.network, self.vote, self.settled
        asked = {
            "model": self.model,
            "threshold": vote.threshold,
            "quantile": vote.quantile,
            "direction": vote.direction,
        }
        return asked | {
            "nodes": network.nodes,
            "edges": network.edges,
            "merged_edges": network.origin.merged_edges,
            "voters": vote.count,
            "median": vote.median(settled.opinions),
            "mean": float(settled.opinions[vote.voters].mean()),
            "votes": vote.votes(settled),
            "votes_needed": vote.needed,
            "error_bound": settled.error,
            "closed_groups": settled.closed_groups,
            "notes": self._notes(),
            "settings": asked | settings,
            "network": network,
            "resistance": self.resistances,
            "equilibrium": settled.opinions,
            "seconds": {"load": 0.0, "solve": time.perf_counter() - self.begun, "write": 0.0},
        }

    def _notes(self) -> list[str]:
        notes = []
        if self.settled.closed_groups:
            notes.append(
                f"Closed groups with no resistance: {self.settled.closed_groups}. Each takes the "
                "stationary average of its innate opinions."
            )
        if self.settled.error > TOLERANCE:
            notes.append(
                f"Opinions are certain only to {self.settled.error:.1e}, because resistances are "
                "very small. No vote is counted within that margin."
            )
        return notes


def find_status_quo(
    network: Network, model: str, threshold: float, quantile: float, direction: str
) -> StatusQuo:
    begun = time.perf_counter()
    if not isinstance(network, Network):
        raise InputError(
            f"A {type(network).__name__} is not a Network. Make one with Network.from_networkx, "
            "from_pandas, from_scipy or from_files, or with Database.load."
        )
    one_of("model", model, MODELS)
    one_of("direction", direction, DIRECTIONS)
    if not 0 <= threshold <= 1:
        raise InputError(f"--threshold is {threshold}. Give a number from 0 to 1.")
    if not 0 < quantile < 1:
        raise InputError(f"--quantile is {quantile}. Give a number between 0 and 1.")
    graph = graph_of(network)
    resistances = 1 / (1 + graph.strength) if model == "classic" else network.resistances
    settled = settle(graph, network.opinions, resistances)
    vote = Vote(network.voters, float(threshold), float(quantile), "up")
    if direction == "down" or (direction == "auto" and vote.won(settled)):
        vote = replace(vote, direction="down")
    return StatusQuo(network, model, resistances, settled, vote, begun)
