"""A result as the properties of its `FJRun` node. Stored data depends on this."""

import json
import secrets
from collections.abc import Mapping
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np

from fjneo import __version__
from fjneo.analyses.shared.result import Result
from fjneo.database.parameters import to_json
from fjneo.database.projection import Projection
from fjneo.database.runs.stored_values import IN_LISTS, run_properties
from fjneo.database.upgrade import FORMAT
from fjneo.io.load import as_given
from fjneo.keywords import path_list

ID_PATTERN = "[0-9]{8}-[0-9]{6}-[0-9a-f]{6}"
"""A node's values are ours if its `<prefix>run` looks like this."""


def new_id() -> str:
    return f"{datetime.now(UTC):%Y%m%d-%H%M%S}-{secrets.token_hex(3)}"


def to_properties(
    result: Result, run: str, prefix: str, target: Projection, key: str
) -> dict[str, Any]:
    """Turn a result into the properties of its `FJRun` node.

    `key` is the property that shows a node's id.
    """
    summary = {k: v for k, v in result.to_dict().items() if k not in IN_LISTS} | {"run": run}
    origin = result.given.origin
    source: dict[str, Any] = {"target": target.keywords(), "projection": origin.projection}
    source |= {"files": origin.files} if origin.files else {}
    source = {name: each and _with_absolute_paths(each) for name, each in source.items()}
    return run_properties(result) | {
        "id": run,
        "format": FORMAT,
        "fjneo_version": __version__,
        "status": "writing",
        "prefix": prefix,
        "labels": list(target.labels),
        "types": [] if target.edge_queries else list(target.types),
        "key": key,
        "name": target.reading.name,
        "orientation": target.reading.orientation or "natural",
        "labels_digest": origin.labels_digest if result.analysis == "estimate" else None,
        "fingerprint": result.given.fingerprint,
        "settings": as_json(summary.pop("settings")),
        "source": as_json(to_json(source)),
        "summary": as_json(summary),
    }


def _with_absolute_paths(keywords: Mapping[str, Any]) -> dict[str, Any]:
    paths = {
        name: as_given([Path(path).resolve() for path in path_list(keywords[name])])
        for name in ("edges", "nodes")
        if name in keywords
    }
    return {**keywords, **paths}


def as_json(value: Any) -> str:
    return json.dumps(value, default=lambda v: v.item() if isinstance(v, np.generic) else str(v))
