"""The summary of groups."""

from collections.abc import Mapping
from typing import Any

from fjneo.analyses.groups import Group, GroupsResult
from fjneo.analyses.shared.result import Result
from fjneo.reporting.summary import Chart, Summary
from fjneo.reporting.wording import about, cost_cell, counted, counts_accounts, percent, price, side

_NAMED = 4


def of_groups(result: GroupsResult) -> Summary:
    shown = result.groups
    if result.network.origin.anonymous:
        shown = [each | {"group": f"group {n}"} for n, each in enumerate(shown, 1)]
    open_groups = [each for each in shown if each["status"] == "flipped"]
    level = [each for each in open_groups if each["is_level"]]
    findings = _findings(result, open_groups, level)
    rows = [
        {
            "group": each["group"],
            "voters": each["voters"],
            "tipped to": tipped_to(result, each),
            "votes short": max(each["votes_needed"] - each["votes"], 0),
            "cost": cost_cell(result, each),
            "share of its voters": "" if each["share"] is None else percent(each["share"]),
        }
        for each in shown
    ]
    bars = {str(each["group"]): 1 / each["share"] for each in open_groups[:12] if each["share"]}
    unit = "stooge" if counts_accounts(result) else "unit of cost"
    chart = Chart(findings[0], f"fragility: voters for each {unit} of a flip", "", bars=bars)
    return Summary(
        findings,
        [rows],
        heading="Which group is the most fragile",
        first_page=findings,
        is_clear=len(level) < 2,
        remark="Each group votes on its own. Its stooges may be anywhere in the graph.",
        charts=[chart],
        report_table=rows,
    )


def _findings(result: GroupsResult, open_groups: list[Group], level: list[Group]) -> list[str]:
    count = counted(len(result.groups), "group")
    if not open_groups:
        return [f"No flip was found in any of the {count}."]
    first = open_groups[0]
    finding = f"Of {count}, {first['group']} is the most fragile."
    if len(level) > 1:
        names = [str(each["group"]) for each in level[:_NAMED]]
        names += [f"{len(level) - _NAMED:,} more"] * (len(level) > _NAMED)
        finding = (
            f"Of {count}, {', '.join(names[:-1])} and {names[-1]} are level: "
            "their ranges do not tell which is the most fragile."
        )
    costs = [
        f"{about(result)}{price(result, each['cost'] or 0)} "
        f"for the {each['voters']:,} of {each['group']}"
        for each in open_groups[:_NAMED]
    ]
    return [finding, f"To tip a group's voters takes {'; '.join(costs)}."]


def tipped_to(result: Result, row: Mapping[str, Any]) -> str:
    is_open = result.simulations and row["leader"] == "unclear"
    is_aimed = result.settings["direction"] != "auto"
    return "either side" if is_open and not is_aimed else side(result, row["direction"])
