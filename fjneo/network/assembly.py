"""The one path from raw values to a network, shared by Neo4j, files, pandas and NetworkX."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from fjneo.arrays import Arrow, Floats, Ints, Mask, Sparse
from fjneo.errors import InputError
from fjneo.network.keys import Keys, key_order
from fjneo.network.network import Network, Origin
from fjneo.network.read_options import NODE_ROLES, ReadOptions
from fjneo.network.values import Column, or_default, role_values


@dataclass(frozen=True)
class Edges:
    """Edges of one kind, between positions in `RawGraph.keys`."""

    sources: Ints
    targets: Ints
    weight: Column | None = None
    undirected: Mask | bool = False
    """What the source states, for each edge or for all."""
    factor: float | None = None
    """The weight of the relationship type."""


@dataclass(frozen=True)
class RawGraph:
    keys: Keys
    roles: Mapping[str, Column]
    edges: list[Edges]
    known: str = ""
    """A sentence that lists the properties or columns, for error messages."""
    properties: Mapping[str, Arrow] = field(default_factory=dict)
    """Every node column as an Arrow array, which `import` keeps."""


@dataclass(frozen=True)
class Arcs:
    matrix: Sparse
    """CSR. Explicit zeros are edges of weight 0."""
    weighted: bool
    merged: int


def node_values(raw: RawGraph, reading: ReadOptions) -> dict[str, Floats | None]:
    size = raw.keys.size
    return {r: role_values(r, raw.roles.get(r), size, reading, raw.known) for r in NODE_ROLES}


def arcs(raw: RawGraph, reading: ReadOptions) -> Arcs:
    """Merge repeats, apply the orientation, and add up the relationship types."""
    size = raw.keys.size
    weights = _weights(raw, reading)
    weighted = any(w is not None for w in weights)
    additive = weighted or any(edges.factor is not None for edges in raw.edges)
    total, merged = sparse.csr_array((size, size)), 0
    for edges, weight in zip(raw.edges, weights, strict=True):
        stated = (
            edges.undirected if reading.orientation is None else reading.orientation == "undirected"
        )
        both_ways = np.broadcast_to(stated, edges.sources.shape)
        for symmetric in (False, True):
            part = both_ways == symmetric
            if not part.any():
                continue
            pick = slice(None) if part.all() else part
            ends = (edges.sources[pick], edges.targets[pick])
            matrix = _summed(ends, None if weight is None else weight[pick], size)
            if symmetric:
                matrix = matrix.maximum(matrix.T).tocsr()
            loops = int(np.count_nonzero(matrix.diagonal())) if symmetric else 0
            merged += ends[0].size - ((matrix.nnz + loops) // 2 if symmetric else matrix.nnz)
            if edges.factor is not None:
                matrix.data *= edges.factor
            expected, total = total.nnz + matrix.nnz, total + matrix if total.nnz else matrix
            merged += (expected - total.nnz) // (2 if symmetric else 1)
    if not additive:
        total.data[:] = 1.0
    return Arcs(total.T.tocsr() if reading.orientation == "reverse" else total, additive, merged)


def largest_component(matrix: Sparse, keys: Keys) -> Mask:
    """Ignoring direction. Of equally large ones, that with the first key."""
    _, component = csgraph.connected_components((matrix > 0).astype(np.int8), connection="weak")
    in_order = component[key_order(keys)]
    return np.asarray(component == in_order[np.argmax(np.bincount(component)[in_order])])


def assemble(raw: RawGraph, reading: ReadOptions, origin: Origin) -> Network:
    if not raw.keys.size:
        raise InputError("The graph is empty. Give at least one node.")
    values, merged = node_values(raw, reading), arcs(raw, reading)
    opinions = values.pop("opinion")
    if opinions is None:
        raise InputError(
            "No node has an opinion. Name its property or column with `opinion=`, "
            f"give a node file with `nodes=`, or give `default_opinion=`. {raw.known}".strip()
        )
    matrix, keys = merged.matrix, raw.keys
    if reading.largest_component:
        keep = largest_component(matrix, keys)
        matrix, keys, opinions = matrix[keep][:, keep], keys[keep], opinions[keep]
        values = {role: None if array is None else array[keep] for role, array in values.items()}
    return Network(
        matrix,
        opinions,
        resistances=or_default("resistance", values["resistance"]),
        voters=or_default("voter", values["voter"]),
        costs=or_default("cost", values["cost"]),
        protected=or_default("protected", values["protected"]),
        keys=keys,
        origin=replace(origin, merged_edges=merged.merged, nodes_read=raw.keys.size),
    )


def _weights(raw: RawGraph, reading: ReadOptions) -> list[Floats | None]:
    if reading.unweighted:
        return [None] * len(raw.edges)
    optional = replace(reading, weight=None)
    weights = [role_values("weight", e.weight, e.sources.size, optional, "") for e in raw.edges]
    total = sum(edges.sources.size for edges in raw.edges)
    if all(weight is None for weight in weights):
        role_values("weight", None, total, reading, "")  # an error if one was asked for by name
        return weights
    pairs = zip(raw.edges, weights, strict=True)
    lacking = sum(e.sources.size for e, weight in pairs if weight is None and e.factor is None)
    if lacking:
        raise InputError(
            f"The weight is missing on {lacking:,} of {total:,} edges: one type has none. "
            "Give `default_weight=`, give that type a weight with `type_weights=`, "
            "or ignore weights with `unweighted=True`."
        )
    return weights


def _summed(ends: tuple[Ints, Ints], weights: Floats | None, size: int) -> Sparse:
    """Repeats count once without weights, and add up with them."""
    values = np.ones(ends[0].size) if weights is None else weights
    matrix = sparse.csr_array((values, ends), shape=(size, size))
    if weights is None:
        matrix.data[:] = 1.0
    elif matrix.nnz < weights.size:
        # Added in order of size, so that the last digit does not depend on the order of rows.
        pair = ends[0].astype(np.int64) * size + ends[1]
        order = np.lexsort((weights, pair))
        starts = np.flatnonzero(np.diff(pair[order], prepend=-1))
        matrix.data = np.add.reduceat(weights[order], starts)
    return matrix
