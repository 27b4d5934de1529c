"""What a graph would be if it were loaded, without stopping at bad values."""

import contextlib
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow.compute as pc
from scipy.sparse import csgraph

from fjneo.arrays import Sparse
from fjneo.errors import InputError
from fjneo.io.ingest.arcs import arcs
from fjneo.io.ingest.prepare import assemble, column_for, describe_input
from fjneo.io.ingest.raw import EXAMPLES, RawGraph
from fjneo.io.ingest.selection import selected
from fjneo.io.read_options import NODE_QUANTITIES, ReadOptions
from fjneo.io.tables.values import Column, as_words, count_missing
from fjneo.network.input_warnings import collected_notes
from fjneo.network.keys import concatenated, key_order
from fjneo.network.origin import Origin

_MOST_HEARD = 5
_FEW = 8
# Fitted to the benchmark's peaks for loading and a low-effort flip, with some room.
_BASE_BYTES = 400e6
_BYTES_A_NODE = 600
_BYTES_AN_ARC = 90


def memory_needed(nodes: int, edges: int) -> int:
    return int(_BASE_BYTES + _BYTES_A_NODE * nodes + _BYTES_AN_ARC * edges)


def summarise_graph(raw: RawGraph, reading: ReadOptions) -> dict[str, Any]:
    _warn_as_an_analysis_would(raw, reading)
    raw = selected(raw, reading)
    merged = arcs(raw, replace(reading, unweighted=True))
    count, component = csgraph.connected_components(merged.matrix, connection="weak")
    sizes = np.bincount(component)

    def gaps(quantity: str, column: Column | None, size: int) -> tuple[int, int]:
        return (size, 0) if column is None else count_missing(quantity, column, reading)

    counts = {
        quantity: gaps(quantity, column_for(quantity, raw, reading), raw.keys.size)
        for quantity in NODE_QUANTITIES
    }
    by_type = [gaps("weight", edges.weight, edges.sources.size) for edges in raw.edges]
    counts["weight"] = (sum(pair[0] for pair in by_type), sum(pair[1] for pair in by_type))
    listeners = np.bincount(merged.matrix.indices, minlength=raw.keys.size)
    in_order = key_order(raw.keys)
    heard = in_order[np.argsort(-listeners[in_order], kind="stable")[:_MOST_HEARD]]
    names = raw.properties.get(reading.name or "name")
    return {
        "nodes": raw.keys.size,
        "edges": merged.matrix.nnz,
        "merged_edges": merged.merged,
        "self_loops": int(np.count_nonzero(merged.matrix.diagonal())),
        "components": count,
        "largest_component": int(sizes.max()),
        "isolated_nodes": int(np.count_nonzero(sizes == 1)),
        "missing": {quantity: pair[0] for quantity, pair in counts.items()},
        "unusable": {quantity: pair[1] for quantity, pair in counts.items()},
        "memory_bytes": memory_needed(raw.keys.size, merged.matrix.nnz),
        "input": describe_input(raw, reading, merged, np.ones(raw.keys.size, dtype=bool)),
        "most_heard": [
            {
                "id": raw.keys[node : node + 1].tolist()[0],
                "name": None if names is None else as_words(names)[node].as_py() or None,
                "listeners": int(listeners[node]),
            }
            for node in heard.tolist()
            if listeners[node]
        ],
        "examples": list(raw.provenance.examples) or _first_links(raw, merged.matrix),
        "values": _few_values(raw),
        "notes": list(collected_notes()),
    }


def _few_values(raw: RawGraph) -> dict[str, dict[str, int]]:
    """Count the commonest weights, and the values of each unread column that has few."""
    weights = [as_words(each.weight.values) for each in raw.edges if each.weight and not each.kind]
    columns = {name: as_words(values) for name, values in raw.provenance.unread.items()}
    columns = {k: v for k, v in columns.items() if len(pc.unique(v)) <= min(_FEW, len(v) - 1)}
    counted = {}
    for name, cells in ({"weight": concatenated(weights)} | columns).items():
        counts = pc.value_counts(cells.filter(pc.not_equal(cells, ""))).flatten()
        commonest = np.argsort(-np.asarray(counts[1]), kind="stable")[:_FEW]
        counted[name] = dict(zip(*(e.take(commonest).to_pylist() for e in counts), strict=True))
    return {name: counts for name, counts in counted.items() if counts}


def _warn_as_an_analysis_would(raw: RawGraph, reading: ReadOptions) -> None:
    try:
        assemble(raw, reading, Origin())
    except InputError:  # the summary counts bad values, and the links can still be checked
        opinions = {"opinion": Column(np.full(raw.keys.size, 0.5), str, is_final=True)}
        with contextlib.suppress(InputError):
            assemble(replace(raw, quantities=opinions, scores=None, labels=()), reading, Origin())


def _first_links(raw: RawGraph, matrix: Sparse) -> list[str]:
    """Put the first links in words, for a source that has no rows, such as Neo4j."""
    places = np.arange(min(matrix.nnz, EXAMPLES))
    sources = np.searchsorted(matrix.indptr, places, side="right") - 1
    pairs = zip(raw.keys[sources], raw.keys[matrix.indices[places]], strict=True)
    return [f"{source} listens to {target}" for source, target in pairs]
