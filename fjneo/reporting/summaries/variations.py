"""The summaries of harden, robustness and sensitivity, which each vary one flip."""

from fjneo.analyses.harden.result import HardenResult
from fjneo.analyses.robustness import RobustnessResult
from fjneo.analyses.sensitivity import SensitivityResult
from fjneo.analyses.shared.ask import noise_among
from fjneo.analyses.shared.intervals import Rate
from fjneo.analyses.shared.result import Result
from fjneo.analyses.study.costs import Cost
from fjneo.reporting.attackers import try_a_stronger_attacker
from fjneo.reporting.summary import Chart, Rows, Summary
from fjneo.reporting.wording import (
    about,
    cost_cell,
    cost_lines,
    counted,
    counts_accounts,
    is_impossible,
    labels,
    level_in_words,
    number,
    percent,
    price,
    proved_cost_when_defended,
    range_in_words,
    side,
    who_leads,
)

_DEFENCE = "The defence"


def _unit(result: Result) -> str:
    return "accounts" if counts_accounts(result) else "cost"


def _found(result: Result, cost: Cost) -> str:
    """Say how a search for a flip ended, as a clause."""
    if is_impossible(result, cost):
        return "it is proved that the vote cannot be flipped"
    if cost["cost"] is None:
        return "no flip was found"
    if not cost["cost"]:
        return f"the vote goes to {side(result)} with no stooge"
    return f"the cheapest attack found takes {about(result)}{price(result, cost['cost'])}"


def of_harden(result: HardenResult) -> Summary:
    before, after = (_found(result, point) for point in (result.curve[0], result.curve[-1]))
    accounts = counted(len(result.protected), "account")
    stronger = try_a_stronger_attacker(result.settings) if result.cost_after is None else []
    if result.status_before != "flipped" or not result.protected:
        nobody = f"Nobody was chosen to protect: undefended, {before}."
        return Summary([nobody, *stronger], heading=_DEFENCE)
    if not result.helps:
        futile = (
            f"Protecting so few does not help. With {accounts} protected, "
            f"an attacker picks others, and {before}, much as it did. Try a larger number."
        )
        return Summary([futile], heading=_DEFENCE)
    these = f"these {accounts}" if len(result.protected) > 1 else "this account"
    otherwise = f", and not {number(result.cost_before or 0)}"
    finding = (
        f"If nobody can take over, buy or press {these}, for example because of hardware keys, "
        f"{after}{otherwise if result.cost_after else f'. Undefended, {before}'}."
    )
    unit = f"{_unit(result)} to tip it"
    safe = [point["protected"] for point in result.curve if is_impossible(result, point)]
    chart = Chart(
        finding,
        "accounts protected",
        unit,
        lines=cost_lines(result, [(point["protected"], point) for point in result.curve]),
        reference_lines={"cannot be flipped": safe[0]} if safe else {},
    )
    curve = [{"protected": e["protected"], unit: cost_cell(result, e)} for e in result.curve]
    chosen = [{"protect, most urgent first": e} for e in labels(result.network, result.protected)]
    return Summary(
        [
            finding,
            *proved_cost_when_defended(result, len(result.protected), result.lower_bound_after),
            *stronger,
        ],
        [curve, chosen],
        names_accounts=True,
        heading=_DEFENCE,
        remark="A protected account can never be made a stooge. "
        "The attacker is assumed to know who is protected, and to adapt.",
        charts=[chart],
    )


def of_sensitivity(result: SensitivityResult) -> Summary:
    unit, levels, margins = _unit(result), result.by_resistance, result.by_margin
    tables: list[Rows] = [
        [
            {"resistance": e["resistance"], "votes": e["votes"]}
            | {f"{unit} to tip it": cost_cell(result, e)}
            for e in levels
        ],
        [
            {"margin": percent(e["margin"]), "votes needed": e["votes_needed"]}
            | {f"{unit} to win": cost_cell(result, e)}
            for e in margins
        ],
    ]
    ends = {f"everyone's resistance is {e['resistance']:g}": e for e in (levels[0], levels[-1])}
    on_resistance = "; if ".join(f"{case}, {_found(result, e)}" for case, e in ends.items())
    wins = {
        f"by {percent(e['margin'])} of the voters" if e["margin"] else "barely": e
        for e in (margins[0], margins[-1])
    }
    on_margin = "; to win ".join(f"{case}, {_found(result, e)}" for case, e in wins.items())
    by_level = cost_lines(result, [(e["resistance"], e) for e in levels])
    by_margin = cost_lines(result, [(100 * e["margin"], e) for e in margins])
    charts = [
        Chart(f"If {on_resistance}.", "everyone's resistance", unit, by_level),
        Chart(f"To win {on_margin}.", "margin, in % of the voters", unit, by_margin),
    ]
    findings = [chart.conclusion for chart in charts]
    if result.simulations and "samples" not in result.settings:
        findings.append("Each changed assumption is tried in a few of them, from cheap to dear.")
    if any(row["cost"] is None for row in (*levels, *margins)):
        findings += try_a_stronger_attacker(result.settings)
    return Summary(findings, tables, heading="How much the assumptions matter", charts=charts)


def of_robustness(result: RobustnessResult) -> Summary:
    findings = _on_the_copies(result)
    costs = [cost for cost in result.costs if cost is not None]
    plain = {} if result.cost is None else {"on the data as given": result.cost}
    unit = f"{_unit(result)} to tip it"
    chart = Chart(findings[0], unit, "noisy copies", histogram=costs, reference_lines=plain)
    if result.simulations and (span := result.range):
        size = f"It may take {range_in_words(result, span)} to tip it."
        level = level_in_words(result, span, result.doubt)
        findings = [who_leads(result, result.leader), size, level, *findings]
    names = labels(result.network, [each["id"] for each in result.top])
    rows = [
        {"account": name, "copies in which it was a stooge": percent(each["chosen"])}
        for name, each in zip(names, result.top, strict=True)
    ]
    return Summary(
        findings,
        [rows],
        names_accounts=bool(rows),
        heading="If the data are a little off",
        remark=how_copies_differ(result),
        charts=[chart_of_leads(result, result.leads) if result.leads else chart],
        columns={"Share chosen": result.chosen},
    )


def chart_of_leads(result: Result, leads: list[float]) -> Chart:
    axis = f"{_unit(result)} to unseat the leader (below 0, the low side leads)"
    title = "The lead in each simulation."
    return Chart(title, axis, "simulations", histogram=leads, reference_lines={"a tie": 0})


def how_copies_differ(result: Result) -> str:
    noise = noise_among(result.settings)
    changes = []
    if result.simulations and result.input["estimated"]:
        changes.append("each account with no label takes that of one which is placed like it")
    if result.simulations and result.input["strength"] == "unknown":
        changes.append("everyone gets a new strength of opinion")
    else:
        changes.append(f"opinions get random noise of about {noise['opinion_noise']:g}")
    changes.append(f"resistances get random noise of about {noise['resistance_noise']:g}")
    dropped = f"{percent(noise['drop_edges'])} of the links are dropped"
    return f"In each copy, {', '.join(changes)}, and {dropped}."


def _on_the_copies(result: RobustnessResult) -> list[str]:
    def in_words(rate: Rate) -> str:
        return (
            f"{round(rate['estimate'] * result.samples):,} of the {result.samples:,} "
            f"(95% interval {rate['low']:.0%} to {rate['high']:.0%})"
        )

    copies = f"{result.samples:,} noisy {'copy' if result.samples == 1 else 'copies'} of the graph"
    lines = [f"No flip was found on {copies}."]
    if spread := result.cost_spread:
        verb, unit = ("took", " accounts") if counts_accounts(result) else ("cost", "")
        low, high, median = (number(spread[each]) for each in ("min", "max", "median"))
        span = low if low == high else f"from {low} to {high}"
        flipped = result.samples - result.costs.count(None)
        where = copies if flipped == result.samples else f"{flipped:,} of {copies}"
        lines = [f"On {where}, a flip {verb} {span}{unit}, with a median of {median}."]
    if result.flips_by_itself["estimate"]:
        won = in_words(result.flips_by_itself)
        lines.append(f"The vote went to {side(result)} with no stooge in {won}.")
    if result.stooges_still_flip is not None:
        where = "the simulation with the median cost" if result.simulations else "the data as given"
        still = in_words(result.stooges_still_flip)
        lines.append(f"One set of stooges, found on {where}, still flipped {still}.")
    return [*lines, *(try_a_stronger_attacker(result.settings) if None in result.costs else ())]
