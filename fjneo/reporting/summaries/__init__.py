"""Each analysis in words, tables and charts. The terminal, a notebook and a page all show these."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from fjneo.analyses.shared.result import Result
from fjneo.reporting.attackers import which_attacker
from fjneo.reporting.summaries import accounts, attacks, estimate, groups, impact, trend, variations
from fjneo.reporting.summary import Summary

_OF: dict[str, Callable[[Any], Summary]] = {
    "equilibrium": accounts.of_equilibrium,
    "estimate": estimate.of_estimate,
    "explain": accounts.of_explain,
    "flip": attacks.of_attack,
    "groups": groups.of_groups,
    "harden": variations.of_harden,
    "impact": impact.of_impact,
    "leverage": accounts.of_leverage,
    "report": attacks.of_attack,
    "robustness": variations.of_robustness,
    "sensitivity": variations.of_sensitivity,
    "shift": attacks.of_attack,
    "trend": trend.of_trend,
    "whatif": attacks.of_attack,
}


def summary_of(result: Result) -> Summary:
    """Return the result in words, with a sentence on the attacker if it has one."""
    summary = _OF[result.analysis](result)
    attacker = [*map(which_attacker, filter(None, [result.settings.get("intervention")]))]
    charts = [each for each in summary.charts if not each.is_empty]
    return replace(summary, findings=[*summary.findings, *attacker], charts=charts)


def headline_of(result: Result) -> str:
    """Return the first finding. For an attack, that spares the solves behind its table."""
    summarise = _OF[result.analysis]
    is_attack = summarise is attacks.of_attack
    return (attacks.findings_of(result) if is_attack else summarise(result).findings)[0]
