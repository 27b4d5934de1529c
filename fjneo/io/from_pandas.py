"""Reads pandas frames. Their ids keep their types."""

import numpy as np
import pandas as pd

from fjneo.errors import InputError
from fjneo.io.detect.columns import end_columns, key_column
from fjneo.io.ingest.prepare import assemble
from fjneo.io.ingest.raw import Edges, Provenance, RawGraph, first_stray
from fjneo.io.read_options import NODE_ROLES, ReadOptions
from fjneo.io.tables.table import Table
from fjneo.io.tables.values import Column
from fjneo.network.keys import Keys, as_keys, positions, require_distinct, shown, spelling_hint
from fjneo.network.network import Network
from fjneo.network.origin import Origin


def from_pandas(
    edges: pd.DataFrame,
    nodes: pd.DataFrame | None,
    source: str | None,
    target: str | None,
    reading: ReadOptions,
) -> Network:
    links = _table("the edge frame", edges)
    places = end_columns(links, source, target)
    ends = [_ids(links, place) for place in places[:2]]
    roles, known, spare, properties = {}, "", {}, {}
    keys = mentioned = as_keys(pd.unique(np.concatenate(ends)))
    if nodes is not None:
        indexed = _table("", nodes).find(reading.key) is None and nodes.index.name is not None
        table = _table("the node frame", nodes.reset_index() if indexed else nodes)
        key_place = key_column(table, reading.key)
        listed, known, spare = _ids(table, key_place), table.known, table.without(key_place)
        require_distinct(listed)
        unlisted = mentioned[positions(mentioned, listed) < 0]
        if (stray := first_stray(unlisted, listed, mentioned.size, reading)) is not None:
            key = unlisted[stray]
            remedy = spelling_hint(key, listed) or "Add it to the node frame, or remove the edge."
            raise InputError(f"An edge names the unknown node {shown(key)}. {remedy}")
        keys = as_keys([*listed, *unlisted]) if unlisted.size else listed
        if unlisted.size:
            spare = {name: [*values, *[None] * unlisted.size] for name, values in spare.items()}
        properties = dict(spare)
        for role in NODE_ROLES:
            if (place := table.find(reading.column(role))) is not None:
                values = spare.pop(table.names[place], table.columns[place])
                roles[role] = Column(values, lambda n: f"Node {shown(keys[n])}", table.names[place])
    place = links.find(reading.column("weight"))
    weight = None
    if place is not None:
        weight = Column(links.columns[place], lambda row: f"Edge row {row}", links.names[place])
    provenance = Provenance(
        "pandas",
        links.names[places.source],
        links.names[places.target],
        states_direction=places.state_direction,
        ends_by_position=places.by_position,
        spare_edge_values=links.without(*places[:2], place),
        spare_node_values=spare,
    )
    sources, targets = (positions(end, keys) for end in ends)
    raw = RawGraph(keys, roles, [Edges(sources, targets, weight)], provenance, known, properties)
    return assemble(raw, reading, Origin())


def _table(title: str, frame: pd.DataFrame) -> Table:
    columns = [
        np.where(column.isna(), np.array(None), column.to_numpy(object))
        if column.hasnans
        else column.to_numpy()
        for _, column in frame.items()
    ]
    return Table(title, [str(name) for name in frame.columns], columns, range(len(frame)), "row")


def _ids(table: Table, place: int) -> Keys:
    values = table.columns[place]
    if (blank := pd.isna(values)).any():
        raise InputError(f"In {table.where(int(np.argmax(blank)))}, an id is missing. Fill it in.")
    if values.dtype.kind == "f" and (values == np.rint(values)).all():
        if np.abs(values).max(initial=0) > 2**53:
            raise InputError(
                f"The ids of {table.title} are floats, too large to be exact. Read them as text."
            )
        values = values.astype(np.int64)
    return as_keys(values)
