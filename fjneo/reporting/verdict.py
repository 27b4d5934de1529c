"""The report's finding in sentences, which are made from the facts of an `Audit`."""

import math
from dataclasses import dataclass

from fjneo.analyses.flip import FlipResult, says_little
from fjneo.analyses.robustness.result import RobustnessResult, who_leads
from fjneo.analyses.shared.attackers import ATTACKERS
from fjneo.analyses.shared.cautions import on_strength, on_swaying, tells_only_sides
from fjneo.analyses.shared.intervals import Range
from fjneo.analyses.shared.leads import out_of_reach
from fjneo.analyses.shared.result import Result, headline_of, on_a_stronger_attacker, rule_of
from fjneo.analyses.shared.wording import (
    camps_of,
    counted,
    counts_accounts,
    level_in_words,
    number,
    percent,
    price,
    price_between,
    rests_on_estimate,
    side,
)
from fjneo.arrays import Floats
from fjneo.network.lookups import own_resistances
from fjneo.options import Side
from fjneo.reporting.attacked import Attacked
from fjneo.reporting.audit import Audit
from fjneo.reporting.stakes import RESISTANCES, Scenario, resistances_to_try

_ON_ONE_SET_OF_OPINIONS = "That takes the opinions as they stand, and may be far off."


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
    subject = audit.simulated or audit.main
    stakes = audit.stakes
    alerts = on_swaying(subject, bool(audit.simulated) and tells_only_sides(subject))
    own, settled = stakes.leader_by_own_opinions, audit.attacked.leader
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
    if audit.simulated and not audit.attack:
        return _simulated_verdict(audit, audit.simulated)
    if (
        not isinstance(main, FlipResult)
        or rests_on_estimate(main)
        or main.status == "already_flipped"
    ):
        return headline_of(main)
    leader = audit.attacked.leader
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


def _simulated_verdict(audit: Audit, simulated: RobustnessResult) -> str:
    cost, aim = audit.attacked.cost, audit.question.aim
    goal = f"tip it to {side(simulated, aim)}" if aim else "tip it"
    start = "An attacker" if audit.attacked.direction else "Whichever side leads, an attacker"
    size = f"{start} could {goal} {_by_doing(audit, cost, 'about ')}."
    if math.isinf(cost):
        who = f"an attacker who {ATTACKERS[audit.intervention].name}"
        size = f"In most simulations we found no way for {who} to {goal}."
    elif not cost:
        size = f"In most simulations the vote goes to {side(simulated, aim)} with no attacker."
    return f"{who_leads(simulated, simulated.leader)} {size}"


def votes_of(audit: Audit) -> tuple[Floats, Floats]:
    """Return each account's expected vote for the high side, and for the low."""
    simulated = audit.simulated
    if simulated and simulated.votes_high is not None and simulated.votes_low is not None:
        return simulated.votes_high, simulated.votes_low
    high, low = camps_of(audit.main)
    return high * 1.0, low * 1.0


def margin_of(audit: Audit) -> str:
    """Say by how much the leading side leads."""
    main = audit.main
    high, low = (float(each.sum()) / main.voters for each in votes_of(audit))
    (more, first), (less, second) = sorted([(high, side(main, "up")), (low, side(main, "down"))])[
        ::-1
    ]
    if audit.simulated:
        return f"On average, {more:.0%} of the voters are for {first}, and {less:.0%} for {second}."
    start = "On this estimate, " * rests_on_estimate(main)
    return (
        f"{start}{percent(more)} of the voters are for {first}, and {percent(less)} for {second}."
    )


def assumption_of(audit: Audit) -> str:
    """Say which resistance the verdict takes, and where that comes from."""
    main = audit.main
    if len(resistances_to_try(main.network, rule_of(main))) > 1:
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
    return [*_claim(audit), *on_a_stronger_attacker(audit.simulated or audit.main)]


def _claim(audit: Audit) -> list[str]:
    main, simulated, headline = audit.main, audit.simulated, audit.attacked.headline
    if simulated and headline:
        sentences = []
        if audit.attack:
            sentences = [_ON_ONE_SET_OF_OPINIONS, _simulated_verdict(audit, simulated)]
        on_sides = on_strength(simulated, tells_only_sides(simulated))
        if not headline["high"]:
            return [*sentences, *on_sides]
        span = f"It may take {_range_of(simulated, headline)}."
        return [*sentences, span, *on_sides, level_in_words(simulated, headline, simulated.doubt)]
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


def _range_of(simulated: RobustnessResult, span: Range) -> str:
    least, most = span["low"], span["high"]
    if least >= out_of_reach(simulated.network):
        return "more accounts than there are, though real opinions may differ"
    if most >= out_of_reach(simulated.network):
        return f"{price(simulated, least)} or more" if least else "from very few accounts to all"
    return price_between(simulated, least, most) if least else f"up to {price(simulated, most)}"


def other_attackers_of(audit: Audit) -> str:
    """Say in one line what the attackers need whom the verdict is not about."""
    # The others may have met fewer simulations, but none can need less than a take-over.
    least = audit.attacked.cost if audit.simulated and audit.intervention == "both" else 0
    least = least if counts_accounts(audit.main) else 0
    parts = [
        f"who {ATTACKERS[kind].name} {_needs(found, least, audit.question.aim)}"
        for kind, found in audit.rivals.items()
        if kind != audit.intervention
    ]
    return f"An attacker {'; one '.join(parts)}." if parts else ""


def _needs(found: FlipResult | RobustnessResult, least: float, aim: Side | None) -> str:
    if isinstance(found, RobustnessResult):
        span = Attacked.simulated(found, aim).headline
        assert span is not None
        # A weaker attacker is not shown to need less than `least`, as far as its range allows.
        cost = max(span["estimate"], min(least, span["high"]))
        if cost >= out_of_reach(found.network):
            return "found no way in most simulations"
        return (
            f"needs about {price(found, cost)} ({_range_of(found, span)})" if cost else "needs none"
        )
    if found.cost is not None:
        return f"needs {price(found, found.cost)}"
    is_proved = found.status == "impossible" and not rests_on_estimate(found)
    return "cannot tip it" if is_proved else "found no way"


def bars_of(audit: Audit) -> list[Bar]:
    """Chart the cost at each resistance, and then where nobody is swayed."""
    main, stakes = audit.main, audit.stakes
    if (unswayed := stakes.unswayed) is None:
        return []
    longest = max(filter(math.isfinite, [0, unswayed, *(e.cost for e in stakes.scenarios)])) or 1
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
    return [*bars, Bar("not swayed at all", _amount(main, unswayed), min(unswayed / longest, 1))]


def people_are(scenario: Scenario) -> str:
    return (
        "as firm as you gave" if scenario.resistance is None else RESISTANCES[scenario.resistance]
    )


def _amount(result: Result, cost: float) -> str:
    if math.isinf(cost):
        return "no way found"
    return price(result, cost) if cost else "none: it is won already"


def _defended(audit: Audit, scenario: Scenario) -> str:
    if not audit.to_protect.size or scenario.defended is None:
        return ""
    return "no way found" if math.isinf(scenario.defended) else number(scenario.defended)
