"""The report's finding in one sentence, and what each attacker needs as a figure with its range."""

from dataclasses import dataclass

from fjneo.analyses.flip import FlipResult, says_little
from fjneo.analyses.robustness.result import RobustnessResult, out_of_reach, size_of
from fjneo.analyses.shared.intervention import InterventionResult
from fjneo.analyses.shared.result import Result, summary_of
from fjneo.analyses.shared.wording import (
    counted,
    counts_accounts,
    is_guess,
    leader_of,
    number,
    percent,
    price,
    side,
)
from fjneo.options import Intervention


@dataclass(frozen=True)
class Attacker:
    name: str
    doing: str
    accounts: str
    """What becomes of the accounts."""


ATTACKERS: dict[Intervention, Attacker] = {
    "both": Attacker(
        "takes accounts over",
        "taking over",
        "They push the attacker's view and listen to nobody, as bots do.",
    ),
    "opinion": Attacker(
        "persuades accounts",
        "persuading",
        "They adopt the attacker's view, but listen to others as before.",
    ),
    "resistance": Attacker(
        "nudges accounts",
        "nudging",
        "They keep their own view, but hold firm to it or only echo others.",
    ),
}


@dataclass(frozen=True)
class Figure:
    amount: str
    """Such as "35 to 79 accounts"."""
    share: str = ""


def figure_of(result: InterventionResult | RobustnessResult) -> Figure:
    if isinstance(result, RobustnessResult):
        least, most = _size(result)
        if least >= out_of_reach(result.network):
            return Figure("No way found", "in most of the draws")
        if most >= out_of_reach(result.network):
            return Figure(
                f"{price(result, least).capitalize()} or more", "none found in some draws"
            )
        return _span(result, least or most, most, "about " if least else "up to about ")
    if not isinstance(result, FlipResult):
        count = len(result.stooges)
        return Figure(counted(count, "account"), _of_all(result, count, count))
    if result.cost is None:
        is_proved = result.status == "impossible" and not is_guess(result)
        return Figure("Cannot tip it", "with any number") if is_proved else Figure("No way found")
    if is_guess(result):
        return Figure(_span(result, result.cost, result.cost).amount, "on one guess")
    least = max(result.lower_bound or 0, min(result.cost, 1) * counts_accounts(result))
    if says_little(least, result.cost):
        return _span(result, result.cost, result.cost, "at most ")
    return _span(result, least, result.cost)


def _size(draws: RobustnessResult) -> tuple[float, float]:
    assert draws.lead is not None
    return size_of(draws.lead)


def _span(result: Result, least: float, most: float, lead_in: str = "") -> Figure:
    ends = number(most) if least == most else f"{number(least)} to {number(most)}"
    amount = lead_in + price(result, most).replace(number(most), ends)
    share = _of_all(result, least, most) if counts_accounts(result) else ""
    return Figure(amount[0].upper() + amount[1:], share)


def _of_all(result: Result, least: float, most: float) -> str:
    ends = dict.fromkeys(percent(each, result.nodes) for each in (least, most))
    return f"{' to '.join(ends)} of all {result.nodes:,}"


def verdict_of(result: InterventionResult | RobustnessResult, attacker: Attacker) -> list[str]:
    """The sentence, and then what its figure does and does not claim."""
    findings = list(summary_of(result).findings)
    if isinstance(result, RobustnessResult):
        who_leads, size, promise = findings
        if result.leader == "unclear" or _size(result)[1] >= out_of_reach(result.network):
            return [who_leads, f"{size} {promise}"]
        amount = figure_of(result).amount.lower()
        return [f"{who_leads[:-1]}, {_but(result, 'it', attacker, amount)}", promise]
    if not isinstance(result, FlipResult) or is_guess(result):
        return findings[:2]
    leader = leader_of(result)
    start = f"The lead belongs to {side(result, leader)}" if leader else "The two sides are level"
    if result.status == "flipped":
        vote = f"the vote to {side(result)}"
        amount = price(result, result.cost or 0)
        return [f"{start}, {_but(result, vote, attacker, amount)}", findings[1]]
    if result.status == "already_flipped":
        return [findings[0], ""]
    who = f"an attacker who {attacker.name}"
    outcome = f"{who} cannot" if result.status == "impossible" else f"we found no way for {who} to"
    return [f"{start}, and {outcome} tip the vote to {side(result)}.", findings[0]]


def _but(result: Result, vote: str, attacker: Attacker, amount: str) -> str:
    amount = amount if counts_accounts(result) else f"accounts, at {amount}"
    return f"but an attacker could tip {vote} by {attacker.doing} {amount}."
