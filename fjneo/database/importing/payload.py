"""What `import` stores: checked node properties, and merged arcs."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from fjneo.arrays import Arrow, Mask, Sparse
from fjneo.database.own_names import (
    CREATED_PROPERTY,
    LABELLED_PROPERTY,
    PLATFORM_PROPERTY,
    POSTED_PROPERTY,
    SCORE_LISTS,
)
from fjneo.io.ingest.arcs import Arcs, arcs, largest_component
from fjneo.io.ingest.input_checks import check_defaults, check_edges
from fjneo.io.ingest.label_columns import find_label_columns, read_labelling
from fjneo.io.ingest.prepare import column_for, node_values
from fjneo.io.ingest.raw import RawGraph
from fjneo.io.ingest.selection import POSTED, selected
from fjneo.io.read_options import ReadOptions
from fjneo.io.tables.cells import typed
from fjneo.io.tables.values import as_flags, is_list_column, missing_rows
from fjneo.network import Network, graph_of
from fjneo.network.input_warnings import note
from fjneo.network.keys import Keys, as_text
from fjneo.network.lookups import non_default_values
from fjneo.network.timeline import Links, Scores, matrix_of, merged_links, renumbering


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
    links: Sequence[Links] = ()
    """In place of the matrix where there are times: an arc for each pair, type and time."""
    scores: Scores | None = None
    reading: ReadOptions = field(default_factory=ReadOptions)

    @property
    def are_posts(self) -> bool:
        return any(each.kind for each in self.links)

    @property
    def is_linked(self) -> Mask:
        ends = [end for each in self.by_type("").values() for end in (each.sources, each.targets)]
        return np.bincount(np.concatenate(ends), minlength=self.keys.size) > 0

    @property
    def has_scores(self) -> Mask:
        nodes = self.scores.nodes if self.scores else np.empty(0, dtype=np.int64)
        return np.bincount(nodes, minlength=self.keys.size) > 0

    @property
    def has_own_opinion(self) -> Mask:
        """Mark the nodes that have an opinion, other than the default."""
        if "opinion" not in self.properties:
            return np.zeros(self.keys.size, dtype=bool)
        given = np.asarray(self.properties["opinion"].is_valid())
        return np.asarray(given & ~self.defaulted.get("opinion", np.False_))

    def only(self, is_kept: Mask) -> "Payload":
        """Keep these nodes, and the arcs between them."""
        if is_kept.all():
            return self
        numbers = renumbering(np.flatnonzero(is_kept), is_kept.size)
        scores = self.scores and self.scores.renumbered(numbers)
        return replace(
            self,
            keys=self.keys[is_kept],
            properties={
                k: column.filter(pa.array(is_kept)) for k, column in self.properties.items()
            },
            matrix=self.matrix[is_kept][:, is_kept],
            defaulted={quantity: rows[is_kept] for quantity, rows in self.defaulted.items()},
            links=[each.renumbered(numbers) for each in self.links],
            scores=scores if scores and scores.nodes.size else None,
        )

    def with_links(self, links: Sequence[Links], scores: Scores | None) -> "Payload":
        """Return a copy with fewer links and scores. An opinion goes with its last score."""
        scores = scores if scores and scores.nodes.size else None
        rest = replace(self, links=links, matrix=matrix_of(links, self.keys.size), scores=scores)
        if not (lost := self.has_scores & ~rest.has_scores).any():
            return rest
        opinions = pc.if_else(lost, None, self.properties["opinion"])
        return replace(rest, properties=self.properties | {"opinion": opinions})

    def by_type(self, usual: str) -> dict[str, Links]:
        if self.links:
            return {(each.kind or "").upper() or usual: each for each in self.links}
        arcs = self.matrix.tocoo()
        return {usual: Links(None, arcs.row, arcs.col, None, arcs.data)}

    def totals(self, usual: str) -> dict[str, int]:
        edges = sum(each.sources.size for each in self.by_type(usual).values())
        return {"nodes": self.keys.size, "edges": edges, "merged_edges": self.merged}

    @cached_property
    def node_values(self) -> dict[str, Arrow]:
        """The properties, with those that follow from the scores."""
        if self.scores is None:
            return self.properties
        scores = self.scores.take(
            np.lexsort((self.scores.values, self.scores.times, self.scores.nodes))
        )
        starts = pa.array(np.searchsorted(scores.nodes, np.arange(self.keys.size + 1)), pa.int32())
        means = scores.means(self.keys.size)
        values = {
            name: pa.ListArray.from_arrays(starts, column, mask=pa.array(np.isnan(means)))
            for name, column in zip(SCORE_LISTS, (scores.times, scores.values), strict=True)
        }
        low, high = self.reading.opinion_range or (0, 1)
        values[self.reading.column("opinion")] = pa.array(
            low + means * (high - low), from_pandas=True
        )
        values["opinion"] = pc.coalesce(
            pa.array(means, from_pandas=True), self.properties["opinion"]
        )
        return self.properties | values

    @property
    def fingerprint(self) -> str:
        names = sorted(self.properties.keys() - {LABELLED_PROPERTY, CREATED_PROPERTY})
        digest = hashlib.sha256(repr((names, self.weight_names)).encode())
        digest.update("\0".join(as_text(self.keys).to_pylist()).encode())
        for array in (self.matrix.indptr, self.matrix.indices, self.matrix.data):
            digest.update(array.data)
        for each in self.links:
            digest.update(np.asarray(each.times).tobytes())
        return digest.hexdigest()


def _node_properties(
    raw: RawGraph, reading: ReadOptions, merging: bool
) -> tuple[dict[str, Arrow], dict[str, Mask]]:
    """Return the properties to store, and for some of them the nodes that took a default."""
    properties = {name: _storable(column) for name, column in raw.properties.items()}
    properties.pop(reading.key, None)
    if raw.provenance.posts and "name" in properties:  # a handle of digits is still text
        properties["name"] = raw.properties["name"]
    if reading.key != "id" and not merging:
        properties.setdefault("id", as_text(raw.keys))

    # An ignored column is renamed, or every later command would pick it up.
    for quantity in set(reading.ignore) & set(properties):
        properties[f"{quantity}_original"] = properties.pop(quantity)
    defaulted = {}
    for quantity, values in node_values(raw, with_gaps(reading)).items():
        missing = missing_rows(quantity, column_for(quantity, raw, reading), raw.keys.size, reading)
        is_open = quantity == "opinion" and reading.default_opinion is None
        if values is None or (is_open and missing.all()):
            continue
        if quantity in properties:  # the file's own column of that name is kept beside it
            properties[f"{quantity}_original"] = properties[quantity]
        stored = values == 1 if quantity in ("voter", "protected") else values
        properties[quantity] = pa.array(stored, mask=missing & is_open)
        defaulted[quantity] = missing & (not is_open)
    properties = _with_label_columns(properties, raw, reading)
    if raw.posted is not None:
        properties[POSTED_PROPERTY] = pa.array(raw.posted)
        properties[PLATFORM_PROPERTY] = pa.array([raw.provenance.platform] * raw.keys.size)
        defaulted[POSTED_PROPERTY] = ~raw.posted
    return properties, defaulted


def from_raw(raw: RawGraph, reading: ReadOptions, merging: bool) -> Payload:
    """Check a raw graph, and make of it what `import` stores.

    Each quantity is stored under its own word, so that later commands need no option.
    """
    # Who posted is stored as a fact, and `voter="posted"` applies it at each reading.
    if raw.posted is not None and reading.voter == POSTED and "voter" not in raw.quantities:
        reading = replace(reading, voter=None)
    raw = selected(raw, reading)
    properties, defaulted = _node_properties(raw, reading, merging)
    if not (merging or reading.score):
        _warn_of_missing_opinions(properties.get("opinion"), raw)
    merged = arcs(raw, reading)
    keys = raw.keys
    matrix = merged.matrix
    links = _by_act(merged)
    scores = raw.scores
    if scores and "opinion" in properties:
        scores = scores.behind(properties["opinion"].to_numpy(zero_copy_only=False))
    if not merging:
        check_edges(raw, reading, matrix)
        check_defaults(int(np.sum(defaulted.get("opinion", 0))), keys.size)
    names = tuple(dict.fromkeys(["weight", reading.column("weight")])) if merged.weighted else ()
    scores = scores if scores and scores.nodes.size else None
    payload = Payload(
        keys, properties, matrix, names, merged.merged, defaulted, links, scores, reading
    )
    if raw.posted is not None or scores:
        payload = with_labels_marked(payload)
    payload = payload if merging else replace(payload, defaulted={})
    return payload.only(largest_component(matrix, keys)) if reading.largest_component else payload


def with_labels_marked(payload: Payload) -> Payload:
    """Record which opinions are labels, since a label may happen to equal a mean of scores."""
    if "opinion" not in payload.properties:
        return payload
    is_label = payload.has_own_opinion & ~payload.has_scores
    if "known" in payload.properties:  # an estimate is no label
        is_label &= as_flags(payload.properties["known"])[0] != 0
    flags = pa.array(is_label, mask=np.asarray(payload.properties["opinion"].is_null()))
    is_default = payload.defaulted.get("opinion", np.zeros_like(is_label))
    return replace(
        payload,
        properties=payload.properties | {LABELLED_PROPERTY: flags},
        defaulted=payload.defaulted | {LABELLED_PROPERTY: is_default},
    )


def _by_act(merged: Arcs) -> list[Links]:
    """Group the links of all files by their act, and give them their final weights."""
    kinds: dict[str | None, Links] = {}
    for each in merged.links:
        if each.weights is not None and each.factor is not None:
            each = replace(each, weights=each.weights * each.factor)
        kinds[each.kind] = kinds[each.kind].followed_by(each) if each.kind in kinds else each
    return [merged_links(each) for each in kinds.values() if each.sources.size]


def stored_scores(times: list[Any], values: list[Any]) -> Scores | None:
    """Gather scores from the lists that the nodes hold."""
    pairs = [
        (node, a, b) for node, (a, b) in enumerate(zip(times, values, strict=False)) if a and b
    ]
    if not pairs:
        return None
    nodes = np.repeat([node for node, _, _ in pairs], [len(a) for _, a, _ in pairs])
    return Scores(nodes, *(np.concatenate([each[part] for each in pairs]) for part in (1, 2)))


def with_gaps(reading: ReadOptions) -> ReadOptions:
    """Allow missing opinions, since `estimate` can fill them in later."""
    return replace(reading, partial=True)


def _with_label_columns(
    properties: dict[str, Arrow], raw: RawGraph, reading: ReadOptions
) -> dict[str, Arrow]:
    """Give the label columns their plain names, and keep what they said in the file."""
    label_columns = find_label_columns(raw.properties, reading)
    if "known" in properties and "known" not in label_columns:  # it speaks of another column
        properties["known_original"] = properties.pop("known")
    labelling = read_labelling(replace(raw, evidence=None), reading)
    if "known" in label_columns and not as_flags(raw.properties[label_columns["known"]])[1].any():
        del properties[label_columns["known"]]
    return properties | {name: pa.array(column) for name, column in labelling.columns().items()}


def _warn_of_missing_opinions(opinions: Arrow | None, raw: RawGraph) -> None:
    if opinions is None:
        note(
            "no_opinions",
            "The graph has no opinions. `fjneo estimate --sample 100 --output to-label.csv` lists "
            "accounts to label. If you have opinions, add them with "
            "`fjneo import --nodes FILE --merge`, "
            "or name their column with `opinion=`.{columns}",
            columns=f" {raw.columns_hint}".rstrip(),
        )
    elif opinions.null_count:
        note(
            "opinions_missing",
            "{count:,} of the {nodes:,} nodes have no opinion. `fjneo estimate --write` infers "
            "theirs.",
            count=opinions.null_count,
            nodes=len(opinions),
        )


def from_network(network: Network) -> Payload:
    values = non_default_values(network).items()
    properties = {quantity: pa.array(column, from_pandas=True) for quantity, column in values}
    matrix = graph_of(network).adjacency()
    return Payload(
        network.keys, properties, matrix, ("weight",) if (matrix.data != 1).any() else ()
    )


def _storable(column: Arrow) -> Arrow:
    kind = column.type
    if is_list_column(column):
        return column
    if pa.types.is_boolean(kind) or pa.types.is_signed_integer(kind) or pa.types.is_floating(kind):
        return column
    return typed(
        column if kind in (pa.string(), pa.large_string()) else as_text(column.to_pylist())
    )
