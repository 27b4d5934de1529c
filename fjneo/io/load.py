"""Reads files of edges or posts and tables of nodes, whatever their formats, into one raw graph."""

from collections.abc import Mapping, Sequence
from dataclasses import fields, replace
from pathlib import Path
from typing import Any, Unpack

import pyarrow as pa

from fjneo.errors import InputError
from fjneo.io.detect.columns import KEY_NAMES, has_end_headings
from fjneo.io.detect.content import Content
from fjneo.io.detect.file_format import format_of
from fjneo.io.detect.header import Expected
from fjneo.io.detect.post_layouts import layout_of, needed_columns
from fjneo.io.formats import binary, edge_lists, json_lines, node_link
from fjneo.io.formats.archives import Package
from fjneo.io.formats.array_files import read_arrays
from fjneo.io.formats.delimited import read_delimited
from fjneo.io.formats.gdf import read_gdf
from fjneo.io.formats.gml import read_gml
from fjneo.io.formats.matrices import matrix_in, may_be_square, rows_of
from fjneo.io.formats.nodes_and_links import parted
from fjneo.io.formats.xml_graphs import read_xml_graph
from fjneo.io.ingest import edge_rows, forms
from fjneo.io.ingest.combining import combine, post_layouts
from fjneo.io.ingest.graph_summary import summarise_graph
from fjneo.io.ingest.link_kinds import choosing_among
from fjneo.io.ingest.prepare import assemble
from fjneo.io.ingest.raw import RawGraph
from fjneo.io.ingest.several_rows import by_labeller, joined_to_posts
from fjneo.io.read_options import FileOptions, ReadOptions
from fjneo.io.tables import cells
from fjneo.io.tables.graph_file import GraphFile
from fjneo.io.tables.table import Table
from fjneo.keywords import FileSelectionKeywords, Paths, path_list
from fjneo.network import Network, Origin
from fjneo.network.headings import folded
from fjneo.network.input_warnings import collecting_notes, discarding_notes
from fjneo.options import ACTS, Format

_READERS = {
    "adjlist": edge_lists.read_adjacency_list,
    "gdf": read_gdf,
    "gml": read_gml,
    "json": node_link.read_json_graph,
    "pajek": edge_lists.read_pajek,
}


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
    graphs, given = joined_to_posts(graphs, post_layouts(graphs, options), given)
    return graphs or [nothing], given


def read_edge_file(
    name: str,
    options: FileOptions,
    reading: ReadOptions,
    further_columns: Sequence[str] = (),
    wants_nodes: bool = False,
) -> tuple[GraphFile, Table | None]:
    """Read one file of edges or posts, and on request a table of nodes that is packed with it."""
    package = Package(Path(name))
    content = package.open("edges")
    graph = parted(_read_graph(content, options, reading, further_columns))
    if wants_nodes and package.offers("nodes"):
        return graph, read_nodes(package.open("nodes"), options, reading)
    if wants_nodes and graph.format == "xlsx":
        expected = _expected_nodes(options, reading)
        return graph, binary.sheet_of_opinions(content.path, content.data, expected)
    return graph, None


def read_node_tables(
    paths: Paths | None, options: FileOptions, reading: ReadOptions
) -> list[Table]:
    tables = (read_node_file(Path(path), options, reading) for path in path_list(paths))
    return [form for e in tables for form in by_labeller(forms.without_posts(e), reading.key)]


def read_node_file(path: Path, options: FileOptions, reading: ReadOptions) -> Table:
    return read_nodes(Package(path).open("nodes"), options, reading)


def as_given(paths: Paths | None) -> str | list[str] | None:
    """Spell paths for a record of the input: one path alone, or a list of several."""
    listed = path_list(paths)
    return listed[0] if len(listed) == 1 else listed or None


def _read_graph(
    content: Content, options: FileOptions, reading: ReadOptions, further_columns: Sequence[str]
) -> GraphFile:
    path, also = content.path, [*reading.post_columns, *further_columns]
    if not content.head.strip():
        raise InputError(f"{path} is empty. Export it again; with no edges, give it a header.")

    def is_header(cells: Sequence[str]) -> bool:
        ends = has_end_headings(cells, options.source, options.parent or options.first_target)
        return ends or layout_of(cells) is not None

    def needed(headings: Sequence[str]) -> list[str]:
        return [] if options.names_ends else needed_columns(headings, also)

    expected = Expected(is_header, edge_lists.EDGE_NAMES, options.implies_header, needed)
    kind = options.format or format_of(content, options.encoding)
    if kind in ("npz", "mat"):
        return read_arrays(path, content.data, kind)
    if kind in ("json", "jsonl") and not (options.names_ends or options.encoding):
        with content.stream() as lines:
            if (posts := json_lines.read_posts(str(path), lines, also)) is not None:
                return GraphFile(posts)
    if kind == "parquet":
        graph = GraphFile(binary.read_parquet(content, expected), format=kind)
    elif kind == "xlsx":
        graph = binary.read_edge_sheet(path, content.data, expected)
    elif kind in ("table", "matrix"):
        graph = _read_text_table(content, expected, options, reading)
    else:
        text, encoding = content.text(options.encoding)
        graph = _read_text(path, text, kind)
        graph.edges.encoding = encoding
        return graph
    if graph.undirected is None:
        graph.undirected = cells.stated_undirected(graph.edges)
    return graph


def _read_text(path: Path, text: str, kind: Format) -> GraphFile:
    if kind == "mtx":
        return read_arrays(path, text.encode(), kind)
    if kind in ("graphml", "gexf"):
        return read_xml_graph(path, text)
    if kind == "jsonl" or (kind == "json" and json_lines.is_json_lines(text)):
        return GraphFile(json_lines.read_table(str(path), text), format="jsonl")
    return replace(_READERS[kind](path, text), format=kind)


def _read_text_table(
    content: Content, expected: Expected, options: FileOptions, reading: ReadOptions
) -> GraphFile:
    """Read a list of edges, unless its shape shows it to be a matrix."""
    path, head = content.path, content.first_text(options.encoding).text
    if found := edge_lists.WITH_ATTRIBUTES.match(head):
        return edge_lists.read_with_attributes(path, content.text(options.encoding).text, found[1])
    is_stated = options.format == "matrix"
    is_open = options.header is None and not (
        options.format or options.names_ends or reading.weight
    )
    if is_stated or (is_open and may_be_square(head)):
        with discarding_notes():
            grid = read_delimited(content, Expected(lambda _: False, ("",), False), options)
        if matrix := matrix_in(str(path), rows_of(grid), is_stated):
            return matrix
        if is_stated:
            raise InputError(f"{path} is not a square matrix of numbers. Give another `format=`.")
    edges = read_delimited(content, expected, options)
    if edges.has_header is False and options.header is None and not head.startswith("%"):
        edges = edge_rows.without_counts(edges)
    if edges.has_header is False and is_open and edge_rows.has_ids_beyond_its_ends(edges):
        raise InputError(
            f"{path} has no headings, and more than two ids in a line. If each line is a node and "
            'those that it listens to, give `format="adjlist"`. If it is a matrix, mend its cells. '
            'If each line starts with one edge, give `format="table"`.'
        )
    return edge_lists.as_its_comments_say(edges, head)


def _expected_nodes(
    options: FileOptions, reading: ReadOptions, headings: Sequence[str] = ()
) -> Expected:
    names = (reading.key, reading.column("opinion"))
    wanted = {folded(name) for name in (*names, *KEY_NAMES, *headings, reading.score or "id")}
    # A name such as "column3" gives a place, and leaves the first two columns their usual names.
    usual = tuple(
        plain if name.startswith("column") and name[6:].isdecimal() else name
        for name, plain in zip(names, ("id", "opinion"), strict=True)
    )
    return Expected(lambda cells: any(folded(c) in wanted for c in cells), usual, options.header)


def read_nodes(
    content: Content, options: FileOptions, reading: ReadOptions, headings: Sequence[str] = ()
) -> Table:
    """Read a table of nodes. `headings` are further words by which to know the row of headings."""
    path, kind = content.path, format_of(content, options.encoding)
    if not content.head:
        raise InputError(
            f"{path} is empty, as when the program that writes it has failed. Make it again. "
            "A list of nobody has the heading 'id', and no rows."
        )
    expected = _expected_nodes(options, reading, headings)
    if kind == "parquet":
        return binary.read_parquet(content, expected)
    if kind == "xlsx":
        return binary.read_node_sheet(path, content.data, expected)
    if kind == "table":
        return read_delimited(content, expected, options)
    if kind != "json":
        raise InputError(f"{path} is a graph file, not a table of nodes. Give it as `edges=`.")
    text = content.text(options.encoding).text
    if json_lines.is_json_lines(text):
        return json_lines.read_table(str(path), text)
    return node_link.read_json_nodes(path, text, reading.key, reading.column("opinion"))
