"""What the first page says to do: whom to protect, and what that buys."""

import numpy as np

from fjneo.analyses.audit.audit import Audit
from fjneo.analyses.study.costs import Cost
from fjneo.reporting.attackers import ATTACKERS
from fjneo.reporting.wording import about, counted, listed, price, proved_worth

_PROTECTING = (
    "Protecting means that nobody can take over, buy or press an account: "
    "for example, its owner uses a hardware key and knows whom to alert."
)


def advice_of(audit: Audit) -> list[str]:
    """Return whole sentences. The first is the advice itself."""
    main, defended = audit.verdict, audit.findings.defended
    against = f"an attacker who {ATTACKERS[main.attacker].name}"
    flagged = round(float(np.sum(main.chosen[main.is_flagged])))
    if main.status == "already_flipped":
        advice = ["That side needs no attacker, so there is nothing to defend against."]
    elif main.status == "impossible":
        advice = [f"On that assumption, no account needs protecting from {against}."]
    elif defended is None:
        nobody = "No defence was tested." if main.chosen.any() else "Nobody stands out."
        advice = [] if flagged else [nobody]
    elif main.protect:
        whom = listed(main.network, main.protect)
        advice = [f"Protect {whom}.", _PROTECTING, *_gain(audit, defended, against)]
    else:
        whom = counted(audit.findings.tested.size, "account")
        advice = [
            "Protecting the weakest points alone does not help.",
            f"With {whom} protected, {against} picks others, and needs hardly more.",
        ]
    if flagged:
        advice.append(
            f"The attack also takes {counted(flagged, 'flagged account')}. "
            "A flagged account is one to look into or take down, not one to protect."
            if advice
            else "The weak points are flagged accounts: look into those, or take them down."
        )
    if main.leader == "unclear" and audit.doubt == "labels":
        advice.append("To learn which side leads, label more accounts, sampled at random.")
    return advice


def _gain(audit: Audit, defended: Cost, against: str) -> list[str]:
    main = audit.verdict
    gain = f"no way to win was found for {against}"
    if defended["cost"] is not None:
        gain = (
            f"the cheapest way found for {against} takes "
            f"{about(main)}{price(main, defended['cost'])}, and not {price(main, main.cost or 0)}"
        )
    return [
        f"With that done, {gain}.",
        *proved_worth(main, len(main.protect), defended["lower_bound"]),
    ]
