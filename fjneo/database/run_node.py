"""The `FJRun` node: a result as properties, and back. Stored data depends on this."""

import json
import secrets
from collections.abc import Mapping
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np

from fjneo.analyses.shared.result import Result
from fjneo.analyses.shared.stored import run_properties, source_of
from fjneo.database.parameters import to_json
from fjneo.database.projection import Projection
from fjneo.errors import InputError
from fjneo.files.load import as_given
from fjneo.keywords import path_list

FORMAT = 2
ID_PATTERN = "[0-9]{8}-[0-9]{6}-[0-9a-f]{6}"
"""A node's values are ours if its `<prefix>run` looks like this."""


def new_id() -> str:
    return f"{datetime.now(UTC):%Y%m%d-%H%M%S}-{secrets.token_hex(3)}"


def to_properties(
    result: Result, run: str, prefix: str, target: Projection, key: str
) -> dict[str, Any]:
    """`key` is the property that shows a node's id."""
    own, summary = run_properties(result)
    summary["run"] = run
    origin = source_of(result).origin
    source: dict[str, Any] = {"target": target.keywords(), "projection": origin.projection}
    source |= {"files": origin.files} if origin.files else {}
    source = {name: each and _with_absolute_paths(each) for name, each in source.items()}
    return own | {
        "id": run,
        "format": FORMAT,
        "status": "writing",
        "prefix": prefix,
        "labels": list(target.labels),
        "types": list(target.types),
        "key": key,
        "name": target.reading.name,
        "orientation": target.reading.orientation or "natural",
        "fingerprint": source_of(result).fingerprint,
        "settings": _json(summary.pop("settings")),
        "source": _json(to_json(source)),
        "summary": _json(summary),
    }


def _with_absolute_paths(keywords: Mapping[str, Any]) -> dict[str, Any]:
    paths = {
        name: as_given([Path(path).resolve() for path in path_list(keywords[name])])
        for name in ("edges", "nodes")
        if name in keywords
    }
    return {**keywords, **paths}


def describe(properties: dict[str, Any]) -> dict[str, Any]:
    """A stored run as plain values. `status` is the write's; a flip's own is `outcome`."""
    if properties.get("format") not in (1, FORMAT):
        raise InputError(
            f"The run {properties.get('id')} has format {properties.get('format')}, "
            f"and this fjneo reads up to {FORMAT}. Upgrade fjneo."
        )
    described = {
        name: value for name, value in properties.items() if name not in ("writer", "heartbeat")
    }
    described |= {name: json.loads(properties[name]) for name in ("settings", "source", "summary")}
    return described | {
        k: described[k].iso_format() for k in ("created", "written") if k in described
    }


def _json(value: Any) -> str:
    return json.dumps(value, default=lambda v: v.item() if isinstance(v, np.generic) else str(v))
