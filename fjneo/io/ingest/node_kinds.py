"""Nodes have kinds in files as they have labels in Neo4j, and each kind may number its own.

neo4j-admin's tables name such an id space in a heading, as in `:START_ID(Person)`.
"""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np
import pyarrow.compute as pc

from fjneo.arrays import Arrow, Mask
from fjneo.errors import InputError
from fjneo.io.detect.columns import end_columns
from fjneo.io.ingest.link_kinds import in_words
from fjneo.io.ingest.node_tables import key_of_table
from fjneo.io.read_options import FileOptions, ReadOptions
from fjneo.io.tables import cells
from fjneo.io.tables.graph_file import GraphFile
from fjneo.io.tables.nulls import NULL_WORDS
from fjneo.io.tables.table import Table
from fjneo.io.tables.values import as_words
from fjneo.network.headings import folded, id_space
from fjneo.network.input_warnings import note
from fjneo.network.keys import concatenated, positions, shown

_OF_NEO4J = re.compile(r".*:label|_labels", re.I)
_OF_KINDS = re.compile(r"(node)?(labels?|type|kind|class)")
_Tables = tuple[list[GraphFile], list[Table]]


def of_chosen_labels(
    graphs: Sequence[GraphFile], tables: Sequence[Table], options: FileOptions, reading: ReadOptions
) -> _Tables:
    """Keep the nodes that have a chosen label, and the links between them."""
    wanted = set(options.label)
    listings = [*tables, *(each.nodes for each in graphs if each.nodes is not None)]
    kinds = sum((_kinds_in(each, wanted) for each in listings), Counter[frozenset[str]]())
    listed_spaces = {space for each in listings for _, space in _spaces_in(each)}
    bare_spaces = {s for each in graphs for _, s in _spaces_in(each.edges)} - listed_spaces
    kinds.update(frozenset([space]) for space in sorted(bare_spaces))
    held = Counter(label for labels in kinds.elements() for label in sorted(labels))

    if missing := sorted(wanted - held.keys()):
        _answer_for_missing(missing[0], [*held], options)
    if missing or not wanted:
        if kinds and not frozenset.intersection(*kinds) and "columns" not in reading.ignore:
            _warn_of_mix(held, any(map(_may_join_one_kind, graphs)))
        return _told_apart([*graphs], [*tables])
    if options.names_a_target and (others := {n for k in kinds if not k & wanted for n in k}):
        left_out = in_words(sorted(others))
        note("labels_left_out", "Nodes with the label {label} were left out.", label=left_out)

    unwanted = [
        _in_their_space(each, key_of_table(each, None, reading.key)).filter(~is_kept)
        for each in tables
        if not (is_kept := _has_any(each, wanted)).all()
    ]
    graphs = [_between(each, wanted, unwanted, bare_spaces - wanted, options) for each in graphs]
    tables = [each.take(np.flatnonzero(_has_any(each, wanted))) for each in tables]
    return _told_apart(graphs, [each for each in tables if len(each)])


def _labels_in(table: Table, wanted: set[str]) -> Arrow | None:
    """Return the cells that hold the nodes' labels, if the table has any."""
    for name, column in zip(table.names, table.columns, strict=True):
        if _OF_NEO4J.fullmatch(name.strip()):
            return as_words(column)
        if _OF_KINDS.fullmatch(folded(name)):
            values = pc.unique(words := as_words(column)).to_pylist()
            are_apocs = any(each.startswith(":") for each in values)
            if are_apocs or any(_split(each) & wanted for each in values if wanted):
                return words
    spaces = [space for _, space in _spaces_in(table)]
    return as_words(spaces[:1] * len(table)) if spaces else None


def _split(cell: str) -> frozenset[str]:
    """Read labels as `:A:B`, `A;B` or `["A", "B"]`."""
    return frozenset(filter(None, (each.strip(' "`') for each in re.split(r"[:;,\[\]]", cell))))


def _kinds_in(table: Table, wanted: set[str]) -> Counter[frozenset[str]]:
    labels = _labels_in(table, wanted)
    kinds = Counter[frozenset[str]]()
    for each in [] if labels is None else pc.value_counts(labels).to_pylist():
        kinds[_split(each["values"])] += each["counts"]
    return kinds if any(kinds) else Counter()


def _has_any(table: Table, wanted: set[str]) -> Mask:
    """Mark the rows of these labels. A table that names no labels describes the chosen nodes."""
    if (labels := _labels_in(table, wanted)) is None:
        return np.ones(len(table), dtype=bool)
    fitting = [each for each in pc.unique(labels).to_pylist() if _split(each) & wanted]
    return np.asarray(positions(labels, as_words(fitting)) >= 0)


def _between(
    graph: GraphFile,
    wanted: set[str],
    unwanted: list[Arrow],
    unwanted_spaces: set[str],
    options: FileOptions,
) -> GraphFile:
    if graph.nodes is not None:
        is_kept = _has_any(graph.nodes, wanted)
        unwanted = [cells.ids(graph.nodes, 0).filter(~is_kept)]
        graph = replace(graph, nodes=graph.nodes.take(np.flatnonzero(is_kept)))
    is_inside = np.ones(len(graph.edges), dtype=bool)
    for place in end_columns(graph.edges, options.source, options.first_target)[:2]:
        is_inside &= id_space(graph.edges.names[place]) not in unwanted_spaces
        for ids in unwanted:
            is_inside &= positions(_in_their_space(graph.edges, place), ids) < 0
    return graph.with_links(np.flatnonzero(is_inside))


def _spaces_in(table: Table) -> Iterator[tuple[int, str]]:
    return ((place, space) for place, name in enumerate(table.names) if (space := id_space(name)))


def _in_their_space(table: Table, place: int) -> Arrow:
    ids, space = cells.ids(table, place, blanks=True), id_space(table.names[place])
    if not space:
        return ids
    is_no_id = pc.is_in(ids, as_words(["", *NULL_WORDS]))  # left as it is for the later checks
    return pc.if_else(is_no_id, ids, pc.utf8_replace_slice(ids, 0, 0, f"{space}:"))


def _told_apart(graphs: list[GraphFile], tables: list[Table]) -> _Tables:
    """If two spaces share an id, put each id's space before it, as in "Person:1"."""
    ids: dict[str, list[Arrow]] = {}
    for table in (*tables, *(each.edges for each in graphs)):
        for place, space in _spaces_in(table):
            ids.setdefault(space, []).append(cells.ids(table, place, blanks=True))
    pairs = combinations(map(concatenated, ids.values()), 2)
    if not any((positions(one, other) >= 0).any() for one, other in pairs):
        return graphs, tables

    def qualified(table: Table) -> Table:
        own = {place: _in_their_space(table, place) for place, _ in _spaces_in(table)}
        return replace(table, columns=[own.get(n, each) for n, each in enumerate(table.columns)])

    return [replace(g, edges=qualified(g.edges)) for g in graphs], [*map(qualified, tables)]


def _answer_for_missing(label: str, held: Sequence[str], options: FileOptions) -> None:
    if options.names_a_target:
        return
    if held:
        raise InputError(f"No node has the label {shown(label)}. Choose from {in_words(held)}.")
    note(
        "label_unused",
        "The nodes in these files have no labels, so the label {label!r} left none of them out.",
        label=label,
    )


def _may_join_one_kind(graph: GraphFile) -> bool:
    return len({space for _, space in _spaces_in(graph.edges)}) < 2


def _warn_of_mix(held: Counter[str], can_choose: bool) -> None:
    likeliest = max(held, key=lambda label: bool(re.search("(?i)user|person|account", label)))
    remedy = f'Choose among them, as with `label="{likeliest}"`'
    note(
        "several_labels",
        "The nodes are of several kinds, and all were read as accounts: {labels}. {remedy}, or "
        'confirm that all count with `ignore="columns"`.',
        labels=in_words([*held]),
        remedy=remedy if can_choose else "Export the links between accounts",
    )
