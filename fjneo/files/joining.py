"""Joins a file's edges and its tables of nodes into one raw graph."""

from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from fjneo.arrays import Arrow, Ints
from fjneo.errors import InputError
from fjneo.files import cells, edge_rows, node_tables
from fjneo.files.content import FileOptions
from fjneo.files.graph_file import GraphFile
from fjneo.files.node_columns import Listing, laid_over
from fjneo.network.keys import positions, shown
from fjneo.network.raw import Edges, Provenance, RawGraph, first_stray
from fjneo.network.read_options import ReadOptions
from fjneo.network.table import Ends, Table, end_columns
from fjneo.network.values import Column


def join(
    graph: GraphFile, tables: list[Table], options: FileOptions, reading: ReadOptions
) -> RawGraph:
    places = end_columns(graph.edges, options.source, options.target)
    ends = [cells.ids(graph.edges, place) for place in places[:2]]
    # A graph file's edges use its own ids, even where `key` picks a label.
    own_ids = None if graph.nodes is None else node_tables.distinct_ids(graph.nodes, 0)
    mentioned = pc.unique(_concatenated(ends)) if own_ids is None else own_ids
    listings: list[Listing] = []
    for table in tables:
        table = node_tables.with_ids_by_row(table, mentioned, reading)
        place = node_tables.key_of_table(table, graph.nodes, reading.key)
        listings.append(Listing(table, place, node_tables.distinct_ids(table, place)))
    listed = pc.unique(_concatenated([each.keys for each in listings])) if tables else None
    if graph.edges.guessed_headless and len(graph.edges):
        edge_rows.check_first_row(graph.edges, ends, None if reading.allows_gaps else listed)
    if graph.nodes is not None:
        key = reading.key if options.key_given else None
        listings.insert(0, Listing(graph.nodes, *node_tables.graph_keys(graph, listed, key)))
    elif words := edge_rows.null_words(mentioned, listed):
        rows = np.flatnonzero(~edge_rows.rows_with(words, ends, graph.edges))
        stated = graph.undirected
        undirected = stated[rows] if isinstance(stated, np.ndarray) else stated
        graph = replace(graph, edges=graph.edges.take(rows), undirected=undirected)
        ends = [end.take(rows) for end in ends]
        mentioned = mentioned.filter(pa.array(positions(mentioned, words) < 0))
    parts = [own for _, _, own in listings] or [mentioned]
    if graph.nodes is None and listed is not None:
        unlisted = mentioned.filter(pa.array(_places(mentioned, listed) < 0))
        stray = first_stray(unlisted, listed, len(mentioned), reading)
        if reading.allows_gaps:  # a stray stays out, and is then reported with its line
            parts.append(unlisted.filter(pa.array(np.arange(len(unlisted)) != stray)))
    keys = pc.unique(_concatenated(parts))
    among, listing = keys if own_ids is None else own_ids, listings[0][0].title if listings else ""
    sources, targets = (_locate(graph.edges, end, among, listing) for end in ends)
    if not len(keys):
        title = " and ".join(
            filter(None, [graph.edges.title, *(each.title for each, *_ in listings)])
        )
        raise InputError(f"The graph in {title} is empty. Give at least one node.")
    weight, weight_place = _weight(graph.edges, options, reading)
    undirected = False if graph.undirected is None else graph.undirected
    raw = RawGraph(
        keys.to_numpy(zero_copy_only=False),
        {},
        [Edges(sources, targets, weight, undirected)],
        _provenance(graph, places, weight_place),
    )
    for number, each in enumerate(listings):
        over_graph_file = number == 1 and graph.nodes is not None
        raw = laid_over(raw, each, options, reading, whole_columns=over_graph_file)
    return raw


def _concatenated(arrays: list[Arrow]) -> Arrow:
    chunks = [chunk for array in arrays for chunk in getattr(array, "chunks", [array])]
    return pa.chunked_array(chunks, pa.large_string())


def _places(ids: Arrow, among: Arrow) -> Ints:
    found = positions(ids, among)
    if (found < 0).any():  # one file may spell an accent as a character of its own
        spelled_out = (pc.utf8_normalize(text, "NFD") for text in (ids, among))
        found = np.where(found < 0, positions(*spelled_out), found)
    return found


def _locate(edges: Table, end: Arrow, among: Arrow, listing: str) -> Ints:
    found = _places(end, among)
    if (found < 0).any():
        row = int(np.argmax(found < 0))
        raise InputError(
            f"{edges.where(row)} names the unknown node {shown(end[row].as_py())}. "
            f"Add it to {listing}, or remove the edge. Ids are compared as text."
        )
    return found


def _weight(
    edges: Table, options: FileOptions, reading: ReadOptions
) -> tuple[Column | None, int | None]:
    nodexl = ["edge weight"] if reading.weight is None and edges.find("vertex1") == 0 else []
    try:
        place = edges.find(reading.column("weight"), *nodexl)
        values = None if place is None else cells.numbers(edges, place, options.decimal)
    except InputError:
        if reading.drops_weights and not reading.drop_negative:
            return None, None  # they were only to be searched for negative ones
        raise
    return None if place is None else Column(values, edges.where, edges.heading(place)), place


def _provenance(graph: GraphFile, places: Ends, weight: int | None) -> Provenance:
    edges = graph.edges
    names: tuple[str | None, str | None] = (
        edges.heading(places.source),
        edges.heading(places.target),
    )
    if graph.format in ("matrix", "npz", "mat", "mtx"):
        names = "row", "column"
    elif graph.format in ("adjlist", "pajek"):
        names = None, None
    return Provenance(
        graph.format,
        *names,
        header=edges.has_header if graph.format in ("table", "xlsx") else None,
        states_direction=graph.undirected is not None or places.state_direction,
        ends_by_position=places.by_position,
        spare_edge_values=edges.without(*places[:2], weight),
    )
