"""Finds what `estimate` wrote, so that its opinions need no option and stay marked."""

import json
from dataclasses import replace
from typing import Any, NamedTuple

from fjneo.database.connection import Connection
from fjneo.database.projection import Projection
from fjneo.io.ingest.label_columns import label_column_names
from fjneo.io.read_options import ReadOptions
from fjneo.network.notes import note
from fjneo.network.staleness import size_signature
from fjneo.options import ESTIMATE_PREFIX

_ESTIMATE = ESTIMATE_PREFIX + "opinion"
_LATEST_RUN = """
    MATCH (r:FJRun {prefix: $prefix, analysis: 'estimate'}) WHERE r.written IS NOT NULL
    RETURN r.settings, r.source, r.nodes, r.edges ORDER BY r.written DESC LIMIT 1"""
Values = dict[str, list[Any]]
"""By the name of each property, with None for a node that lacks it. Empty if all do."""


class _Run(NamedTuple):
    settings: dict[str, Any]
    opinion: str
    """The property or column of the opinions that it started from."""
    signature: str


def estimate_properties(reading: ReadOptions) -> list[str]:
    opinion = reading.column("opinion")
    return [
        "opinion",
        _ESTIMATE,
        *label_column_names(opinion).values(),
        *label_column_names(_ESTIMATE).values(),
    ]


def with_estimate(
    connection: Connection, projection: Projection, values: Values
) -> tuple[Projection, Values]:
    """Return the projection as it is to be applied, and the properties that column its opinions."""
    present = {name: each for name, each in values.items() if any(v is not None for v in each)}
    reading = projection.reading
    estimates = present.get(_ESTIMATE)
    own = present.get(reading.column("opinion"), [])
    if estimates and _takes_estimate(connection, projection, own, estimates):
        reading = replace(reading, opinion=_ESTIMATE)
    opinion = reading.column("opinion")
    if opinion == _ESTIMATE:  # it runs from 0 to 1 already
        reading = replace(reading, opinion_range=None, opinion_map=None)

    source = _ESTIMATE if own == estimates else opinion  # it may be a copy under another name
    names, found = label_column_names(opinion), label_column_names(source)
    label_columns = {
        names[column]: present[name] for column, name in found.items() if name in present
    }
    if names["known"] in label_columns and (run := _latest_run(connection, source)):
        # Earlier releases kept these on the run alone.
        size = len(values[opinion])
        label_columns.setdefault(names["pinned_share"], [run.settings["share"]] * size)
        label_columns.setdefault(names["estimated_on"], [run.signature] * size)
    if source != _ESTIMATE and opinion != "opinion" and "opinion" in present:
        label_columns["opinion"] = present["opinion"]  # which the plain label columns then describe
    return replace(projection, reading=reading), label_columns


def _takes_estimate(
    connection: Connection, projection: Projection, own: list[Any], estimates: list[Any]
) -> bool:
    """Tell whether to read the stored estimate.

    It fills gaps in the nodes' own opinions, or gives the innate ones behind those.
    """
    reading = projection.reading
    names_other_opinions = projection.nodes or reading.default_opinion is not None
    if names_other_opinions or "estimate" in reading.ignore or reading.opinion == _ESTIMATE:
        return False
    if not own:
        return reading.opinion is None
    if reading.partial:  # `estimate` itself starts from the nodes' own
        return False
    run = _latest_run(connection, _ESTIMATE)
    if run and run.settings["expressed"] and reading.opinion in (None, run.opinion):
        return True
    if None not in own:
        note(
            "estimate_unused",
            "The nodes' own opinions were read, and not the stored estimate. To use that, give "
            '`opinion="fj_estimate_opinion"`. To confirm this, give `ignore="estimate"`.',
        )
        return False
    is_rescaled = reading.opinion_range or reading.opinion_map
    if not is_rescaled and any(a not in (None, b) for a, b in zip(own, estimates, strict=True)):
        note(
            "estimate_differs",
            "The stored estimate was read, though some nodes' own opinions differ from it. If you "
            "have changed those since, run `fjneo estimate --write` again.",
        )
    return True


def _latest_run(connection: Connection, opinion: str) -> _Run | None:
    """Find the run of `estimate` that wrote this property."""
    rows = connection.read(_LATEST_RUN, {"prefix": opinion.removesuffix("opinion")})
    if not rows:
        return None
    settings, source, nodes, arcs = rows[0]
    read = json.loads(source)
    keywords = read.get("files") or read["projection"] or {}
    return _Run(
        json.loads(settings), keywords.get("opinion", "opinion"), size_signature(nodes, arcs)
    )
