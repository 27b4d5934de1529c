"""Solves for the equilibrium after some nodes are removed with their links.

If the share r of a node's attention went to nodes that remain, its row of W is divided by r. So the
graph need not be built again: x = α s + (1 − α) (W x) / r, with x = 0 at the removed nodes.
"""

import numpy as np

from fjneo.arrays import Floats, Mask
from fjneo.dynamics import solver
from fjneo.dynamics.certificate import TOLERANCE, WELL_RESISTED
from fjneo.dynamics.equilibrium import Settled, settle
from fjneo.dynamics.graph import Graph


class Removals:
    """Whoever listened to a removed node spreads that attention over the rest of those it hears."""

    def __init__(
        self, graph: Graph, innate: Floats, resistances: Floats | None, deaf: Mask
    ) -> None:
        """Prepare to remove nodes from this graph.

        With no resistances, each follows from the links that remain, as in the classic model.

        The `deaf` listen to nobody in either case.
        """
        self.graph = graph
        self.innate = innate
        self._resistances = resistances
        self._deaf = deaf

    def attention_left(self, removed: Mask) -> Floats:
        return self.graph.heard(1.0 * ~removed)

    def resistances(self, left: Floats) -> Floats:
        classic = self._resistances is None
        alpha = 1 / (1 + self.graph.strength * left) if classic else self._resistances
        return np.where((left > 0) & ~self._deaf, np.asarray(alpha), 1.0)

    def settle(self, removed: Mask, start: Floats | None = None) -> Settled:
        """Solve for the equilibrium without these nodes.

        A removed node gets the opinion 0, which nobody hears.
        """
        graph = self.graph
        left = self.attention_left(removed)
        alpha = np.where(removed, 1.0, self.resistances(left))
        if alpha.min() >= WELL_RESISTED:  # then the graph need not be built again
            b = alpha * self.innate * ~removed
            c = (1 - alpha) * graph.scale / np.maximum(left, 1e-300)
            warm = None if start is None else start * ~removed
            x = solver.solve(graph.rows, b, c, warm, 0.5 * TOLERANCE * float(alpha.min()))
            error = float(np.abs(b + c * (graph.rows @ x) - x).max() / alpha.min())
            if error <= TOLERANCE:
                return Settled(np.clip(x, 0, 1), TOLERANCE)
        kept = np.flatnonzero(~removed)
        x = np.zeros(graph.size)
        rest = graph.adjacency()[kept][:, kept]
        rest.sort_indices()
        settled = settle(Graph(rest), self.innate[kept], alpha[kept])
        x[kept] = settled.opinions
        return Settled(x, settled.error, settled.closed_groups)
