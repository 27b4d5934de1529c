"""The one path from raw values to a network, shared by Neo4j, files, pandas and NetworkX."""

import contextlib
from collections.abc import Mapping
from dataclasses import replace
from typing import Literal

import numpy as np

from fjneo.arrays import Floats, Ints, Mask, Sparse
from fjneo.errors import InputError
from fjneo.io.ingest.arcs import Arcs, arcs, largest_component
from fjneo.io.ingest.evidence import with_posts_as_evidence
from fjneo.io.ingest.input_checks import check_defaults, check_edges, check_links, check_protection
from fjneo.io.ingest.label_columns import (
    read_labelling,
    warn_of_conflicts,
    with_gaps_of_a_form,
)
from fjneo.io.ingest.raw import RawGraph
from fjneo.io.ingest.selection import selected, with_posters_voting
from fjneo.io.read_options import NODE_QUANTITIES, ReadOptions
from fjneo.io.tables.values import (
    Column,
    checked_values,
    final_default,
    missing_rows,
    or_default,
)
from fjneo.network.input_record import Filled, InputRecord, TimeRecord, from_matrix
from fjneo.network.input_warnings import collected_notes, discarding_notes
from fjneo.network.keys import key_order, positions
from fjneo.network.lookups import as_part_of, with_assumptions, with_origin
from fjneo.network.network import Network, varied, whole_of
from fjneo.network.origin import Origin
from fjneo.network.relabelling import relabelled_in
from fjneo.network.staleness import check_freshness
from fjneo.network.timeline import Timeline, renumbering, spelt


def node_values(raw: RawGraph, reading: ReadOptions) -> dict[str, Floats | None]:
    size = raw.keys.size
    return {
        r: checked_values(r, column_for(r, raw, reading), size, reading, raw.columns_hint)
        for r in NODE_QUANTITIES
    }


def column_for(quantity: str, raw: RawGraph, reading: ReadOptions) -> Column | None:
    return None if quantity in reading.ignore else raw.quantities.get(quantity)


def assemble(raw: RawGraph, reading: ReadOptions, origin: Origin) -> Network:
    if not raw.keys.size:
        where = f" in {raw.provenance.title}" if raw.provenance.title else ""
        raise InputError(f"The graph{where} is empty. Give at least one node.")
    unwindowed, source = raw, origin
    origin = replace(origin, nodes_read=raw.keys.size)
    raw = with_posters_voting(selected(raw, reading), reading)
    if raw.evidence is not None:
        with discarding_notes():
            marks = read_labelling(raw, reading)
        raw = with_posts_as_evidence(raw, marks.sampled & ~marks.estimated.any(), reading)
    if reading.score and not reading.partial:
        _require_labels_beside_scores(raw, reading)
    reading = with_gaps_of_a_form(raw, reading)
    values = node_values(raw, reading)
    opinions = values.pop("opinion")
    if opinions is None:
        raise InputError(
            "No node has an opinion. Name its property or column with `opinion=`, "
            "give a node file with `nodes=`, or start with `fjneo estimate`. "
            f"{raw.columns_hint}".strip()
        )
    merged = arcs(raw, reading)
    matrix = merged.matrix
    keys = raw.keys
    keep = np.ones(raw.keys.size, dtype=bool)
    if reading.largest_component:
        keep = largest_component(matrix, keys)
        matrix, keys, opinions = matrix[keep][:, keep], keys[keep], opinions[keep]
        values = {
            quantity: None if array is None else array[keep] for quantity, array in values.items()
        }
    record = describe_input(raw, reading, merged, keep)
    if reading.is_named("time") and not record["time"]:
        raise InputError(f"No link has a time under {reading.time!r}. Check `time=`.")
    _warn_of_doubtful_input(raw, reading, merged, matrix, record, values, keep)
    origin = _with_reading(origin, raw, reading, merged, keep)
    network = Network(
        matrix,
        opinions,
        resistances=or_default("resistance", values["resistance"]),
        voters=or_default("voter", values["voter"]),
        costs=or_default("cost", values["cost"]),
        protected=or_default("protected", values["protected"]),
        keys=keys,
        origin=origin,
    )
    network = _with_assumptions(network, raw, reading, keep, record)
    if not reading.partial and check_freshness(network) == "stale":
        network = _with_its_whole(network, unwindowed, reading, source)
    record["estimate"] = check_freshness(whole_of(network))
    if reading.keeps_estimate and record["estimate"] == "stale":
        record["estimate"] = "unchecked"
    return with_origin(network, input=record, notes=collected_notes())


def _require_labels_beside_scores(raw: RawGraph, reading: ReadOptions) -> None:
    if missing_rows("opinion", raw.quantities.get("opinion"), 1, reading).all():
        raise InputError(
            f"The scores in {reading.score!r} are evidence, and only labels can show how far they "
            "lean. Take a form with `fjneo estimate --sample 100 --output to-label.xlsx`, fill it "
            "in, and give it as `nodes=`."
        )


def _with_its_whole(
    window: Network, raw: RawGraph, reading: ReadOptions, origin: Origin
) -> Network:
    """Let an estimate of the whole graph serve a window of time."""
    if reading.since is None and reading.until is None:
        return window
    with discarding_notes(), contextlib.suppress(InputError):
        whole = assemble(raw, replace(reading, since=None, until=None), origin)
        is_inside = (positions(window.keys, whole.keys) >= 0).all()
        if is_inside and check_freshness(whole) == "current":
            return as_part_of(window, whole)
    return window


def _warn_of_doubtful_input(
    raw: RawGraph,
    reading: ReadOptions,
    merged: Arcs,
    matrix: Sparse,
    record: InputRecord,
    values: Mapping[str, Floats | None],
    keep: Mask,
) -> None:
    """Run the checks on the nodes that are kept, and count in `record` those who never posted."""
    check_edges(raw, reading, merged.matrix)
    check_links(matrix)
    filled = record["defaults"].get("opinion")
    check_defaults(filled["count"] if filled else 0, int(keep.sum()))
    check_protection(reading, int(np.sum(or_default("protected", values["protected"]))))
    if raw.posted is not None:
        silent = ~raw.posted[keep]
        voters = np.broadcast_to(or_default("voter", values["voter"]), silent.shape) == 1
        record["never_posted"] = int(np.count_nonzero(silent & voters))


def _with_reading(
    origin: Origin, raw: RawGraph, reading: ReadOptions, merged: Arcs, keep: Mask
) -> Origin:
    """Add what was read beside the model's values, in the order of the network's nodes."""
    order = key_order(raw.keys[keep])
    properties = replace(origin.properties, keys=raw.keys, columns=raw.properties)
    name = reading.name or ("name" if raw.provenance.posts and "name" in raw.properties else None)
    return replace(
        origin,
        merged_edges=merged.merged,
        properties=properties,
        name=name and properties.find(name, "name"),
        timeline=_timeline(raw, merged, np.flatnonzero(keep)[order]),
        platform=raw.provenance.platform,
        sides=(str(reading.sides[0]), str(reading.sides[1])) if reading.sides else None,
    )


def _with_assumptions(
    network: Network, raw: RawGraph, reading: ReadOptions, keep: Mask, record: InputRecord
) -> Network:
    order = key_order(raw.keys[keep])
    network = with_assumptions(network, strength=reading.strength)
    labelling = read_labelling(raw, reading).take(keep).take(order)
    if labelling.columns() or labelling.scores is not None:
        network = with_assumptions(network, labelling=labelling)
    if labelling.no_position is not None:
        network = varied(network, voters=network.voters & ~labelling.no_position)
    if labelling.scores is not None:
        record["score"] = reading.score or reading.column("opinion")
    if len(raw.labels) > 1:
        tables = np.array(raw.labels)[:, keep][:, order]
        network = with_assumptions(network, relabelled=relabelled_in(tables))
        warn_of_conflicts(network)
    if reading.allows_gaps:
        known = ~missing_rows("opinion", raw.quantities.get("opinion"), keep.size, reading)[keep]
        partial = reading.default_opinion is None and not known.all()
        network = with_assumptions(network, known=known[order], partial=partial)
    return network


def _timeline(raw: RawGraph, merged: Arcs, nodes: Ints) -> Timeline | None:
    if not merged.links:
        return None
    numbers = renumbering(nodes, raw.keys.size)
    links = [each.renumbered(numbers) for each in merged.links]
    return Timeline(links, raw.scores and raw.scores.renumbered(numbers))


def _time_record(raw: RawGraph, merged: Arcs) -> TimeRecord | None:
    if not merged.links or not (times := Timeline(merged.links, None).times).size:
        return None
    first, last = spelt(int(times.min())), spelt(int(times.max()))
    found = raw.provenance
    return TimeRecord(name=found.time, first=first, last=last, unscored=found.unscored)


def describe_input(raw: RawGraph, reading: ReadOptions, merged: Arcs, kept: Mask) -> InputRecord:
    def name_if_read(quantity: str, column: Column | None) -> str | None:
        if column is None or missing_rows(quantity, column, 0, reading).all():
            return None
        return column.name or reading.column(quantity)

    columns = {quantity: column_for(quantity, raw, reading) for quantity in NODE_QUANTITIES}
    missing = {
        quantity: int(missing_rows(quantity, column, kept.size, reading)[kept].sum())
        for quantity, column in columns.items()
        if reading.default(quantity) is not None
    }
    weight = None
    if not reading.drops_weights:
        weight = next(filter(None, (name_if_read("weight", e.weight) for e in raw.edges)), None)
        if reading.default_weight is not None:
            gaps = (missing_rows("weight", e.weight, e.sources.size, reading) for e in raw.edges)
            missing["weight"] = sum(int(gap.sum()) for gap in gaps)
    found = raw.provenance
    resistance = name_if_read("resistance", columns["resistance"])
    has_type_weights = any(edges.factor is not None for edges in raw.edges)

    # The counts of voters and of estimates stay as they start, until the network fills them in.
    return from_matrix(weighted=False, default_resistance=not resistance) | {
        "format": found.format,
        "header": found.header,
        "orientation": reading.orientation or _orientation_of(raw),
        "orientation_from": _orientation_from(raw, reading),
        "source": found.source,
        "target": found.target,
        "weight": weight or ("type" if has_type_weights else "unweighted"),
        "dropped_edges": merged.dropped,
        "opinion": name_if_read("opinion", columns["opinion"]),
        "resistance": resistance,
        "defaults": {
            quantity: Filled(count=count, value=final_default(quantity, reading))
            for quantity, count in missing.items()
            if count
        },
        "ignored": list(reading.ignore),
        "unread": [*found.unread],
        "encoding": found.encoding,
        "types": list(found.types),
        "posts": found.posts,
        "scored_posts": found.scored_posts,
        "time": _time_record(raw, merged),
    }


def _orientation_of(raw: RawGraph) -> Literal["natural", "undirected", "mixed"]:
    both_ways = [np.broadcast_to(edges.undirected, edges.sources.shape) for edges in raw.edges]
    if not any(map(np.any, both_ways)):
        return "natural"
    return "undirected" if all(map(np.all, both_ways)) else "mixed"


def _orientation_from(raw: RawGraph, reading: ReadOptions) -> Literal["option", "input", "default"]:
    if reading.orientation:
        return "option"
    return "input" if raw.provenance.states_direction else "default"
