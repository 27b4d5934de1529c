"""Finds the two ends of each edge in a table, where a row may give none or several."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pyarrow.compute as pc

from fjneo.arrays import Arrow, Ints
from fjneo.io.detect.columns import Ends, end_columns
from fjneo.io.ingest import edge_rows
from fjneo.io.ingest.link_checks import check_end, require_direction_of_hoaxy
from fjneo.io.ingest.node_tables import spelt_alike
from fjneo.io.read_options import FileOptions, ReadOptions
from fjneo.io.tables import cells, id_lists
from fjneo.io.tables.graph_file import GraphFile
from fjneo.io.tables.table import Table
from fjneo.network.input_warnings import note
from fjneo.network.keys import as_text, concatenated, positions


@dataclass(frozen=True)
class EdgeEnds:
    graph: GraphFile
    """With one row for each edge."""
    rows: Table
    """As the file has them."""
    places: list[Ends]
    ends: list[Arrow]
    idle: Arrow
    """The sources of the rows that have no target."""
    origins: Ints
    """For each edge, its place among `rows`."""

    @property
    def source(self) -> int:
        return self.places[0].source


def edge_ends(
    graph: GraphFile, listed: Arrow | None, options: FileOptions, reading: ReadOptions
) -> EdgeEnds:
    if graph.edges.guessed_headless and len(graph.edges):
        graph = replace(graph, edges=edge_rows.settle_first_row(graph.edges, listed, reading))
    table = graph.edges
    named: Sequence[str | None] = options.targets or (None,)
    places = [end_columns(table, options.source, target) for target in named]
    sources = cells.ids(table, places[0].source)
    if graph.nodes is not None:
        ends = [sources, cells.ids(table, places[0].target)]
        return EdgeEnds(graph, table, places, ends, sources[:0], np.arange(len(table)))
    require_direction_of_hoaxy(table, reading)
    check_end(table, table.heading(places[0].source), sources)
    sources = spelt_alike(sources, reading)
    parts = [_targets(table, each.target, sources, listed) for each in places]
    rows = np.concatenate([rows for rows, _ in parts])
    targets = spelt_alike(concatenated([targets for _, targets in parts]), reading)
    given = np.array(pc.not_equal(targets, ""), dtype=bool)
    idle = np.flatnonzero(np.bincount(rows[given], minlength=len(table)) == 0)
    if idle.size:
        note(
            "rows_without_target",
            "{count:,} of the {rows:,} rows have no target, and so give no link. {first} is the "
            "first.",
            count=idle.size,
            rows=len(table),
            first=table.where(int(idle[0])),
        )
    if len(places) > 1:  # a reply's target is often among its mentions too
        pairs = rows * len(targets) + positions(targets, targets)
        given &= np.isin(np.arange(rows.size), np.unique(pairs, return_index=True)[1])
    ends = [sources if rows.size == len(table) else sources.take(rows), targets]
    words = edge_rows.null_words(pc.unique(concatenated(ends)), listed)
    if words := [each for each in words if each not in reading.exclude]:
        given &= ~edge_rows.rows_with(words, ends, table.take(rows))
    if rows.size != len(table) or not given.all():
        rows = rows[given]
        ends = [end.filter(given) for end in ends]
        graph = graph.with_links(rows)
    return EdgeEnds(graph, table, places, ends, sources.take(idle), rows)


def _targets(table: Table, place: int, sources: Arrow, listed: Arrow | None) -> tuple[Ints, Arrow]:
    # In a table of two columns, a row that ends early was more likely cut short than left blank.
    cut_short = table.is_text and len(table.names) == 2 and table.columns[place].null_count > 0
    text = cells.ids(table, place, blanks=not cut_short)
    if pc.any(pc.not_equal(text, "")).as_py():
        check_end(table, table.heading(place), text)
    rows, targets, split = id_lists.split_targets(text, sources, listed)
    if split.any():
        note(
            "several_targets",
            "{count:,} of the rows were taken to list several targets. {first} is the first. If "
            "that is one id, list it in a table given as `nodes=`.",
            count=int(split.sum()),
            first=table.where(int(np.argmax(split))),
        )
    return rows, as_text(targets)
