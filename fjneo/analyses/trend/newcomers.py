"""Tells what a period's new voters did to the share of the high side.

A ring of puppets on the leading side makes a flip dearer, so the cost alone calls a successful
attack good news. The effect of the newcomers is the high side's share of all the period's voters,
less its share of those who were there before. It is clear if it has one sign over the simulations,
and is more than two things would explain: chance, and the way in which newcomers usually lean here.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple, TypedDict

import numpy as np

from fjneo.analyses.shared.intervals import Range, is_clear_of_zero, middle, range_of
from fjneo.analyses.study.study import Study
from fjneo.arrays import Ints, Mask
from fjneo.network.keys import positions

_LEAST_EFFECT = 0.015
_CLEAR = 2.5  # standard errors, which chance passes one time in 80
_USUAL_GAP = 0.15  # how far a community's newcomers may always lean, before any period is seen


class Newcomers(TypedDict):
    count: int
    """How many of the period's voters had no link in any earlier one."""
    effect: Range
    """What they add to the high side's share of the voters."""
    clear: bool
    """Whether that is more than chance, and the newcomers of earlier periods, would explain."""


class Gap(NamedTuple):
    """The high side's share of the newcomers, less its share of the others."""

    size: float
    variance: float
    """What it would have if who is new were a matter of chance."""
    turnover: float = 0.0
    """The newcomers' share of the voters."""


def new_voters(part: Study, first_seen: Ints) -> Mask:
    """Mark the newcomers in a study of a period. `first_seen` is for the whole network."""
    assert part.base.period is not None
    nodes = positions(part.network.keys, part.simulations.network.keys)
    return np.asarray(part.network.voters & (first_seen[nodes] >= part.base.period.since))


def newcomers_in(
    simulated: Sequence[Ints], is_new: Mask, earlier: Sequence[Gap]
) -> tuple[Newcomers, Gap | None]:
    """Measure their effect. Each of `simulated` has 1, -1 or 0 for the vote of each account.

    `earlier` has the gaps that this gave for the earlier periods. It gives none for a stark influx,
    which must not come to pass for the usual.
    """
    effects, gaps = [], []
    for sides in simulated:
        new, old = sides[is_new & (sides != 0)] > 0, sides[~is_new & (sides != 0)] > 0
        if new.size and old.size:
            share, gap = np.append(new, old).mean(), new.mean() - old.mean()
            effects.append(float(share - old.mean()))
            variance = share * (1 - share) * (1 / new.size + 1 / old.size) + 1e-9
            gaps.append(Gap(gap, variance, new.size / (new.size + old.size)))
    count, effect = int(is_new.sum()), range_of(effects or [0.0], False)
    if not gaps:
        return Newcomers(count=count, effect=effect, clear=False), None
    typical = Gap(*map(middle, zip(*gaps, strict=True)))
    clear = is_clear_of_zero(effect, _LEAST_EFFECT) and _is_unusual(typical, earlier)
    is_stark = clear and abs(typical.size) > 2 * _USUAL_GAP
    return Newcomers(count=count, effect=effect, clear=clear), None if is_stark else typical


def _is_unusual(gap: Gap, earlier: Sequence[Gap]) -> bool:
    """Set a gap against none, and against the earlier ones' mean, which is shrunk towards none."""
    evidence = sum(1 / each.variance for each in earlier)
    precision = evidence + _USUAL_GAP**-2
    usual = sum(each.size / each.variance for each in earlier) / precision
    # Where few are new, they are hardly a population with a lean of its own.
    error = math.sqrt(gap.variance + (evidence + (gap.turnover / _USUAL_GAP) ** 2) / precision**2)
    beyond = min(abs(gap.size), math.copysign(1, gap.size) * (gap.size - usual))
    return beyond > _CLEAR * error
