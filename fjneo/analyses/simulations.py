"""The one source of a network's simulations, and the attack on one of them.

Opinions that are known and graded are the case of one simulation. Otherwise there are many noisy
copies, each of which depends only on its number and the seed.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, Self, TypedDict, cast

import numpy as np

from fjneo.analyses.estimate.opinion_simulator import OpinionSimulator
from fjneo.analyses.flip import FlipResult, flip_from
from fjneo.analyses.shared.ask import Ask
from fjneo.analyses.shared.searching import unless_interrupted
from fjneo.arrays import Floats, Ints, Mask, Sparse
from fjneo.dynamics.threads import thread_count
from fjneo.errors import InputError
from fjneo.keywords import fields_among
from fjneo.network import Network, graph_of, whole_of
from fjneo.network.lookups import leaves_opinions_open
from fjneo.network.pushing import pushed_like
from fjneo.notes import Note
from fjneo.options import Direction
from fjneo.problem.effort import FOR_A_SIMULATION, Workload
from fjneo.problem.status_quo import StatusQuo, find_status_quo

USUAL_SAMPLES = 30
FOR_EACH_ROW = 9
"""For each period or group: the fewest whose ends make an 80% range."""
USUAL_NOISE = 0.05
_MOST_ENTRIES_AT_ONCE = 30_000_000  # of all the copies' matrices: some gigabytes in all
_MOST_OPINIONS_KEPT = 1_000_000


class Noise(TypedDict):
    opinion_noise: float
    resistance_noise: float
    drop_edges: float


def noise_among(keywords: Mapping[str, Any]) -> Noise:
    levels = dict.fromkeys(Noise.__annotations__, USUAL_NOISE) | fields_among(Noise, keywords)
    for name, value in levels.items():
        if not 0 <= value <= 1:
            raise InputError(f"`{name}=` is {value}. Give a number from 0 to 1.")
    return cast(Noise, levels)


@dataclass(frozen=True)
class Simulations(ABC):
    network: Network
    ask: Ask
    workload: Workload | None
    """Of each attack, in place of that of the ask's effort."""

    @property
    def threads(self) -> int:
        """How many simulations to work on at once."""
        return 1

    @property
    def is_calibrated(self) -> bool:
        """Whether it has been measured how often a range over these holds the truth."""
        return False

    @property
    def notes(self) -> list[Note]:
        """On whatever is amiss with the labels behind them."""
        return []

    def counted(self, wanted: int) -> int | None:
        """Return how many are taken where this many are wanted. None for opinions as given."""
        return None

    @abstractmethod
    def network_in(self, number: int, resistance: float | None = None) -> Network:
        """Return a simulation's network. `resistance` takes the place of everyone's own."""

    def status_quo(
        self,
        number: int,
        resistance: float | None = None,
        protected: Mask | None = None,
        direction: Direction | None = None,
        voters: Mask | None = None,
    ) -> StatusQuo:
        """Settle a simulation. By default its vote goes against whichever side leads in it.

        `protected` adds to the accounts that are protected already. `voters` replace the voters.
        """
        network = self.network_in(number, resistance)
        if protected is not None:
            network = network.replace(protected=network.protected | protected)
        if voters is not None:
            network = network.replace(voters=voters)
        return find_status_quo(network, self.ask.vote.towards(direction or "auto"))

    def attack(self, status_quo: StatusQuo) -> FlipResult:
        return unless_interrupted(flip_from(status_quo, self.ask, workload=self.workload))

    def asking(self, ask: Ask) -> Self:
        """Return the same simulations for another attacker."""
        return replace(self, ask=ask)

    def on(self, network: Network) -> Self:
        """Return the same simulations for another period of the graph, or for all of it."""
        return replace(self, network=network)


@dataclass(frozen=True)
class AsGiven(Simulations):
    def network_in(self, number: int, resistance: float | None = None) -> Network:
        return self.network if resistance is None else self.network.replace(resistances=resistance)


class _Chances(NamedTuple):
    is_lost: Mask
    """Of each link."""
    opinions: Floats
    blur: Floats
    """Of the resistances."""


@dataclass(frozen=True)
class NoisyCopies(Simulations):
    simulator: OpinionSimulator
    noise: Noise

    @classmethod
    def of(cls, network: Network, ask: Ask, noise: Noise) -> Self:
        simulator = OpinionSimulator(network, ask.vote.threshold, ask.settings.seed)
        is_quick = simulator.has_range and ask.settings.effort == "low"
        return cls(network, ask, FOR_A_SIMULATION if is_quick else None, simulator, noise)

    @property
    def threads(self) -> int:
        return min(thread_count(), self._most_at_once)

    @property
    def is_calibrated(self) -> bool:
        return self.simulator.is_random and (self.ask.method, self.ask.norm) == ("auto", "l0")

    @property
    def notes(self) -> list[Note]:
        return self.simulator.notes

    def counted(self, wanted: int) -> int | None:
        return wanted

    @property
    def _most_at_once(self) -> int:
        return max(_MOST_ENTRIES_AT_ONCE // graph_of(self.network).rows.work, 1)

    @cached_property
    def _links(self) -> tuple[Sparse, Ints]:
        """The arcs, and for each the number of its link, which it shares with its reverse."""
        adjacency = graph_of(self.network).adjacency()
        arcs = adjacency.tocoo()
        low = np.minimum(arcs.row, arcs.col).astype(np.int64)
        pairs = low * self.network.nodes + np.maximum(arcs.row, arcs.col)
        return adjacency, np.unique(pairs, return_inverse=True)[1]

    @cached_property
    def _recent(self) -> dict[int, _Chances]:
        """A page attacks a few simulations again and again, and making one takes a solve."""
        return {}

    def _chances(self, number: int) -> _Chances:
        if chances := self._recent.get(number):
            return chances
        network, noise = self.network, self.noise
        random = np.random.default_rng([self.ask.settings.seed, 2, number])
        is_lost = random.random(int(self._links[1].max(initial=-1)) + 1) < noise["drop_edges"]
        # All periods get the same opinions, however many links each has, so that they compare.
        if whole_of(network) is not network:
            random = np.random.default_rng([self.ask.settings.seed, 7, number])
        opinions = self.simulator.simulate(network, random, noise["opinion_noise"])
        chances = _Chances(
            is_lost, opinions, random.normal(0, noise["resistance_noise"], network.nodes)
        )
        if (len(self._recent) + 1) * network.nodes > _MOST_OPINIONS_KEPT:
            self._recent.clear()
        self._recent[number] = chances
        return chances

    def network_in(self, number: int, resistance: float | None = None) -> Network:
        network = self.network
        is_lost, opinions, blur = self._chances(number)
        adjacency, link = self._links
        adjacency = adjacency.copy()
        adjacency.data[is_lost[link]] = 0.0  # the two directions of a link are lost together
        resistances = (network.resistances if resistance is None else resistance) + blur
        copy = Network(
            adjacency,
            opinions,
            resistances=np.clip(resistances, 0, 1),
            voters=network.voters,
            costs=network.costs,
            protected=network.protected,
        )
        if self._most_at_once > 1:  # not by `threads`, or the answer would depend on the cores
            graph_of(copy).keep_on_one_thread()
        return pushed_like(copy, network)


def simulations_of(network: Network, ask: Ask) -> Simulations:
    """Return noisy copies if the opinions leave something open, and else the network as given."""
    if leaves_opinions_open(network, ask.vote.threshold):
        copies = NoisyCopies.of(network, ask, noise_among({}))
        if copies.simulator.has_range:
            return copies
    return AsGiven(network, ask, None)
