"""The report's finding in sentences, which are made from the facts of an `Audit`."""

import math
from dataclasses import dataclass

from fjneo.analyses.audit.audit import RESISTANCES, USUAL_RESISTANCE, Audit
from fjneo.analyses.audit.verdict import VerdictResult
from fjneo.analyses.flip import FlipResult
from fjneo.analyses.study.costs import amount_of
from fjneo.network.lookups import own_resistances
from fjneo.options import Side
from fjneo.reporting.attackers import ATTACKERS, try_a_stronger_attacker
from fjneo.reporting.cautions import on_swaying
from fjneo.reporting.summaries import headline_of
from fjneo.reporting.summaries.attacks import says_little
from fjneo.reporting.wording import (
    about,
    counted,
    counts_accounts,
    is_guess,
    level_in_words,
    number,
    percent,
    price,
    price_between,
    range_in_words,
    side,
    who_leads,
)

_PEOPLE_ARE: dict[float | None, str] = {
    **dict(zip(RESISTANCES, ("easily swayed", "middling", "firm"), strict=True)),
    None: "as firm as you gave",
}
_UNCHECKED = (
    "The opinions are scores of posts, and are unchecked: a classifier that leans a little can "
    "name the wrong leader. Labels on a random sample of the accounts would correct that."
)
_LEADING: dict[str, Side] = {"high": "up", "low": "down"}


@dataclass(frozen=True)
class Bar:
    """One row of the chart of what the verdict hangs on."""

    label: str
    amount: str
    length: float
    """From 0 to 1."""
    is_the_verdicts: bool


def alerts_of(audit: Audit) -> list[str]:
    """Say what must come even before the verdict."""
    main = audit.verdict
    alerts = on_swaying(main)
    own, settled = audit.leader_by_own_opinions, _LEADING.get(main.leader)
    if own and settled and own != settled:
        alerts.append(
            f"By people's own opinions {side(main, own)} leads, "
            f"but once they have heard each other, {side(main, settled)} does."
        )
        if main.input["scored_posts"]:
            alerts.append("Scores of posts already show that influence, so it may count twice.")
    return alerts


def verdict_of(main: VerdictResult) -> str:
    attacker = f"attacker who {ATTACKERS[main.attacker].name}"
    if main.simulations:
        is_aimed = main.settings.get("direction", "auto") != "auto"
        goal = f"tip it to {side(main)}" if is_aimed else "tip it"
        start = "An attacker" if main.attack_direction else "Whichever side leads, an attacker"
        size = f"In most simulations we found no way for an {attacker} to {goal}."
        if main.cost == 0:
            size = f"In most simulations the vote goes to {side(main)} with no attacker."
        elif main.cost is not None:
            size = f"{start} could {goal} {_by_doing(main, main.cost)}."
        return f"{who_leads(main, main.leader)} {size}"
    if main.status == "already_flipped":
        return headline_of(main)
    start = "The two sides are level."
    if leader := _LEADING.get(main.leader):  # a name that the user gave keeps its own capitals
        start = f"{side(main, leader) if main.sides else side(main, leader).capitalize()} leads."
    goal = f"tip the vote to {side(main)}"
    if main.cost is not None:
        return f"{start} An attacker could {goal} {_by_doing(main, main.cost)}."
    if main.status == "impossible" and not is_guess(main):
        return f"{start} An {attacker} cannot {goal}."
    return f"{start} We found no way for an {attacker} to {goal}."


def _by_doing(main: VerdictResult, cost: float) -> str:
    doing = ATTACKERS[main.attacker].doing
    if counts_accounts(main):
        return f"by {doing} {about(main)}{price(main, cost)}"
    return f"by {doing} accounts, at a cost of {about(main)}{number(cost)}"


def margin_of(audit: Audit) -> str:
    """Say by how much the leading side leads."""
    main = audit.verdict
    shares = [
        (e.sum() / audit.expected_voters, side(main, way))
        for way, e in audit.expected_votes.items()
    ]
    (more, first), (less, second) = sorted(shares, reverse=True)
    if main.simulations:
        return f"On average, {more:.0%} of the voters are for {first}, and {less:.0%} for {second}."
    return f"{percent(more)} of the voters are for {first}, and {percent(less)} for {second}."


def assumption_of(audit: Audit) -> str:
    """Say which resistance the verdict takes, and where that comes from."""
    main = audit.verdict
    if main.model == "classic":
        return "That is if people give their own view less weight the more accounts they hear."
    resistances = own_resistances(main.network)
    low, high = resistances.min(), resistances.max()
    if main.input["resistance_from"] == "default" and low == high == USUAL_RESISTANCE:
        return (
            "That is if people give their own view half the weight. Nobody has measured it here. "
            "Experiments range from “easily swayed” to “firm”, and political opinion was nearer "
            "“firm”."
        )
    weight = f"{low:g}" if low == high else f"from {low:.3g} to {high:.3g}"
    return f"That is at the resistance that you gave: people weigh their own view {weight}."


def claim_of(audit: Audit) -> list[str]:
    """Say what the verdict's figure does and does not claim."""
    main = audit.verdict
    stronger = try_a_stronger_attacker(main.settings) if main.cost is None else []
    unchecked = [_UNCHECKED] * bool(main.input["scored_posts"])
    if main.simulations and (span := main.range):
        size = f"It may take {range_in_words(main, span)}."
        claim = [size, level_in_words(main, span, audit.doubt), *stronger] if span["high"] else []
        return [*claim, *unchecked]
    if unchecked:
        return [*unchecked, *stronger]
    if main.status == "impossible":
        return [
            f"It cannot be flipped: with any number of such accounts, {side(main)} gets at most "
            f"{counted(main.max_votes or 0, 'vote')}, and needs {main.votes_needed:,}.",
            *stronger,
        ]
    if main.cost is None:
        return ["That does not rule one out.", *stronger]
    return [_gap_to_the_proof(main, main.cost)] if main.cost else []


def _gap_to_the_proof(main: FlipResult, cost: float) -> str:
    least = max(main.lower_bound or 0, int(counts_accounts(main)))
    if least >= cost:
        return "It is proved that no attacker of this kind needs less."
    if says_little(least, cost) or least == 1:
        return "A cleverer attacker of this kind may need less."
    too_few = f"Less than {number(least)} is not"
    if counts_accounts(main):
        too_few = f"Fewer than {number(least)} are not"
    span = price_between(main, least, cost)
    return f"{too_few} enough, by proof, so the cleverest attacker needs {span}."


def other_attackers_of(audit: Audit) -> str:
    """Say in one line what the attackers need whom the verdict is not about."""
    others = audit.findings.other_attackers
    parts = [f"who {ATTACKERS[kind].name} {_needs(found)}" for kind, found in others.items()]
    return f"An attacker {'; one '.join(parts)}." if parts else ""


def _needs(found: FlipResult) -> str:
    if found.cost is None:
        return "cannot tip it" if found.status == "impossible" else "found no way"
    if not (found.simulations and found.range and found.cost):
        return f"needs {price(found, found.cost)}"
    return f"needs about {price(found, found.cost)} ({range_in_words(found, found.range)})"


def bars_of(audit: Audit) -> list[Bar]:
    """Chart the cost at each resistance, and then where nobody is swayed."""
    main, findings = audit.verdict, audit.findings
    if findings.unswayed is None:
        return []
    costs = {_PEOPLE_ARE[k]: amount_of(each) for k, each in findings.costs_by_resistance.items()}
    costs["not swayed at all"] = amount_of(findings.unswayed)
    longest = max(filter(math.isfinite, [0, *costs.values()])) or 1
    own = _PEOPLE_ARE[None], _PEOPLE_ARE[USUAL_RESISTANCE]
    return [
        Bar(label, _amount(main, cost), min(cost / longest, 1), label in own)
        for label, cost in costs.items()
    ]


def _amount(main: VerdictResult, cost: float) -> str:
    if math.isinf(cost):
        return "no way found"
    return price(main, cost) if cost else "none: it is won already"
