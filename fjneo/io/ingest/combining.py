"""Makes one raw graph of all the tables that were read, whether from files or from frames."""

from collections.abc import Sequence
from dataclasses import replace

import pyarrow.compute as pc

from fjneo.errors import InputError
from fjneo.io.detect.content import UTF_8
from fjneo.io.detect.post_layouts import PostLayout, layout_for
from fjneo.io.ingest import forms
from fjneo.io.ingest.damaged_ids import may_be_damaged, with_recovered_ids
from fjneo.io.ingest.input_checks import check_spellings
from fjneo.io.ingest.joining import join
from fjneo.io.ingest.link_checks import check_lost_acts, check_overlap, go_by_the_same_ids
from fjneo.io.ingest.link_kinds import choosing_among, of_chosen_types
from fjneo.io.ingest.node_columns import with_table
from fjneo.io.ingest.node_kinds import of_chosen_labels
from fjneo.io.ingest.node_tables import ids_in
from fjneo.io.ingest.post_ids import with_ids_told_apart
from fjneo.io.ingest.post_tables import PostFile, read_posts
from fjneo.io.ingest.posts import graph_of_posts
from fjneo.io.ingest.raw import RawGraph
from fjneo.io.read_options import FileOptions, ReadOptions
from fjneo.io.tables.graph_file import GraphFile
from fjneo.io.tables.nested import flat_table, with_paths
from fjneo.io.tables.table import Table
from fjneo.network.keys import as_text, concatenated
from fjneo.options import ACTS


def combine(
    graphs: Sequence[GraphFile], tables: Sequence[Table], options: FileOptions, reading: ReadOptions
) -> RawGraph:
    """Join tables of edges or of posts, and lay the tables of nodes over them."""
    if files := post_files(graphs, options, reading):
        options = choosing_among(ACTS, options)
        tables = of_chosen_labels([], tables, options, reading)[1]
        parts = [part for each in files for part in each.parts]
        raw = graph_of_posts(files, parts, options, reading)
        raw = finish_posts(raw, files, tables, options, reading)
    else:
        plain = [replace(each, edges=_unnested(each.edges, options, reading)) for each in graphs]
        plain = of_chosen_types(plain, options, reading)
        raw = _of_plain_edges(*of_chosen_labels(plain, tables, options, reading), options, reading)
    encodings = (each.encoding for each in (*(graph.edges for graph in graphs), *tables))
    encoding = next((each for each in encodings if each not in (None, UTF_8)), None)
    return replace(raw, provenance=replace(raw.provenance, encoding=encoding))


def post_files(
    graphs: Sequence[GraphFile], options: FileOptions, reading: ReadOptions
) -> list[PostFile]:
    """Read the posts in each table. The list is empty if the tables hold plain edges."""
    files = [
        read_posts(_unnested(graph.edges, options, reading), layout, options, reading)
        for graph, layout in zip(graphs, post_layouts(graphs, options), strict=False)
    ]
    return with_ids_told_apart(files)


def post_layouts(graphs: Sequence[GraphFile], options: FileOptions) -> list[PostLayout]:
    """Find each table's layout of posts. The list is empty if the tables hold plain edges."""
    layouts = [
        layout_for(flat_table(graph.edges).all_names, options) if graph.nodes is None else None
        for graph in graphs
    ]
    kinds = [f"posts from {each.platform}" if each else "edges" for each in layouts]
    if (odd := next((n for n, kind in enumerate(kinds) if kind != kinds[0]), None)) is not None:
        raise InputError(
            f"{graphs[0].edges.title} holds {kinds[0]} and {graphs[odd].edges.title} holds "
            f"{kinds[odd]}, going by the headings in row 1 of each, so their accounts do not fit "
            "together. Give files of one kind, or name their columns with `source=` and `target=`."
        )
    return [*filter(None, layouts)]


def finish_posts(
    raw: RawGraph,
    files: Sequence[PostFile],
    tables: Sequence[Table],
    options: FileOptions,
    reading: ReadOptions,
) -> RawGraph:
    """Check a graph of posts against its files, and lay the tables of nodes over it."""
    for file in files if options.parent else ():  # a known layout leaves nothing unread by mistake
        used = map(file.table.find, [*file.layout.columns, *reading.post_columns])
        unread = {**raw.provenance.unread, **file.table.unread_beside(*used)}
        raw = replace(raw, provenance=replace(raw.provenance, unread=unread))
    assert raw.posted is not None
    if options.parent or not go_by_the_same_ids(raw, raw.posted):
        check_overlap(raw, raw.posted)
    check_lost_acts(raw)
    if options.parent and "case" not in reading.ignore:  # its authors may be handles
        check_spellings(as_text(raw.keys))
    for table in tables:
        raw = with_table(raw, table, options, reading)
    return raw


def _unnested(table: Table, options: FileOptions, reading: ReadOptions) -> Table:
    """Give a column to each dotted path that the options name."""
    return with_paths(flat_table(table), [*options.named_columns, *reading.post_columns])


def _of_plain_edges(
    graphs: Sequence[GraphFile], tables: Sequence[Table], options: FileOptions, reading: ReadOptions
) -> RawGraph:
    """Join tables of edges with tables of nodes.

    A table of nodes may add accounts that have no link. A form of a sample adds nobody.
    """
    samples = [t for t in tables if t.find("sample_ticket") is not None and forms.is_form(t)]
    samples = samples if any(len(graph.edges) for graph in graphs) else []
    listings = [table for table in tables if all(table is not each for each in samples)]
    if any(may_be_damaged(table, reading) for table in listings):
        ids = pc.unique(concatenated([ids_in(graph, options) for graph in graphs]))
        listings = [with_recovered_ids(table, ids, None, reading) for table in listings]
    raw = join(graphs, listings, options, reading)
    for table in samples:
        raw = with_table(raw, table, options, reading)
    return raw
