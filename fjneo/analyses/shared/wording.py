"""Numbers, counts, accounts and the vote, as sentences give them."""

from collections.abc import Sequence
from datetime import date
from fractions import Fraction
from typing import Literal

import numpy as np

from fjneo.analyses.shared.attackers import attacker_in
from fjneo.analyses.shared.cautions import tells_only_sides
from fjneo.analyses.shared.intervals import Range
from fjneo.analyses.shared.result import Result, simulates_opinions
from fjneo.arrays import Mask
from fjneo.network import Network
from fjneo.network.keys import Key
from fjneo.network.lookups import names_of
from fjneo.options import Every, Norm, Side
from fjneo.problem.majority import MARGIN

Doubt = Literal["labels", "strengths"]
_NARROWING: dict[Doubt, str] = {
    "labels": "More labels would narrow it.",
    "strengths": "Much of the doubt is in how firmly people hold their side, so labels in the "
    "form's five steps would narrow it.",
}
CAVEAT = "This is a model. A stooge is a point of weakness, not an accused account."


def number(value: float) -> str:
    return f"{value:,.0f}" if float(value).is_integer() or value >= 1e4 else f"{value:.4g}"


def counted(count: float, noun: str) -> str:
    return f"{number(count)} {noun}{'' if count == 1 else 's'}"


def upper_first(text: str) -> str:
    return text[:1].upper() + text[1:]


def percent(part: float, whole: float = 1) -> str:
    """Never 0% of something, nor 100% or exactly half where it is not."""
    share = 100 * part / whole
    digits = next((n for n in range(1, 7) if round(share, n) not in (0, 50, 100)), 0)
    return f"{share:.{digits}f}%".replace(".0%", "%")


def labels(network: Network, ids: Sequence[Key]) -> list[str]:
    """Return each account's name with its id, or the id alone."""
    pairs = zip(names_of(network, ids), ids, strict=True)
    if network.origin.anonymous:
        return [f"account {number}" for number, _ in pairs]
    return [f"{name} ({key})" if name and name != str(key) else str(key) for name, key in pairs]


def short_label(network: Network, key: Key) -> str:
    """Return an account's name alone if it has one, for a sentence."""
    name = None if network.origin.anonymous else names_of(network, [key])[0]
    return name or (labels(network, [key])[0] if network.origin.anonymous else f"account {key}")


def side(result: Result, direction: Side | None = None) -> str:
    """Return the name of the side that a vote in this direction is for."""
    is_up = (direction or result.direction) == "up"
    return (result.network.origin.sides or ("the low side", "the high side"))[is_up]


def sides_in_words(result: Result) -> str:
    low, high = side(result, "down"), side(result, "up")
    return (
        f"An opinion below {result.threshold:g} is a vote for {low}, and one above it for {high}."
    )


def camps_of(result: Result) -> tuple[Mask, Mask]:
    """Mark the voters who settle on the high side, and those on the low."""
    offsets = np.where(result.network.voters, result.equilibrium - result.threshold, 0)
    margin = MARGIN + result.error_bound
    return offsets > margin, offsets < -margin


def leader_of(result: Result) -> Side | None:
    up, down = map(np.count_nonzero, camps_of(result))
    if up == down:
        return None
    return "up" if up > down else "down"


def standing(result: Result) -> str:
    """Say who leads, and by how much."""
    less, more = (percent(n, result.voters) for n in sorted(int(e.sum()) for e in camps_of(result)))
    if (leader := leader_of(result)) is None:
        return f"The two sides are level, with {more} of the voters each."
    return f"The lead belongs to {side(result, leader)}, with {more} of the voters, against {less}."


def period_in_words(start: str, every: Every | None) -> str:
    """Name a period by its start.

    >>> [period_in_words("2031-03-24", each) for each in ("week", "month", "day", None)]
    ['the week of 24 March', 'March 2031', '24 March', 'the period 2031-03-24']
    """
    if every is None:
        return f"the period {start}"
    day = date.fromisoformat(start)
    if every == "month":
        return f"{day:%B %Y}"
    return f"{'the week of ' * (every == 'week')}{day.day} {day:%B}"


def tally(result: Result) -> str:
    where = "above" if result.direction == "up" else "below"
    goal = "a majority" if result.quantile == 0.5 else f"the quantile {result.quantile:g}"
    return (
        f"{result.votes:,} of {counted(result.voters, 'voter')} "
        f"settle {where} {result.threshold:g}, for {side(result)}; "
        f"{goal} needs {result.votes_needed:,}."
    )


def rests_on_estimate(result: Result) -> bool:
    """Tell whether some opinions are estimated.

    Then a proof about the numbers is none about the community, and no sentence may offer it.
    """
    return bool(result.input["estimated"])


def is_unsure(result: Result) -> bool:
    """Tell whether the opinions leave something open: they are estimated, or tell only sides."""
    return rests_on_estimate(result) or tells_only_sides(result)


def caution_beside_a_range(result: Result) -> str:
    """Warn of costs that come from one set of opinions, where those are estimated or only sides."""
    if not is_unsure(result) or simulates_opinions(result) or not attacker_in(result.settings):
        return ""
    basis = (
        "a single estimate of the opinions"
        if rests_on_estimate(result)
        else "opinions that tell only sides"
    )
    return f"These costs rest on {basis}, and may be several times too high."


def level_in_words(result: Result, span: Range, doubt: Doubt | None = None) -> str:
    """Say how often such a range holds the answer, and what would narrow it."""
    if span["level"] is None and rests_on_estimate(result) and not result.input["sampled"]:
        return (
            "The labels are not a random sample, so nobody can say how often such a range holds "
            "the answer. `fjneo estimate --sample 100` takes one."
        )
    if span["level"] is None:
        return "How often such a range holds the answer has not been measured."
    rate = Fraction(span["level"]).limit_denominator(10)
    times = f"{counted(rate.numerator, 'time')} in {rate.denominator}"
    holds = f"If the model is right, such a range holds the answer about {times}."
    return f"{holds} {_NARROWING[doubt]}" if doubt else holds


def counts_accounts(result: Result) -> bool:
    """Tell whether a cost is simply a number of accounts."""
    return result.settings.get("norm", "l0") == "l0" and bool((result.network.costs == 1).all())


def cost_unit(norm: Norm) -> str:
    return "in total change of resistance" if norm == "l1" else "at the accounts' own costs"


def price(result: Result, cost: float) -> str:
    return counted(cost, "account") if counts_accounts(result) else f"a cost of {number(cost)}"


def proved_worth(result: Result, protected: int, bound: float | None) -> list[str]:
    """Say what a defence is proved to be worth, if that is more than any flip costs."""
    if not bound or (counts_accounts(result) and bound <= 1):
        return []
    these = f"these {protected:,}" if protected > 1 else "this account"
    return [f"It is proved that with {these} protected, it takes at least {price(result, bound)}."]


def price_between(result: Result, least: float, most: float) -> str:
    if least == most:
        return price(result, most)
    ends = f"{number(least)} to {number(most)}"
    return f"{ends} accounts" if counts_accounts(result) else f"a cost of {ends}"
