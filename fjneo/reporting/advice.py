"""What the first page says to do: whom to protect, and what that buys."""

import numpy as np

from fjneo.analyses.audit.audit import Audit
from fjneo.analyses.audit.watch import Watch
from fjneo.analyses.study.costs import SEARCH_VARIATION, Cost
from fjneo.reporting.attackers import ATTACKERS
from fjneo.reporting.summary import Summary
from fjneo.reporting.wording import about, counted, labels, listed, price, proved_cost_when_defended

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
    elif (watch := audit.findings.watch) and defended:
        advice = _for_the_next_period(audit, watch)
        if audit.findings.influx and not main.protect:
            advice.insert(0, "Find out what brought the new accounts.")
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


def _for_the_next_period(audit: Audit, watch: Watch) -> list[str]:
    """Give a list only with the gain that such lists had on the period after them."""
    main, every = audit.verdict, audit.question.every
    if (gain := main.protect_gain) is None:
        return [
            "There is no list to protect yet.",
            f"A list is first tested on the {every} after it.",
        ]
    ends = f" ({gain['low']:.1f} to {gain['high']:.1f})" * (gain["high"] - gain["low"] >= 0.1)
    record = (
        f"Protecting those whom voters had heard most made the next {every} "
        f"{gain['estimate']:.1f} times as dear to tip{ends}."
    )
    if not main.protect:
        now = [f"In the latest {every}, it does not help."] * (gain["estimate"] > SEARCH_VARIATION)
        return ["No list of accounts to protect has earned its place.", record, *now]
    listeners = [each.listeners for each in watch.reasons(main.protect)]
    span = counted(watch.periods_behind_a_list, str(every))
    return [
        f"Protect {listed(main.network, main.protect)}.",
        record,
        f"Voters heard these most over {span}, and each has {min(listeners):,} listeners or more. "
        "The appendix gives the reason for each.",
        _PROTECTING,
    ]


def reasons_for_the_list(audit: Audit) -> list[Summary]:
    """Return the appendix's section on a list that was chosen over several periods, if any was."""
    main, watch, every = audit.verdict, audit.findings.watch, audit.question.every
    if not (watch and main.protect):
        return []
    span = counted(watch.periods_behind_a_list, str(every))
    pairs = zip(labels(main.network, main.protect), watch.reasons(main.protect), strict=True)
    rows: list[dict[str, object]] = [
        {
            "account": name,
            "usual listeners": each.listeners,
            f"{every}s as a weak point": each.periods,
        }
        for name, each in pairs
    ]
    remark = f"These are the accounts that post, and that voters heard most over {span}."
    return [Summary(heading="Why protect these accounts", remark=remark, report_table=rows)]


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
        *proved_cost_when_defended(main, len(main.protect), defended["lower_bound"]),
    ]
