"""The command line that repeats an analysis."""

import json
import shlex
from collections.abc import Mapping
from typing import Any

from fjneo.analyses.shared.result import Result
from fjneo.options import option_for
from fjneo.reporting.anonymous import HIDDEN

_DEFAULTS = {
    "model": "generalized",
    "threshold": 0.5,
    "quantile": 0.5,
    "norm": "l0",
    "intervention": "resistance",
}


def command_line(result: Result) -> str:
    origin = result.network.origin
    keywords = {
        **(origin.files or origin.projection or {"edges": "EDGES", "nodes": "NODES"}),
        **result.settings,
    }
    words = ["fjneo", result.analysis]
    keywords |= {"stooges": "STOOGES"} if "stooges" in keywords else {}
    for name, value in keywords.items():
        implied = name in ("partial", "properties") or value is None
        implied |= value is False and name != "header" and not name.startswith("default_")
        if not implied and value != _DEFAULTS.get(name):
            words += _words(name, value)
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
