"""Turns an audit into its verdict as data, and finds the keywords that would repeat it."""

import math
import os
from collections.abc import Sequence
from typing import Any

from fjneo.analyses.flip import FlipResult
from fjneo.analyses.impact.result import ImpactResult
from fjneo.analyses.robustness.result import Leader
from fjneo.analyses.shared.prices import Status
from fjneo.analyses.shared.result import Result, common_fields
from fjneo.analyses.verdict import CostAtResistance, FlaggedEffect, VerdictResult
from fjneo.executor import Workers
from fjneo.keywords import AuditKeywords, fields_among
from fjneo.network import Network
from fjneo.options import Side
from fjneo.reporting.audit import Audit
from fjneo.reporting.question import Question

_LEADERS: dict[Side | None, Leader] = {"up": "high", "down": "low", None: "unclear"}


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
    fields = common_fields(question.status_quo)
    fields.update(settings=keywords, notes=audit.all_notes)
    return VerdictResult(
        attacker=audit.intervention,
        leader=_LEADERS[attacked.leader],
        attack_direction=attacked.direction,
        status=_status(audit),
        headline=attacked.headline,
        by_resistance=by_resistance or None,
        head_count=stakes.head_count,
        impact=effect,
        protect=question.network.keys[audit.to_protect].tolist(),
        made_from=runs,
        chosen=attacked.weakness,
        is_flagged=question.flagged,
        **fields,
    )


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
