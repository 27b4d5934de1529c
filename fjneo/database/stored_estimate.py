"""Finds what `estimate` wrote, so that its opinions need no option and stay marked."""

import json
from dataclasses import replace
from typing import Any

from fjneo.database.connection import Connection
from fjneo.database.projection import Projection
from fjneo.network.marks import mark_names
from fjneo.network.notes import note
from fjneo.network.read_options import ReadOptions
from fjneo.options import ESTIMATE_PREFIX

_ESTIMATE = ESTIMATE_PREFIX + "opinion"
_SETTINGS = """
    MATCH (r:FJRun {prefix: $prefix, analysis: 'estimate'}) WHERE r.written IS NOT NULL
    RETURN r.settings ORDER BY r.written DESC LIMIT 1"""
Values = dict[str, list[Any]]
"""By the name of each property, with None for a node that lacks it. Empty if all do."""


def telling_properties(reading: ReadOptions) -> list[str]:
    opinion = reading.column("opinion")
    return ["opinion", _ESTIMATE, *mark_names(opinion).values(), *mark_names(_ESTIMATE).values()]


def with_estimate(
    connection: Connection, projection: Projection, values: Values
) -> tuple[Projection, Values]:
    """The projection as it is to be applied, and the properties that mark its opinions."""
    present = {name: each for name, each in values.items() if any(v is not None for v in each)}
    reading, guesses = projection.reading, present.get(_ESTIMATE)
    own = present.get(reading.column("opinion"), [])
    lacking = not own or (None in own and not reading.partial)
    unasked = (
        (bool(own) or reading.opinion is None)
        and reading.default_opinion is None
        and not projection.nodes
    )
    if guesses and lacking and unasked:
        rescaled = reading.opinion_range or reading.opinion_map
        if not rescaled and any(a not in (None, b) for a, b in zip(own, guesses, strict=False)):
            note(
                "estimate_differs",
                "The stored estimate was read, though some nodes' own opinions differ from it. If "
                "you have changed those since, run `fjneo estimate --write` again.",
            )
        reading = replace(reading, opinion=_ESTIMATE, opinion_range=None, opinion_map=None)
    opinion = reading.column("opinion")
    source = _ESTIMATE if own == guesses else opinion  # it may be a copy under another name
    names, found = mark_names(opinion), mark_names(source)
    marks = {names[mark]: present[name] for mark, name in found.items() if name in present}
    if names["known"] in marks and names["pinned_share"] not in marks:
        # Before there was such a property, only the run held the share.
        for (settings,) in connection.read(_SETTINGS, {"prefix": source.removesuffix("opinion")}):
            marks[names["pinned_share"]] = [json.loads(settings)["share"]] * len(values[opinion])
    if source != _ESTIMATE and opinion != "opinion" and "opinion" in present:
        marks["opinion"] = present["opinion"]  # which plain marks then speak of
    return replace(projection, reading=reading), marks
