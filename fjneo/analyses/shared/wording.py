"""Results in plain words, for the terminal and the report alike."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from fjneo.analyses.shared import result as results

CAVEAT = "This is a model. A stooge is a point of weakness, not an accused account."


def number(value: float) -> str:
    return f"{value:,.0f}" if float(value).is_integer() or value >= 1e4 else f"{value:.4g}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def tally(result: "results.Result") -> str:
    side = "above" if result.direction == "up" else "below"
    return (
        f"{result.votes:,} of {counted(result.voters, 'voter')} settle {side} "
        f"{result.threshold:g}; "
        f"{'a majority' if result.quantile == 0.5 else f'the quantile {result.quantile:g}'} needs "
        f"{result.votes_needed:,}."
    )


def _spending(result: "results.InterventionResult") -> str:
    stooges = counted(len(result.stooges), "stooge")
    if result.norm == "l0" and result.cost == len(result.stooges):
        return stooges
    return f"{stooges}, at a cost of {number(result.cost or 0)} in {result.norm.replace('l', 'ℓ')},"


def flip_finding(result: "results.FlipResult") -> str:
    bound = (
        ""
        if result.lower_bound is None
        else f" No flip can cost less than {number(result.lower_bound)}."
    )
    if result.status == "already_flipped":
        return "That vote is already won, with no stooge."
    if result.status == "impossible":
        most = counted(result.max_votes or 0, "vote")
        return f"It cannot be flipped: no intervention of this kind wins more than {most}."
    if result.status == "not_found":
        return f"The method {result.method} found no flip, though none is ruled out.{bound}"
    proof = " That is proved optimal." if result.optimal else f" That is the best found.{bound}"
    return f"{_spending(result)} would tip it, to {counted(result.votes_after, 'vote')}.{proof}"


def shift_finding(result: "results.ShiftResult") -> str:
    what = "median" if result.quantile == 0.5 else f"quantile {result.quantile:g}"
    return (
        f"Within a budget of {number(result.budget)}, "
        f"{_spending(result)} would move the {what} from "
        f"{result.level:.4f} to {result.level_after:.4f}, and the votes to {result.votes_after:,}. "
        f"That is {'proved optimal' if result.optimal else 'the best found'}."
    )


def _price(status: str, cost: float | None, bound: float | None) -> str:
    if status == "impossible":
        return "it cannot be flipped, as the ceiling proves"
    if status == "already_flipped":
        return "that vote is already won"
    found = "no flip was found" if cost is None else f"the cheapest flip found costs {number(cost)}"
    return found + ("" if bound is None else f" (none can cost less than {number(bound)})")


def harden_finding(result: "results.HardenResult") -> str:
    before = _price(result.status_before, result.cost_before, result.lower_bound_before)
    after = _price(result.status_after, result.cost_after, result.lower_bound_after)
    accounts = counted(len(result.protected), "account")
    return f"Undefended, {before}. With {accounts} protected, {after}."


def _rate(rate: dict[str, float]) -> str:
    return f"{rate['estimate']:.0%} of them (95% interval {rate['low']:.0%} to {rate['high']:.0%})"


def robustness_findings(result: "results.RobustnessResult") -> list[str]:
    noise = result.noise
    lines = [
        f"Noisy copies: {result.samples}, with normal noise of s.d. "
        f"{noise['opinion_noise']:g} on opinions and "
        f"{noise['resistance_noise']:g} on resistances, "
        f"and {100 * noise['drop_edges']:g}% of the links dropped.",
        f"The majority flips by itself in {_rate(result.flips_by_itself)}.",
    ]
    if result.stooges_still_flip is not None:
        found = counted(len(result.stooges), "stooge")
        lines.append(
            f"With the {found} found on the data as given, "
            f"it flips in {_rate(result.stooges_still_flip)}."
        )
    if spread := result.cost_spread:
        lines.append(
            f"A flip costs {number(spread['median'])} at the median (95% interval "
            f"{number(spread['median_low'])} to "
            f"{number(spread['median_high'])}), and from {number(spread['p5'])} to "
            f"{number(spread['p95'])} in 9 of 10 copies."
        )
    if result.no_flip_found["estimate"]:
        lines.append(f"No flip was found in {_rate(result.no_flip_found)}.")
    return lines
