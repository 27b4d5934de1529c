"""From listed edges to one matrix of arcs."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from fjneo.arrays import Floats, Mask, Sparse
from fjneo.errors import InputError
from fjneo.io.ingest.raw import Edges, RawGraph
from fjneo.io.read_options import ReadOptions
from fjneo.io.tables.values import (
    as_numbers,
    checked_values,
)
from fjneo.network.keys import Keys, key_order
from fjneo.network.timeline import NO_TIME, Links, matrix_of, merged_links, summed


@dataclass(frozen=True)
class Arcs:
    matrix: Sparse
    """CSR. Explicit zeros are edges of weight 0."""
    weighted: bool
    merged: int
    dropped: int
    links: Sequence[Links] = ()
    """The same arcs with their times, if they have any."""


def arcs(raw: RawGraph, reading: ReadOptions) -> Arcs:
    """Merge repeats, apply the orientation, and add up the relationship types."""
    size = raw.keys.size
    listed = sum(edges.sources.size for edges in raw.edges)
    if reading.drop_negative:
        raw = replace(raw, edges=[_without_negative(edges) for edges in raw.edges])
    weights = _weights(raw, reading)
    weighted = any(w is not None for w in weights)
    additive = weighted or any(edges.factor is not None for edges in raw.edges)
    dropped = listed - sum(edges.sources.size for edges in raw.edges)
    if any(edges.times is not None for edges in raw.edges):
        links = [_timed(*each, reading) for each in zip(raw.edges, weights, strict=True)]
        matrix = matrix_of(links, size)
        return Arcs(matrix, additive, max(listed - dropped - matrix.nnz, 0), dropped, links)
    total = sparse.csr_array((size, size))
    merged = 0
    for edges, weight in zip(raw.edges, weights, strict=True):
        both_ways = _both_ways(edges, reading)
        for symmetric in (False, True):
            part = both_ways == symmetric
            if not part.any():
                continue
            pick = slice(None) if part.all() else part
            ends = (edges.sources[pick], edges.targets[pick])
            matrix = summed(ends, None if weight is None else weight[pick], size)
            if symmetric:
                matrix = matrix.maximum(matrix.T).tocsr()
            loops = int(np.count_nonzero(matrix.diagonal())) if symmetric else 0
            merged += ends[0].size - ((matrix.nnz + loops) // 2 if symmetric else matrix.nnz)
            if edges.factor is not None:
                matrix.data *= edges.factor
            expected = total.nnz + matrix.nnz
            total = total + matrix if total.nnz else matrix
            merged += (expected - total.nnz) // (2 if symmetric else 1)
    if not additive:
        total.data[:] = 1.0
    matrix = total.T.tocsr() if reading.orientation == "reverse" else total
    return Arcs(matrix, additive, merged, dropped)


def _both_ways(edges: Edges, reading: ReadOptions) -> Mask:
    stated = (
        edges.undirected if reading.orientation is None else reading.orientation == "undirected"
    )
    return np.broadcast_to(stated, edges.sources.shape)


def _timed(edges: Edges, weights: Floats | None, reading: ReadOptions) -> Links:
    """Turn edges into arcs with their times.

    An undirected pair that is listed both ways at one time counts once, at the larger weight.
    """
    times = np.full(edges.sources.size, NO_TIME) if edges.times is None else edges.times
    links = Links(edges.kind, edges.sources, edges.targets, times, weights, edges.factor)
    if (both_ways := _both_ways(edges, reading)).any():
        mutual = merged_links(links.take(both_ways))
        mutual = merged_links(mutual.followed_by(mutual.reversed()), np.maximum)
        links = links.take(~both_ways).followed_by(mutual)
    return links.reversed() if reading.orientation == "reverse" else links


def largest_component(matrix: Sparse, keys: Keys) -> Mask:
    """Ignoring direction. Of equally large ones, that with the first key."""
    _, component = csgraph.connected_components((matrix > 0).astype(np.int8), connection="weak")
    in_order = component[key_order(keys)]
    return np.asarray(component == in_order[np.argmax(np.bincount(component)[in_order])])


def _without_negative(edges: Edges) -> Edges:
    if edges.weight is None:
        return edges
    return edges.take(np.flatnonzero(~(as_numbers(edges.weight.values) < 0)))


def _weights(raw: RawGraph, reading: ReadOptions) -> list[Floats | None]:
    if reading.drops_weights:
        return [None] * len(raw.edges)
    optional = replace(reading, weight=None)
    weights = [checked_values("weight", e.weight, e.sources.size, optional, "") for e in raw.edges]
    total = sum(edges.sources.size for edges in raw.edges)
    if all(weight is None for weight in weights):
        checked_values("weight", None, total, reading, "")  # an error if one was asked for by name
        return weights
    pairs = zip(raw.edges, weights, strict=True)
    lacking = sum(e.sources.size for e, weight in pairs if weight is None and e.factor is None)
    if lacking:
        raise InputError(
            f"The weight is missing on {lacking:,} of {total:,} edges: one type or file has none. "
            "Give `default_weight=`, give that type a weight with `type_weights=`, "
            "or ignore weights with `unweighted=True`."
        )
    return weights
