"""For each stooge, the votes that go if it alone is left out."""

import numpy as np

from fjneo.arrays import Floats, Ints, Mask
from fjneo.dynamics.equilibrium import settle, solve_uncertified
from fjneo.dynamics.graph import Graph
from fjneo.problem.majority import voting as is_above
from fjneo.problem.normal_form import Plan
from fjneo.problem.vote import Vote

_MOST_WORK = 2e8  # entries in one pass for each stooge: some seconds in all


def is_estimated(graph: Graph, stooges: int) -> bool:
    return stooges > 1 and stooges * (graph.rows.work + 5000) > _MOST_WORK


def votes_lost(
    graph: Graph, vote: Vote, before: Plan, after: Plan, stooges: Mask, x: Floats, careful: bool
) -> Ints:
    """Count the votes that go if each stooge alone is left out.

    `x` is the equilibrium with all of them. Where `careful`, each solve is certified.
    """
    lost = np.zeros(graph.size, dtype=np.int64)
    if is_estimated(graph, int(stooges.sum())):
        lost[stooges] = _among_neighbours(graph, vote, before, after, stooges, x)
        return lost
    votes = np.count_nonzero(vote.voting(x))
    for node in np.flatnonzero(stooges):
        alpha, innate = np.array(after.resistances), np.array(after.opinions)
        alpha[node], innate[node] = before.resistances[node], before.opinions[node]
        if careful:
            without = settle(graph, innate, alpha, x).opinions
        else:
            without = solve_uncertified(graph, innate, graph.effective(alpha), x)
        lost[node] = votes - np.count_nonzero(vote.voting(without))
    return lost


def _among_neighbours(
    graph: Graph, vote: Vote, before: Plan, after: Plan, stooges: Mask, x: Floats
) -> Ints:
    """Count each stooge's own vote, and its listeners' after one round.

    Later rounds may lose more.
    """
    alpha = graph.effective(before.resistances)
    kept = alpha * before.opinions + (1 - alpha) * graph.heard(x)
    voting = vote.voting(x)
    links = graph.to_scipy()[:, stooges].tocoo()
    speakers = np.flatnonzero(stooges)[links.col]
    moves = (1 - graph.effective(after.resistances))[links.row] * links.data * (kept - x)[speakers]
    holds = is_above(vote.mirrored(x[links.row] + moves), vote.upward_threshold)
    gone = voting[links.row] & ~holds & (links.row != speakers)
    own = (voting & ~vote.voting(kept))[stooges]
    return np.bincount(links.col[gone], minlength=own.size) + own
