"""Answers a report's question: runs the analyses that the page still lacks, a step a line."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from fjneo.analyses.flip import FlipResult, flip_from, price_of
from fjneo.analyses.groups import groups_of
from fjneo.analyses.harden.result import HardenResult
from fjneo.analyses.impact.impact import impact_of
from fjneo.analyses.robustness.result import RobustnessResult
from fjneo.analyses.robustness.robustness import (
    is_about_interrupted_simulations,
    robustness_of,
    was_interrupted,
)
from fjneo.analyses.sensitivity import SensitivityResult, sensitivity_of
from fjneo.analyses.shared.ask import Ask
from fjneo.analyses.shared.intervention import InterventionResult
from fjneo.analyses.shared.prices import as_told
from fjneo.analyses.shared.result import Result
from fjneo.analyses.shared.wording import is_unsure, rests_on_estimate
from fjneo.analyses.simulations import FOR_EACH_ROW, AsGiven, NoisyCopies, Simulations
from fjneo.analyses.trend.trend import trend_of
from fjneo.arrays import Ints
from fjneo.notes import Note
from fjneo.options import Intervention
from fjneo.problem.effort import FOR_A_SIMULATION, without_bound
from fjneo.problem.status_quo import StatusQuo
from fjneo.progress import Overall, Progress
from fjneo.reporting.agreement import (
    agreed_on_resistances,
    cheaper_from,
    with_cheapest_flip,
    with_latest_period,
)
from fjneo.reporting.attacked import Attacked
from fjneo.reporting.defence import (
    Defence,
    best_over_simulations,
    chosen_by,
    leading_weak_points,
    search_defence,
    with_earlier_list,
)
from fjneo.reporting.question import Question
from fjneo.reporting.rivals import Rivals, flip_of_each, range_of_each, workload_on_page
from fjneo.reporting.stakes import Stakes, heads_of, stakes_of

_NO_DEFENCE_SOUGHT = Note(
    "no_defence_sought",
    "These opinions could not be simulated, so `protect=` searched for no defence, and only tested "
    "the leading stooges. Label more accounts.",
)
Results = Mapping[str, Result]
"""At most one of each analysis, by its name."""


@dataclass(frozen=True)
class Audit:
    question: Question
    attack: InterventionResult | None
    """The one set of stooges that the page shows. None for a flip that is simulated."""
    simulated: RobustnessResult | None
    """The simulations behind the verdict, where opinions are estimated or tell only sides."""
    attacked: Attacked
    defence: Defence
    stakes: Stakes
    others: Results
    further: Sequence[InterventionResult]
    """The attacks that were given after the first."""
    asked: InterventionResult | None
    """The attack that was given, or the answer to `question.flip` if the page needed that."""
    rivals: Rivals
    """What the attackers need, as far as the page tells it."""
    copies: NoisyCopies | None = None
    notes: Sequence[str] = ()
    """On the page itself, and not on one of its results."""

    @property
    def main(self) -> Result:
        """The result whose graph, vote and sides the page describes."""
        main = self.attack or self.simulated
        assert main is not None
        return main

    @property
    def intervention(self) -> Intervention:
        """The attacker whom the verdict is about."""
        return self.question.verdict.intervention

    @property
    def to_protect(self) -> Ints:
        """The chosen accounts, unless the tests showed that protecting them never helps."""
        scenarios = self.stakes.scenarios
        is_futile = scenarios and not any(each.defence_helps for each in scenarios)
        return (
            self.defence.chosen[:0]
            if is_futile or self.attacked.is_won_already
            else self.defence.chosen
        )

    @property
    def sections(self) -> list[Result]:
        return [self.others[name] for name in sorted(self.others)]

    @property
    def all_notes(self) -> list[str]:
        results = self.main, *self.further, *self.sections
        notes = [*self.question.notes, *self.notes, *(n for each in results for n in each.notes)]
        # The report's own note on Ctrl-C says the same, and more.
        return [each for each in dict.fromkeys(notes) if not is_about_interrupted_simulations(each)]


def complete_audit(question: Question, progress: Progress) -> Audit:
    overall = Overall(progress, "Auditing")
    status_quo, verdict = question.status_quo, question.verdict
    others = dict(question.others)

    copies = NoisyCopies.of(question.network, verdict, question.noise) if question.samples else None

    if question.flags:
        prepared = copies.simulator if copies else None
        study = question.flags, verdict.settings.seed, overall.part(0.1), prepared
        others["impact"] = impact_of(status_quo.against_the_leader(), *study)
    if copies and question.samples and "robustness" not in others:
        work = question.samples, question.workers, overall.part(0.4)
        others["robustness"] = robustness_of(status_quo, copies, *work, bool(question.aim))

    simulated = others.get("robustness")
    if copies and isinstance(simulated, RobustnessResult) and simulated.lead:
        return _simulated(question, others, copies, simulated, overall)
    further = _further_analyses(question, AsGiven(question.network, verdict, None), [0], overall)
    return _as_given(question, {**others, **further}, overall)


def _further_analyses(
    question: Question, simulations: Simulations, numbers: Sequence[int], overall: Overall
) -> Results:
    """A trend takes the simulations of these `numbers`, whose median is the headline's."""
    found: dict[str, Result] = {}
    if question.sensitivity:
        found["sensitivity"] = sensitivity_of(question.network, question.verdict, overall.part(0.5))
    # Unless it has an aim, the attacker goes against the side that leads in each group or period.
    simulations = simulations.asking(question.verdict.towards(question.aim or "auto"))
    work = min(question.samples or FOR_EACH_ROW, FOR_EACH_ROW), question.workers
    if question.by:
        found["groups"] = groups_of(
            question.status_quo, simulations, question.by, *work, overall.part(0.3)
        )
    if question.has_trend:
        whole = simulations.on(question.whole.network)
        found["trend"] = trend_of(
            question.whole, whole, question.every, numbers, question.workers, overall.part(0.5)
        )
    return found


def _simulated(
    question: Question,
    others: Results,
    copies: NoisyCopies,
    simulated: RobustnessResult,
    overall: Overall,
) -> Audit:
    """Finish a page whose figures are medians over simulations. Ctrl-C keeps what is found."""
    asked = next(iter(question.attacks), None)
    attacked = Attacked.simulated(simulated, question.aim)
    given = _given_defence(others)
    defence = chosen_by(given) if given else leading_weak_points(question, attacked)
    stakes = None
    rivals: Rivals = {question.verdict.intervention: simulated}
    notes = []
    try:
        if was_interrupted(simulated):
            raise KeyboardInterrupt
        others = {**others, **_further_analyses(question, copies, attacked.representative, overall)}
        others = with_latest_period(question, others, attacked)
        defence = best_over_simulations(question, copies, attacked, given, overall.part(0.2))
        defence = with_earlier_list(question, copies, attacked, others, defence)
        share = 0.4 if question.sensitivity else 1
        stakes = stakes_of(copies, attacked, defence, question.workers, overall.part(share))
        if question.sensitivity:
            rivals = range_of_each(question, copies, simulated, overall.part(1))
    except KeyboardInterrupt:
        notes.append(_on_interruption(simulated))
    return Audit(
        question=question,
        attack=None if isinstance(asked, FlipResult) else asked,
        simulated=simulated,
        attacked=attacked,
        defence=defence,
        stakes=stakes or heads_of(copies, attacked),
        others=others,
        further=question.attacks[1:],
        asked=asked,
        rivals=rivals,
        copies=copies,
        notes=notes,
    )


def _as_given(question: Question, others: Results, overall: Overall) -> Audit:
    """Finish a page on which one search gives each figure."""
    asked = attack = first = _leading_attack(question, question.status_quo, overall.part(0.3))
    flips = {}
    if isinstance(asked, FlipResult):
        flips = flip_of_each(question, asked, overall.part(0.25))
        attack = first = flips[question.verdict.intervention]
    simulation = AsGiven(
        question.network, Ask.among(attack.settings).by_default_search(), FOR_A_SIMULATION
    )

    # A defence of a single estimate would be false comfort.
    notes = [_NO_DEFENCE_SOUGHT] if question.protect and is_unsure(attack) else []
    if question.protect and not notes:
        searched = search_defence(question, question.status_quo, "normal", overall.part(0.8))
        others = {**others, "harden": searched}
    defence = leading_weak_points(question, Attacked.as_given(attack))

    # If any search on the page meets a cheaper flip, every figure uses it.
    if isinstance(attack, FlipResult):
        if defence.chosen.size and "harden" not in others:
            evading = _against(defence, simulation, question, rests_on_estimate(attack))
            attack = cheaper_from(attack, evading.stooge)
            defence = defence.at(as_told(attack, price_of(evading)))
        attack, others = with_cheapest_flip(attack, others)
        flips[attack.intervention] = attack
        is_improved = len(attack.stooges) != len(first.stooges)
        if asked is first and is_improved and first.settings["method"] == "auto":
            asked = attack
    if given := _given_defence(others):
        defence = chosen_by(given)

    attacked = Attacked.as_given(attack)
    others = with_latest_period(question, others, attacked)
    defence = with_earlier_list(question, simulation, attacked, others, defence)
    stakes = stakes_of(simulation, attacked, defence, question.workers, overall.part(1))
    if stakes.scenarios and isinstance(sweep := others.get("sensitivity"), SensitivityResult):
        stakes, sweep = agreed_on_resistances(stakes, sweep)
        others = {**others, "sensitivity": sweep}
    return Audit(
        question=question,
        attack=attack,
        simulated=None,
        attacked=attacked,
        defence=defence,
        stakes=stakes,
        others=others,
        further=question.attacks[1:],
        asked=None if question.is_about_a_period else asked,
        rivals=flips,
        notes=notes,
    )


def asked_attack(question: Question, progress: Progress) -> InterventionResult:
    """Return the attack that was given, or else the flip that `flip` would find."""
    return _leading_attack(question, question.whole, progress)


def _leading_attack(
    question: Question, status_quo: StatusQuo, progress: Progress
) -> InterventionResult:
    if question.attacks:
        return question.attacks[0]
    return flip_from(status_quo.timed_afresh(), question.flip, progress)


def _given_defence(others: Results) -> HardenResult | None:
    defence = others.get("harden")
    return defence if isinstance(defence, HardenResult) else None


def _against(
    defence: Defence, simulation: AsGiven, question: Question, is_estimate: bool
) -> FlipResult:
    """Attack a defence as hard as the undefended graph was attacked, or it would be flattered."""
    ask = simulation.ask
    workload = workload_on_page(ask, question)
    if question.flip.settings.effort == "low" or is_estimate:
        workload = without_bound(workload)
    whole = replace(simulation, workload=workload)
    return whole.attack(whole.status_quo(0, None, defence.is_chosen, ask.vote.direction))


def _on_interruption(simulated: RobustnessResult) -> Note:
    return Note(
        "report_interrupted",
        "Ctrl-C ended the report. Its verdict rests on {count:,} simulations, and what was "
        "not yet found is left off this page.",
        count=simulated.samples,
    )
