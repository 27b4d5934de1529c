"""What the first page says to do: whom to protect, what that buys, and where it stops helping."""

import math

import numpy as np

from fjneo.analyses.flip import FlipResult
from fjneo.analyses.shared.attackers import ATTACKERS
from fjneo.analyses.shared.wording import counted, price, proved_worth, rests_on_estimate
from fjneo.reporting.audit import Audit
from fjneo.reporting.latest_period import on_the_earlier_list
from fjneo.reporting.names import listed
from fjneo.reporting.stakes import Scenario
from fjneo.reporting.verdict import people_are

_PROTECTING = (
    "Protecting means that nobody can take over, buy or press an account: "
    "for example, its owner uses a hardware key and knows whom to alert."
)


def advice_of(audit: Audit) -> list[str]:
    """Return whole sentences. The first is the advice itself."""
    stakes, main = audit.stakes, audit.main
    against = f"an attacker who {ATTACKERS[audit.intervention].name}"
    chosen = main.network.keys[audit.defence.chosen].tolist()
    if audit.attacked.is_won_already:
        advice = [
            "That side needs no attacker, so there is nothing to defend against.",
            "Without `--direction`, the report asks what would unseat it.",
        ]
    elif not chosen:
        advice = [] if _flagged_weak_points(audit) else [_nobody(audit, against)]
    elif not stakes.scenarios:
        untested = f"It was not tested how much that helps: {against} may turn to others."
        advice = [f"Protect {listed(main, chosen)}.", _PROTECTING, untested]
    elif audit.to_protect.size:
        advice = [f"Protect {listed(main, chosen)}.", _PROTECTING, *_gain(audit, against)]
    else:
        advice = _futile(audit, against)
    if advice and not audit.attacked.is_won_already:
        advice += on_the_earlier_list(audit)
    if count := _flagged_weak_points(audit):
        advice.append(
            f"The attack also takes {counted(count, 'flagged account')}. "
            "A flagged account is one to look into or take down, not one to protect."
            if advice
            else "The weak points are flagged accounts: look into those, or take them down."
        )
    if (
        audit.simulated
        and audit.simulated.leader == "unclear"
        and audit.simulated.doubt == "labels"
    ):
        advice.append("To learn which side leads, label more accounts, sampled at random.")
    return advice


def _flagged_weak_points(audit: Audit) -> int:
    return round(float(np.sum(audit.attacked.weakness[audit.question.flagged])))


def _nobody(audit: Audit, against: str) -> str:
    main = audit.main
    if audit.attacked.weakness.any():
        return "No defence was tested. `--protect 10` tests one."
    is_proved = isinstance(main, FlipResult) and main.status == "impossible"
    if is_proved and not (audit.simulated or rests_on_estimate(main)):
        return f"On that assumption, no account needs protecting from {against}."
    return "Nobody stands out."


def _verdicts(audit: Audit) -> Scenario:
    return next(each for each in audit.stakes.scenarios if each.is_the_verdicts)


def _gain(audit: Audit, against: str) -> list[str]:
    own = _verdicts(audit)
    main = audit.main
    sentences = []
    if own.defence_helps and own.defended is not None:
        gain = f"no way to win was found for {against}"
        if math.isfinite(own.defended):
            about = "about " if audit.simulated else ""
            gain = (
                f"the cheapest way found for {against} takes "
                f"{about}{price(main, own.defended)}, and not {price(main, own.cost)}"
            )
        sentences.append(f"With that done, {gain}.")
        sentences += proved_worth(main, audit.defence.chosen.size, audit.defence.lower_bound)
    scenarios = audit.stakes.scenarios
    futile = [people_are(each) for each in scenarios if not each.defence_helps]
    if futile:
        sentences.append(f"It stops helping if people are {' or '.join(futile)}.")
    elif len(scenarios) > 1:
        sentences.append("It helps whether people are easily swayed, middling or firm.")
    return sentences


def _futile(audit: Audit, against: str) -> list[str]:
    whom = counted(audit.defence.chosen.size, "account")
    remedy = "`--protect 10` searches for a better choice."
    if audit.defence.is_searched:
        remedy = "Give `--protect` a larger number to try more."
    where = ", whether people are easily swayed or firm" if len(audit.stakes.scenarios) > 1 else ""
    return [
        f"Protecting the weakest points alone does not help{where}.",
        f"With {whom} protected, {against} picks others, and needs hardly more.",
        remedy,
    ]
