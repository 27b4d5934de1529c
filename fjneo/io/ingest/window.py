"""Keeps the links of a window of time, and the accounts that those join."""

from dataclasses import replace

import numpy as np

from fjneo.errors import InputError
from fjneo.io.ingest.raw import RawGraph
from fjneo.io.read_options import ReadOptions
from fjneo.io.tables.times import window_of
from fjneo.io.tables.values import on_final_scale
from fjneo.network.input_warnings import note
from fjneo.network.timeline import NO_TIME, during, spelt


def windowed(raw: RawGraph, reading: ReadOptions) -> RawGraph:
    window = window_of(reading)
    if window is None:
        return raw
    times = np.concatenate([np.empty(0, int), *(e.times for e in raw.edges if e.times is not None)])
    if not (dated := times[times != NO_TIME]).size:
        raise InputError(
            "The links have no times, so `since=` and `until=` cannot choose among them. "
            "Name their column or property with `time=`."
        )
    if not during(dated, *window).any():
        raise InputError(
            f"No link lies in that window of time. Those in {raw.provenance.title} run from "
            f"{spelt(int(dated.min()))} to {spelt(int(dated.max()))}. Correct `since=` or `until=`."
        )
    if undated := sum(each.sources.size for each in raw.edges) - dated.size:
        note(
            "links_without_time",
            "{undated:,} of the links have no time, and were left out.",
            undated=undated,
        )
    edges = [
        each.take(np.flatnonzero(during(each.times, *window)))
        for each in raw.edges
        if each.times is not None
    ]
    linked = np.zeros(raw.keys.size, dtype=bool)
    for each in edges:
        linked[each.sources] = linked[each.targets] = True
    return _scored_within(replace(raw, edges=edges).take(np.flatnonzero(linked)), reading, *window)


def _scored_within(raw: RawGraph, reading: ReadOptions, since: int, until: int) -> RawGraph:
    if raw.scores is None or "opinion" not in raw.quantities:
        return raw
    column = on_final_scale(raw.quantities["opinion"], reading)
    opinions = np.asarray(column.values, dtype=np.float64)
    scores, silent = raw.scores.behind(opinions).preferring(since, until, opinions.size)
    means = scores.means(opinions.size)
    column = replace(column, values=np.where(np.isnan(means), opinions, means))
    provenance = replace(raw.provenance, unscored=int(silent.sum()))
    return replace(
        raw, quantities={**raw.quantities, "opinion": column}, scores=scores, provenance=provenance
    )


def links_outside(raw: RawGraph, reading: ReadOptions) -> int:
    """Count the links that the window leaves out."""
    if (window := window_of(reading)) is None:
        return 0
    inside = (during(each.times, *window) for each in raw.edges if each.times is not None)
    return sum(each.sources.size for each in raw.edges) - sum(int(mask.sum()) for mask in inside)
