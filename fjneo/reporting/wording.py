"""Numbers, counts, accounts and the vote, as sentences give them."""

import re
from collections import Counter
from collections.abc import Sequence
from datetime import date
from fractions import Fraction

import numpy as np

from fjneo.analyses.shared.intervals import Range
from fjneo.analyses.shared.result import Result
from fjneo.analyses.study.costs import Cost, Leader, out_of_reach
from fjneo.analyses.study.study import Doubt
from fjneo.network import Network, whole_of
from fjneo.network.keys import Key
from fjneo.network.lookups import labelling_of, names_of
from fjneo.options import Every, Norm, Side

_NARROWING: dict[Doubt, str] = {
    "labels": "More labels would narrow it.",
    "strengths": "Much of the doubt is in how firmly people hold their side, so labels in the "
    "form's five steps would narrow it.",
}
CAVEAT = "This is a model. A stooge is a point of weakness, not an accused account."
_CLOSE = 0.03  # of the voters, either way from half
_MOST_NAMED = 10
_LONGEST_NAME = 36


def number(value: float) -> str:
    return f"{value:,.0f}" if float(value).is_integer() or value >= 1e4 else f"{value:.4g}"


def counted(count: float, noun: str) -> str:
    return f"{number(count)} {noun}{'' if count == 1 else 's'}"


def upper_first(text: str) -> str:
    return text[:1].upper() + text[1:]


def without_commands(text: str) -> str:
    """Leave out the sentences that name an option or a command, which a manager cannot act on.

    >>> without_commands("It may be off. Give `--share`, or run `fjneo estimate`. Ask again.")
    'It may be off. Ask again.'
    """
    sentences = re.split(r"(?<=[.?])\s+(?=[A-Z`-])", text)
    return " ".join(each for each in sentences if not re.search(r"`|(^|\s)--\w", each))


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


def listed(network: Network, ids: Sequence[Key]) -> str:
    """Name accounts for a sentence: by their handles alone, wherever those tell them apart."""
    shown = ids[:_MOST_NAMED]
    names = labels(network, shown)
    if not network.origin.anonymous:
        handles = names_of(network, shown)
        uses = Counter(handles)
        names = [h if h and uses[h] == 1 else name for h, name in zip(handles, names, strict=True)]
    text = ", ".join(e if len(e) <= _LONGEST_NAME else e[: _LONGEST_NAME - 1] + "…" for e in names)
    if len(ids) > len(shown):
        text += f", and {len(ids) - len(shown):,} more"
    if network.origin.name is None:  # a bare number needs a noun
        return f"accounts {text}" if len(ids) > 1 else f"account {text}"
    return text


def side(result: Result, direction: Side | None = None) -> str:
    """Return the name of the side that a vote in this direction is for."""
    is_up = (direction or result.direction) == "up"
    return (result.network.origin.sides or ("the low side", "the high side"))[is_up]


def sides_in_words(result: Result) -> str:
    low, high = side(result, "down"), side(result, "up")
    return (
        f"An opinion below {result.threshold:g} is a vote for {low}, and one above it for {high}."
    )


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


def is_guess(result: Result) -> bool:
    """Tell whether opinions were guessed, by us or by a classifier, so that no sentence may offer a
    proof."""
    return bool(result.simulations or result.input["estimated"] or result.input["scored_posts"])


def about(result: Result) -> str:
    return "about " * is_guess(result)


def who_leads(result: Result, leader: Leader | None) -> str:
    """Say in a sentence which side leads throughout the simulations, if one does."""
    is_estimated = bool(result.input["estimated"])
    labelled = counted(
        int(np.sum(~labelling_of(whole_of(result.network)).estimated)), "labelled account"
    )
    finding = "it is too close to call"
    if leader != "unclear":
        finding = f"{side(result, 'up' if leader == 'high' else 'down')} leads"
    elif is_estimated and abs(result.votes / result.voters - 0.5) > _CLOSE:
        return f"The {labelled} cannot tell which side leads."
    grounds = labelled if is_estimated else "everyone's side"
    return f"Going by {grounds}, {finding}."


def level_in_words(result: Result, span: Range, doubt: Doubt | None = None) -> str:
    """Say how often such a range holds the answer, and what would narrow it."""
    if span["level"] is None and result.input["estimated"] and not result.input["sampled"]:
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


def proved_cost_when_defended(result: Result, protected: int, bound: float | None) -> list[str]:
    """Say what a defence is proved to be worth, if that is more than any flip costs."""
    if not bound or is_guess(result) or (counts_accounts(result) and bound <= 1):
        return []
    these = f"these {protected:,}" if protected > 1 else "this account"
    return [f"It is proved that with {these} protected, it takes at least {price(result, bound)}."]


def price_between(result: Result, least: float, most: float) -> str:
    if least == most:
        return price(result, most)
    ends = f"{number(least)} to {number(most)}"
    return f"{ends} accounts" if counts_accounts(result) else f"a cost of {ends}"


def range_in_words(result: Result, span: Range) -> str:
    """Tell a range of costs over simulations, in some of which there may be no flip."""
    least, most = span["low"], span["high"]
    if least >= out_of_reach(result.network):
        return "more accounts than there are, though real opinions may differ"
    if most >= out_of_reach(result.network):
        return f"{price(result, least)} or more" if least else "from very few accounts to all"
    return price_between(result, least, most) if least else f"up to {price(result, most)}"


def is_impossible(result: Result, cost: Cost) -> bool:
    return cost["status"] == "impossible" and not is_guess(result)


def cost_cell(result: Result, row: Cost) -> str:
    """Write a cost for a cell of a table, with its range or its proved bound."""
    cost, span = row["cost"], row["range"]
    if cost is None:
        return "cannot be flipped" if is_impossible(result, row) else "no flip found"
    if not cost or span is None:
        return number(cost) if cost else "won already"
    if result.simulations:
        most = "all" if span["high"] >= out_of_reach(result.network) else number(span["high"])
        return f"{number(cost)} ({number(span['low'])} to {most})"
    is_open = span["low"] < cost and not is_guess(result)
    return f"{number(span['low'])} to {number(cost)}" if is_open else number(cost)


def cost_lines(
    result: Result, points: Sequence[tuple[float, Cost]]
) -> dict[str, list[tuple[float, float | None]]]:
    costs = [(x, row["cost"]) for x, row in points]
    if is_guess(result):
        return {"median of the simulations": costs}
    return {
        "cheapest flip found": costs,
        "proved minimum": [(x, e["lower_bound"]) for x, e in points],
    }
