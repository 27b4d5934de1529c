"""A network under a model and a vote, before anyone intervenes."""

import time
from dataclasses import dataclass, replace

import numpy as np

from fjneo.arrays import Floats, Ints
from fjneo.dynamics.equilibrium import Settled, settle
from fjneo.dynamics.graph import Graph
from fjneo.errors import InputError
from fjneo.network import Network, graph_of, premises_of
from fjneo.options import Model, Side
from fjneo.problem.vote import Vote, VoteRule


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

    @property
    def rule(self) -> VoteRule:
        """The rule of the vote, with its direction settled."""
        return VoteRule(self.model, self.vote.threshold, self.vote.quantile, self.vote.direction)

    def towards(self, direction: Side) -> "StatusQuo":
        return replace(self, vote=replace(self.vote, direction=direction))

    def against_the_leader(self) -> "StatusQuo":
        """Take the direction "auto": down if the upward vote is won already, and else up."""
        upward = self.towards("up")
        return self.towards("down") if upward.vote.won(self.settled) else upward

    def timed_afresh(self) -> "StatusQuo":
        """Return the same for another analysis, whose seconds start now."""
        return replace(self, begun=time.perf_counter())


def find_status_quo(network: Network, rule: VoteRule) -> StatusQuo:
    """Solve the equilibrium, and decide what the direction "auto" means."""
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
    graph = graph_of(network)
    resistances = 1 / (1 + graph.strength) if rule.model == "classic" else network.resistances
    if pushing := premises_of(network).pushing:
        resistances = np.where(pushing.flagged, 1.0, resistances)
    settled = settle(graph, network.opinions, resistances)
    vote = Vote(network.voters, float(rule.threshold), float(rule.quantile), "up")
    status_quo = StatusQuo(network, rule.model, resistances, settled, vote, begun)
    if rule.direction == "auto":
        return status_quo.against_the_leader()
    return status_quo.towards(rule.direction)


def sides_in(status_quo: StatusQuo) -> Ints:
    """Return 1 for each node that votes for the high side, -1 for the low, and else 0."""
    settled = status_quo.settled
    up, down = (
        status_quo.towards(way).vote.voting(settled.opinions, settled.error)
        for way in ("up", "down")
    )
    return np.asarray(up.astype(np.int8) - down)
