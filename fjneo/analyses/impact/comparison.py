"""Opinions with the flagged accounts and without them.

The definition is that of des Mesnards, Hunter, el Hjouji and Zaman, "Detecting Bots and Assessing
Their Impact in Social Networks" (2022).
"""

from dataclasses import replace
from typing import Any

import numpy as np

from fjneo.arrays import Mask
from fjneo.dynamics.equilibrium import Settled
from fjneo.dynamics.removal import Removals
from fjneo.network import assumptions_of
from fjneo.options import Side
from fjneo.problem.status_quo import StatusQuo


class Comparison:
    """Its arrays are in the order of the solver's own copy of the graph, which is quicker."""

    def __init__(self, status_quo: StatusQuo, flagged: Mask) -> None:
        graph, vote = status_quo.graph, status_quo.vote
        self.order = order = np.arange(graph.size) if graph.order is None else graph.order
        self.flagged = flagged[order]
        self.vote = replace(vote, voters=vote.voters[order], direction="up")
        opinions = status_quo.network.opinions[order]
        resistances = None if status_quo.model == "classic" else status_quo.resistances[order]
        deaf = self.flagged & bool(assumptions_of(status_quo.network).pushing)
        self.removals = Removals(graph.reordered, opinions, resistances, deaf)
        self.now = replace(status_quo.settled, opinions=status_quo.settled.opinions[order])
        self.without = self.removals.settle(self.flagged, self.now.opinions)

    @property
    def effect(self) -> int:
        return self.vote.votes(self.now) - self.vote.votes(self.without)

    @property
    def winners(self) -> tuple[Side | None, Side | None]:
        return self._winner(self.now), self._winner(self.without)

    def _winner(self, settled: Settled) -> Side | None:
        ways: tuple[Side, ...] = ("up", "down")
        return next((way for way in ways if replace(self.vote, direction=way).won(settled)), None)

    def figures(self) -> dict[str, Any]:
        figures: dict[str, Any] = {"others": self.vote.count}
        ends = zip(("with", "without"), (self.now, self.without), self.winners, strict=True)
        for name, settled, winner in ends:
            figures[f"votes_{name}"] = self.vote.votes(settled)
            figures[f"winner_{name}"] = winner
            figures[f"mean_{name}"] = float(settled.opinions[self.vote.voters].mean())
        return figures | {"decisive": figures["winner_with"] != figures["winner_without"]}

    def arrays(self) -> dict[str, Any]:
        now, without = (self.vote.voting(e.opinions, e.error) for e in (self.now, self.without))
        own = {
            "is_flagged": self.flagged,
            "swayed": now != without,
            "without_flagged": np.where(self.flagged, np.nan, self.without.opinions),
        }
        back = np.empty_like(self.order)
        back[self.order] = np.arange(back.size)
        return {name: array[back] for name, array in own.items()}
