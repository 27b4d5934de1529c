"""Settles, once, what a page is about: one network, one vote and one attacker."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any, cast

import numpy as np

from fjneo.analyses.harden.result import HardenResult
from fjneo.analyses.impact.result import ImpactResult
from fjneo.analyses.robustness.result import RobustnessResult
from fjneo.analyses.shared.ask import Ask
from fjneo.analyses.shared.intervention import InterventionResult
from fjneo.analyses.shared.result import Result
from fjneo.analyses.shared.stored import question_of
from fjneo.analyses.simulations import USUAL_SAMPLES, Noise, noise_among
from fjneo.analyses.verdict import VerdictResult
from fjneo.arrays import Mask
from fjneo.errors import InputError
from fjneo.executor import Workers
from fjneo.io.flag_lists import Flags, find_flagged
from fjneo.keywords import AuditKeywords, Flagged, fields_among
from fjneo.network import Network, premises_of
from fjneo.network.keys import positions
from fjneo.network.lookups import labelling_of, leaves_opinions_open, strength_of, with_strength
from fjneo.network.periods import comparable_periods, network_during, periods_of
from fjneo.network.pushing import with_push, without_push
from fjneo.notes import Note
from fjneo.options import MOST_SAMPLES, Effort, Every, Push, Side, Strength, whole_number
from fjneo.problem.status_quo import StatusQuo, find_status_quo
from fjneo.problem.vote import VoteRule

_PERIODS_UNASKED = 24


class ReportKeywords(AuditKeywords, total=False):
    """Those keywords of `report` that were given, and that bear on what it finds."""

    protect: int
    sensitivity: bool
    by: str
    every: Every
    flagged: Flagged
    flag_above: float
    push: Push
    strength: Strength
    alert_below: float


@dataclass(frozen=True)
class Question:
    """All that a report is asked. It never changes, so no step can pass a part of it over."""

    status_quo: StatusQuo
    """Of the network as the whole page takes it, with any push and strength."""
    whole: StatusQuo
    """The same, unless the page is about the latest period. Then this has all the periods."""
    flip: Ask
    """What `fjneo flip` would be asked. The top-level keys of the JSON answer that."""
    verdict: Ask
    """The verdict's attacker, for the analyses that search many times."""
    effort: Effort | None
    """Only if one was given, since each analysis has a default of its own."""
    aim: Side | None
    """The direction, if one was asked for. Else the attacker goes against whichever side leads."""

    attacks: Sequence[InterventionResult]
    """The flips, shifts and whatifs that were given. The first leads the page."""
    others: Mapping[str, Result]
    """The other results that were given and still hold, by the name of their analysis."""

    flagged: Mask
    flagged_in_whole: Mask
    flags: Flags | None
    """Those whose impact is still to be found."""
    samples: int | None
    """How many noisy copies the page rests on or shows, if any."""
    noise: Noise
    protect: int | None
    sensitivity: bool
    by: str | None
    every: Every | None
    has_trend: bool
    alert_below: float | None
    workers: Workers

    keywords: ReportKeywords
    """As they were given, for the command that writes the page again."""
    notes: Sequence[str]

    @property
    def network(self) -> Network:
        return self.status_quo.network

    @property
    def is_about_a_period(self) -> bool:
        return self.status_quo is not self.whole


def resolve(given: Sequence[Result | Network], keywords: ReportKeywords) -> Question:
    """Settle the question from the results and keywords of `report`, or refuse what conflicts."""
    given, keywords = _with_stored_verdicts(given, keywords)
    whole_number("protect", keywords.get("protect", 0), 0)
    whole_number("samples", keywords.get("samples", 1), 1, MOST_SAMPLES)

    # Settle the network, which a push changes for the whole page.
    network = with_strength(_one_network(given), keywords.get("strength"))
    flags = _flags(network, keywords)
    if flags:
        network = with_push(network, flags.mask, keywords.get("push"))

    # Settle the vote and the attacker. A result on other opinions may have had another leader.
    results = [each for each in given if isinstance(each, Result)]
    holding = [each for each in results if _is_about(each, network)]
    typed = {k: v for k, v in fields_among(AuditKeywords, keywords).items() if v != "auto"}
    asked = _shared_by(_binding(results), holding, typed)
    status_quo = find_status_quo(network, VoteRule.among(asked))
    aim = status_quo.vote.direction if _is_aimed(status_quo, asked, typed) else None
    flip, verdict = _asks(results, asked | asdict(status_quo.rule), network)

    # Settle which of the given results the page shows, and which analyses it runs.
    latest = {each.analysis: each for each in holding if not isinstance(each, InterventionResult)}
    attacks = tuple(each for each in holding if isinstance(each, InterventionResult))
    flagged = _flagged(network, flags, latest)
    sampling = (latest["robustness"].settings if "robustness" in latest else {}) | typed
    wants_copies = bool({"samples", *Noise.__annotations__} & typed.keys())
    has_copies = wants_copies or leaves_opinions_open(network, status_quo.vote.threshold)
    protect, notes = _protect(latest.get("harden"), flagged, keywords.get("protect"))
    is_run_afresh = {
        "impact": bool(flags),
        "robustness": wants_copies or (has_copies and not _serves(latest, verdict, aim)),
        "harden": bool(protect or notes),
        "sensitivity": keywords.get("sensitivity", False),
        "groups": "by" in keywords,
        "trend": "every" in keywords,
    }
    others = {name: each for name, each in latest.items() if not is_run_afresh.get(name)}
    notes += _on_results_left_out(len(results), len(holding), len(attacks) + len(latest))
    question = Question(
        status_quo=status_quo,
        whole=status_quo,
        flip=flip,
        verdict=verdict,
        effort=keywords.get("effort"),
        aim=aim,
        attacks=attacks,
        others=others,
        flagged=flagged,
        flagged_in_whole=flagged,
        flags=flags,
        samples=sampling.get("samples", USUAL_SAMPLES) if has_copies else None,
        noise=noise_among(sampling),
        protect=protect,
        sensitivity=keywords.get("sensitivity", False),
        by=keywords.get("by"),
        every=keywords.get("every"),
        has_trend="every" in keywords or (not results and _has_few_periods(network)),
        alert_below=_alert_level(keywords, attacks),
        workers=Workers(**fields_among(Workers, keywords)),
        keywords=keywords,
        notes=tuple(notes),
    )
    # Results that were given are about the whole graph, and so is their page.
    has_results = attacks or others.keys() - {"estimate"}
    return _about_the_latest_period(question) if question.every and not has_results else question


def _about_the_latest_period(question: Question) -> Question:
    whole = question.network
    periods = comparable_periods(whole, periods_of(whole, question.every))
    if not periods or (period := network_during(whole, periods[-1])[0]) is None:
        return question
    status_quo = find_status_quo(period, question.verdict.vote.towards(question.aim or "auto"))
    flagged = question.flagged[positions(period.keys, whole.keys)]
    return replace(
        question,
        status_quo=status_quo,
        verdict=question.verdict.towards(status_quo.vote.direction),
        flagged=flagged,
        flags=question.flags and question.flags._replace(mask=flagged),
    )


def _alert_level(keywords: ReportKeywords, attacks: Sequence[InterventionResult]) -> float | None:
    if (level := keywords.get("alert_below")) is None:
        return None
    if not 0 < level < math.inf:
        raise InputError(f"`alert_below=` is {level}. Give a number above 0.")
    if attacks and attacks[0].analysis != "flip":
        raise InputError("`alert_below=` needs the cost of a flip. Give a flip first, or no run.")
    return level


def _with_stored_verdicts(
    given: Sequence[Result | Network], keywords: ReportKeywords
) -> tuple[list[Result | Network], ReportKeywords]:
    """Take a stored verdict as its graph and its keywords, so that its page is made again."""
    stored: dict[str, Any] = {}
    for each in given:
        if isinstance(each, VerdictResult):
            stored |= each.keywords_of_its_page()
    plain = [each.network if isinstance(each, VerdictResult) else each for each in given]
    return plain, cast(ReportKeywords, stored | keywords)


def _one_network(given: Sequence[Result | Network]) -> Network:
    """Return the network of these results. If flagged accounts push a side in one, that is it."""
    networks = [each.network if isinstance(each, Result) else each for each in given]
    if not networks or not all(isinstance(each, Network) for each in networks):
        raise InputError("A report needs a Network, or results such as those of `flip`.")
    if len({without_push(network).fingerprint for network in networks}) != 1:
        raise InputError("A report needs results on one graph. Give only results that share it.")
    return next((network for network in networks if premises_of(network).pushing), networks[0])


def _flags(network: Network, keywords: ReportKeywords) -> Flags | None:
    if "flagged" in keywords:
        return find_flagged(network, keywords["flagged"], keywords.get("flag_above"))
    if "flag_above" in keywords or "push" in keywords:
        raise InputError("`flag_above=` and `push=` describe flagged accounts. Give `flagged=`.")
    return None


def _flagged(network: Network, flags: Flags | None, results: Mapping[str, Result]) -> Mask:
    if flags:
        return flags.mask
    if isinstance(impact := results.get("impact"), ImpactResult):
        return impact.is_flagged
    pushing = premises_of(network).pushing
    return pushing.flagged if pushing else np.zeros(network.nodes, dtype=bool)


def _is_about(result: Result, network: Network) -> bool:
    """Tell whether a result took the opinions as the page does, with the same push and strength."""
    if result.analysis == "estimate":  # it only says where they came from, and that still holds
        return True
    strengths = {strength_of(each, result.threshold) for each in (result.network, network)}
    return result.network.fingerprint == network.fingerprint and len(strengths) == 1


def _binding(results: Sequence[Result]) -> list[Result]:
    """Return those that the page must agree with. A further attack is told as it was asked."""
    attacks = [each for each in results if isinstance(each, InterventionResult)]
    return [*attacks[:1], *(each for each in results if each not in attacks)]


def _shared_by(
    results: Sequence[Result], holding: Sequence[Result], typed: Mapping[str, Any]
) -> dict[str, Any]:
    """Return the keywords, with the vote and the attacker that these results share with them."""
    asked = dict(typed)
    for result in results:
        for name, value in question_of(result).items():
            if name == "direction" and result not in holding:
                continue
            if asked.setdefault(name, value) != value:
                raise InputError(
                    f"A report is about one vote and one attacker, but the {result.analysis} has "
                    f'`{name}="{value}"`, and the rest `{name}="{asked[name]}"`. '
                    "Run it again like the rest, or leave it out."
                )
    for result in results:  # what it does not insist on is still the best default
        own = fields_among(VoteRule, result.settings)
        asked = {name: value for name, value in own.items() if name != "direction"} | asked
    return asked


def _is_aimed(status_quo: StatusQuo, asked: Mapping[str, Any], typed: Mapping[str, Any]) -> bool:
    # A result records its direction as up or down, so only the unusual one shows an aim.
    usual = status_quo.against_the_leader().vote.direction
    return "direction" in typed or bool(asked.get("direction", usual) != usual)


def _asks(results: Sequence[Result], asked: Mapping[str, Any], network: Network) -> tuple[Ask, Ask]:
    """Return what the flip is asked, and what the verdict's attacker is."""
    inherited: dict[str, Any] = {}
    simulated: Mapping[str, Any] = {}
    for each in reversed(_binding(results)):
        if {"effort", "method"} & each.settings.keys():
            own = Ask.among(each.settings).settings
            inherited = {"seed": own.seed, "effort": own.effort}
        if isinstance(each, RobustnessResult):
            simulated = simulated or each.settings
    # An estimate is no likelier than any of its simulations, and so is worth no long search.
    usual = {"effort": "low"} if labelling_of(network).estimated.any() else {}
    flip = Ask.among(usual | inherited | dict(asked))
    verdict = Ask.among({**inherited, "effort": "low", **simulated, **asked})
    if not {"intervention", "norm", "method"} & asked.keys():
        # An account that is taken over can do all that another stooge can, so this is the cheapest.
        verdict = replace(verdict, intervention="both")
    return flip, verdict


def _serves(results: Mapping[str, Result], verdict: Ask, aim: Side | None) -> bool:
    """Tell whether a given robustness has all that the verdict needs.

    A stored run lacks the stooges' worth, and one of an earlier release simulated no strengths.
    """
    given = results.get("robustness")
    is_whole = isinstance(given, RobustnessResult) and given.worth is not None
    return bool(given and is_whole and not aim and Ask.among(given.settings) == verdict)


def _protect(
    given: Result | None, flagged: Mask, count: int | None
) -> tuple[int | None, list[str]]:
    """Return for how many accounts a defence is sought."""
    if not (isinstance(given, HardenResult) and (given.is_protected & flagged).any()):
        return count, []
    note = Note(
        "defence_left_out",
        "The given defence protects flagged accounts, so another was chosen without them.",
    )
    return len(given.protected) if count is None else count, [note]


def _on_results_left_out(given: int, holding: int, distinct: int) -> list[str]:
    on_other_opinions = Note(
        "results_left_out",
        "{count:,} of the given results took other opinions than this page, which follows "
        "`push=` and `strength=` throughout. Those were left out, or sought afresh.",
        count=given - holding,
    )
    repeated = Note(
        "results_repeated",
        "{count:,} of the given results were left out, since a page shows only the last of each "
        "analysis. Write a page for each.",
        count=holding - distinct,
    )
    return [note for note in (on_other_opinions, repeated) if note.fields["count"]]


def _has_few_periods(network: Network) -> bool:
    """Tell whether the links' times are a few periods, and not moments."""
    timeline = network.origin.timeline
    if timeline is None or any(each.kind for each in timeline.links):
        return False
    return 1 < np.unique(timeline.times).size <= _PERIODS_UNASKED
