"""What each of the three attackers needs, on the very same opinions."""

from collections.abc import Mapping
from dataclasses import replace

from fjneo.analyses.flip import FlipResult, flip_from
from fjneo.analyses.robustness.result import RobustnessResult
from fjneo.analyses.robustness.robustness import robustness_of, was_interrupted
from fjneo.analyses.shared.ask import Ask
from fjneo.analyses.shared.result import rule_of
from fjneo.analyses.simulations import NoisyCopies
from fjneo.options import Intervention
from fjneo.problem.effort import LARGE_FOR_SIMULATIONS, WORKLOADS, Workload, with_takeover_bound_of
from fjneo.progress import Overall, Progress
from fjneo.reporting.agreement import cheaper_from
from fjneo.reporting.question import Question

Rivals = Mapping[Intervention, FlipResult | RobustnessResult]
_STRONGEST_FIRST: tuple[Intervention, ...] = ("both", "opinion", "resistance")
_SAMPLES_IF_LARGE = 12  # the ends of 9 or more still make an 80% range


def flip_of_each(
    question: Question, asked: FlipResult, progress: Progress
) -> dict[Intervention, FlipResult]:
    """Return a flip for each attacker, the strongest first. Those that were given are used."""
    overall = Overall(progress, "The other attackers")
    flips = {asked.intervention: asked}
    for each in question.attacks:
        if isinstance(each, FlipResult) and (rule_of(each), each.norm) == (rule_of(asked), "l0"):
            known = flips.setdefault(each.intervention, each)
            flips[each.intervention] = known if known is each else cheaper_from(known, each.stooge)
    for kind in _STRONGEST_FIRST:
        if kind not in flips:
            ask = _for(kind, question)
            workload = workload_on_page(ask, question)
            flips[kind] = flip_from(question.status_quo, ask, overall.part(0.5), workload=workload)
    for weaker in _STRONGEST_FIRST[1:]:
        flips["both"] = cheaper_from(flips["both"], flips[weaker].stooge)
    return {kind: flips[kind] for kind in _STRONGEST_FIRST}


def workload_on_page(ask: Ask, question: Question) -> Workload:
    """A short search finds a take-over, but the verdict is proved with the effort of a flip."""
    own = WORKLOADS[ask.settings.effort]
    if not ask.intervention == question.verdict.intervention == "both":
        return own
    return with_takeover_bound_of(WORKLOADS[question.flip.settings.effort], own)


def range_of_each(
    question: Question, copies: NoisyCopies, simulated: RobustnessResult, progress: Progress
) -> Rivals:
    """Let the other attackers meet the same simulations as the verdict's own met."""
    overall = Overall(progress, "The other attackers")
    is_quick = simulated.nodes >= LARGE_FOR_SIMULATIONS and "samples" not in question.keywords
    samples = min(simulated.samples, _SAMPLES_IF_LARGE) if is_quick else simulated.samples
    found = {question.verdict.intervention: simulated}
    for kind in _STRONGEST_FIRST:
        if kind not in found:
            theirs = copies.asking(_for(kind, question))
            found[kind] = robustness_of(
                question.status_quo, theirs, samples, question.workers, overall.part(0.5)
            )
            if was_interrupted(found[kind]):
                raise KeyboardInterrupt
    return {kind: found[kind] for kind in _STRONGEST_FIRST}


def _for(kind: Intervention, question: Question) -> Ask:
    return replace(question.verdict.by_default_search(), intervention=kind, norm="l0")
