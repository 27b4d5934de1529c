"""The report's finding in sentences, which are made from the facts of an `Audit`."""

import math
from dataclasses import dataclass

from fjneo.analyses.flip import FlipResult, says_little
from fjneo.analyses.robustness.result import RobustnessResult, out_of_reach, size_of, who_leads
from fjneo.analyses.shared.attackers import ATTACKERS
from fjneo.analyses.shared.cautions import on_strength, on_swaying, tells_only_sides
from fjneo.analyses.shared.result import Result, headline_of
from fjneo.analyses.shared.wording import (
    counted,
    counts_accounts,
    level_in_words,
    number,
    price,
    price_between,
    rests_on_estimate,
    side,
)
from fjneo.network.lookups import own_resistances
from fjneo.options import Side
from fjneo.reporting.audit import Audit
from fjneo.reporting.stakes import RESISTANCES, Scenario, resistances_to_try
from fjneo.reporting.stakes_over_draws import typical_cost


@dataclass(frozen=True)
class Bar:
    """One row of the chart of what the verdict hangs on."""

    label: str
    amount: str
    length: float
    """From 0 to 1."""
    defended: str = ""
    is_the_verdicts: bool = False


def alerts_of(audit: Audit) -> list[str]:
    """Say what must come even before the verdict."""
    subject = audit.draws or audit.main
    stakes = audit.stakes
    alerts = on_swaying(subject, bool(audit.draws) and tells_only_sides(subject))
    own, settled = stakes.leader_by_own_opinions, stakes.leader
    if own and settled and own != settled:
        alerts.append(
            f"By people's own opinions {side(subject, own)} leads, "
            f"but once they have heard each other, {side(subject, settled)} does."
        )
        if subject.input["scored_posts"]:
            alerts.append(
                "Scores of posts already show that influence, so it may be counted twice: "
                "run `fjneo estimate --expressed` first."
            )
    return alerts


def verdict_of(audit: Audit) -> str:
    main = audit.main
    attacker = ATTACKERS[audit.intervention]
    if audit.draws:
        return f"{who_leads(audit.draws)} {_size_over_draws(audit, audit.draws)}"
    if (
        not isinstance(main, FlipResult)
        or rests_on_estimate(main)
        or main.status == "already_flipped"
    ):
        return headline_of(main)
    leader = audit.stakes.leader
    start = f"{_side_at_start(main, leader)} leads." if leader else "The two sides are level."
    goal = f"tip the vote to {side(main)}"
    if main.cost is not None:
        return f"{start} An attacker could {goal} {_by_doing(audit, main.cost)}."
    if main.status == "impossible":
        return f"{start} An attacker who {attacker.name} cannot {goal}."
    return f"{start} We found no way for an attacker who {attacker.name} to {goal}."


def _side_at_start(result: Result, direction: Side) -> str:
    """Name a side for the start of a sentence. A name that the user gave keeps its own capitals."""
    name = side(result, direction)
    return name if result.sides else name.capitalize()


def _by_doing(audit: Audit, cost: float, about: str = "") -> str:
    doing = ATTACKERS[audit.intervention].doing
    main = audit.main
    if counts_accounts(main):
        return f"by {doing} {about}{price(main, cost)}"
    return f"by {doing} accounts, at a cost of {about}{number(cost)}"


def _size_over_draws(audit: Audit, draws: RobustnessResult) -> str:
    cost = typical_cost(draws)
    if cost >= out_of_reach(draws.network):
        who = f"an attacker who {ATTACKERS[audit.intervention].name}"
        return f"In most simulations we found no way for {who} to tip it."
    start = "Whichever side leads, an attacker" if draws.leader == "unclear" else "An attacker"
    return f"{start} could tip it {_by_doing(audit, cost, 'about ')}."


def assumption_of(audit: Audit) -> str:
    """Say which resistance the verdict takes, and where that comes from."""
    main = audit.main
    if len(resistances_to_try(main)) > 1:
        return (
            "That is if people give their own view half the weight, as they roughly did in a "
            "laboratory study. Nobody has measured it here."
        )
    if main.model == "classic":
        return "That is if people give their own view less weight the more accounts they hear."
    resistances = own_resistances(main.network)
    low, high = resistances.min(), resistances.max()
    weight = f"{low:g}" if low == high else f"from {low:.3g} to {high:.3g}"
    return f"That is at the resistance that you gave: people weigh their own view {weight}."


def claim_of(audit: Audit) -> list[str]:
    """Say what the verdict's figure does and does not claim."""
    main, draws = audit.main, audit.draws
    if draws and draws.lead:
        drawn = on_strength(draws, tells_only_sides(draws))
        return [f"It may take {_range_of(draws)}.", *drawn, level_in_words(draws, draws.lead)]
    if rests_on_estimate(main):
        return ["That rests on a single estimate: the real community may be far easier to tip."]
    if not isinstance(main, FlipResult) or main.status == "already_flipped":
        return []
    if main.status == "impossible":
        return [
            f"It cannot be flipped: with any number of such accounts, {side(main)} gets at most "
            f"{counted(main.max_votes or 0, 'vote')}, and needs {main.votes_needed:,}."
        ]
    if main.cost is None:
        return ["That does not rule one out."]
    return [_gap_to_the_proof(main, main.cost)]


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


def _range_of(draws: RobustnessResult) -> str:
    assert draws.lead is not None
    least, most = size_of(draws.lead)
    if least >= out_of_reach(draws.network):
        return "more accounts than there are, though real opinions may differ"
    if most >= out_of_reach(draws.network):
        return f"{price(draws, least)} or more" if least else "from very few accounts to all"
    return price_between(draws, least, most) if least else f"up to {price(draws, most)}"


def other_attackers_of(audit: Audit) -> str:
    """Say in one line what the attackers need whom the verdict is not about."""
    # The others may have met fewer draws, but none can need less than one who takes accounts over.
    least = typical_cost(audit.draws) if audit.draws and audit.intervention == "both" else 0
    least = least if counts_accounts(audit.main) else 0
    parts = [
        f"who {ATTACKERS[kind].name} {_needs(found, least)}"
        for kind, found in audit.attackers.items()
        if kind != audit.intervention
    ]
    return f"An attacker {'; one '.join(parts)}." if parts else ""


def _needs(found: FlipResult | RobustnessResult, least: float) -> str:
    if isinstance(found, RobustnessResult):
        cost = typical_cost(found)
        if found.lead:
            # A weaker attacker is not shown to need less than `least`, as far as its range allows.
            cost = max(cost, min(least, size_of(found.lead)[1]))
        if cost >= out_of_reach(found.network):
            return "found no way in most simulations"
        return f"needs about {price(found, cost)} ({_range_of(found)})"
    if found.cost is not None:
        return f"needs {price(found, found.cost)}"
    is_proved = found.status == "impossible" and not rests_on_estimate(found)
    return "cannot tip it" if is_proved else "found no way"


def bars_of(audit: Audit) -> list[Bar]:
    """Chart the cost at each resistance, and then the head count."""
    main, stakes = audit.main, audit.stakes
    if not stakes.scenarios:
        return []
    heads = stakes.head_count if counts_accounts(main) else 0  # else it has another unit
    longest = max([heads, *(each.cost for each in stakes.scenarios if each.cost < math.inf)]) or 1
    bars = [
        Bar(
            label=people_are(each),
            amount=_amount(main, each.cost),
            length=min(each.cost / longest, 1),
            defended=_defended(audit, each),
            is_the_verdicts=each.is_the_verdicts,
        )
        for each in stakes.scenarios
    ]
    amount = counted(stakes.head_count, "account") if stakes.head_count else _amount(main, 0)
    return [*bars, Bar("not swayed at all", amount, heads / longest)]


def people_are(scenario: Scenario) -> str:
    return (
        "as firm as you gave" if scenario.resistance is None else RESISTANCES[scenario.resistance]
    )


def _amount(result: Result, cost: float) -> str:
    if math.isinf(cost):
        return "no way found"
    return price(result, cost) if cost else "none: it is won already"


def _defended(audit: Audit, scenario: Scenario) -> str:
    if not audit.stakes.to_protect or scenario.defended is None:
        return ""
    return "no way found" if math.isinf(scenario.defended) else number(scenario.defended)
