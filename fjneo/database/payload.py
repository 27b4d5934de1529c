"""What `import` stores: checked node properties, and merged arcs."""

import hashlib
import warnings
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa

from fjneo.arrays import Arrow, Mask, Sparse
from fjneo.errors import FJWarning
from fjneo.files.cells import typed
from fjneo.network import Network, graph_of
from fjneo.network.arcs import arcs, largest_component
from fjneo.network.assembly import column_for, node_values
from fjneo.network.doubts import doubt_edges, doubt_nodes
from fjneo.network.keys import Keys, as_text
from fjneo.network.network import telling_values
from fjneo.network.raw import RawGraph
from fjneo.network.read_options import ReadOptions
from fjneo.network.values import missing_rows


@dataclass(frozen=True)
class Payload:
    keys: Keys
    properties: dict[str, Arrow]
    """Arrow arrays by name, without the key."""
    matrix: Sparse
    weight_names: tuple[str, ...]
    """The properties that take an arc's value; none where the graph is unweighted."""
    merged: int = 0
    defaulted: dict[str, Mask] = field(default_factory=dict)
    """Where a property is only a default, which must not replace a stored value."""

    @property
    def fingerprint(self) -> str:
        digest = hashlib.sha256(repr((sorted(self.properties), self.weight_names)).encode())
        digest.update("\0".join(as_text(self.keys).to_pylist()).encode())
        for array in (self.matrix.indptr, self.matrix.indices, self.matrix.data):
            digest.update(array.data)
        return digest.hexdigest()


def from_raw(raw: RawGraph, reading: ReadOptions, merging: bool) -> Payload:
    """Each role is stored under its own word, so that later commands need no option."""
    properties = {name: _storable(column) for name, column in raw.properties.items()}
    properties.pop(reading.key, None)
    if reading.key != "id" and not merging:
        properties.setdefault("id", as_text(raw.keys))
    for role in set(reading.ignore) & set(properties):  # or every later command would pick it up
        properties[f"{role}_original"] = properties.pop(role)
    defaulted = {}
    for role, values in node_values(raw, reading).items():
        if values is not None:
            defaulted[role] = missing_rows(
                role, column_for(role, raw, reading), values.size, reading
            )
            if role in properties:  # the file's own column of that name is kept beside it
                properties[f"{role}_original"] = properties[role]
            properties[role] = pa.array(values == 1 if role in ("voter", "protected") else values)
    if "opinion" not in properties and not merging:
        warnings.warn(
            "The graph has no opinions. Add them later with `fjneo import --nodes FILE --merge`, "
            f"or name their column with `opinion=`. {raw.known}".strip(),
            FJWarning,
            stacklevel=2,
        )
    merged, keys = arcs(raw, reading), raw.keys
    matrix = merged.matrix
    if not merging:
        doubt_edges(raw, reading, matrix)
        doubt_nodes(raw, reading, int(np.sum(defaulted.get("opinion", 0))), keys.size)
    if reading.largest_component:
        keep = largest_component(matrix, keys)
        matrix, keys = matrix[keep][:, keep], keys[keep]
        properties = {name: column.filter(pa.array(keep)) for name, column in properties.items()}
        defaulted = {role: rows[keep] for role, rows in defaulted.items()}
    names = tuple(dict.fromkeys(["weight", reading.column("weight")])) if merged.weighted else ()
    return Payload(keys, properties, matrix, names, merged.merged, defaulted if merging else {})


def from_network(network: Network) -> Payload:
    properties = {role: pa.array(values) for role, values in telling_values(network).items()}
    matrix = graph_of(network).adjacency()
    return Payload(
        network.keys, properties, matrix, ("weight",) if (matrix.data != 1).any() else ()
    )


def _storable(column: Arrow) -> Arrow:
    kind = column.type
    if pa.types.is_boolean(kind) or pa.types.is_signed_integer(kind) or pa.types.is_floating(kind):
        return column
    return typed(
        column if kind in (pa.string(), pa.large_string()) else as_text(column.to_pylist())
    )
