"""Turns an audit into its verdict as data, and finds the keywords that would repeat it."""

import math
import os
from collections.abc import Sequence
from typing import Any

import numpy as np

from fjneo.analyses.flip import FlipResult
from fjneo.analyses.impact.result import ImpactResult
from fjneo.analyses.shared.prices import Status
from fjneo.analyses.shared.result import Result, common_fields
from fjneo.analyses.trend.result import TrendResult, compared
from fjneo.analyses.verdict import CostAtResistance, FlaggedEffect, VerdictResult
from fjneo.executor import Workers
from fjneo.keywords import AuditKeywords, fields_among
from fjneo.network import Network
from fjneo.network.keys import positions
from fjneo.reporting.attacked import LEADERS
from fjneo.reporting.audit import Audit
from fjneo.reporting.question import Question


def verdict_data(audit: Audit, given: Sequence[Result | Network]) -> VerdictResult:
    question, attacked, stakes = audit.question, audit.attacked, audit.stakes
    by_resistance = [
        CostAtResistance(
            resistance=each.resistance, cost=each.cost if each.cost < math.inf else None
        )
        for each in stakes.scenarios
        if each.resistance is not None
    ]
    effect = None
    if isinstance(impact := audit.others.get("impact"), ImpactResult):
        effect = FlaggedEffect(flagged=impact.flagged, effect=impact.effect, clear=impact.clear)
    runs, keywords = _to_repeat(given, question)
    fields = common_fields(question.whole)
    fields.update(settings=keywords, notes=audit.all_notes)
    trend = audit.others.get("trend")
    periods = compared(trend) if isinstance(trend, TrendResult) else []

    # The page may be about a period, and the stored verdict is on the nodes of the whole graph.
    whole = question.whole.network
    chosen = np.zeros(whole.nodes)
    chosen[positions(question.network.keys, whole.keys)] = attacked.weakness
    return VerdictResult(
        attacker=audit.intervention,
        leader=LEADERS[attacked.leader],
        attack_direction=attacked.direction,
        status=_status(audit),
        headline=attacked.headline,
        by_resistance=by_resistance or None,
        head_count=stakes.head_count,
        impact=effect,
        protect=question.network.keys[audit.to_protect].tolist(),
        made_from=runs,
        chosen=chosen,
        is_flagged=question.flagged_in_whole,
        latest=periods[-1] if periods else None,
        alert=_alert(audit),
        **fields,
    )


def _alert(audit: Audit) -> bool | None:
    if (level := audit.question.alert_below) is None:
        return None
    attack = audit.attack
    if isinstance(attack, FlipResult) and attack.status == "not_found":
        return (attack.lower_bound or 0) < level  # a flip that cheap is not ruled out
    return audit.attacked.cost < level


def _status(audit: Audit) -> Status | None:
    if isinstance(audit.attack, FlipResult):
        return audit.attack.status
    if not audit.attacked.costs:
        return None
    cost = audit.attacked.cost
    return "not_found" if math.isinf(cost) else "flipped" if cost else "already_flipped"


def _to_repeat(
    given: Sequence[Result | Network], question: Question
) -> tuple[list[str], dict[str, Any]]:
    """Return the stored runs and the keywords with which the command line makes the same page."""
    keywords = {k: v for k, v in question.keywords.items() if k not in Workers.__annotations__}
    if (flagged := keywords.get("flagged")) is not None:
        keywords["flagged"] = (
            os.fspath(flagged) if isinstance(flagged, str | os.PathLike) else "FLAGGED"
        )
    results = [e for e in given if isinstance(e, Result) and not isinstance(e, VerdictResult)]
    if not results:
        return [], keywords
    if all(each.run for each in results):
        # The first that is named leads the page, and the last gives the JSON its keys.
        in_order = dict.fromkeys([*question.attacks, *reversed(results)])
        return [str(each.run) for each in in_order], keywords

    # Results from Python become the options that would have found them.
    settings = {
        k: v for each in (*results, *question.attacks[:1]) for k, v in each.settings.items()
    }
    options = fields_among(AuditKeywords, settings) | {"direction": question.aim or "auto"}
    if "flagged" in settings:
        options |= {"flagged": settings["flagged"] or "FLAGGED", "push": settings["push"]}
    return [], options | keywords
