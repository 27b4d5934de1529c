"""The summary of what flagged accounts did."""

import numpy as np

from fjneo.analyses.impact.result import ImpactResult, Votes, adds_clearly, beats_chance
from fjneo.network.lookups import labelling_of
from fjneo.reporting.cautions import few_can_be_swayed
from fjneo.reporting.summary import Chart, Summary
from fjneo.reporting.wording import counted, labels, level_in_words, side

CLAIM = "A flag is the detector's claim, and the effect is the model's."


def of_impact(result: ImpactResult) -> Summary:
    names = labels(result.network, [each["id"] for each in result.takedown])
    after = f"then for {side(result, 'up')}" + (", typically" if result.effect_range else "")
    rows = [
        {"take down, in this order": name, after: each["votes_after"]}
        for name, each in zip(names, result.takedown, strict=True)
    ]
    shown = result.typical_draw or Votes(
        votes_with=result.votes_with, votes_without=result.votes_without
    )
    votes = [shown["votes_with"], *(each["votes_after"] for each in result.takedown)]
    lines: dict[str, list[tuple[float, float | None]]] = {
        "after each removal": list(enumerate(votes)),
        "with none of them": [(x, shown["votes_without"]) for x in (0, len(rows))],
    }
    charts = []
    if not result.flagged:
        findings = first_page = ["No account in this graph is flagged."]
    elif few_can_be_swayed(result) and not (result.decisive or result.decisive_share):
        findings = first_page = _without_swaying(result)
    elif result.clear:
        first_page = [*_effect(result), _halving(result)]
        findings = [*_effect(result), *_details(result), *_against_chance(result), _halving(result)]
        axes = "flagged accounts removed", "other voters above the threshold"
        charts = [Chart(_halving(result), *axes, lines)]
    else:
        first_page = _no_clear_effect(result)
        findings = [*first_page, *_details(result)]
    own, guesses = _own_votes(result), _guesses(result)
    is_own_clear = adds_clearly(result.own_effect)
    findings, first_page = (
        [*own, *each, *guesses] if is_own_clear else [*each, *own, *guesses]
        for each in (findings, first_page)
    )
    if not charts:
        rows = []  # nobody is put in an order of takedown for no effect
    if result.not_in_graph:
        findings = [
            *findings,
            f"{result.not_in_graph:,} of the flagged ids are not in the graph.",
        ]
    return Summary(
        [*findings, CLAIM],
        [rows],
        has_vote=False,
        heading="What the flagged accounts did",
        charts=charts,
        report_table=rows[:20],
        first_page=first_page,
        is_clear=bool(charts) or is_own_clear,
        columns={"Without the flagged": result.without_flagged},
        tags={"flagged": result.is_flagged, "swayed by the flagged": result.swayed},
    )


def _own_votes(result: ImpactResult) -> list[str]:
    """Say what their votes would add, which count in no other figure."""
    if not (span := result.own_effect) or not (points := round(100 * abs(span["estimate"]))):
        return []
    sign = 1 if span["estimate"] > 0 else -1
    least, most = sorted(round(100 * sign * end) for end in (span["low"], span["high"]))
    ends = f" ({least} to {most})" * (least < most)
    return [
        f"The flagged accounts' own votes add {counted(points, 'point')}{ends} to the share that "
        f"{side(result, 'up' if sign > 0 else 'down')} appears to have.",
        "They are not counted as voters here.",
    ]


def _guesses(result: ImpactResult) -> list[str]:
    guessed = int(np.sum(labelling_of(result.network).estimated & result.is_flagged))
    if not guessed or result.input["pushed"]:
        return []
    count = "all" if guessed == result.flagged else f"{guessed:,}"
    return [
        f"The sides of {count} of them are guesses. "
        "`fjneo estimate --sample N --flagged LIST` puts them on the form."
    ]


def _without_swaying(result: ImpactResult) -> list[str]:
    return [
        f"The votes cannot show what the {counted(result.flagged, 'flagged account')} did, "
        "since too few voters can be swayed.",
        _mean_opinions(result),
    ]


def _no_clear_effect(result: ImpactResult) -> list[str]:
    whose = f"the {counted(result.flagged, 'flagged account')}"
    finding = f"We found no clear effect of {whose}."
    if adds_clearly(result.own_effect):
        finding = f"It is not clear that {whose} swayed anyone else."
    low, high = result.effect["low"], result.effect["high"]
    if not low <= 0 <= high:
        size = _effect(result)[0] if result.effect_range else _votes_either_way(result)
        return [finding, size, *_against_chance(result)]
    if not result.effect_range:
        return [finding, _votes_either_way(result)]
    moves = [
        f"up to {counted(abs(end), 'voter')} to {side(result, 'up' if end > 0 else 'down')}"
        for end in (low, high)
        if end
    ]
    if not moves:
        return [finding, "In most simulations they moved nobody."]
    return [finding, f"They may have moved {', or '.join([*moves, 'nobody'][:2])}."]


def _votes_either_way(result: ImpactResult) -> str:
    return (
        f"Of {counted(result.others, 'other voter')}, {result.votes_with:,} vote for "
        f"{side(result, 'up')} with them, and {result.votes_without:,} without."
    )


def _effect(result: ImpactResult) -> list[str]:
    who = f"The {counted(result.flagged, 'flagged account')}"
    others = counted(result.others, "other voter")
    if span := result.effect_range:
        gainer = side(result, "up" if span["estimate"] >= 0 else "down")
        sign = 1 if span["estimate"] >= 0 else -1
        least, most = sorted([sign * span["low"], sign * span["high"]])
        return [
            f"{who} moved about {abs(span['estimate']):,} of the {others} to {gainer} "
            f"(the range is {least:,} to {most:,}).",
            _how_often_decisive(result),
        ]
    winner, otherwise = (
        side(result, each) if each else "neither side"
        for each in (result.winner_with, result.winner_without)
    )
    outcome = f"did not change the outcome among the others: {winner} wins either way"
    if result.decisive:
        outcome = (
            f"changed the outcome among the others: {winner} wins with them, "
            f"and {otherwise} without"
        )
    return [f"{who} {outcome}.", _votes_either_way(result)]


def _how_often_decisive(result: ImpactResult) -> str:
    count = result.simulations or 0
    times = round((result.decisive_share or 0) * count)
    if not times:
        return f"They did not decide the vote in any of {count} simulations."
    likelihood = "probably decided" if 2 * times > count else "may have decided"
    return f"They {likelihood} the others' vote: they did in {times} of {count} simulations."


def _details(result: ImpactResult) -> list[str]:
    if result.effect_range:
        return [level_in_words(result, result.effect_range)]
    return [_mean_opinions(result)]


def _mean_opinions(result: ImpactResult) -> str:
    return (
        f"The mean opinion of the other voters is {result.mean_with:.3f} with them, "
        f"and {result.mean_without:.3f} without."
    )


def _against_chance(result: ImpactResult) -> list[str]:
    if not (chance := result.chance):
        return ["So many accounts are flagged that no random set can be compared with them."]
    subject = "In a typical simulation, their effect" if result.effect_range else "Their effect"
    more = "more" if beats_chance(result.chance) else "not clearly more"
    return [
        f"{subject} is {more} than any such group's: of "
        f"{chance['samples']} random sets of as many accounts with as many followers, "
        f"{chance['as_large'] or 'none'} moved as many votes."
    ]


def _halving(result: ImpactResult) -> str:
    finding = "there is no change in the votes to undo."
    if (count := result.removals_for_half) is not None:
        finding = f"taking down {count:,} of them would undo half of the effect."
    return f"In a typical simulation, {finding}" if result.effect_range else finding.capitalize()
