"""harden: the accounts whose protection makes the cheapest flip dearest."""

import itertools
import math
from collections.abc import Mapping

import numpy as np

from fjneo.analyses.flip import price_of
from fjneo.analyses.harden.attacker import Attacker
from fjneo.analyses.harden.result import CurvePoint, HardenResult, is_dearer
from fjneo.analyses.harden.selection import Defence, Selection
from fjneo.analyses.shared.ask import Ask
from fjneo.analyses.shared.prices import cost_in, make_monotone
from fjneo.analyses.shared.result import common_fields
from fjneo.analyses.shared.searching import ENDED_EARLY
from fjneo.analyses.shared.wording import number
from fjneo.arrays import Ints
from fjneo.keywords import checks_keywords
from fjneo.network import Network
from fjneo.network.keys import IdList
from fjneo.notes import Note
from fjneo.options import Direction, Effort, Intervention, Model, Norm, whole_number
from fjneo.problem.search import OutOfTimeError
from fjneo.problem.settings import Settings
from fjneo.problem.status_quo import find_status_quo
from fjneo.problem.vote import VoteRule
from fjneo.progress import Progress, as_callback, silent

_CURVE_POINTS = 4  # each costs one more attack
_NOBODY: Ints = np.empty(0, dtype=np.int64)


@checks_keywords
def harden(
    network: Network,
    protect: int,
    *,
    seed: int = 0,
    effort: Effort = "normal",
    norm: Norm = "l0",
    intervention: Intervention = "resistance",
    model: Model = "generalized",
    threshold: float = 0.5,
    quantile: float = 0.5,
    direction: Direction = "auto",
    time_limit: float | None = None,
    progress: Progress | bool = silent,
) -> HardenResult:
    """Choose accounts to protect, so that tipping the majority costs an attacker the most.

    A protected account can never be made a stooge. The attacker knows who is protected, and adapts.

    Parameters
    ----------
    network
        The graph, with each node's innate opinion and resistance.
    protect
        How many accounts can be protected, beyond those that are already.
    seed, effort
        The same seed gives the same answer. More effort searches longer, and proves more.
    norm
        "l0" counts the stooges. "l1" lets a resistance move part of the way, and adds up the moves.
    intervention
        What a stooge changes: how much it resists others, its own innate opinion, or both.
    model
        "generalized" takes the network's resistances; "classic" sets each to 1 / (1 + degree).
    threshold, quantile, direction
        The vote: it is won when this quantile of the voters' settled opinions passes the threshold
        in this direction. "auto" is down if the upward vote is won already, and else up.
    time_limit
        After this many seconds, or at Ctrl-C, the best defence so far is returned.
    progress
        True shows a bar. A function is called with the stage, the amount done, and any total.

    Returns
    -------
    HardenResult
        The ids as `protected`, whether that `helps`, and a flip's `cost_before` and `cost_after`.
        The second comes from a new search of the same effort, with the seed `seed + 1`.

    Examples
    --------
    >>> chain = Network([[0, 1, 0], [0, 0, 1], [0, 0, 0]], [0.45, 0.0, 0.9])
    >>> result = harden(chain, protect=1)
    >>> result.protected, result.status_after
    ([1], 'impossible')
    """
    progress = as_callback(progress)
    whole_number("protect", protect, 0)
    vote = VoteRule(model, threshold, quantile, direction)
    ask = Ask(vote, intervention, norm, settings=Settings(seed, effort, time_limit))
    return defend_against(Attacker(find_status_quo(network, vote), ask), protect, progress)


def defend_against(attacker: Attacker, protect: int, progress: Progress) -> HardenResult:
    """Choose the defence, and measure what a flip costs as its accounts are protected in turn."""
    effort = attacker.ask.settings.effort
    attacks = itertools.count()
    selection = None

    def tick() -> None:
        progress(_stage(selection), next(attacks), None)

    tick()
    before = attacker.attack(_NOBODY, attacker.seed, effort)
    count = min(protect, int(np.count_nonzero(attacker.protectable)))
    defence = Defence("none", _NOBODY, price_of(before), proved=before.status != "not_found")
    curve: list[CurvePoint] = [{"protected": 0, **price_of(before)}]
    ended_by = before.details.get("ended_by")
    if before.status == "flipped" and count and not ended_by:
        selection = Selection(attacker, before, count, effort, tick)
        winner = None
        try:
            winner = selection.winner()
            sizes = np.unique(np.linspace(0, winner.chosen.size, _CURVE_POINTS + 1).astype(int))
            for size in sizes[1:-1]:  # both ends are priced already
                tick()
                attack = attacker.whole_attack(winner.chosen[:size], attacker.seed + 1, "low")
                curve.append({"protected": int(size), **price_of(attack)})
        except (KeyboardInterrupt, OutOfTimeError) as stop:
            ended_by = "user" if isinstance(stop, KeyboardInterrupt) else "time_limit"
        defence = winner or selection.best_so_far() or defence
    if defence.chosen.size:
        curve.append({"protected": defence.chosen.size, **defence.price})
    make_monotone(curve)
    settings = {"protect": protect, "effort": effort, **attacker.ask.settings.keywords()}
    return _result(attacker, defence, curve, before.lower_bound, ended_by, settings)


def _stage(selection: Selection | None) -> str:
    if selection is None or not selection.worth:
        return "Attack and defence"
    best = max(selection.worth.values())
    worth = "no flip is found" if math.isinf(best) else f"a flip costs {number(best)}"
    return f"Attack and defence: against the best defence so far, {worth}"


def _result(
    attacker: Attacker,
    defence: Defence,
    curve: list[CurvePoint],
    lower_bound_before: float | None,
    ended_by: object,
    settings: Mapping[str, object],
) -> HardenResult:
    network = attacker.status_quo.network
    first, last = curve[0], curve[-1]
    seen = defence.cheapest_seen if attacker.ask.norm == "l0" else math.inf
    cost_after = cost_in(last)
    settings = {**settings, "norm": attacker.ask.norm, "intervention": attacker.ask.intervention}
    result = HardenResult(
        protected=IdList(network.keys[defence.chosen].tolist()),
        is_protected=np.isin(np.arange(network.nodes), defence.chosen),
        helps=is_dearer(first["cost"], min(seen, cost_after)),
        status_before=first["status"],
        cost_before=first["cost"],
        lower_bound_before=lower_bound_before,
        status_after=last["status"],
        cost_after=last["cost"],
        lower_bound_after=last["lower_bound"],
        optimal=(defence.proved and not ended_by) or last["status"] == "impossible",
        interrupted=bool(ended_by),
        strategy=defence.strategy,
        curve=curve,
        cheapest_stooges=attacker.cheapest_met(),
        **common_fields(attacker.status_quo, **settings),
    )
    if ended_by:
        result.notes += [
            ENDED_EARLY[str(ended_by)],
            Note("defence_unfinished", "A longer attack may beat this defence more cheaply."),
        ]
    if is_dearer(seen, cost_after):
        result.notes.append(
            Note(
                "defence_beaten",
                "While the defence was chosen, an attack of cost {seen:g} beat it.",
                seen=seen,
            )
        )
    return result
