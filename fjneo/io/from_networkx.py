"""Reads a NetworkX graph. Its nodes keep their types as ids."""

from itertools import islice
from typing import Unpack

import networkx as nx
import numpy as np

from fjneo.errors import InputError
from fjneo.io.ingest.prepare import assemble
from fjneo.io.ingest.raw import Edges, Provenance, RawGraph
from fjneo.io.read_options import NODE_QUANTITIES, ReadOptions
from fjneo.io.tables.table import SAMPLE_ROWS
from fjneo.io.tables.values import Column
from fjneo.keywords import ReadKeywords
from fjneo.network.input_warnings import collecting_notes
from fjneo.network.keys import Key, as_keys, shown
from fjneo.network.network import Network
from fjneo.network.origin import Origin


@collecting_notes()
def from_networkx(graph: "nx.Graph[Key]", **options: Unpack[ReadKeywords]) -> Network:
    reading = ReadOptions(**options)
    nodes = list(graph)
    place = {node: number for number, node in enumerate(nodes)}
    keys = as_keys(
        nodes if reading.key == "id" else [graph.nodes[n].get(reading.key) for n in nodes]
    )
    if reading.key != "id" and any(key is None for key in keys):
        raise InputError(
            f"Some nodes have no attribute {shown(reading.key)}. Name another as the key."
        )
    quantities = {
        quantity: Column(
            [graph.nodes[node].get(reading.column(quantity)) for node in nodes],
            lambda n: f"Node {shown(keys[n])}",
        )
        for quantity in NODE_QUANTITIES
    }
    links: list[tuple[Key, Key, object]] = list(graph.edges(data=reading.column("weight")))
    sources, targets = (
        np.array([place[link[end]] for link in links], dtype=np.int64) for end in (0, 1)
    )
    weight = Column([link[2] for link in links], lambda row: f"The edge {shown(links[row][:2])}")
    names = sorted({str(name) for _, data in graph.nodes(data=True) for name in data})
    edges = Edges(sources, targets, weight, undirected=not graph.is_directed())
    columns_hint = f"The node attributes are: {', '.join(names) or 'none'}."
    properties = {name: [graph.nodes[node].get(name) for node in nodes] for name in names}
    first = [data for *_, data in islice(graph.edges(data=True), SAMPLE_ROWS)]
    unread = {str(k): () for data in first for k in data if k != reading.column("weight")}
    provenance = Provenance("networkx", states_direction=True, unread=unread)
    return assemble(
        RawGraph(keys, quantities, [edges], provenance, columns_hint, properties), reading, Origin()
    )
