"""How high each node can get when there are only so many stooges: tighter than the ceiling."""

from typing import NamedTuple

import numpy as np

from fjneo.arrays import Floats, Ints, Mask
from fjneo.dynamics.compiling import kernel
from fjneo.problem.costs import SLACK
from fjneo.problem.search import Search

_SWEEPS = 40
_ROUNDING = 1e-12


class OpinionLimits(NamedTuple):
    """Some cheapest plan, and some best one, keeps within all of these."""

    least_heard: Floats
    most_heard: Floats
    as_kept: Floats
    """The highest opinion of a node that is no stooge."""
    highest: Floats


def opinion_limits(search: Search, budget: float | None = None) -> OpinionLimits:
    problem, graph = search.problem, search.problem.graph
    highest = search.ceiling.upper.copy()
    rounding = _ROUNDING * (1 + graph.out_degree / 1000)
    heard = graph.heard(highest) + rounding
    kept = np.minimum(problem.best_responses(heard)[0], highest)
    if budget is not None and problem.norm == "l0":
        spent = np.cumsum(np.sort(problem.costs[problem.movable]))
        stooges = int(np.searchsorted(spent, budget * (1 + SLACK), side="right"))
        if stooges < graph.out_degree.max():
            lines = (*problem.untouched, *problem.held)
            _tighten(
                *graph.rows.arrays,
                graph.scale,
                *lines,
                problem.can_echo,
                problem.movable,
                stooges,
                heard,
                kept,
                highest,
            )
    least = graph.heard(problem.baseline.opinions) - problem.baseline.error - rounding
    return OpinionLimits(np.minimum(least, heard), heard, kept, highest)


@kernel
def _tighten(
    starts: Ints,
    targets: Ints,
    weights: Floats,
    scale: Floats,
    alpha: Floats,
    innate: Floats,
    held_alpha: Floats,
    held_innate: Floats,
    can_echo: bool,
    movable: Mask,
    stooges: int,
    heard: Floats,
    kept: Floats,
    highest: Floats,
) -> None:
    """Of those whom a node hears, at most `stooges` are stooges. Every sweep keeps valid bounds.

    So it hears at most what they say as they are, plus the largest few `extras` that they would add
    as stooges. That lowers its own limits, and with them its listeners'.
    """
    extras = np.empty(heard.size)
    for _ in range(_SWEEPS):
        change = 0.0
        for node in range(heard.size):
            total, count = 0.0, 0
            for arc in range(starts[node], starts[node + 1]):
                other, weight = targets[arc], weights[arc] if weights.size else scale[node]
                total += weight * kept[other]
                extras[count] = weight * (highest[other] - kept[other])
                count += 1
            if count <= stooges:
                total += extras[:count].sum()
            elif stooges:
                total += np.sort(extras[:count])[count - stooges :].sum()
            total = min(heard[node], total + _ROUNDING * (1 + count / 1000))
            change, heard[node] = max(change, heard[node] - total), total
            best = alpha[node] * innate[node] + (1 - alpha[node]) * total
            kept[node] = min(kept[node], best)
            if movable[node] and stooges:
                own = held_alpha[node] * held_innate[node]
                best = max(best, own + (1 - held_alpha[node]) * total, total if can_echo else 0.0)
            highest[node] = min(highest[node], best)
        if change < 1e-4:
            break
