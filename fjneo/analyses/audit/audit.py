"""Answers a report's question, a step a line. Every figure comes from one study."""

import contextlib
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from fjneo.analyses.audit.given import adopt_flip, answers, for_the_page
from fjneo.analyses.audit.question import PageQuestion
from fjneo.analyses.audit.revisions import Revision, revisions_of
from fjneo.analyses.audit.verdict import CostAtResistance, FlaggedEffect, VerdictResult
from fjneo.analyses.audit.watch import Alert, Influx, Watch, is_stale
from fjneo.analyses.flip import FlipResult, flip_fields
from fjneo.analyses.groups import groups_of
from fjneo.analyses.harden.harden import defended_cost, harden_of, leading_weak_points
from fjneo.analyses.harden.result import HardenResult
from fjneo.analyses.impact.impact import impact_of
from fjneo.analyses.impact.result import ImpactResult, adds_clearly
from fjneo.analyses.robustness import robustness_of
from fjneo.analyses.sensitivity import sensitivity_of
from fjneo.analyses.shared.ask import Noise
from fjneo.analyses.shared.intervals import Range, middle
from fjneo.analyses.shared.result import Result
from fjneo.analyses.study.costs import SEARCH_VARIATION, Cost, Outcome, as_given, is_clearly_dearer
from fjneo.analyses.study.study import Doubt, Study, doubt_in
from fjneo.analyses.trend.result import PeriodRow, TrendResult, compared, has_influx
from fjneo.analyses.trend.trend import trend_of
from fjneo.arrays import Floats, Ints, Mask
from fjneo.network.keys import positions
from fjneo.network.lookups import DEFAULTS, input_record, labelling_of, own_resistances
from fjneo.network.periods import comparable_periods, periods_of
from fjneo.notes import Note
from fjneo.options import INTERVENTIONS, SIDES, Intervention, Side
from fjneo.problem.search import OutOfTimeError
from fjneo.progress import Overall, Progress

USUAL_RESISTANCE = DEFAULTS["resistance"]
RESISTANCES = (0.35, USUAL_RESISTANCE, 0.8)
"""Those that a page tries where nobody has measured any."""
_PROTECTED_UNASKED = 10
_INTERRUPTED = Note(
    "report_interrupted",
    "Ctrl-C ended the report, so what was not yet found is left off this page.",
)


@dataclass
class Findings:
    """What a page adds to its flip. Ctrl-C leaves the rest as it starts."""

    sections: dict[str, Result] = field(default_factory=dict)
    """At most one of each analysis, by its name."""
    costs_by_resistance: dict[float | None, Cost] = field(default_factory=dict)
    """None stands for the resistances that the user gave."""
    unswayed: Cost | None = None
    """What a flip costs if everyone votes by their innate opinion."""
    tested: Ints = field(default_factory=lambda: np.empty(0, dtype=np.int64))
    """The accounts whose protection was tested, the most urgent first."""
    defended: Cost | None = None
    other_attackers: dict[Intervention, FlipResult] = field(default_factory=dict)
    watch: Watch | None = None
    """For a page about the latest period."""
    influx: Influx | None = None
    protect_gain: Range | None = None


@dataclass(frozen=True)
class Audit:
    question: PageQuestion
    verdict: VerdictResult
    outcome: Outcome
    findings: Findings
    expected_votes: Mapping[Side, Floats]
    """The share of the simulations in which each account votes for each side."""
    expected_voters: float
    leader_by_own_opinions: Side | None
    doubt: Doubt | None
    revisions: list[Revision]


def audit_of(question: PageQuestion, progress: Progress) -> Audit:
    overall = Overall(progress, "Auditing")
    whole = Study(question.network, question.ask, overall.part(0.2 if question.has_trend else 0.5))
    study = _of_the_page(question, whole)
    first = next((each for each in question.results if each.analysis == "flip"), None)
    if isinstance(first, FlipResult) and not study.count and answers(first, study):
        adopt_flip(first, study)
    outcome, findings = study.outcome, Findings()
    try:
        _add_sections(findings, question, whole, study, overall)
        study.progress = overall.part(0.4)
        _add_defence(findings, question, study)
        study.progress = overall.part(0.5 if question.sensitivity else 1)
        _add_resistances(findings, study)
        if question.sensitivity:
            _add_other_attackers(findings, question, study, overall)
    except KeyboardInterrupt:
        study.notes.append(_INTERRUPTED)
    sides = np.array([each.sides for each in study.standings])
    margins = [each.innate_votes["up"] - each.innate_votes["down"] for each in study.standings]
    verdict, trend = _verdict(question, study, findings), findings.sections.get("trend")
    rows = compared(trend) if findings.watch and isinstance(trend, TrendResult) else []
    return Audit(
        question,
        verdict,
        outcome,
        findings,
        {"up": np.mean(sides > 0, axis=0), "down": np.mean(sides < 0, axis=0)},
        float(np.mean([each.voters for each in outcome.attacks])),
        "up" if min(margins) > 0 else "down" if max(margins) < 0 else None,
        doubt_in(study),
        revisions_of(verdict, rows) if rows else [],
    )


def _of_the_page(question: PageQuestion, whole: Study) -> Study:
    """Take the latest whole period, unless results were given, which are about the whole graph."""
    if not question.every or any(each.analysis != "estimate" for each in question.results):
        return whole
    periods = comparable_periods(whole.network, periods_of(whole.network, question.every))
    return whole.during(periods[-1]) if periods else whole


def _flagged(question: PageQuestion, study: Study) -> Mask:
    if question.flags is None:
        return np.zeros(study.network.nodes, dtype=bool)
    return question.flags.mask[positions(study.network.keys, question.network.keys)]


def _add_sections(
    findings: Findings, question: PageQuestion, whole: Study, study: Study, overall: Overall
) -> None:
    sections, flagged = findings.sections, _flagged(question, study)
    study.progress = whole.progress = overall.part(0.6 if question.has_trend else 0.2)
    if question.has_trend:
        sections["trend"] = trend = trend_of(whole, question.every)
        if study.base.period:
            findings.watch = Watch(whole, trend)
            findings.influx = findings.watch.influx()
    if question.flags:
        sections["impact"] = impact_of(study, question.flags._replace(mask=flagged))
    if question.by:
        sections["groups"] = groups_of(study, question.by)
    if question.sensitivity:
        sections["sensitivity"] = sensitivity_of(study)
    if question.protect and not findings.watch:
        sections["harden"] = harden_of(study, question.protect, flagged)
    for result in question.results:
        if result.analysis not in (*sections, "flip"):
            sections[result.analysis] = for_the_page(result, study, flagged)
    wants_copies = question.keywords.keys() & {"samples", *Noise.__annotations__}
    if wants_copies and not study.count and "robustness" not in sections:
        sections["robustness"] = robustness_of(study)


def _add_defence(findings: Findings, question: PageQuestion, study: Study) -> None:
    count = _PROTECTED_UNASKED if question.protect is None else question.protect
    if findings.watch and count:
        chosen = findings.watch.to_protect(count)
        with contextlib.suppress(OutOfTimeError):
            findings.protect_gain = findings.watch.gain(count)
    elif isinstance(searched := findings.sections.get("harden"), HardenResult):
        chosen = positions(searched.protected, study.network.keys)
    else:
        chosen = leading_weak_points(study, count, _flagged(question, study))
    if chosen.size and study.outcome.cost["status"] == "flipped":
        with contextlib.suppress(OutOfTimeError):
            findings.defended, findings.tested = defended_cost(study, chosen), chosen


def _add_resistances(findings: Findings, study: Study) -> None:
    network, ask = study.network, study.ask
    is_default = (
        ask.vote.model != "classic" and input_record(network)["resistance_from"] == "default"
    )
    is_usual = is_default and (own_resistances(network) == USUAL_RESISTANCE).all()
    levels: list[float | None] = [*RESISTANCES] if is_usual else [None]
    found = study.outcomes([{"resistance": level} for level in levels])
    findings.costs_by_resistance = {level: e.cost for level, e in zip(levels, found, strict=True)}

    # Where nobody is swayed and the attacker can win any voter for 1, that is a count of heads.
    is_even = (network.costs == 1).all() and not network.protected.any()
    if is_even and ask.intervention != "resistance" and 0 < ask.vote.threshold < 1:
        heads = _head_count(study)
        findings.unswayed = as_given("flipped" if heads else "already_flipped", heads, None)
    else:
        findings.unswayed = study.outcomes([{"resistance": 1.0}])[0].cost


def _head_count(study: Study) -> int:
    """Count the votes that the attacker's side lacks, by everyone's innate opinion."""
    aim, needed = study.outcome.aim, study.outcome.typical.votes_needed
    lacking = []
    for each in study.standings:
        short = {way: max(needed[way] - each.innate_votes[way], 0) for way in SIDES}
        # With no aim, a side that lacks nothing is the one to unseat.
        lacking.append(short[aim] if aim else min(short.values()) or max(short.values()))
    return middle(lacking)


def _add_other_attackers(
    findings: Findings, question: PageQuestion, study: Study, overall: Overall
) -> None:
    for kind in reversed(INTERVENTIONS):
        if kind != study.ask.intervention:
            theirs = Study(question.network, study.ask.for_attacker(kind), overall.part(0.5))
            theirs = theirs.during(study.base.period) if study.base.period else theirs
            theirs.attacks(theirs.scenarios())
            findings.other_attackers[kind] = FlipResult(**flip_fields(theirs))


def _verdict(question: PageQuestion, study: Study, findings: Findings) -> VerdictResult:
    outcome, keys, sections = study.outcome, study.network.keys, findings.sections
    fields = flip_fields(study)
    notes = [*fields["notes"], *(note for each in sections.values() for note in each.notes)]
    settings = {**question.keywords, "intervention": study.ask.intervention}
    fields |= {"notes": [*dict.fromkeys(notes)], "settings": settings}
    effect = None
    if isinstance(impact := sections.get("impact"), ImpactResult):
        effect = FlaggedEffect(
            flagged=impact.flagged,
            effect=impact.effect,
            clear=impact.clear,
            own_effect=impact.own_effect,
        )
    trend = sections.get("trend")
    periods = compared(trend) if isinstance(trend, TrendResult) else []
    helps = findings.defended and is_clearly_dearer(outcome.cost, findings.defended)
    if findings.watch:  # a list is for the period to come, so it must have worked there before
        helps = (
            helps and findings.protect_gain and findings.protect_gain["estimate"] > SEARCH_VARIATION
        )
    latest = periods[-1] if periods else None
    alerts = _alerts(question, study, findings, latest, effect)
    estimated = labelling_of(study.simulations.network).estimated
    by_resistance = [
        CostAtResistance(resistance=level, cost=each["cost"])
        for level, each in findings.costs_by_resistance.items()
        if level is not None
    ]
    is_stored = all(each.run for each in question.results)
    return VerdictResult(
        attack_direction=outcome.aim,
        lead=outcome.lead,
        by_resistance=by_resistance or None,
        head_count=_head_count(study),
        impact=effect,
        protect=keys[findings.tested].tolist() if helps else [],
        protect_gain=findings.protect_gain,
        latest=latest,
        alert=bool(alerts) if question.alert or question.alert_below else None,
        alerts=alerts,
        labels=int(np.sum(~estimated)) if estimated.any() else None,
        made_from=[str(each.run) for each in question.results if is_stored],
        period=study.base.period,
        flagged_ids=question.network.keys[question.flags.mask].tolist() if question.flags else [],
        chosen=outcome.shares_chosen(study.network.nodes),
        **fields,
    )


def _alerts(
    question: PageQuestion,
    study: Study,
    findings: Findings,
    latest: PeriodRow | None,
    flagged: FlaggedEffect | None,
) -> list[Alert]:
    cost = findings.influx.cost_without if findings.influx else study.outcome.cost
    found: dict[Alert, bool] = {"below": _is_below(cost, question.alert_below)}
    if question.alert:
        found |= {
            "easier": bool(latest and latest["finding"] == "easier"),
            "turned": bool(latest and latest["finding"] == "turned"),
            "influx": has_influx(latest),
            "flagged": bool(flagged and (flagged["clear"] or adds_clearly(flagged["own_effect"]))),
            "stale": is_stale(question.network, study.base.period),
        }
    return [name for name, holds in found.items() if holds]


def _is_below(cost: Cost, level: float | None) -> bool:
    if level is None:
        return False
    if cost["status"] == "not_found" and cost["lower_bound"] is not None:
        return cost["lower_bound"] < level  # a flip that cheap is not ruled out
    return cost["cost"] is not None and cost["cost"] < level
