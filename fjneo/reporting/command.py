"""The command line that repeats an analysis."""

import json
import shlex
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any

from fjneo.analyses.shared.result import Result
from fjneo.network import premises_of
from fjneo.options import option_for
from fjneo.problem.vote import VoteRule
from fjneo.reporting.anonymous import HIDDEN
from fjneo.reporting.audit import Audit

_DEFAULTS = {**asdict(VoteRule()), "norm": "l0", "intervention": "resistance", "method": "auto"}


def commands_of(audit: Audit, runs: Sequence[str], keywords: Mapping[str, Any]) -> list[str]:
    """List the commands for the parts of a page, and last the one that writes the page again.

    `runs` are the stored runs that the page was made of, and `keywords` those of `report`.
    """
    results = [
        *filter(None, [audit.asked]),
        *audit.further,
        *audit.rivals.values(),
        *audit.sections,
    ]
    parts = [_command_for(each) for each in results if _can_be_run_alone(each, audit)]
    source = {"run": runs} if runs else _source_of(audit.main)
    whole = _command("report", {**source, **keywords, "output": "audit.html"}, {})
    return [*dict.fromkeys(parts), whole]


def _can_be_run_alone(result: Result, audit: Audit) -> bool:
    """Tell whether a command of its own would give this result.

    Only `impact` and `report` take flagged accounts, and a push or a defence depends on them.
    """
    if premises_of(result.network).pushing:
        return result.analysis == "impact"
    return result.analysis != "harden" or not audit.question.flagged.any()


def _source_of(result: Result) -> dict[str, Any]:
    origin = result.network.origin
    source = origin.files or origin.projection or {"edges": "EDGES", "nodes": "NODES"}
    return {**source, "strength": premises_of(result.network).strength}


def _command_for(result: Result) -> str:
    keywords = _source_of(result) | result.settings
    if "stooges" in keywords:
        keywords["stooges"] = "STOOGES"
    if "flagged" in keywords:
        keywords["flagged"] = keywords["flagged"] or "FLAGGED"
    return _command(result.analysis, keywords, _DEFAULTS)


def _command(name: str, keywords: Mapping[str, Any], defaults: Mapping[str, Any]) -> str:
    words = ["fjneo", name]
    for keyword, value in keywords.items():
        is_implied = keyword in ("partial", "properties", "keeps_unheard") or value is None
        is_off = value is False and keyword != "header" and not keyword.startswith("default_")
        if not (is_implied or is_off) and value != defaults.get(keyword):
            words += _words(keyword, value)
    return shlex.join(words)


def _words(name: str, value: Any) -> list[str]:
    flag = option_for(name)
    if name == "id":
        return [str(value)]
    if isinstance(value, bool) and not name.startswith("default_"):
        return [flag if value else "--no-" + flag[2:]]
    if name in ("opinion_range", "sides"):
        return [flag, *map(str, ("LOW", "HIGH") if value == HIDDEN else value)]
    if isinstance(value, Mapping):
        value = [f"{key}={json.dumps(item, default=str)}" for key, item in value.items()]
    return [
        word
        for item in (value if isinstance(value, list | tuple) else [value])
        for word in (flag, str(item))
    ]
