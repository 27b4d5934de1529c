"""The summaries of flip, shift and whatif."""

from typing import Any

from fjneo.analyses.flip import FlipResult
from fjneo.analyses.shared.intervention import InterventionResult, by_importance
from fjneo.analyses.shift import ShiftResult
from fjneo.analyses.whatif import WhatifResult
from fjneo.reporting.attackers import try_a_stronger_attacker
from fjneo.reporting.summary import Summary
from fjneo.reporting.wording import (
    about,
    cost_unit,
    counted,
    counts_accounts,
    is_guess,
    labels,
    level_in_words,
    number,
    price,
    range_in_words,
    side,
    who_leads,
)

_WEAK_BOUND = 10  # a bound this many times below the cost is not worth quoting as a range
_MEDIAN_OF = {"shift": "shift", "whatif": "vote"}


def says_little(bound: float, cost: float) -> bool:
    return bound * _WEAK_BOUND < cost


def of_attack(result: InterventionResult) -> Summary:
    findings = findings_of(result)
    lost = "votes lost without it" + (" (estimate)" if result.votes_lost_is_estimate else "")
    order = by_importance(result)
    names = labels(result.network, result.network.keys[order].tolist())
    rows = [
        {"account": name, "role": role_of(result, node), lost: int(result.votes_lost[node])}
        for name, node in zip(names, order, strict=True)
    ]
    if rows and result.simulations:
        findings.append(from_one_simulation(_MEDIAN_OF.get(result.analysis, "cost")))
    findings += [sources_of_votes(result)] if rows else []
    others = result.swayed if isinstance(result, WhatifResult) else []
    return Summary(
        findings,
        [rows, [{"swayed": name} for name in labels(result.network, others)]],
        names_accounts=bool(rows),
        first_page=findings[:1],
        heading=f"Also asked: a {result.analysis}",
        tags={f"stooge of the {result.analysis}": result.stooge},
    )


def from_one_simulation(figure: str) -> str:
    return f"What is said of single accounts comes from the simulation with the median {figure}."


def findings_of(result: Any) -> list[str]:
    if isinstance(result, ShiftResult):
        return _of_shift(result)
    if isinstance(result, WhatifResult):
        return _of_whatif(result)
    goal = "tip the majority" if result.quantile == 0.5 else "win the vote"
    findings = (_of_guessed_flip if is_guess(result) else _of_flip)(result, goal)
    return [*findings, *(try_a_stronger_attacker(result.settings) if result.cost is None else ())]


def _of_flip(result: FlipResult, goal: str) -> list[str]:
    if result.status == "already_flipped":
        return [f"That vote is already won for {side(result)}, with no stooge."]
    if result.status == "impossible":
        most = counted(result.max_votes or 0, "vote")
        return [
            f"It cannot be flipped. However many stooges of this kind there were, {side(result)} "
            f"would get at most {most}, and it needs {result.votes_needed:,}."
        ]
    least = result.lower_bound or 0
    if (cost := result.cost) is None:
        bound = f" None can cost less than {number(least)}." if least else ""
        return [f"The method {result.method} found no flip, though none is ruled out.{bound}"]
    in_accounts = counts_accounts(result)
    least = max(least, int(in_accounts))
    amount = counted(cost, "account") if in_accounts else number(cost)
    span = f"between {number(least)} and" if not result.optimal else "exactly"
    span = "at most" if says_little(least, cost) else span
    size = f"{span} {amount} to {goal} to {side(result)}"
    if in_accounts:
        enough = f"{amount} {'is' if cost == 1 else 'are'} enough."
        lines = [
            f"It takes {size}.",
            enough + f" Fewer than {number(least)} are not." * (least > 1),
        ]
    else:
        enough = f"{amount} is enough, spent on {counted(len(result.stooges), 'account')}."
        too_little = f" Less than {number(least)} is not." * (least > 0)
        lines = [f"It costs {size}, {cost_unit(result.norm)}.", enough + too_little]
    if says_little(least, cost) or (in_accounts and least == 1 < cost):
        lines[1] += " A cleverer attacker may need fewer."
    return lines


def _of_guessed_flip(result: FlipResult, goal: str) -> list[str]:
    is_open = result.leader == "unclear" and result.settings["direction"] == "auto"
    goal += ", whichever side leads" if is_open else f" to {side(result)}"
    finding = f"In most simulations no way was found to {goal}."
    if result.cost == 0:
        finding = f"In most simulations the vote goes to {side(result)} with no stooge."
    elif result.cost is not None:
        finding = f"It takes about {price(result, result.cost)} to {goal}."
    if not (result.simulations and result.range and result.range["high"]):
        return [finding]
    span = f"It may take {range_in_words(result, result.range)}."
    return [finding, who_leads(result, result.leader), span, level_in_words(result, result.range)]


def _of_shift(result: ShiftResult) -> list[str]:
    what = "median" if result.quantile == 0.5 else f"quantile {result.quantile:g}"
    spent = counted(len(result.stooges), "stooge")
    if not counts_accounts(result):
        spent += f", costing {number(result.cost or 0)} {cost_unit(result.norm)},"
    span = result.range
    ends = f" ({span['low']:.4f} to {span['high']:.4f})" if span else ""
    return [
        f"Within a budget of {number(result.budget)}, {spent} would move the {what} opinion "
        f"from {result.level:.4f} to {result.level_after:.4f}{ends}.",
        "It is proved that no others move it further."
        if result.optimal and not is_guess(result)
        else "That is the best that we found. Others may move it further.",
    ]


def _of_whatif(result: WhatifResult) -> list[str]:
    short = counted(result.votes_needed - result.votes_after, "vote")
    outcome = "is won" if result.flipped else f"still falls {about(result)}{short} short"
    findings = [
        f"With {counted(len(result.stooges), 'stooge')}, the vote for {side(result)} {outcome}.",
        f"The median opinion goes from {result.median:.4f} to {result.median_after:.4f}.",
    ]
    if span := result.range:
        findings[0] = findings[0].removesuffix(".") + " in most simulations."
        findings.append(f"It may get {span['low']:,} to {span['high']:,} votes.")
    return findings


def sources_of_votes(result: InterventionResult) -> str:
    own, others, after = result.votes_from_stooges, result.votes_from_others, result.votes_after
    if not own + others:
        return f"The votes for {side(result)} stay at {after:,}."
    change = f"The votes for {side(result)} go from {after - own - others:,} to {after:,}."
    if own > 0 == others:
        return f"{change} Every new vote is a stooge's own: nobody else changes sides."
    if own < 0 or others <= 0:
        return change
    return (
        f"{change} The stooges' own votes make up {own:,} of that, "
        f"and those of the accounts that they sway {others:,}."
    )


def role_of(result: InterventionResult, node: int) -> str:
    was, now = result.basis.resistances[node], result.resistance_after[node]
    view = result.opinion_after[node]
    if view == result.basis.network.opinions[node] and result.intervention != "both":
        return _change_of_resistance(was, now)
    is_extreme = view == (result.direction == "up")
    what = f"the view of {side(result)}" if is_extreme else f"the opinion {view:g}"
    if now == 1:
        return f"pushes {what}"
    return f"takes {what}" + ("" if now == was else f" and {_change_of_resistance(was, now)}")


def _change_of_resistance(was: float, now: float) -> str:
    if now in (0, 1):
        return "holds firm" if now else "echoes others"
    return f"resists {'more' if now > was else 'less'} ({was:.3g} to {now:.3g})"
