"""One table whose rows are nodes and links, as APOC exports a database in CSV and JSON."""

from dataclasses import replace

import numpy as np
import pyarrow.compute as pc

from fjneo.arrays import Mask
from fjneo.io.tables.graph_file import OWN_ID, GraphFile
from fjneo.io.tables.table import Table
from fjneo.io.tables.values import as_words

_IN_CSV = {"_id": OWN_ID, "_labels": "_labels"}, {"_start": "source", "_end": "target"}
_IN_JSON = {"id": OWN_ID, "labels": "_labels"}, {"start.id": "source", "end.id": "target"}
_TYPES = {"_type": ":TYPE"}, {"label": ":TYPE"}


def parted(graph: GraphFile) -> GraphFile:
    """Part such a table into nodes and links. Any other graph stays as it is."""
    names = [each.strip() for each in graph.edges.names]
    table = replace(graph.edges, names=[n.lower() if n.startswith("_") else n for n in names])
    for (of_nodes, of_links), of_types in zip((_IN_CSV, _IN_JSON), _TYPES, strict=True):
        is_export = graph.nodes is None and {*of_links, *of_types} <= {*table.names}
        if is_export:
            is_link = _is_filled(table, next(iter(of_links)))
            own = {*of_nodes, *of_links, *of_types}
            others = {name: name for name in table.names if name not in own}
            if of_links is _IN_JSON[1]:
                others = {n: n.partition(".")[2] for n in others if n.startswith("properties.")}
            links = _part(table, is_link, of_links | of_types, others)
            nodes = None if is_link.all() else _part(table, ~is_link, of_nodes, others)
            return GraphFile(links, nodes, False, graph.format)
    return graph


def _is_filled(table: Table, name: str) -> Mask:
    return np.asarray(pc.not_equal(as_words(table.columns[_place_of(table, name)]), ""))


def _place_of(table: Table, name: str) -> int:
    """A node's property and a link's may share a name, and then have a column each."""

    def filled(place: int) -> int:
        return int(pc.sum(pc.not_equal(as_words(table.columns[place]), "")).as_py() or 0)

    return max((place for place, own in enumerate(table.names) if own == name), key=filled)


def _part(table: Table, rows: Mask, own: dict[str, str], properties: dict[str, str]) -> Table:
    """Keep these rows, and the properties that any of them has, under new names."""
    part = table.take(np.flatnonzero(rows))
    names = {old: new for old, new in own.items() if old in part.names}
    names |= {
        old: new
        for old, new in properties.items()
        if new not in own.values() and _is_filled(part, old).any()
    }
    places = [_place_of(part, old) for old in names]
    return replace(part.only(places), names=[*names.values()])
