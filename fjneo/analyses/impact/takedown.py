"""The order in which to remove flagged accounts, so that their effect is undone soonest."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from fjneo.analyses.impact.comparison import Comparison
from fjneo.arrays import Floats, Ints, Mask
from fjneo.dynamics.equilibrium import Settled, adjoint
from fjneo.dynamics.removal import Removals
from fjneo.problem.vote import Vote

_WORK = 4e7  # entries in one pass for each solve: a second or two in all
_FEWEST_STEPS = 20
_MOST_STEPS = 300
_MOST_TRIED = 8  # candidates whose removal is solved for in one step
_SOFTNESS = 0.15  # of the typical move of those who were swayed


@dataclass
class Takedown:
    order: list[int]
    votes_after: list[int]
    halving: int | None
    """How many removals undo half of the effect on the votes. None if there is no effect."""


class _Undoing:
    """Measures how much of the flagged accounts' effect is left, as some of them are removed.

    A voter who only comes nearer to its own side counts in part, so that there is a slope.
    """

    def __init__(self, removals: Removals, vote: Vote, start: Settled, goal: Settled) -> None:
        self.removals = removals
        self.vote = vote
        self.target = vote.votes(goal)
        self.effect = vote.votes(start) - self.target
        moves = (start.opinions - goal.opinions)[vote.voters]
        self._sign = np.sign(self.effect or moves.sum() or 1)
        swayed = vote.voting(start.opinions) != vote.voting(goal.opinions)
        typical = np.abs(start.opinions - goal.opinions)[swayed if swayed.any() else vote.voters]
        self._width = max(_SOFTNESS * float(np.median(typical)), 1e-6)

    def gap(self, settled: Settled) -> int:
        return abs(self.vote.votes(settled) - self.target)

    def soft_gap(self, settled: Settled) -> float:
        soft = expit((settled.opinions[self.vote.voters] - self.vote.threshold) / self._width).sum()
        return 0.5 * self.gap(settled) + float(self._sign * soft)

    def ranked(self, candidates: Mask, removed: Mask, x: Floats) -> Ints:
        """Rank accounts by the first-order effect of removing each.

        That is how far its listeners would move, times what those are worth.
        """
        graph = self.removals.graph
        left = self.removals.attention_left(removed)
        alpha = np.where(removed, 1.0, self.removals.resistances(left))
        soft = expit((x - self.vote.threshold) / self._width)
        # The adjoint takes whole rows, so those that lost links are scaled to match. It is damped
        # a little, in case some group has no resistance.
        listening = (1 - alpha) / np.maximum(left, 1e-12)
        slope = self._sign * soft * (1 - soft) * self.vote.voters
        worth = adjoint(graph, 1 - 0.999 * listening, slope, 1e-3) * listening * graph.scale
        heard = graph.heard(x) / np.maximum(left, 1e-12)
        gain = x * (graph.columns @ worth) - graph.columns @ (worth * heard)
        nodes = np.flatnonzero(candidates)
        return nodes[np.argsort(-gain[nodes], kind="stable")]


def take_down(both: Comparison, tick: Callable[[int, int], None]) -> Takedown:
    """Order the flagged accounts for removal, greedily.

    Each step solves for the likeliest few, and takes the best.
    """
    removals = both.removals
    flagged = both.flagged
    vote = both.vote
    now = both.now
    undoing = _Undoing(removals, vote, now, both.without)
    count = int(flagged.sum())
    solves = _WORK / (removals.graph.rows.work + 20_000)
    steps = min(count, int(np.clip(solves / 3, _FEWEST_STEPS, _MOST_STEPS)))
    followers = np.diff(removals.graph.columns.starts.astype(np.int64))
    removed = np.zeros(flagged.size, dtype=bool)
    found = Takedown([], [], None)
    for step in range(steps):
        tick(step, steps)
        ranking = undoing.ranked(flagged & ~removed, removed, now.opinions)
        tried = int(np.clip(solves / 40, 1, _MOST_TRIED)) if step < 2 * _FEWEST_STEPS else 1
        largest = ranking[np.argsort(-followers[ranking], kind="stable")[: tried // 2]]
        trials = {
            node: removals.settle(_with(removed, np.array([node])), now.opinions)
            for node in dict.fromkeys([*ranking[:tried].tolist(), *largest.tolist()])
        }
        node, now = min(trials.items(), key=lambda trial: undoing.soft_gap(trial[1]))
        removed[node] = True
        found.order.append(node)
        found.votes_after.append(vote.votes(now))
        if undoing.effect and found.halving is None and 2 * undoing.gap(now) <= abs(undoing.effect):
            found.halving = step + 1
    if undoing.effect and found.halving is None:
        found.halving = steps + _enough(undoing, flagged, removed, now)
    return found


def _enough(undoing: _Undoing, flagged: Mask, removed: Mask, now: Settled) -> int:
    """Return how many more undo half, by bisection on one ranking. All of them undo everything."""
    rest = undoing.ranked(flagged & ~removed, removed, now.opinions)
    fails, works = 0, rest.size
    while works - fails > 1:
        middle = (fails + works) // 2
        now = undoing.removals.settle(_with(removed, rest[:middle]), now.opinions)
        enough = 2 * undoing.gap(now) <= abs(undoing.effect)
        fails, works = (fails, middle) if enough else (middle, works)
    return works


def _with(removed: Mask, more: Ints) -> Mask:
    both = removed.copy()
    both[more] = True
    return both
