"""Noisy copies of a network, and the attack on one. A copy depends only on its number and seed."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self, cast

import numpy as np

from fjneo.analyses.estimate.draws import OpinionDraws
from fjneo.analyses.flip import FlipResult, flip_from
from fjneo.analyses.robustness.result import Noise, out_of_reach
from fjneo.analyses.shared.searching import settings_for, unless_interrupted
from fjneo.arrays import Ints, Mask, Sparse
from fjneo.dynamics.threads import thread_count
from fjneo.keywords import SearchKeywords
from fjneo.network import Network, graph_of
from fjneo.network.pushing import pushed_like
from fjneo.options import Intervention, MethodName, Model, Norm
from fjneo.problem.effort import FOR_A_DRAW
from fjneo.problem.settings import Settings
from fjneo.problem.status_quo import StatusQuo, find_status_quo

_MOST_ENTRIES_AT_ONCE = 30_000_000  # of all the copies' matrices: some gigabytes in all


@dataclass(frozen=True)
class Copies:
    network: Network
    draws: OpinionDraws
    noise: Noise
    model: Model
    threshold: float
    quantile: float
    method: MethodName
    norm: Norm
    intervention: Intervention
    settings: Settings

    @classmethod
    def behind(cls, network: Network, settings: Mapping[str, Any]) -> Self:
        """Make the copies that `robustness` draws with these settings."""
        search = cast(SearchKeywords, settings)
        return cls(
            network,
            OpinionDraws(network, settings["threshold"], settings["seed"]),
            cast(Noise, {name: settings[name] for name in Noise.__annotations__}),
            settings["model"],
            settings["threshold"],
            settings["quantile"],
            settings.get("method", "auto"),
            settings.get("norm", "l0"),
            settings.get("intervention", "resistance"),
            settings_for(settings["seed"], settings["effort"], search),
        )

    @property
    def threads(self) -> int:
        """How many copies to work on at once: one for each core, as far as memory allows."""
        return min(thread_count(), self._most_at_once)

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

    def status_quo(
        self, number: int, resistance: float | None = None, protected: Mask | None = None
    ) -> StatusQuo:
        """Settle a copy, with the vote going against whichever side leads in it.

        `resistance` takes the place of everyone's own, and `protected` adds to those who are.
        """
        network, noise = self.network, self.noise
        random = np.random.default_rng([self.settings.seed, 2, number])

        # The two directions of a link are lost together.
        adjacency, link = self._links
        adjacency = adjacency.copy()
        is_lost = random.random(int(link.max(initial=-1)) + 1) < noise["drop_edges"]
        adjacency.data[is_lost[link]] = 0.0

        opinions = self.draws.draw(random, noise["opinion_noise"])
        resistances = network.resistances if resistance is None else resistance
        resistances = resistances + random.normal(0, noise["resistance_noise"], network.nodes)
        copy = Network(
            adjacency,
            opinions,
            resistances=np.clip(resistances, 0, 1),
            voters=network.voters,
            costs=network.costs,
            protected=network.protected if protected is None else network.protected | protected,
        )
        copy = pushed_like(copy, network)
        if self._most_at_once > 1:  # not by `threads`, or the answer would depend on the cores
            graph_of(copy).keep_on_one_thread()
        return find_status_quo(copy, self.model, self.threshold, self.quantile, "auto")

    def attack(self, status_quo: StatusQuo) -> FlipResult:
        is_quick = self.draws.has_range and self.settings.effort == "low"
        attacker = self.method, self.norm, self.intervention
        workload = FOR_A_DRAW if is_quick else None
        return unless_interrupted(
            flip_from(status_quo, *attacker, self.settings, workload=workload)
        )


def lead_in(unseating: FlipResult) -> float:
    """Give the cost of unseating a copy's leader a sign: above 0 if the high side leads."""
    cost = out_of_reach(unseating.network) if unseating.cost is None else unseating.cost
    return cost if unseating.direction == "down" else -cost
