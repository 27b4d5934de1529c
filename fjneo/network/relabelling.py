"""Accounts that two tables of labels both label, and how well those agree."""

from dataclasses import dataclass
from typing import TypedDict

import numpy as np

from fjneo.arrays import Floats, Ints
from fjneo.network.keys import Key, Keys


class Agreement(TypedDict):
    compared: int
    same_side: float
    """The share of those that both put on the same side, or both at the threshold."""
    kappa: float | None
    """Cohen's: 0 for what chance gives, and 1 for full agreement. None if all are on one side."""
    conflicts: list[Key]


@dataclass(frozen=True)
class Relabelled:
    nodes: Ints
    earlier: Floats
    later: Floats

    def agreement(self, keys: Keys, threshold: float) -> Agreement:
        first, second = (np.sign(each - threshold) for each in (self.earlier, self.later))
        same = float(np.mean(first == second))
        chance = sum(float(np.mean(first == side) * np.mean(second == side)) for side in (-1, 0, 1))
        return Agreement(
            compared=self.nodes.size,
            same_side=same,
            kappa=None if chance == 1 else (same - chance) / (1 - chance),
            conflicts=keys[self.nodes[first != second]].tolist(),
        )


def relabelled_in(tables: Floats) -> Relabelled | None:
    """Set each account's last label against the one before. A table's row has NaN for none."""
    count = np.cumsum(~np.isnan(tables), axis=0)
    nodes = np.flatnonzero(count[-1] > 1)
    earlier, later = (
        tables[np.argmax(count[:, nodes] == count[-1, nodes] - back, axis=0), nodes]
        for back in (1, 0)
    )
    return Relabelled(nodes, earlier, later) if nodes.size else None
