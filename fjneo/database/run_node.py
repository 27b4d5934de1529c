"""The `FJRun` node, format 1: a result as properties, and back. Stored data depends on this."""

import json
import secrets
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np

from fjneo.analyses.leverage import scores
from fjneo.analyses.shared import result as results
from fjneo.database.projection import Projection
from fjneo.dynamics.equilibrium import settle
from fjneo.errors import InputError
from fjneo.network import Network, graph_of
from fjneo.network.keys import positions
from fjneo.problem.status_quo import find_status_quo

FORMAT = 1
ID_PATTERN = "[0-9]{8}-[0-9]{6}-[0-9a-f]{6}"
"""A node's values are ours if its `<prefix>run` looks like this."""

_CLASSES: dict[str, Any] = {
    "equilibrium": results.EquilibriumResult,
    "flip": results.FlipResult,
    "shift": results.ShiftResult,
    "leverage": results.LeverageResult,
    "harden": results.HardenResult,
    "robustness": results.RobustnessResult,
}
_QUERYABLE = (
    *(
        "analysis",
        "nodes",
        "edges",
        "threshold",
        "quantile",
        "direction",
        "model",
        "median",
        "mean",
    ),
    *("votes", "votes_needed", "method", "norm", "seed", "cost", "lower_bound", "optimal"),
    *("median_after", "votes_after", "cost_before", "cost_after"),
)


def new_id() -> str:
    return f"{datetime.now(UTC):%Y%m%d-%H%M%S}-{secrets.token_hex(3)}"


def to_properties(
    result: results.Result, run: str, prefix: str, target: Projection
) -> dict[str, Any]:
    summary: dict[str, Any] = result.to_dict() | {"run": run}
    origin = result.network.origin
    source: dict[str, Any] = {"target": target.keywords(), "projection": origin.projection}
    if origin.files:
        paths = {
            k: str(Path(v).resolve()) for k, v in origin.files.items() if k in ("edges", "nodes")
        }
        source["files"] = {**origin.files, **paths}
    properties = {name: summary[name] for name in _QUERYABLE if name in summary} | {
        "id": run,
        "format": FORMAT,
        "status": "writing",
        "prefix": prefix,
        "outcome": summary.get("status"),
        "labels": list(target.labels),
        "types": list(target.types),
        "key": target.reading.key,
        "orientation": target.reading.orientation or "natural",
        "fingerprint": result.network.fingerprint,
        "settings": _json(summary.pop("settings")),
        "source": _json(source),
    }
    if "stooges" in summary:
        stooges = summary.pop("stooges")
        properties["stooge_ids"] = _ids([stooge["id"] for stooge in stooges])
        properties["stooge_resistances"] = [stooge["resistance"] for stooge in stooges]
        properties["stooge_opinions"] = [s["opinion"] for s in stooges if "opinion" in s] or None
    if isinstance(result, results.HardenResult):
        properties["protected_ids"] = _ids(summary.pop("protected"))
    if isinstance(result, results.RobustnessResult):
        properties["chosen_ids"] = _ids(result.network.keys[result.chosen > 0].tolist())
        properties["chosen_shares"] = result.chosen[result.chosen > 0].tolist()
    return properties | {"summary": _json(summary)}


def describe(properties: dict[str, Any]) -> dict[str, Any]:
    """A stored run as plain values. `status` is the write's; a flip's own is `outcome`."""
    if properties.get("format") != FORMAT:
        raise InputError(
            f"The run {properties.get('id')} has format {properties.get('format')}, and this fjneo "
            f"reads {FORMAT}. Upgrade fjneo."
        )
    described = {
        name: value for name, value in properties.items() if name not in ("writer", "heartbeat")
    }
    described |= {name: json.loads(properties[name]) for name in ("settings", "source", "summary")}
    return described | {
        k: described[k].iso_format() for k in ("created", "written") if k in described
    }


def to_result(run: dict[str, Any], network: Network) -> results.Result:
    """Values for each node are solved again from the stored stooges, not searched for again."""
    summary = run["summary"] | {"settings": run["settings"]}
    status_quo = find_status_quo(
        network, *(summary[k] for k in ("model", "threshold", "quantile", "direction"))
    )
    fields = summary | {
        "network": network,
        "resistance": status_quo.resistances,
        "equilibrium": status_quo.settled.opinions,
    }

    def spread(ids: str, values: Any, base: Any) -> Any:
        array = np.array(base)
        array[positions(run[ids], network.keys)] = values
        return array

    nobody = np.zeros(network.nodes, dtype=bool)
    if "stooge_ids" in run:
        columns = {"id": network.keys[positions(run["stooge_ids"], network.keys)].tolist()}
        columns |= {
            k: run[f"stooge_{k}s"] for k in ("resistance", "opinion") if f"stooge_{k}s" in run
        }
        fields["stooges"] = [
            dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)
        ]
    if run["analysis"] in ("flip", "shift"):
        alpha = spread("stooge_ids", run["stooge_resistances"], status_quo.resistances)
        innate = network.opinions
        if "stooge_opinions" in run:
            innate = spread("stooge_ids", run["stooge_opinions"], innate)
        fields |= {"stooge": spread("stooge_ids", True, nobody), "resistance_after": alpha}
        fields |= {
            "opinion_after": innate,
            "after": settle(graph_of(network), innate, alpha).opinions,
        }
    elif run["analysis"] == "leverage":
        fields["leverage"] = scores(status_quo, run["settings"]["tau"])
    elif run["analysis"] == "harden":
        fields["protected"] = network.keys[positions(run["protected_ids"], network.keys)].tolist()
        fields["is_protected"] = spread("protected_ids", True, nobody)
    elif run["analysis"] == "robustness":
        fields["chosen"] = spread("chosen_ids", run["chosen_shares"], np.zeros(network.nodes))
    result: results.Result = _CLASSES[run["analysis"]](**fields)
    return result


def _ids(ids: list[Any]) -> list[Any]:
    """A list property holds one type."""
    return ids if set(map(type, ids)) <= {int} else [str(each) for each in ids]


def _json(value: Any) -> str:
    return json.dumps(value, default=lambda v: v.item() if isinstance(v, np.generic) else str(v))
