"""A network under a model and a vote, before anyone intervenes."""

from dataclasses import dataclass, replace

import numpy as np

from fjneo.arrays import Floats, Ints
from fjneo.dynamics.equilibrium import Settled, settle
from fjneo.dynamics.graph import Graph
from fjneo.network import Network, assumptions_of, graph_of
from fjneo.options import Model, Side
from fjneo.problem.vote import Vote, VoteRule


@dataclass(frozen=True, eq=False)
class StatusQuo:
    network: Network
    model: Model
    resistances: Floats
    settled: Settled
    vote: Vote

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


def find_status_quo(network: Network, rule: VoteRule) -> StatusQuo:
    """Solve the equilibrium, and decide what the direction "auto" means."""
    resistances = resistances_under(rule.model, network)
    settled = settle(graph_of(network), network.opinions, resistances)
    vote = Vote(network.voters, float(rule.threshold), float(rule.quantile), "up")
    status_quo = StatusQuo(network, rule.model, resistances, settled, vote)
    if rule.direction == "auto":
        return status_quo.against_the_leader()
    return status_quo.towards(rule.direction)


def resistances_under(model: Model, network: Network) -> Floats:
    classic = 1 / (1 + graph_of(network).strength)
    resistances = classic if model == "classic" else network.resistances
    pushing = assumptions_of(network).pushing
    return np.where(pushing.flagged, 1.0, resistances) if pushing else resistances


def sides_in(status_quo: StatusQuo) -> Ints:
    """Return 1 for each node that votes for the high side, -1 for the low, and else 0."""
    settled = status_quo.settled
    up, down = (
        status_quo.towards(way).vote.voting(settled.opinions, settled.error)
        for way in ("up", "down")
    )
    return np.asarray(up.astype(np.int8) - down)
