"""Decides which results belong on one page, and runs the analyses that are still lacking."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

import numpy as np

from fjneo.analyses.flip import FlipResult, flip
from fjneo.analyses.groups import groups
from fjneo.analyses.harden.harden import harden
from fjneo.analyses.impact.impact import impact
from fjneo.analyses.robustness.result import Noise, RobustnessResult
from fjneo.analyses.robustness.robustness import robustness
from fjneo.analyses.sensitivity import sensitivity
from fjneo.analyses.shared.intervention import InterventionResult, by_importance
from fjneo.analyses.shared.ranking import leading
from fjneo.analyses.shared.result import Result
from fjneo.analyses.shared.stored import question_of
from fjneo.analyses.shared.wording import is_guess
from fjneo.analyses.trend.trend import trend
from fjneo.errors import InputError
from fjneo.network import Network
from fjneo.network.keys import Key
from fjneo.network.periods import timeline_of
from fjneo.options import Intervention, whole_number
from fjneo.progress import Progress
from fjneo.reporting.agreement import agreed, cheaper_from

_Kind = TypeVar("_Kind", bound=Result)
_VOTE = ("model", "threshold", "quantile", "direction")
# An account that is taken over can do all that another stooge can, so "both" is the cheapest.
_STRONGEST_FIRST: tuple[Intervention, ...] = ("both", "opinion", "resistance")
_PROTECTED_UNASKED, _PERIODS_UNASKED = 10, 24


@dataclass(frozen=True)
class Audit:
    main: InterventionResult
    """The attack that the page shows."""
    intervention: Intervention
    """The attacker whom the verdict is about."""
    asked: InterventionResult
    """The attack as `flip` would find it with these keywords, for JSON and for Neo4j."""
    attackers: Mapping[Intervention, FlipResult | RobustnessResult]
    """What each needs. On estimated opinions, that is a range. Empty beside a shift or a whatif."""
    others: Sequence[Result]
    """At most one of each analysis."""
    to_protect: list[Key] = field(default_factory=list)
    """Where `harden` chose none: the attack's leading stooges, or those of the most draws."""
    defended: FlipResult | RobustnessResult | None = None
    """The same question, with those accounts protected."""

    def find(self, kind: type[_Kind]) -> _Kind | None:
        return next((each for each in self.others if isinstance(each, kind)), None)

    @property
    def draws(self) -> RobustnessResult | None:
        """The range, where opinions are estimated."""
        found = self.find(RobustnessResult)
        return found if found and found.lead else None


def complete_audit(
    given: Sequence[Result | Network], keywords: Mapping[str, Any], progress: Progress
) -> Audit:
    """`keywords` are those of `report`."""
    search = {name: value for name, value in keywords.items() if value is not None}
    protect, by = search.pop("protect", None), search.pop("by", None)
    whole_number("protect", protect or 0, 0)
    sweeps, every = search.pop("sensitivity", False), search.pop("every", None)
    flags = _taken(search, "flagged", "flag_above", "push")
    noise, workers = (
        _taken(search, "samples", *Noise.__annotations__),
        _taken(search, "jobs", "scheduler"),
    )
    network, results = _one_network(given), [each for each in given if isinstance(each, Result)]
    asked = next((each for each in results if isinstance(each, InterventionResult)), None)
    others = {each.analysis: each for each in results if not isinstance(each, InterventionResult)}
    search = _one_question([*filter(None, [asked]), *others.values()], search)
    if flags:  # first, so that a list which cannot be read costs no search
        if "flagged" not in flags:
            raise InputError(
                "`flag_above=` and `push=` describe flagged accounts. Give `flagged=`."
            )
        vote = _picked(search, "model", "threshold", "quantile", "seed")
        others["impact"] = impact(network, progress=progress, **flags, **vote)
    if asked is None:
        given_with = [each.settings for each in others.values() if "effort" in each.settings]
        likewise = {name: each[name] for each in given_with for name in ("seed", "effort")}
        asked = flip(network, progress=progress, **likewise | search)
    is_chosen = bool({"intervention", "norm", "method"} & search.keys())
    kind = asked.intervention if is_chosen else _STRONGEST_FIRST[0]
    search |= {"direction": asked.direction, "intervention": kind}
    drawn = others.get("robustness")
    if noise or (is_guess(asked) and not (isinstance(drawn, RobustnessResult) and drawn.lead)):
        others["robustness"] = robustness(network, progress=progress, **noise, **workers, **search)
    audit = Audit(asked, kind, asked, {}, [*others.values()])
    if audit.draws:
        count = _PROTECTED_UNASKED if protect is None else protect
        audit = _over_draws(audit, audit.draws, count, workers | {"progress": progress})
    elif isinstance(asked, FlipResult):
        flips = _flips(asked, search, progress)
        audit = replace(audit, main=flips[kind], attackers=flips)
    if protect and not is_guess(asked):  # a defence of one guess would be false comfort
        shared = _picked(search, *_VOTE, "norm", "intervention", "seed", "effort")
        others["harden"] = harden(network, protect, progress=progress, **shared)
    elif protect is None and not results and not audit.draws:
        audit = _with_quick_defence(audit, progress)
    if sweeps:
        others["sensitivity"] = sensitivity(network, progress=progress, **search)
    each_its_own = workers | {k: v for k, v in search.items() if k != "direction"}
    if by:
        others["groups"] = groups(network, by, progress=progress, **each_its_own)
    if every or (not results and _has_few_periods(network)):
        others["trend"] = trend(network, every=every, progress=progress, **each_its_own)
    return _in_agreement(replace(audit, others=[others[name] for name in sorted(others)]))


def _taken(keywords: dict[str, Any], *names: str) -> dict[str, Any]:
    return {name: keywords.pop(name) for name in names if name in keywords}


def _picked(keywords: Mapping[str, Any], *names: str) -> dict[str, Any]:
    return _taken(dict(keywords), *names)


def _flips(
    asked: FlipResult, search: Mapping[str, Any], progress: Progress
) -> dict[Intervention, FlipResult]:
    shared = _picked({"effort": "low", **search}, *_VOTE, "seed", "effort", "time_limit")
    flips = {
        each: asked
        if each == asked.intervention
        else flip(asked.network, intervention=each, progress=progress, **shared)
        for each in _STRONGEST_FIRST
    }
    for weaker in _STRONGEST_FIRST[1:]:
        flips["both"] = cheaper_from(flips["both"], flips[weaker].stooge)
    return flips


def _with_quick_defence(audit: Audit, progress: Progress) -> Audit:
    """One more search tells what it buys to protect the leading stooges."""
    main = audit.main
    if not main.stooges:
        return audit
    ids = main.network.keys[by_importance(main)[:_PROTECTED_UNASKED]].tolist()
    same = _picked(main.settings, *_VOTE, "norm", "intervention", "seed", "effort", "time_limit")
    defended = flip(_protecting(main.network, ids), progress=progress, **same)
    return replace(audit, to_protect=ids, defended=defended)


def _protecting(network: Network, ids: list[Key]) -> Network:
    return network.replace(protected=network.protected | np.isin(network.keys, ids))


def _over_draws(
    audit: Audit, draws: RobustnessResult, protect: int, running: Mapping[str, Any]
) -> Audit:
    """The other attackers, and a defence, on the very same draws of the opinions."""
    network = draws.network
    same = _picked(draws.settings, *_VOTE, *Noise.__annotations__, "samples", "seed", "effort")
    attackers = {
        each: draws
        if each == audit.intervention
        else robustness(network, intervention=each, **same, **running)
        for each in _STRONGEST_FIRST
    }
    ids = [key for key, _ in leading(network, draws.chosen, protect)] if protect else []
    audit = replace(audit, attackers=attackers, to_protect=ids)
    if not ids or draws.leader == "unclear":
        return audit
    guarded = _protecting(network, ids)
    return replace(audit, defended=robustness(guarded, **draws.settings, **running))


def _in_agreement(audit: Audit) -> Audit:
    if audit.draws or not isinstance(audit.main, FlipResult):
        return audit
    main = audit.main
    if isinstance(audit.defended, FlipResult):
        main = cheaper_from(main, audit.defended.stooge)
    main, others = agreed(main, audit.others)
    is_ours = audit.asked is audit.main and audit.main.method == "auto"
    asked = main if is_ours and len(main.stooges) != len(audit.main.stooges) else audit.asked
    attackers = {**audit.attackers, audit.intervention: main}
    return replace(audit, main=main, asked=asked, attackers=attackers, others=others)


def _has_few_periods(network: Network) -> bool:
    """As where a table has a column of periods, and not of moments."""
    timeline = network.origin.timeline
    is_table = timeline is not None and not any(each.kind for each in timeline.links)
    return is_table and 1 < np.unique(timeline_of(network).times).size <= _PERIODS_UNASKED


def _one_network(given: Sequence[Result | Network]) -> Network:
    networks = [each if isinstance(each, Network) else each.network for each in given]
    if len({network.fingerprint for network in networks}) != 1:
        raise InputError("A report needs results on one graph. Give only results that share it.")
    return networks[0]


def _one_question(results: Sequence[Result], asked: Mapping[str, Any]) -> dict[str, Any]:
    """The vote and the attacker that these results and keywords share, with those keywords."""
    question = {name: value for name, value in asked.items() if value != "auto"}
    for result in results:
        for name, value in question_of(result).items():
            if question.setdefault(name, value) != value:
                raise InputError(
                    f"A report is about one vote and one attacker, but the {result.analysis} has "
                    f'`{name}="{value}"`, and the rest `{name}="{question[name]}"`. '
                    "Run it again like the rest, or leave it out."
                )
    for result in results:  # what it does not insist on is still the best default
        question = _picked(result.settings, "model", "threshold") | question
    return question
