"""The `FJRun` node: a result as properties, and the upgrade of older ones.

Stored data depends on this. Format 2 added a label on the nodes that hold a prefix's values.
"""

import json
import secrets
from collections.abc import Mapping
from datetime import UTC, datetime
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from fjneo import __version__
from fjneo.analyses.shared.result import Result
from fjneo.database.connection import Connection, in_batches, quoted
from fjneo.database.own_names import marker
from fjneo.database.parameters import to_json
from fjneo.database.projection import Projection
from fjneo.database.scan import element_ids
from fjneo.database.stored_values import IN_LISTS, run_properties
from fjneo.database.upgrade import FORMAT, upgrade
from fjneo.io.load import as_given
from fjneo.keywords import path_list
from fjneo.progress import Progress

ID_PATTERN = "[0-9]{8}-[0-9]{6}-[0-9a-f]{6}"
"""A node's values are ours if its `<prefix>run` looks like this."""
_WRITTEN = """
    MATCH (r:FJRun) WHERE r.written IS NOT NULL WITH r ORDER BY r.written
    RETURN r.prefix, collect(r.id)"""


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
    """Turn a stored run into plain values. `status` is the write's; a flip's own is `outcome`."""
    decoded = {name: json.loads(properties[name]) for name in ("settings", "source", "summary")}
    times = {k: properties[k].iso_format() for k in ("created", "written") if k in properties}
    run = upgrade(properties | decoded | times)
    return {name: run[name] for name in sorted({*run} - {"writer", "heartbeat"})}  # for any order


def _json(value: Any) -> str:
    return json.dumps(value, default=lambda v: v.item() if isinstance(v, np.generic) else str(v))


def successors(connection: Connection) -> dict[str, str]:
    """Find for each run the next that was written with its prefix.

    Format 1 does not record that.
    """
    return {run: later for _, runs in connection.read(_WRITTEN) for run, later in pairwise(runs)}


def migrate(connection: Connection, prefix: str, size: int, progress: Progress) -> int:
    """Bring stored runs to the current format, and return how many were changed.

    It scans all nodes once, and is safe to interrupt.
    """
    old = "MATCH (r:FJRun {prefix: $prefix, format: 1})"
    runs = [row[0] for row in connection.read(f"{old} RETURN r.id", {"prefix": prefix})]
    if not runs:
        return 0
    ours = f"coalesce(n.{quoted(prefix + 'run')} =~ '{ID_PATTERN}', false)"
    ids = element_ids(connection, f"MATCH (n) WHERE {ours}", {})
    query = f"UNWIND $ids AS id MATCH (n) WHERE elementId(n) = id AND {ours} SET n:{marker(prefix)}"
    for stop, _ in in_batches(len(ids), size, lambda a, b: connection.write(query, ids=ids[a:b])):
        progress("Upgrading stored runs", stop, len(ids))
    connection.write("MATCH (r:FJLane {prefix: $prefix}) DELETE r", prefix=prefix)
    connection.write(
        f"{old} WHERE r.id IN $runs SET r.format = 2, r.superseded_by = $later[r.id] "
        "REMOVE r.writer, r.heartbeat",
        prefix=prefix,
        runs=runs,
        later=successors(connection),
    )
    return len(runs)
