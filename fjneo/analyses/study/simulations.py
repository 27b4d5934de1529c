"""Makes the network of each scenario.

Known and graded opinions are taken as they are given. Whatever is guessed is simulated, in noisy
copies of the network. Each of those depends only on its number and the seed.
"""

import math
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from fjneo.analyses.opinions.opinion_simulator import OpinionSimulator
from fjneo.analyses.shared.ask import Ask
from fjneo.analyses.study.scenario import Deal, Scenario
from fjneo.arrays import Floats, Ints, Mask, Sparse
from fjneo.dynamics.graph import Graph
from fjneo.dynamics.threads import thread_count
from fjneo.network import Network, assumptions_of, graph_of, varied
from fjneo.network.lookups import labelling_of, strength_of
from fjneo.network.periods import Period, dealt_afresh, network_during
from fjneo.problem.majority import exact
from fjneo.problem.status_quo import StatusQuo, find_status_quo

_MOST_ENTRIES_AT_ONCE = 30_000_000  # of all the copies' matrices: some gigabytes in all
_MOST_OPINIONS_KEPT = 4_000_000
_PARTS_KEPT = 4


class Simulations:
    """All that a worker needs. It keeps what is slow to make, and several scenarios share."""

    def __init__(self, network: Network, ask: Ask) -> None:
        self.network = network
        self.ask = ask
        has_estimates = bool(labelling_of(network).estimated.any())
        # The paper's data are 0 and 1, so its attacker takes those as they stand, unless told not.
        is_as_in_the_paper = ask.intervention == "resistance" and not has_estimates
        self.simulates_strengths = strength_of(network, ask.vote.threshold) == "unknown" and (
            not is_as_in_the_paper or assumptions_of(network).strength == "unknown"
        )
        self.is_guessed = has_estimates or self.simulates_strengths
        self._opinions: dict[int, Floats] = {}
        self._parts: dict[tuple[Period | None, Deal | None], _Part] = {}

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_parts": {}}

    @cached_property
    def simulator(self) -> OpinionSimulator:
        threshold, seed = self.ask.vote.threshold, self.ask.settings.seed
        return OpinionSimulator(self.network, threshold, seed, self.simulates_strengths)

    @property
    def threads(self) -> int:
        """How many copies to work on at once."""
        return min(thread_count(), _most_at_once(self.network))

    def network_of(self, period: Period | None) -> Network:
        return self._part(period, None).network

    def status_quo(self, scenario: Scenario) -> StatusQuo:
        """Settle a scenario's network, before anyone intervenes."""
        part = self._part(scenario.period, scenario.deal)
        network, rule = part.network, self.ask.vote.towards(scenario.direction)
        if scenario.resistance is not None:
            network = varied(network, resistances=np.full(network.nodes, scenario.resistance))
            rule = replace(rule, model="generalized")
        if scenario.voters is not None:
            network = varied(network, voters=_marked(network, scenario.voters))
        if scenario.simulation is not None:
            # With a resistance of 1 the question is what happens if nobody at all is swayed.
            network = self._noisy(part, network, scenario.simulation, scenario.resistance != 1)
        if scenario.protected:
            protected = network.protected | _marked(network, scenario.protected)
            network = varied(network, protected=protected)
        status_quo = find_status_quo(network, rule)
        extra = math.ceil(exact(scenario.margin) * status_quo.vote.count)
        return replace(status_quo, vote=replace(status_quo.vote, extra=extra))

    def _part(self, period: Period | None, deal: Deal | None) -> "_Part":
        if (part := self._parts.get((period, deal))) is None:
            part = _Part(self.network if period is None else self._during(period, deal))
            self._parts = dict([*self._parts.items(), ((period, deal), part)][-_PARTS_KEPT:])
        return part

    def _during(self, period: Period, deal: Deal | None) -> Network:
        timeline = None
        if deal:
            random = np.random.default_rng([self.ask.settings.seed, 8, deal.number])
            timeline = dealt_afresh(self.network, deal.first, deal.second, random)
        # A deal that leaves a period with no voter is passed over.
        return network_during(self.network, period, timeline) or self.network_of(period)

    def _noisy(self, part: "_Part", network: Network, number: int, blurs: bool) -> Network:
        noise = self.ask.noise
        random = np.random.default_rng([self.ask.settings.seed, 2, number])
        adjacency, link = part.links
        is_lost = random.random(int(link.max(initial=-1)) + 1) < noise["drop_edges"]
        adjacency = adjacency.copy()
        adjacency.data[is_lost[link]] = 0.0  # the two directions of a link are lost together
        adjacency.eliminate_zeros()
        graph = Graph(adjacency)
        if _most_at_once(network) > 1:  # not by `threads`, or the answer would depend on the cores
            graph.keep_on_one_thread()
        blur = random.normal(0, noise["resistance_noise"] * blurs, network.nodes)
        opinions = self.simulator.within(part.network, self._simulated(number))
        return varied(
            _with_voters(network, ~np.isnan(opinions)),
            _graph=graph,
            opinions=np.nan_to_num(opinions, nan=self.ask.vote.threshold),
            resistances=np.clip(network.resistances + blur, 0, 1),
        )

    def _simulated(self, number: int) -> Floats:
        """Simulate everyone's opinions. All periods get the same, so that they compare."""
        if (opinions := self._opinions.get(number)) is None:
            random = np.random.default_rng([self.ask.settings.seed, 7, number])
            opinions = self.simulator.simulate(random, self.ask.noise["opinion_noise"])
            if len(self._opinions) * opinions.size < _MOST_OPINIONS_KEPT:
                self._opinions[number] = opinions
        return opinions


class _Part:
    """The whole network, or a period of it."""

    def __init__(self, network: Network) -> None:
        self.network = network

    @cached_property
    def links(self) -> tuple[Sparse, Ints]:
        """The arcs, and for each the number of its link, which it shares with its reverse."""
        adjacency = graph_of(self.network).adjacency()
        arcs = adjacency.tocoo()
        low = np.minimum(arcs.row, arcs.col).astype(np.int64)
        pairs = low * self.network.nodes + np.maximum(arcs.row, arcs.col)
        return adjacency, np.unique(pairs, return_inverse=True)[1]


def _most_at_once(network: Network) -> int:
    return max(_MOST_ENTRIES_AT_ONCE // graph_of(network).rows.work, 1)


def _with_voters(network: Network, has_position: Mask) -> Network:
    voters = network.voters & has_position
    return varied(network, voters=voters) if voters.any() else network


def _marked(network: Network, nodes: tuple[int, ...]) -> Mask:
    marked = np.zeros(network.nodes, dtype=bool)
    marked[list(nodes)] = True
    return marked
