"""Decides which results belong on one page, and runs the analyses that are still lacking."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from fjneo.analyses.flip import FlipResult, flip
from fjneo.analyses.groups import groups
from fjneo.analyses.harden.attacker import Attacker, cost_of
from fjneo.analyses.harden.harden import defend_against
from fjneo.analyses.harden.result import HardenResult
from fjneo.analyses.impact.impact import impact
from fjneo.analyses.impact.result import ImpactResult
from fjneo.analyses.robustness.copies import Copies
from fjneo.analyses.robustness.result import Noise, RobustnessResult
from fjneo.analyses.robustness.robustness import (
    for_another_attacker,
    is_about_interrupted_draws,
    robustness,
    was_interrupted,
)
from fjneo.analyses.sensitivity import SensitivityResult, sensitivity
from fjneo.analyses.shared.intervention import InterventionResult, by_importance
from fjneo.analyses.shared.prices import cost_in
from fjneo.analyses.shared.ranking import leading
from fjneo.analyses.shared.result import Result
from fjneo.analyses.shared.wording import is_unsure
from fjneo.analyses.trend.trend import trend
from fjneo.arrays import Mask
from fjneo.errors import InputError
from fjneo.network import Network, premises_of
from fjneo.network.keys import Key
from fjneo.network.lookups import labelling_of, with_strength
from fjneo.network.periods import timeline_of
from fjneo.notes import Note
from fjneo.options import Intervention, whole_number
from fjneo.problem.effort import LARGE_FOR_DRAWS, WORKLOADS, without_bound
from fjneo.problem.status_quo import find_status_quo
from fjneo.progress import Overall, Progress
from fjneo.reporting.agreement import agreed, agreed_on_resistances, cheaper_from
from fjneo.reporting.question import VOTE, is_about, one_network, one_question, picked
from fjneo.reporting.stakes import Stakes
from fjneo.reporting.stakes_as_given import flip_again, stakes_as_given
from fjneo.reporting.stakes_over_draws import scenarios_over_draws, stakes_over_draws

# An account that is taken over can do all that another stooge can, so "both" is the cheapest.
_STRONGEST_FIRST: tuple[Intervention, ...] = ("both", "opinion", "resistance")
_PROTECTED_UNASKED = 10
_PERIODS_UNASKED = 24
_DRAWS_FOR_ONE_LINE = 12  # on a large graph; the ends of 9 or more still make an 80% range
_FLAGGING = ("flagged", "flag_above", "push")
_DRAWING = ("samples", *Noise.__annotations__)
_WORKERS = ("jobs", "scheduler")
_ADDING = ("protect", "sensitivity", "by", "every", "strength")


@dataclass(frozen=True)
class Audit:
    main: InterventionResult
    """The attack that the page shows, unless it shows the `draws`."""
    intervention: Intervention
    """The attacker whom the verdict is about."""
    asked: InterventionResult
    """The attack as `flip` would find it with these keywords, for JSON and for Neo4j."""
    attackers: Mapping[Intervention, FlipResult | RobustnessResult]
    """What each needs. Over draws, that is a range. Empty beside a shift or a whatif."""
    others: Sequence[Result]
    """At most one of each analysis."""
    stakes: Stakes
    flagged: Mask
    notes: list[str] = field(default_factory=list)
    """On the page itself, and not on one of its results."""

    @property
    def draws(self) -> RobustnessResult | None:
        """The verdict's range, where opinions are estimated or tell only sides."""
        found = self.attackers.get(self.intervention)
        return found if isinstance(found, RobustnessResult) else None

    @property
    def all_notes(self) -> list[str]:
        results = self.main, *self.others
        notes = [*self.notes, *(note for each in results for note in each.notes)]
        # The report's own note on Ctrl-C says the same, and more.
        return [each for each in dict.fromkeys(notes) if not is_about_interrupted_draws(each)]


def complete_audit(
    given: Sequence[Result | Network], keywords: Mapping[str, Any], progress: Progress
) -> Audit:
    """Run what the page still lacks. `keywords` are those of `report` that were given."""
    whole_number("protect", keywords.get("protect", 0), 0)
    auditor = _Auditor(given, keywords, progress)
    auditor.add_impact()  # first, so that a list which cannot be read costs no search
    auditor.leave_out_results_on_other_opinions()
    asked = auditor.settle_on_an_attack()
    draws = auditor.add_robustness(asked)
    if not (draws and was_interrupted(draws)):
        auditor.add_further_analyses()
    return auditor.over_draws(asked, draws) if draws else auditor.as_given(asked)


class _Auditor:
    """Holds a page's results while they are gathered. Its methods are the steps, in order."""

    def __init__(
        self, given: Sequence[Result | Network], keywords: Mapping[str, Any], progress: Progress
    ) -> None:
        self.keywords = keywords
        self.overall = Overall(progress, "Auditing")
        self.network = with_strength(one_network(given), keywords.get("strength"))
        self.results = [each for each in given if isinstance(each, Result)]
        attacks = [each for each in self.results if isinstance(each, InterventionResult)]
        self.attack = attacks[0] if attacks else None
        self.others = {each.analysis: each for each in self.results if each not in attacks}
        not_for_a_search = (*_FLAGGING, *_DRAWING, *_WORKERS, *_ADDING)
        own = {name: value for name, value in keywords.items() if name not in not_for_a_search}
        self.search = one_question([*attacks[:1], *self.others.values()], own)
        self.workers = picked(keywords, *_WORKERS)
        self.notes: list[str] = []

    @property
    def flagged(self) -> Mask:
        if isinstance(found := self.others.get("impact"), ImpactResult):
            return found.is_flagged
        pushing = premises_of(self.network).pushing
        return pushing.flagged if pushing else np.zeros(self.network.nodes, dtype=bool)

    def add_impact(self) -> None:
        """Add the impact of any flagged accounts.

        If the flagged accounts push a side, they do so throughout the page.
        """
        flagging = picked(self.keywords, *_FLAGGING)
        if flagging and "flagged" not in flagging:
            raise InputError(
                "`flag_above=` and `push=` describe flagged accounts. Give `flagged=`."
            )
        if flagging:
            vote = picked(self.search, "model", "threshold", "quantile", "seed")
            found = impact(self.network, progress=self.overall.part(0.1), **flagging, **vote)
            self.others["impact"] = found
            self.network = found.network

    def leave_out_results_on_other_opinions(self) -> None:
        results = [*filter(None, [self.attack]), *self.others.values()]
        stale = [each for each in results if not is_about(each, self.network)]
        # An estimate only says where the opinions came from, and that still holds.
        if not (stale := [each for each in stale if each.analysis != "estimate"]):
            return
        self.notes.append(
            Note(
                "results_left_out",
                "{count:,} of the given results took other opinions than this page, which follows "
                "`push=` and `strength=` throughout. Those were left out, or sought afresh.",
                count=len(stale),
            )
        )
        self.others = {name: each for name, each in self.others.items() if each not in stale}
        if self.attack in stale and self.attack is not None:
            self.search = picked(self.attack.settings, "seed", "effort") | self.search
            self.attack = None
        if self.attack is None and self.keywords.get("direction", "auto") == "auto":
            self.search.pop("direction", None)  # the other side may lead now

    def settle_on_an_attack(self) -> InterventionResult:
        """Return the attack that was given, or else the flip that `flip` would seek."""
        asked = self.attack
        if asked is None:
            searches = [each.settings for each in self.others.values() if "effort" in each.settings]
            likewise = {name: each[name] for each in searches for name in ("seed", "effort")}
            # The page then shows draws, and not this flip.
            if labelling_of(self.network).estimated.any():
                likewise.setdefault("effort", "low")
            progress = self.overall.part(0.1 if "effort" in likewise else 0.3)
            asked = flip(self.network, progress=progress, **likewise | self.search)
        is_chosen = bool({"intervention", "norm", "method"} & self.search.keys())
        intervention = asked.intervention if is_chosen else _STRONGEST_FIRST[0]
        self.search |= {"direction": asked.direction, "intervention": intervention}
        return asked

    def add_robustness(self, asked: InterventionResult) -> RobustnessResult | None:
        """Return its result if that holds a range, which then leads the page."""
        found = self.others.get("robustness")
        drawing = picked(self.keywords, *_DRAWING)
        # A stored run lacks the stooges' worth, and one of an earlier release drew no strengths.
        is_whole = isinstance(found, RobustnessResult) and found.worth is not None
        if drawing or (is_unsure(asked) and not is_whole):
            settings = (found.settings if found else {}) | self.search | drawing
            progress = self.overall.part(0.22)
            found = robustness(self.network, progress=progress, **settings, **self.workers)
            self.others["robustness"] = found
        return found if isinstance(found, RobustnessResult) and found.lead else None

    def add_further_analyses(self) -> None:
        network = self.network
        part = self.overall.part
        keywords = self.keywords
        if keywords.get("sensitivity"):
            self.others["sensitivity"] = sensitivity(network, progress=part(0.5), **self.search)
        # Each group and each period is tipped against the side that leads in it.
        search = self.workers | {k: v for k, v in self.search.items() if k != "direction"}
        if by := keywords.get("by"):
            self.others["groups"] = groups(network, by, progress=part(0.3), **search)
        every = keywords.get("every")
        if every or (not self.results and _has_few_periods(network)):
            self.others["trend"] = trend(network, every=every, progress=part(0.3), **search)

    def over_draws(self, asked: InterventionResult, draws: RobustnessResult) -> Audit:
        """Finish a page whose figures are taken over draws.

        The other attackers and the defence meet the very same draws of the opinions.
        """
        assert draws.worth is not None
        count = self.keywords.get("protect", _PROTECTED_UNASKED)
        ranking = leading(self.network, draws.worth * ~self.flagged, count) if count else []
        defence = self._given_defence()
        chosen = [*defence.protected] if defence else [key for key, _ in ranking]
        copies = Copies.behind(draws.network, draws.settings)
        attackers = {self.search["intervention"]: draws}
        scenarios = []
        try:
            _stop_if_interrupted(draws)
            progress = self.overall.part(0.42)
            scenarios = scenarios_over_draws(draws, copies, chosen, self.workers, progress)
            is_quick = self.network.nodes >= LARGE_FOR_DRAWS and "samples" not in self.keywords
            samples = min(draws.samples, _DRAWS_FOR_ONE_LINE) if is_quick else draws.samples
            lacking = [each for each in _STRONGEST_FIRST if each not in attackers]
            for kind, share in zip(lacking, (0.45, 0.95), strict=True):
                progress = self.overall.part(share)
                found = for_another_attacker(draws, copies, kind, samples, self.workers, progress)
                attackers[kind] = _stop_if_interrupted(found)
        except KeyboardInterrupt:
            self.notes.append(
                Note(
                    "report_interrupted",
                    "Ctrl-C ended the report. Its verdict rests on {count:,} draws, and what was "
                    "not yet found is left off this page.",
                    count=draws.samples,
                )
            )
        in_order = {each: attackers[each] for each in _STRONGEST_FIRST if each in attackers}
        stakes = stakes_over_draws(draws, copies, chosen, scenarios)
        return self._audit(asked, asked, in_order, stakes)

    def as_given(self, asked: InterventionResult) -> Audit:
        if not isinstance(asked, FlipResult):
            defence = self._defence(asked)
            chosen = [*defence.protected] if defence else self._leading_stooges(asked)
            stakes = stakes_as_given(asked, chosen, None, self.overall.part(0.9))
            return self._audit(asked, asked, {}, stakes)

        flips = self._flip_of_each_attacker(asked)
        first = main = flips[self.search["intervention"]]
        chosen = []
        defended = None
        if not self._defence(main) and (chosen := self._leading_stooges(main)):
            workload = without_bound(WORKLOADS[main.settings.get("effort", "normal")])
            attack = flip_again(main, None, chosen, workload, self.overall.part(0.6))
            main = cheaper_from(main, attack.stooge)
            defended = cost_of(attack)

        # If any search on the page met a cheaper flip, every figure uses it.
        main, others = agreed(main, [*self.others.values()])
        self.others = {each.analysis: each for each in others}
        if (defence := self._given_defence()) and defence.protected:
            chosen = [*defence.protected]
            defended = cost_in(defence.curve[-1])
        stakes = stakes_as_given(main, chosen, defended, self.overall.part(0.9))
        if isinstance(sweep := self.others.get("sensitivity"), SensitivityResult):
            stakes, self.others["sensitivity"] = agreed_on_resistances(stakes, sweep)
        if asked is first and asked.method == "auto" and len(main.stooges) != len(first.stooges):
            asked = main
        return self._audit(main, asked, flips | {main.intervention: main}, stakes)

    def _flip_of_each_attacker(self, asked: FlipResult) -> dict[Intervention, FlipResult]:
        same = picked({"effort": "low", **self.search}, *VOTE, "seed", "effort", "time_limit")
        flips = {
            each: asked
            if each == asked.intervention
            else flip(self.network, intervention=each, progress=self.overall.part(0.12), **same)
            for each in _STRONGEST_FIRST
        }
        for weaker in _STRONGEST_FIRST[1:]:
            flips["both"] = cheaper_from(flips["both"], flips[weaker].stooge)
        return flips

    def _leading_stooges(self, attack: InterventionResult) -> list[Key]:
        stooges = by_importance(attack)
        count = self.keywords.get("protect", _PROTECTED_UNASKED)
        return list(self.network.keys[stooges[~self.flagged[stooges]][:count]].tolist())

    def _given_defence(self) -> HardenResult | None:
        """Return the result of `harden` that was given, unless it protects a flagged account."""
        defence = self.others.get("harden")
        if not isinstance(defence, HardenResult):
            return None
        if not (defence.is_protected & self.flagged).any():
            return defence
        del self.others["harden"]
        self.keywords = {"protect": len(defence.protected), **self.keywords}
        self.notes.append(
            Note(
                "defence_left_out",
                "The given defence protects flagged accounts, so another was chosen without them.",
            )
        )
        return None

    def _defence(self, attack: InterventionResult) -> HardenResult | None:
        defence = self._given_defence()
        count = self.keywords.get("protect")
        if count and not is_unsure(attack):  # a defence of a single estimate would be false comfort
            vote = attack.model, attack.threshold, attack.quantile, attack.direction
            status_quo = find_status_quo(self.network, *vote)
            seed, effort = self.search.get("seed", 0), self.search.get("effort", "normal")
            kind = attack.intervention, attack.norm
            attacker = Attacker(status_quo, *kind, seed, None, self.flagged)
            progress = self.overall.part(0.8)
            self.others["harden"] = defence = defend_against(attacker, count, effort, progress)
        return defence

    def _audit(
        self,
        main: InterventionResult,
        asked: InterventionResult,
        attackers: Mapping[Intervention, FlipResult | RobustnessResult],
        stakes: Stakes,
    ) -> Audit:
        others = [self.others[name] for name in sorted(self.others)]
        intervention = self.search["intervention"]
        return Audit(main, intervention, asked, attackers, others, stakes, self.flagged, self.notes)


def _stop_if_interrupted(draws: RobustnessResult) -> RobustnessResult:
    if was_interrupted(draws):
        raise KeyboardInterrupt
    return draws


def _has_few_periods(network: Network) -> bool:
    """Tell whether the links' times are a few periods, and not moments."""
    timeline = network.origin.timeline
    is_table = timeline is not None and not any(each.kind for each in timeline.links)
    return is_table and 1 < np.unique(timeline_of(network).times).size <= _PERIODS_UNASKED
