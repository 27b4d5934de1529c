"""Joins files of edges and tables of nodes into one raw graph."""

import contextlib
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from fjneo.arrays import Arrow, Ints
from fjneo.errors import InputError
from fjneo.io.ingest import node_tables
from fjneo.io.ingest.edge_ends import EdgeEnds, edge_ends
from fjneo.io.ingest.evidence import as_scores, mean_by_account
from fjneo.io.ingest.input_checks import check_spellings
from fjneo.io.ingest.link_checks import check_overlap
from fjneo.io.ingest.node_columns import laid_over
from fjneo.io.ingest.node_tables import Listing
from fjneo.io.ingest.post_tables import scores_in
from fjneo.io.ingest.posts import with_scores
from fjneo.io.ingest.raw import EXAMPLES, Edges, Provenance, RawGraph, first_stray
from fjneo.io.read_options import FileOptions, ReadOptions
from fjneo.io.tables import cells
from fjneo.io.tables.graph_file import GraphFile
from fjneo.io.tables.table import Table
from fjneo.io.tables.times import as_times
from fjneo.io.tables.values import Column, RawValues, as_words
from fjneo.network.keys import as_text, concatenated, positions, shown, spelling_hint
from fjneo.network.timeline import NO_TIME, Scores

_MANY_LINKS = 20


def join(
    graphs: Sequence[GraphFile], tables: Sequence[Table], options: FileOptions, reading: ReadOptions
) -> RawGraph:
    listings = [node_tables.listing_of(table, graphs[0], options, reading) for table in tables]
    listed = pc.unique(concatenated([each.keys for each in listings])) if tables else None
    files = [edge_ends(graph, listed, options, reading) for graph in graphs]
    key = reading.key if options.key_given else node_tables.key_across(graphs)
    own = [node_tables.graph_listing(each.graph, listed, key, reading) for each in files]
    keys = _keys(files, own, listed, reading)
    title = " and ".join(filter(None, dict.fromkeys(each.edges.title for each in graphs)))
    if not len(keys) and any(len(each.edges) for each in graphs):
        raise InputError(
            f"{' and '.join(each.title for each in tables)} lists no node, though {title} has "
            "edges. Export it again, with a row for each node."
        )
    if not len(keys):
        title = " and ".join(filter(None, [title, *(each.title for each in tables)]))
        raise InputError(f"The graph in {title} is empty. Give at least one node.")
    if listed is None and "case" not in reading.ignore:
        check_spellings(keys)
    edges = [
        _edges(each, nodes, keys, (nodes or next(iter(listings), None)), options, reading)
        for each, nodes in zip(files, own, strict=True)
    ]
    types = [*dict.fromkeys(each.kind for each in graphs if each.kind)]
    unread = {k: v for each in files for k, v in _unread_in(each, reading).items()}
    provenance = replace(_provenance(files[0], reading), title=title, types=types, unread=unread)
    raw = RawGraph(keys.to_numpy(zero_copy_only=False), {}, edges, provenance)
    _check_tables(files, raw, listed, options, reading)
    if not any(each.find(reading.column("opinion")) is not None for each in tables):
        raw = _with_scores_of_rows(raw, files, options, reading)
    raw = _with_evidence_of_rows(raw, files, reading)
    for each in filter(None, own):
        raw = laid_over(raw, each, options, reading)
    for number, each in enumerate(listings):
        raw = laid_over(raw, each, options, reading, whole_columns=not number and any(own))
    return raw


def _check_tables(
    files: Sequence[EdgeEnds],
    raw: RawGraph,
    listed: Arrow | None,
    options: FileOptions,
    reading: ReadOptions,
) -> None:
    """Warn where the two ends of the links seem to go by different ids."""
    tables = [each for each in files if each.graph.nodes is None]
    is_directed = reading.orientation != "undirected" and not any(
        np.any(each.undirected) for each in raw.edges
    )
    # A few links that nobody named, as in a star, often have no account at both ends.
    is_worth_checking = (
        options.names_ends or sum(each.sources.size for each in raw.edges) >= _MANY_LINKS
    )
    if len(tables) == len(files) and is_directed and is_worth_checking:
        writes = np.zeros(raw.keys.size, dtype=bool)
        for each in raw.edges:
            writes[each.sources] = True
        without_links = [each.idle for each in files] + ([] if listed is None else [listed])
        if len(named := concatenated(without_links)):
            writes |= positions(raw.keys, named) >= 0
        check_overlap(raw, writes)


def _keys(
    files: Sequence[EdgeEnds],
    own: Sequence[Listing | None],
    listed: Arrow | None,
    reading: ReadOptions,
) -> Arrow:
    parts = [each.keys for each in own if each] + ([] if listed is None else [listed])
    bare = [end for each, nodes in zip(files, own, strict=True) if not nodes for end in each.ends]
    if listed is None:
        return pc.unique(concatenated([*parts, *bare, *(each.idle for each in files)]))
    if bare and reading.exclude:  # a table of nodes need not list those
        excluded = as_text([*reading.exclude])
        listed = concatenated(
            [listed, excluded.filter(positions(excluded, concatenated(bare)) >= 0)]
        )
        parts.append(listed)
    if bare and reading.allows_gaps:  # a stray stays out, and is then reported with its line
        mentioned = pc.unique(concatenated(bare))
        unlisted = mentioned.filter(pa.array(_places(mentioned, listed) < 0))
        stray = first_stray(unlisted, listed, len(mentioned), reading)
        parts.append(unlisted.filter(pa.array(np.arange(len(unlisted)) != stray)))
    return pc.unique(concatenated(parts))


def _edges(
    file: EdgeEnds,
    own: Listing | None,
    keys: Arrow,
    listing: Listing | None,
    options: FileOptions,
    reading: ReadOptions,
) -> Edges:
    table = file.graph.edges
    title = listing.table.title if listing else ""
    # A graph file's edges use its own ids, even where `key` picks a label.
    among = keys if own is None else node_tables.distinct_ids(own.table, 0)
    sources, targets = (_locate(table, end, among, title) for end in file.ends)
    if own is not None:
        numbers = positions(own.keys, keys)
        sources, targets = numbers[sources], numbers[targets]
    undirected = False if file.graph.undirected is None else file.graph.undirected
    weight = _weight(table, options, reading)
    return Edges(sources, targets, weight, undirected, file.graph.factor, _times(table, reading))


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
        key = end[row].as_py()
        remedy = spelling_hint(key, among) or f"Add it to {listing}, or remove the edge."
        raise InputError(f"{edges.where(row)} names the unknown node {shown(key)}. {remedy}")
    return found


def _weight_place(edges: Table, reading: ReadOptions) -> int | None:
    nodexl = ["edge weight"] if reading.weight is None and edges.find("vertex1") == 0 else []
    return edges.find(reading.column("weight"), *nodexl)


def _weight(edges: Table, options: FileOptions, reading: ReadOptions) -> Column | None:
    try:
        place = _weight_place(edges, reading)
        values = None if place is None else cells.numbers(edges, place, options.decimal)
    except InputError:
        if reading.drops_weights and not reading.drop_negative:
            return None  # they were only to be searched for negative ones
        raise
    return None if place is None else Column(values, edges.where, edges.heading(place))


def _times(edges: Table, reading: ReadOptions) -> Ints | None:
    place = edges.find(reading.column("time")) if reading.uses_time else None
    if reading.is_named("time") and len(edges):
        place = edges.require(reading.column("time"), "time")
    return None if place is None else as_times(Column(edges.columns[place], edges.where))


def _with_scores_of_rows(
    raw: RawGraph, files: Sequence[EdgeEnds], options: FileOptions, reading: ReadOptions
) -> RawGraph:
    """Take opinions from the column of scores that `opinion` names, where each row is a post."""
    name = reading.opinion
    parts = []
    for each in files:
        if name and each.graph.nodes is None and each.rows.find(name) is not None:
            times = _times(each.rows, reading)
            times = np.full(len(each.rows), NO_TIME) if times is None else times
            authors = node_tables.spelt_alike(cells.ids(each.rows, each.source), reading)
            parts.append(
                (positions(authors, raw.keys), times, scores_in(each.rows, options, reading))
            )
    if not parts:
        return raw
    scores = Scores(*map(np.concatenate, zip(*parts, strict=True)))
    return with_scores(raw, scores.take((scores.nodes >= 0) & ~np.isnan(scores.values)), name or "")


def _with_evidence_of_rows(
    raw: RawGraph, files: Sequence[EdgeEnds], reading: ReadOptions
) -> RawGraph:
    """Give each account the mean of the column that `score` names, where each row is a post."""
    name = reading.score
    scored = [e for e in files if name and e.graph.nodes is None and e.rows.find(name) is not None]
    if not (name and scored):
        return raw
    cells_of_all = [
        as_words(each.rows.columns[each.rows.require(name, "score")]) for each in scored
    ]
    authors = [node_tables.spelt_alike(cells.ids(e.rows, e.source), reading) for e in scored]
    scores = as_scores(concatenated(cells_of_all), reading)
    means = mean_by_account(scores, positions(concatenated(authors), raw.keys), raw.keys.size)
    return replace(raw, properties={**raw.properties, name: means})


def _unread_in(file: EdgeEnds, reading: ReadOptions) -> dict[str, RawValues]:
    edges = file.graph.edges
    used: list[int | None] = [end for each in file.places for end in each[:2]]
    used += [edges.find(reading.column("time"))] if reading.uses_time else []
    used += map(edges.find, filter(None, [reading.opinion, reading.score]))
    used += [edges.find("type")] if file.graph.undirected is not None else []
    with contextlib.suppress(InputError):
        used += [_weight_place(edges, reading), file.graph.kind_column]
    return edges.unread_beside(*used)


def _provenance(file: EdgeEnds, reading: ReadOptions) -> Provenance:
    graph = file.graph
    edges = graph.edges
    places = file.places
    names: tuple[str | None, str | None] = (
        edges.heading(places[0].source),
        ", ".join(edges.heading(each.target) for each in places),
    )
    if graph.format in ("matrix", "npz", "mat", "mtx"):
        names = "row", "column"
    elif graph.format in ("adjlist", "pajek"):
        names = None, None
    time = edges.find(reading.column("time")) if reading.uses_time else None
    verb = "is heard by" if reading.orientation == "reverse" else "listens to"
    return Provenance(
        graph.format,
        *names,
        header=edges.has_header if graph.format in ("table", "xlsx") else None,
        states_direction=graph.undirected is not None or all(p.state_direction for p in places),
        ends_by_position=places[0].by_position,
        time=None if time is None else edges.heading(time),
        examples=[
            f"{edges.unit} {edges.number_of(row)}: {file.ends[0][row]} {verb} {file.ends[1][row]}"
            for row in range(min(len(edges), EXAMPLES))
        ],
    )
