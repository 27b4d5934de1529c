"""What `import` stores: checked node properties, and merged arcs."""

import hashlib
from dataclasses import dataclass, field, replace

import numpy as np
import pyarrow as pa

from fjneo.arrays import Arrow, Mask, Sparse
from fjneo.files.cells import typed
from fjneo.network import Network, graph_of
from fjneo.network.arcs import arcs, largest_component
from fjneo.network.assembly import column_for, node_values
from fjneo.network.doubts import doubt_edges, doubt_nodes
from fjneo.network.keys import Keys, as_text
from fjneo.network.marks import find_marks, read_labelling
from fjneo.network.network import telling_values
from fjneo.network.notes import note
from fjneo.network.raw import RawGraph
from fjneo.network.read_options import ReadOptions
from fjneo.network.values import as_flags, missing_rows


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
    for role, values in node_values(raw, with_gaps(reading)).items():
        missing = missing_rows(role, column_for(role, raw, reading), raw.keys.size, reading)
        is_open = role == "opinion" and reading.default_opinion is None
        if values is None or (is_open and missing.all()):
            continue
        if role in properties:  # the file's own column of that name is kept beside it
            properties[f"{role}_original"] = properties[role]
        stored = values == 1 if role in ("voter", "protected") else values
        properties[role] = pa.array(stored, mask=missing & is_open)
        defaulted[role] = missing & (not is_open)
    properties = _with_marks(properties, raw, reading)
    if not merging:
        _warn_of_missing_opinions(properties.get("opinion"), raw)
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


def with_gaps(reading: ReadOptions) -> ReadOptions:
    """Opinions may be missing, since `estimate` can fill them in later."""
    return replace(reading, partial=True)


def _with_marks(
    properties: dict[str, Arrow], raw: RawGraph, reading: ReadOptions
) -> dict[str, Arrow]:
    """Under their plain names, where they say just what they said in the file."""
    marks = find_marks(raw.properties, reading)
    if "known" in properties and "known" not in marks:  # it speaks of another column
        properties["known_original"] = properties.pop("known")
    labelling = read_labelling(raw, reading)
    if "known" in marks and not as_flags(raw.properties[marks["known"]])[1].any():
        del properties[marks["known"]]
    return properties | {name: pa.array(column) for name, column in labelling.columns().items()}


def _warn_of_missing_opinions(opinions: Arrow | None, raw: RawGraph) -> None:
    if opinions is None:
        note(
            "The graph has no opinions. `fjneo estimate --sample 100 --output to-label.csv` lists "
            "accounts to label. If you have opinions, add them with "
            "`fjneo import --nodes FILE --merge`, "
            f"or name their column with `opinion=`. {raw.known}".strip()
        )
    elif opinions.null_count:
        note(
            f"{opinions.null_count:,} of the {len(opinions):,} nodes have no opinion. "
            "`fjneo estimate --write` infers theirs."
        )


def with_labels_known(payload: Payload) -> Payload:
    """For a merge over an estimate, in which a label takes the place of a guess."""
    opinions = payload.properties["opinion"]
    given = np.asarray(opinions.is_valid()) & ~payload.defaulted.get("opinion", np.False_)
    return replace(payload, properties={"known": pa.array(given, mask=~given)} | payload.properties)


def from_network(network: Network) -> Payload:
    values = telling_values(network).items()
    properties = {role: pa.array(column, from_pandas=True) for role, column in values}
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
