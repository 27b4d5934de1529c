"""Reads pandas frames. Their ids keep their types."""

from typing import Unpack

import numpy as np
import pandas as pd

from fjneo.errors import InputError
from fjneo.keywords import ReadKeywords
from fjneo.network.assembly import Edges, RawGraph, assemble
from fjneo.network.keys import Keys, as_keys, positions, require_distinct, shown
from fjneo.network.network import Network, Origin
from fjneo.network.read_options import NODE_ROLES, ReadOptions
from fjneo.network.table import Table, end_columns, key_column
from fjneo.network.values import Column


def from_pandas(
    edges: pd.DataFrame,
    nodes: pd.DataFrame | None,
    *,
    source: str | None = None,
    target: str | None = None,
    **options: Unpack[ReadKeywords],
) -> Network:
    reading, links = ReadOptions(**options), _table("the edge frame", edges)
    ends = [_ids(links, place) for place in end_columns(links, source, target)]
    roles, known = {}, ""
    if nodes is None:
        keys = as_keys(pd.unique(np.concatenate(ends)))
    else:
        indexed = _table("", nodes).find(reading.key) is None and nodes.index.name is not None
        table = _table("the node frame", nodes.reset_index() if indexed else nodes)
        keys, known = _ids(table, key_column(table, reading.key)), table.known
        require_distinct(keys)
        for role in NODE_ROLES:
            if (place := table.find(reading.name(role))) is not None:
                roles[role] = Column(table.columns[place], lambda n: f"Node {shown(keys[n])}")
    found = [positions(end, keys) for end in ends]
    for end, places in zip(ends, found, strict=True):
        if (places < 0).any():
            raise InputError(
                f"An edge names the unknown node {shown(end[np.argmax(places < 0)])}. "
                "Add it to the node frame, or remove the edge."
            )
    place = links.find(reading.name("weight"))
    weight = None if place is None else Column(links.columns[place], lambda row: f"Edge row {row}")
    return assemble(
        RawGraph(keys, roles, [Edges(found[0], found[1], weight)], known), reading, Origin()
    )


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
