"""harden: the accounts whose protection makes the cheapest flip dearest."""

import itertools
import math
import time
from dataclasses import replace
from functools import partial
from typing import Unpack

import numpy as np

from fjneo.analyses.harden import strategies
from fjneo.analyses.harden.attacker import Attacker
from fjneo.analyses.harden.result import CurvePoint, HardenResult
from fjneo.analyses.shared.ask import Ask
from fjneo.analyses.shared.chains import listeners_of
from fjneo.analyses.shared.searching import ENDED_EARLY
from fjneo.analyses.study.attack import Attack
from fjneo.analyses.study.costs import Cost, amount_of, as_given, is_clearly_dearer
from fjneo.analyses.study.fields import common_fields
from fjneo.analyses.study.study import Study
from fjneo.arrays import Ints, Mask
from fjneo.keywords import AttackKeywords, checks_keywords
from fjneo.network import Network
from fjneo.network.keys import IdList
from fjneo.notes import Note
from fjneo.options import whole_number
from fjneo.problem.effort import SMALL_ENOUGH_TO_PROVE, WORKLOADS
from fjneo.problem.search import OutOfTimeError
from fjneo.progress import Progress, silent

_CURVE_POINTS = 4  # each costs one more attack
_FINALISTS = 3
_NOBODY: Ints = np.empty(0, dtype=np.int64)


@checks_keywords
def harden(
    network: Network,
    protect: int,
    *,
    progress: Progress | bool = silent,
    **search: Unpack[AttackKeywords],
) -> HardenResult:
    """Choose accounts to protect, so that tipping the majority costs an attacker the most.

    A protected account can never be made a stooge. The attacker knows who is protected, and adapts.
    The `time_limit` is that of the whole work. At that, or at Ctrl-C, the best defence so far
    counts.

    Parameters
    ----------
    network
        The graph, with each node's innate opinion and resistance.
    protect
        How many accounts can be protected, beyond those that are already.
    progress
        True shows a bar. A function is called with the stage, the amount done, and any total.

    Returns
    -------
    HardenResult
        The ids as `protected`, whether that `helps`, and a flip's `cost_before` and `cost_after`.

    Examples
    --------
    >>> chain = Network([[0, 1, 0], [0, 0, 1], [0, 0, 0]], [0.45, 0.0, 0.9])
    >>> result = harden(chain, protect=1, intervention="resistance")
    >>> result.protected, result.status_after
    ([1], 'impossible')
    """
    whole_number("protect", protect, 0)
    return harden_of(Study(network, Ask.of("harden", search), progress), protect)


def leading_weak_points(study: Study, count: int, barred: Mask | None = None) -> Ints:
    """Return the accounts that are worth most to the attacker. That needs no further search."""
    weak_points = study.outcome.weak_points(study.network.nodes)
    return weak_points[_protectable(study, barred)[weak_points]][:count]


def defended_cost(study: Study, chosen: Ints, is_trial: bool = False) -> Cost:
    protected = tuple(sorted(chosen.tolist()))
    variation = {"protected": protected, "is_trial": is_trial and not study.count}
    (outcome,) = study.outcomes([variation])
    if any("ended_by" in each.details for each in outcome.attacks):
        raise OutOfTimeError  # an attack that was cut short would flatter the defence
    return outcome.cost


def harden_of(study: Study, protect: int, barred: Mask | None = None) -> HardenResult:
    """Choose the defence among those who are not `barred`, and measure what it buys."""
    study.deadline = time.time() + (study.ask.settings.time_limit or math.inf)
    before = study.outcome
    ended_by = before.typical.details.get("ended_by") or ("user" if study.is_interrupted else None)
    protectable = _protectable(study, barred)
    count = min(protect, int(np.count_nonzero(protectable)))
    strategy, chosen, after = "none", _NOBODY, before.cost
    is_proved = before.cost["status"] != "not_found" and not study.count
    on_the_way: list[CurvePoint] = []
    try:
        if before.cost["status"] == "flipped" and count and not ended_by:
            # A page's own list comes first, so that there soon is a best so far.
            attacker = Attacker(study, protectable)
            usual = _filled(study, attacker, count, leading_weak_points(study, count, ~protectable))
            after, is_proved = defended_cost(study, usual, is_trial=True), False
            strategy, chosen, against_usual = "stooges", usual, amount_of(after)

            name, best, is_best = _best_defence(study, attacker, count)
            cost = defended_cost(study, best)
            if amount_of(cost) <= against_usual and not is_best:  # only then can that list win
                after = defended_cost(study, usual)
            if is_best or amount_of(cost) > amount_of(after):
                strategy, chosen, after, is_proved = name, best, cost, is_best
        for size in np.unique(np.linspace(0, chosen.size, _CURVE_POINTS + 1).astype(int))[-2:0:-1]:
            cost = defended_cost(study, chosen[:size], is_trial=True)
            if (bound := before.cost["lower_bound"]) and cost["cost"]:
                # The bound with no defence holds here too, and so does a flip of a larger defence.
                least = min(map(amount_of, [cost, after, *on_the_way]))
                cost = as_given("flipped", least, max(bound, cost["lower_bound"] or 0))
            on_the_way.insert(0, CurvePoint(protected=int(size), **cost))
    except (KeyboardInterrupt, OutOfTimeError) as stop:
        ended_by = "user" if isinstance(stop, KeyboardInterrupt) else "time_limit"
    study.deadline = math.inf

    fields = common_fields(study, before.typical.scenario, None, protect=protect)
    del fields["settings"]["method"]
    if ended_by:
        unfinished = Note("defence_unfinished", "A longer search may find a better defence.")
        fields["notes"] += [ENDED_EARLY[ended_by], unfinished]
    last = [CurvePoint(protected=chosen.size, **after)] if chosen.size else []
    return HardenResult(
        protected=IdList(study.network.keys[chosen].tolist()),
        is_protected=np.isin(np.arange(study.network.nodes), chosen),
        helps=is_clearly_dearer(before.cost, after),
        status_before=before.cost["status"],
        cost_before=before.cost["cost"],
        lower_bound_before=before.cost["lower_bound"],
        status_after=after["status"],
        cost_after=after["cost"],
        lower_bound_after=after["lower_bound"],
        optimal=(is_proved and not ended_by) or after["status"] == "impossible",
        interrupted=bool(ended_by),
        strategy=strategy,
        curve=[CurvePoint(protected=0, **before.cost), *on_the_way, *last],
        **fields,
    )


def _protectable(study: Study, barred: Mask | None) -> Mask:
    return ~study.network.protected if barred is None else ~study.network.protected & ~barred


def _filled(study: Study, attacker: Attacker, count: int, chosen: Ints) -> Ints:
    """Fill a defence up with stooges, and then with hubs. More never helps the attacker."""
    merit = listeners_of(attacker.status_quo.graph).astype(np.float64)
    merit[study.outcome.typical.stooges] += 1e9
    return strategies.top(attacker, merit, count, chosen)


def _best_defence(study: Study, attacker: Attacker, count: int) -> tuple[str, Ints, bool]:
    """Return the strategy whose defence stood up best, that defence, and whether that is proved."""
    workload = WORKLOADS[study.ask.effort or "normal"]
    was_taken = np.isin(np.arange(study.network.nodes), study.outcome.typical.stooges)
    filled = partial(_filled, study, attacker, count)
    attacks = itertools.count()

    def tick() -> None:
        study.progress("Attack and defence", next(attacks), None)

    candidates = strategies.plain(attacker, was_taken, count)
    if study.network.nodes <= SMALL_ENOUGH_TO_PROVE and study.ask.norm == "l0" and not study.count:
        attack, most = partial(_trial, study), workload.exhaustive_attacks
        best, is_proved = strategies.exhaustive(attack, attacker.protectable, count, most)
        if is_proved:
            return "exhaustive", filled(best), True
        candidates["exhaustive"] = filled(best)
    rounds = workload.defence_rounds
    adapt = partial(strategies.adaptive, attacker, count, tick=tick)
    candidates["adaptive"] = filled(adapt(rounds, attacker.reliance))
    candidates["ceiling"] = filled(adapt(rounds // 2, attacker.ceiling_reliance))
    cost_against = {name: attacker.try_attack(chosen).cost for name, chosen in candidates.items()}
    leader = max(cost_against, key=cost_against.__getitem__)
    if math.isfinite(cost_against[leader]):
        refined = strategies.by_regret(attacker, candidates[leader], count, rounds, tick)
        for number, chosen in enumerate(map(filled, refined)):
            candidates[name := f"{leader}, refined#{number}"] = chosen
            cost_against[name] = attacker.try_attack(chosen).cost

    # A defence that leads may have been lucky, so the leaders meet the attacks on all the others.
    leaders = sorted(cost_against, key=cost_against.__getitem__, reverse=True)[:_FINALISTS]
    retried = {
        e: min(cost_against[e], attacker.try_attack(candidates[e], recalled=6).cost)
        for e in leaders
    }
    winner = max(retried, key=retried.__getitem__)
    return winner.partition("#")[0], candidates[winner], False


def _trial(study: Study, chosen: Ints) -> Attack:
    scenario = replace(study.base, protected=tuple(sorted(chosen.tolist())), is_trial=True)
    (attack,) = study.attacks([scenario])
    if "ended_by" in attack.details:
        raise OutOfTimeError
    return attack
