"""The command line that writes a page again."""

import json
import shlex
from collections.abc import Mapping
from typing import Any

from fjneo.analyses.audit.verdict import VerdictResult
from fjneo.analyses.shared.ask import Ask
from fjneo.network import Origin
from fjneo.options import option_for
from fjneo.reporting.anonymous import HIDDEN

_IMPLIED = ("partial", "properties")


def command_for(verdict: VerdictResult, origin: Origin, anonymise: bool) -> str:
    """Write the command that makes this page again, from its runs or from the graph's `origin`."""
    source = origin.files or origin.projection or {"edges": "EDGES", "nodes": "NODES"}
    usual = Ask.of("report", {}).keywords()
    asked = {k: v for k, v in verdict.settings.items() if v != usual.get(k)}
    if verdict.made_from:
        source, asked = {"run": verdict.made_from}, {k: asked[k] for k in asked if k not in usual}
    words = ["fjneo", "report"]
    for keyword, value in {
        **source,
        **asked,
        "anonymise": anonymise,
        "output": "audit.html",
    }.items():
        is_off = value is False and keyword != "header" and not keyword.startswith("default_")
        if not (keyword in _IMPLIED or value is None or is_off):
            words += _words(keyword, value)
    return shlex.join(words)


def _words(name: str, value: Any) -> list[str]:
    flag = option_for(name)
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
