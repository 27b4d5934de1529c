"""Reads an edge or graph file and a node table, whatever their formats, into one raw graph."""

import os
import re
from collections.abc import Mapping
from dataclasses import asdict, fields, replace
from pathlib import Path
from typing import Any, Unpack

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from fjneo.arrays import Arrow, Ints
from fjneo.errors import InputError
from fjneo.files import binary, cells, edge_lists
from fjneo.files.content import FileOptions, decode, read_bytes, sniff_encoding
from fjneo.files.delimited import read_delimited
from fjneo.files.gml import read_gml
from fjneo.files.graph_file import GraphFile
from fjneo.files.layout import Expected
from fjneo.files.xml_graphs import read_xml_graph
from fjneo.keywords import FileKeywords, PathLike
from fjneo.network import Network, Origin
from fjneo.network.assembly import Edges, RawGraph, assemble
from fjneo.network.keys import first_repeat, positions, shown
from fjneo.network.read_options import NODE_ROLES, ReadOptions
from fjneo.network.survey import survey
from fjneo.network.table import (
    KEY_NAMES,
    SOURCE_NAMES,
    TARGET_NAMES,
    Table,
    end_columns,
    key_column,
    plain_name,
)
from fjneo.network.values import Column

_SIGNATURES = {
    "mtx": r"%%?MatrixMarket",
    "graphml": r"<(\?xml|!--|!DOCTYPE|graphml|gexf)",
    "pajek": r"(%[^\n\r]*[\n\r]\s*)*\*(network|vertices)\b",
    "gml": r'((#[^\n\r]*|[a-z]+ +("[^"]*"|[0-9.]+))[\n\r]\s*)*graph\s*\[',
}


def split_options(options: Mapping[str, Any]) -> tuple[FileOptions, ReadOptions]:
    own = {each.name for each in fields(FileOptions)}
    return (
        FileOptions(**{name: value for name, value in options.items() if name in own}),
        ReadOptions(**{name: value for name, value in options.items() if name not in own}),
    )


def load_network(
    edges: PathLike, nodes: PathLike | None, **options: Unpack[FileKeywords]
) -> Network:
    file_options, reading = split_options(options)
    given = {"edges": os.fspath(edges), "nodes": nodes and os.fspath(nodes), **asdict(file_options)}
    files = {name: value for name, value in given.items() if value is not None} | reading.keywords()
    return assemble(read_files(edges, nodes, file_options, reading), reading, Origin(files=files))


def inspect_files(
    edges: PathLike, nodes: PathLike | None = None, **options: Unpack[FileKeywords]
) -> dict[str, Any]:
    file_options, reading = split_options(options)
    return {"projection": survey(read_files(edges, nodes, file_options, reading), reading)}


def read_files(
    edges: PathLike | None, nodes: PathLike | None, options: FileOptions, reading: ReadOptions
) -> RawGraph:
    graph = GraphFile(Table("", ["source", "target"], [pa.array([], pa.large_string())] * 2))
    if edges is not None:
        graph = _read_graph(Path(edges), options, reading)
    node_tables = [] if graph.nodes is None else [graph.nodes]
    if nodes is not None:
        node_tables.append(_read_nodes(Path(nodes), options, reading))
    return _join(graph, node_tables, options, reading)


def _format(data: bytes, stated: str | None) -> str:
    if stated:
        return stated
    if data.startswith((b"PAR1", b"PK\x03\x04")):
        return "parquet" if data.startswith(b"PAR1") else "xlsx"
    head = data[:8192].decode(sniff_encoding(data), "replace").lstrip()
    return next((name for name, mark in _SIGNATURES.items() if re.match(mark, head, re.I)), "table")


def _read_graph(path: Path, options: FileOptions, reading: ReadOptions) -> GraphFile:
    data = read_bytes(path)
    if not data or data.isspace():
        raise InputError(f"{path} is empty. Export it again; with no edges, give it a header.")
    kind = _format(data, options.format)
    marks = (
        (options.source,) if options.source else SOURCE_NAMES,
        (options.target,) if options.target else TARGET_NAMES,
    )
    expected = Expected(marks, ("source", "target", "weight"), options.header)
    if kind in ("graphml", "gexf"):
        return read_xml_graph(path, data, options.encoding)
    if kind == "parquet":
        graph = GraphFile(binary.read_parquet(path, data))
    elif kind == "xlsx":
        graph = GraphFile(binary.read_workbook(path, data, expected, "edges"))
    else:
        text = decode(path, data, options.encoding)
        del data
        whole = {
            "mtx": edge_lists.read_matrix_market,
            "pajek": edge_lists.read_pajek,
            "gml": read_gml,
        }
        if kind in whole:
            return whole[kind](path, text)
        graph = edge_lists.read_edge_list(path, text, expected, options, reading.name("weight"))
    graph.undirected = graph.undirected or cells.stated_undirected(graph.edges)
    return graph


def _read_nodes(path: Path, options: FileOptions, reading: ReadOptions) -> Table:
    data = read_bytes(path)
    marks = (reading.key, reading.name("opinion"), *KEY_NAMES)
    expected = Expected((marks,), (reading.key, reading.name("opinion")), options.header)
    kind = _format(data, None)
    if kind == "parquet":
        return binary.read_parquet(path, data)
    if kind == "xlsx":
        return binary.read_workbook(path, data, expected, "nodes")
    if kind != "table":
        raise InputError(f"{path} is a graph file, not a table of nodes. Give it as `edges=`.")
    return read_delimited(
        str(path), decode(path, data, options.encoding), expected, options.delimiter
    )


def _distinct_ids(nodes: Table, place: int) -> Arrow:
    keys = cells.ids(nodes, place)
    if (row := first_repeat(keys)) is not None:
        raise InputError(
            f"{nodes.where(row)} repeats the key {shown(keys[row].as_py())}. Remove the duplicate, "
            "or name another column with `key=`."
        )
    return keys


def _settle_first_row(edges: Table, ends: list[Arrow], listed: Arrow) -> None:
    """A first row of words that appear nowhere else may be a header, or an edge."""
    first = pa.array([end[0].as_py() for end in ends], pa.large_string())
    elsewhere = [end[1:] for end in ends] if listed is None else [listed]
    if len(edges) > 3 and all((positions(first, others) < 0).all() for others in elsewhere):
        raise InputError(
            f"{edges.where(0)} ({', '.join(first.to_pylist())}) may be a header or an edge. "
            "Give `header=True` or `header=False`."
        )


def _concatenated(arrays: list[Arrow]) -> Arrow:
    chunks = [chunk for array in arrays for chunk in getattr(array, "chunks", [array])]
    return pa.chunked_array(chunks, pa.large_string())


def _locate(edges: Table, end: Arrow, among: Arrow, listing: str) -> Ints:
    found = positions(end, among)
    if (found < 0).any():  # one file may spell an accent as a character of its own
        spelled_out = (pc.utf8_normalize(text, "NFD") for text in (end, among))
        found = np.where(found < 0, positions(*spelled_out), found)
    if (found < 0).any():
        row = int(np.argmax(found < 0))
        raise InputError(
            f"{edges.where(row)} names the unknown node {shown(end[row].as_py())}. "
            f"Add it to {listing}, or remove the edge. Ids are compared as text."
        )
    return found


def _join(
    graph: GraphFile, node_tables: list[Table], options: FileOptions, reading: ReadOptions
) -> RawGraph:
    edges = graph.edges
    ends = [cells.ids(edges, place) for place in end_columns(edges, options.source, options.target)]
    # A graph file's edges use its own ids, even where --key picks a label; so may a second table.
    own_reading = (
        reading
        if graph.nodes and graph.nodes.find(reading.key) is not None
        else replace(reading, key="id")
    )
    key_places = [
        key_column(t, (own_reading if t is graph.nodes else reading).key) for t in node_tables
    ]
    listed = [
        _distinct_ids(table, place) for table, place in zip(node_tables, key_places, strict=True)
    ]
    keys = pc.unique(_concatenated(listed or ends))
    if edges.guessed_headless and len(edges):
        _settle_first_row(edges, ends, keys if listed else None)
    among = keys if graph.nodes is None else _distinct_ids(graph.nodes, 0)
    listing = node_tables[0].title if node_tables else ""
    sources, targets = (_locate(edges, end, among, listing) for end in ends)
    if not len(keys):
        title = " and ".join(filter(None, [edges.title, *(table.title for table in node_tables)]))
        raise InputError(f"The graph in {title} is empty. Give at least one node.")

    roles: dict[str, Column] = {}
    properties: dict[str, Arrow] = {}
    for table, key_place, own in zip(node_tables, key_places, listed, strict=True):
        rows = positions(keys, own)
        aligned = pa.array(rows, mask=rows < 0)

        def where(node: int, table: Table = table, rows: Ints = rows) -> str:
            place = table.where(int(rows[node])) if rows[node] >= 0 else f"not in {table.title}"
            return f"Node {shown(keys[node].as_py())} ({place})"

        used = {key_place}
        for role in NODE_ROLES:
            if (place := table.find(reading.name(role))) is not None:
                values = cells.numbers(table, place, options.decimal).take(aligned)
                roles[role] = Column(values, where)
                used |= set() if reading.is_named(role) else {place}
        for place, name in enumerate(map(plain_name, table.names)):
            if place not in used and name and not name.startswith(":"):
                properties[name] = table.columns[place].take(aligned)
    weight = None if reading.unweighted else edges.find(reading.name("weight"))
    weights = (
        None
        if weight is None
        else Column(cells.numbers(edges, weight, options.decimal), edges.where)
    )
    return RawGraph(
        keys.to_numpy(zero_copy_only=False),
        roles,
        [Edges(sources, targets, weights, graph.undirected)],
        " ".join(table.known for table in node_tables),
        properties,
    )
