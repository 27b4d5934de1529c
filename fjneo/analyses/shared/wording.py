"""Numbers, counts, accounts and the vote, as sentences give them."""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from fjneo.analyses.shared.attackers import attacker_in
from fjneo.analyses.shared.cautions import tells_only_sides
from fjneo.analyses.shared.intervals import Range
from fjneo.analyses.shared.result import Result, draws_opinions
from fjneo.network import Network
from fjneo.network.keys import Key
from fjneo.network.lookups import names_of
from fjneo.options import Norm, Side
from fjneo.problem.majority import MARGIN

CAVEAT = "This is a model. A stooge is a point of weakness, not an accused account."


def number(value: float) -> str:
    return f"{value:,.0f}" if float(value).is_integer() or value >= 1e4 else f"{value:.4g}"


def counted(count: float, noun: str) -> str:
    return f"{number(count)} {noun}{'' if count == 1 else 's'}"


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


def side(result: Result, direction: Side | None = None) -> str:
    """Return the name of the side that a vote in this direction is for."""
    is_up = (direction or result.direction) == "up"
    return (result.network.origin.sides or ("the low side", "the high side"))[is_up]


def sides_in_words(result: Result) -> str:
    low, high = side(result, "down"), side(result, "up")
    return (
        f"An opinion below {result.threshold:g} is a vote for {low}, and one above it for {high}."
    )


def _camps(result: Result) -> tuple[int, int]:
    offsets = result.equilibrium[result.network.voters] - result.threshold
    margin = MARGIN + result.error_bound
    return int(np.sum(offsets > margin)), int(np.sum(offsets < -margin))


def leader_of(result: Result) -> Side | None:
    up, down = _camps(result)
    if up == down:
        return None
    return "up" if up > down else "down"


def standing(result: Result) -> str:
    """Say who leads, and by how much."""
    less, more = (percent(votes, result.voters) for votes in sorted(_camps(result)))
    if (leader := leader_of(result)) is None:
        return f"The two sides are level, with {more} of the voters each."
    return f"The lead belongs to {side(result, leader)}, with {more} of the voters, against {less}."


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
    if not is_unsure(result) or draws_opinions(result) or not attacker_in(result.settings):
        return ""
    basis = (
        "a single estimate of the opinions"
        if rests_on_estimate(result)
        else "opinions that tell only sides"
    )
    return (
        f"These costs rest on {basis}, and may be several times too high. "
        "Compare them only with each other."
    )


def level_in_words(result: Result, span: Range) -> str:
    """Say how often such a range holds the answer, and what would narrow it."""
    if span["level"] is None and rests_on_estimate(result) and not result.input["sampled"]:
        return (
            "The labels are not a random sample, so nobody can say how often such a range holds "
            "the answer. `fjneo estimate --sample 100` draws one."
        )
    if span["level"] is None:
        return "How often such a range holds the answer has not been measured."
    rate = Fraction(span["level"]).limit_denominator(10)
    times = f"{counted(rate.numerator, 'time')} in {rate.denominator}"
    remedy = "More labels" if rests_on_estimate(result) else "Opinions that say how firm they are"
    return (
        f"If the model is right, such a range holds the answer about {times}. "
        f"{remedy} would narrow it."
    )


def counts_accounts(result: Result) -> bool:
    """Tell whether a cost is simply a number of accounts."""
    return result.settings.get("norm", "l0") == "l0" and bool((result.network.costs == 1).all())


def cost_unit(norm: Norm) -> str:
    return "in total change of resistance" if norm == "l1" else "at the accounts' own costs"


def price(result: Result, cost: float) -> str:
    return counted(cost, "account") if counts_accounts(result) else f"a cost of {number(cost)}"


def price_between(result: Result, least: float, most: float) -> str:
    if least == most:
        return price(result, most)
    ends = f"{number(least)} to {number(most)}"
    return f"{ends} accounts" if counts_accounts(result) else f"a cost of {ends}"
