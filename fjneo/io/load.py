"""Reads files of edges or posts and tables of nodes, whatever their formats, into one raw graph."""

from collections.abc import Mapping, Sequence
from dataclasses import fields, replace
from pathlib import Path
from typing import Any, Unpack

import pyarrow as pa

from fjneo.errors import InputError
from fjneo.io.detect.columns import KEY_NAMES, has_end_headings
from fjneo.io.detect.content import decode
from fjneo.io.detect.file_format import format_of
from fjneo.io.detect.header import Expected
from fjneo.io.detect.post_layouts import layout_of
from fjneo.io.formats import adjacency_lists, binary, edge_lists, json_lines, node_link
from fjneo.io.formats.archives import Package
from fjneo.io.formats.array_files import read_arrays
from fjneo.io.formats.delimited import read_delimited, rows_if_square
from fjneo.io.formats.gdf import read_gdf
from fjneo.io.formats.gml import read_gml
from fjneo.io.formats.matrices import matrix_in, warn_of_near_matrix
from fjneo.io.formats.nodes_and_links import parted
from fjneo.io.formats.streams import stream_posts
from fjneo.io.formats.xml_graphs import read_xml_graph
from fjneo.io.ingest import edge_rows, forms
from fjneo.io.ingest.combining import combine
from fjneo.io.ingest.graph_summary import summarise_graph
from fjneo.io.ingest.link_kinds import choosing_among
from fjneo.io.ingest.prepare import assemble
from fjneo.io.ingest.raw import RawGraph
from fjneo.io.read_options import FileOptions, ReadOptions
from fjneo.io.tables import cells
from fjneo.io.tables.graph_file import GraphFile
from fjneo.io.tables.table import Table
from fjneo.keywords import FileSelectionKeywords, Paths, path_list
from fjneo.network import Network, Origin
from fjneo.network.headings import folded
from fjneo.network.input_warnings import collecting_notes, note
from fjneo.options import ACTS


def split_options(options: Mapping[str, Any]) -> tuple[FileOptions, ReadOptions]:
    own = {each.name for each in fields(FileOptions)}
    return (
        FileOptions(**{k: v for k, v in options.items() if k in own}, key_given="key" in options),
        ReadOptions(**{k: v for k, v in options.items() if k not in own}),
    )


@collecting_notes()
def load_network(
    edges: Paths,
    nodes: Paths | None = None,
    names_a_target: bool = False,
    **options: Unpack[FileSelectionKeywords],
) -> Network:
    file_options, reading = split_options({**options, "names_a_target": names_a_target})
    raw = read_files(edges, nodes, file_options, reading)
    given = {"edges": as_given(edges), "nodes": as_given(nodes), **options}
    if names_a_target:  # keep only the types that chose links, so that the files can be read again
        kinds = ACTS if raw.provenance.posts else raw.provenance.types
        given["types"] = [*choosing_among(kinds, file_options).types] or None
    files = {
        name: value for name, value in given.items() if value is not None and value is not False
    }
    files |= {} if file_options.header is None else {"header": file_options.header}
    return assemble(raw, reading, Origin(files=files | reading.keywords()))


@collecting_notes()
def inspect_files(
    edges: Paths, nodes: Paths | None = None, **options: Unpack[FileSelectionKeywords]
) -> dict[str, Any]:
    file_options, reading = split_options(options)
    return {"projection": summarise_graph(read_files(edges, nodes, file_options, reading), reading)}


def read_files(
    edges: Paths | None, nodes: Paths | None, options: FileOptions, reading: ReadOptions
) -> RawGraph:
    return combine(*read_tables(edges, nodes, options, reading), options, reading)


def read_tables(
    edges: Paths | None,
    nodes: Paths | None,
    options: FileOptions,
    reading: ReadOptions,
    further_columns: Sequence[str] = (),
) -> tuple[list[GraphFile], list[Table]]:
    """Read the files of edges or posts, and the tables of nodes."""
    graphs: list[GraphFile] = []
    tables: list[Table | None] = []
    for name in path_list(edges):
        graph, own_nodes = read_edge_file(name, options, reading, further_columns, not nodes)
        graphs.append(graph)
        tables.append(own_nodes)
    tables += read_node_tables(nodes, options, reading)
    nothing = GraphFile(Table("", ["source", "target"], [pa.array([], pa.large_string())] * 2))
    given = [table for table in tables if table is not None]
    return graphs or [nothing], given


def read_edge_file(
    name: str,
    options: FileOptions,
    reading: ReadOptions,
    further_columns: Sequence[str] = (),
    wants_nodes: bool = False,
) -> tuple[GraphFile, Table | None]:
    """Read one file of edges or posts, and on request a table of nodes that is packed with it."""
    columns = [*reading.post_columns, *further_columns]
    if not options.names_ends and (posts := stream_posts(Path(name), options, columns)) is not None:
        return GraphFile(posts), None
    package = Package(Path(name))
    path, data = package.open("edges")
    graph = parted(_read_graph(path, data, options, reading))
    if wants_nodes and package.offers("nodes"):
        return graph, read_nodes(*package.open("nodes"), options, reading)
    if wants_nodes and graph.format == "xlsx":
        return graph, binary.sheet_of_opinions(path, data, _expected_nodes(options, reading))
    return graph, None


def read_node_tables(
    paths: Paths | None, options: FileOptions, reading: ReadOptions
) -> list[Table]:
    tables = (read_node_file(Path(path), options, reading) for path in path_list(paths))
    return [forms.without_posts(table) for table in tables]


def read_node_file(path: Path, options: FileOptions, reading: ReadOptions) -> Table:
    return read_nodes(*Package(path).open("nodes"), options, reading)


def as_given(paths: Paths | None) -> str | list[str] | None:
    """Spell paths for a record of the input: one path alone, or a list of several."""
    listed = path_list(paths)
    return listed[0] if len(listed) == 1 else listed or None


def _read_graph(path: Path, data: bytes, options: FileOptions, reading: ReadOptions) -> GraphFile:
    if not data or data.isspace():
        raise InputError(f"{path} is empty. Export it again; with no edges, give it a header.")
    kind = options.format or format_of(path, data)

    def is_header(cells: Sequence[str]) -> bool:
        ends = has_end_headings(cells, options.source, options.parent or options.first_target)
        return ends or layout_of(cells) is not None

    expected = Expected(is_header, ("source", "target", "weight"), options.implies_header)
    if kind in ("graphml", "gexf"):
        return read_xml_graph(path, data, options.encoding)
    if kind in ("npz", "mat"):
        return read_arrays(path, data, matlab=kind == "mat")
    if kind == "parquet":
        graph = GraphFile(binary.read_parquet(path, data), format=kind)
    elif kind == "xlsx":
        graph = binary.read_edge_sheet(path, data, expected)
    else:
        text = decode(path, data, options.encoding)
        whole = {
            "mtx": edge_lists.read_matrix_market,
            "pajek": edge_lists.read_pajek,
            "gml": read_gml,
            "gdf": read_gdf,
        }
        if kind in whole:
            return replace(whole[kind](path, text), format=kind)
        if kind == "jsonl" or (kind == "json" and json_lines.is_json_lines(text)):
            return GraphFile(json_lines.read_table(str(path), text), format="jsonl")
        if kind == "json":
            return node_link.read_json_graph(path, text)
        if kind == "adjlist":
            return adjacency_lists.read_adjacency_list(str(path), text, options.delimiter)
        graph = _read_text_table(path, text, expected, options, reading)
    if graph.undirected is None:
        graph.undirected = cells.stated_undirected(graph.edges)
    return graph


def _read_text_table(
    path: Path, text: str, expected: Expected, options: FileOptions, reading: ReadOptions
) -> GraphFile:
    """Read an edge list, unless its shape shows it to be an adjacency list or a matrix."""
    title = str(path)
    separator = options.delimiter
    named = options.source or options.target or reading.weight
    unstated = options.format is None and options.header is None and not named
    ragged = reading.drops_weights or reading.default_weight is not None
    if unstated and adjacency_lists.is_adjacency_list(text, separator, ragged):
        note(
            "adjacency_list",
            '{path} was read as an adjacency list. Confirm that with `format="adjlist"`. If each '
            'line is one edge, give `format="table"`.',
            path=path,
        )
        return adjacency_lists.read_adjacency_list(title, text, separator)
    if unstated or options.format == "matrix":
        rows = rows_if_square(title, text, separator)
        if matrix := matrix_in(title, rows, not unstated):
            return matrix
        if not unstated:
            raise InputError(f"{path} is not a square matrix of numbers. Give another `format=`.")
        warn_of_near_matrix(title, rows)
    graph = edge_lists.read_edge_list(path, text, expected, options, reading.column("weight"))
    if graph.edges.has_header is False and options.header is None:
        graph.edges = edge_rows.without_counts(graph.edges)
    return graph


def _expected_nodes(
    options: FileOptions, reading: ReadOptions, headings: Sequence[str] = ()
) -> Expected:
    names = (reading.key, reading.column("opinion"))
    wanted = {folded(name) for name in (*names, *KEY_NAMES, *headings)}
    # A name such as "column3" gives a place, and leaves the first two columns their usual names.
    usual = tuple(
        plain if name.startswith("column") and name[6:].isdecimal() else name
        for name, plain in zip(names, ("id", "opinion"), strict=True)
    )
    return Expected(lambda cells: any(folded(c) in wanted for c in cells), usual, options.header)


def read_nodes(
    path: Path,
    data: bytes,
    options: FileOptions,
    reading: ReadOptions,
    headings: Sequence[str] = (),
) -> Table:
    """Read a table of nodes in any format.

    `headings` are further words by which to know the row of headings.
    """
    kind = format_of(path, data)
    expected = _expected_nodes(options, reading, headings)
    if kind == "parquet":
        return binary.read_parquet(path, data)
    if kind == "xlsx":
        return binary.read_node_sheet(path, data, expected)
    if kind not in ("table", "json"):
        raise InputError(f"{path} is a graph file, not a table of nodes. Give it as `edges=`.")
    text = decode(path, data, options.encoding)
    if kind == "json" and json_lines.is_json_lines(text):
        return json_lines.read_table(str(path), text)
    if kind == "json":
        return node_link.read_json_nodes(path, text, reading.key, reading.column("opinion"))
    return read_delimited(str(path), text, expected, options.delimiter)
