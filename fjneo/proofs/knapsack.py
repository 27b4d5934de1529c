"""Bounds what a budget of stooges can add to each row of a matrix, as a fractional knapsack.

For any price p ≥ 0, no choice within the budget B adds more than p B + Σ max(gain − p · cost, 0).
The best price is the gain for a unit of cost at which the budget runs out.

References
----------
Dantzig, "Discrete-variable extremum problems", Operations Research, 1957.
"""

import numpy as np

from fjneo.arrays import Floats, Ints
from fjneo.dynamics.compiling import kernel
from fjneo.dynamics.selection import cut_off
from fjneo.dynamics.threads import over_blocks
from fjneo.problem.costs import SLACK

LEAST_COST = 1e-200  # stands in for 0, so that every stooge has a gain for a unit of cost
_NEAR = 0.1  # of the budget: a price that spends it this nearly is kept, which spares a selection
ROUNDING = 1e-9
"""Relative. It covers a sum of millions of positive terms."""


def most_added(
    matrix: tuple[Ints, Ints, Floats],
    cuts: list[int],
    least_price: Floats,
    gains: Floats,
    costs: Floats,
    budget: float,
    prices: Floats,
) -> Floats:
    """Return an upper bound on Σ entry · gain, over any speakers whose costs fit the budget.

    Speakers that a row leaves out must add no more than its `least_price` for a unit of cost.
    `prices` holds a guess at the best price for each row, and gets a better one.
    """
    budget = budget * (1 + SLACK) + LEAST_COST * costs.size
    out = np.empty(costs.size)
    costs = np.maximum(costs, LEAST_COST)
    yields = np.where(costs <= budget, gains / costs, 0.0)
    scratch = int(np.diff(matrix[0]).max())
    over_blocks(cuts, _knapsacks, *matrix, least_price, yields, costs, budget, scratch, prices, out)
    return out * (1 + ROUNDING)


@kernel
def _knapsacks(
    first: int,
    last: int,
    starts: Ints,
    speakers: Ints,
    entries: Floats,
    least_price: Floats,
    yields: Floats,
    costs: Floats,
    budget: float,
    scratch: int,
    prices: Floats,
    out: Floats,
) -> None:
    """Bound the knapsack of each of these rows.

    At any price, the budget's worth plus each speaker's surplus over that price is a bound.
    """
    ratios, weights = np.empty(scratch), np.empty(scratch)
    for row in range(first, last):
        price = max(prices[row], least_price[row])
        bought = 0.0
        total = 0.0
        listed = int(np.int64(0))
        for place in range(starts[row], starts[row + 1]):
            speaker = speakers[place]
            ratio = yields[speaker] * (entries[place] if entries.size else 1.0)
            ratios[listed] = ratio
            weights[listed] = costs[speaker]
            listed += ratio > least_price[row]
            bought += costs[speaker] * (ratio > price)
            total += costs[speaker] * max(ratio - price, 0.0)
        if abs(bought - budget) <= _NEAR * budget:  # near its least, the bound is flat
            prices[row] = price * (0.3 + 0.7 * bought / budget)
        elif bought > budget or price > least_price[row]:
            prices[row] = price = max(cut_off(ratios, weights, listed, budget), least_price[row])
            total = 0.0
            for place in range(listed):
                total += weights[place] * max(ratios[place] - price, 0.0)
        out[row] = total + price * budget
