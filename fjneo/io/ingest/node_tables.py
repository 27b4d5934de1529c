"""Matches a table of nodes with a graph, where the two do not plainly share their ids."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
import pyarrow.compute as pc

from fjneo.arrays import Arrow
from fjneo.errors import InputError
from fjneo.io.detect.columns import end_columns, key_column
from fjneo.io.ingest.forms import FORM_HEADINGS
from fjneo.io.read_options import NODE_QUANTITIES, FileOptions, ReadOptions
from fjneo.io.tables import cells
from fjneo.io.tables.graph_file import GraphFile
from fjneo.io.tables.table import Table
from fjneo.io.tables.values import as_numbers, as_words
from fjneo.network.input_warnings import note
from fjneo.network.keys import as_text, concatenated, first_repeat, plain_handles, positions, shown


class Listing(NamedTuple):
    table: Table
    key_place: int
    keys: Arrow
    """Of each row. One repeats where the table has times, or where labels are merged."""


def spelt_alike(ids: Arrow, reading: ReadOptions) -> Arrow:
    return plain_handles(ids) if "case" in reading.ignore else ids


def time_column(table: Table, reading: ReadOptions) -> int | None:
    """Find the column of times, in a table that gives a node's opinion at several."""
    has_opinions = table.find(reading.column("opinion")) is not None
    return table.find(reading.column("time")) if reading.uses_time and has_opinions else None


def listing_of(
    table: Table, graph: GraphFile | None, options: FileOptions, reading: ReadOptions
) -> Listing:
    if graph is not None:
        table = with_ids_by_row(table, partial(ids_in, graph, options), reading)
    place = key_of_table(table, graph.nodes if graph else None, reading.key)
    timed = time_column(table, reading) is not None
    keys = cells.ids(table, place) if timed else distinct_ids(table, place)
    return Listing(table, place, spelt_alike(keys, reading))


def ids_in(graph: GraphFile, options: FileOptions) -> Arrow:
    if graph.nodes is not None:
        return cells.ids(graph.nodes, 0)
    ends = end_columns(graph.edges, options.source, options.first_target)[:2]
    return concatenated([cells.ids(graph.edges, place, blanks=True) for place in ends])


def graph_listing(
    graph: GraphFile, listed: Arrow | None, key: str | None, reading: ReadOptions
) -> Listing | None:
    """Return a graph file's own nodes."""
    if graph.nodes is None:
        return None
    place, keys = _graph_keys(graph, listed, key)
    return Listing(graph.nodes, place, spelt_alike(keys, reading))


def key_across(graphs: Sequence[GraphFile]) -> str | None:
    """Choose the attribute by which to join several graph files whose ids are only places."""
    tables = [*{each.nodes.title: each.nodes for each in graphs if each.nodes}.values()]
    if len(tables) < 2 or not any(map(_is_numbered_by_place, tables)):
        return None
    for name in ("label", "name"):
        if all(_can_be_the_key(each, each.find(name)) for each in tables):
            return name
    raise InputError(
        f"The ids in {tables[0].title} and {tables[1].title} are only places, so one id may mean "
        "two accounts. Name the attribute that tells the account with `key=`. If all files list "
        f'the accounts in one order, give `key="id"`. {tables[0].columns_hint}'
    )


def _is_numbered_by_place(nodes: Table) -> bool:
    numbers = as_numbers(pc.utf8_ltrim(as_words(nodes.columns[0]), "n"))
    return numbers[0] in (0, 1) and bool((np.diff(numbers) == 1).all())


def _can_be_the_key(nodes: Table, place: int | None) -> bool:
    values = as_words([""] if place is None else nodes.columns[place])
    return first_repeat(values) is None and not pc.any(pc.equal(values, "")).as_py()


def distinct_ids(nodes: Table, place: int) -> Arrow:
    keys = cells.ids(nodes, place)
    if (row := first_repeat(keys)) is not None:
        raise InputError(
            f"{nodes.where(row)} repeats the key {shown(keys[row].as_py())}. "
            "Remove the duplicate, or name another column with `key=`. "
            "If each row is for a period, name the column of those with `time=`."
        )
    return keys


def with_ids_by_row(table: Table, ids: Callable[[], Arrow], reading: ReadOptions) -> Table:
    """Give a table of bare values a column of ids: its rows are the nodes 0, 1, … or 1, 2, …."""
    if table.has_header is False and len(table.names) == 1:
        values = as_numbers(cells.numbers(table, 0, None))
        is_id_list = (
            not (values > np.floor(values)).any() and first_repeat(table.columns[0]) is None
        )
        if is_id_list or (np.isnan(values).any() and not reading.opinion_map):
            return table
        table = replace(table, names=[reading.column("opinion")], has_header=None)
    quantities = {table.find(reading.column(quantity)) for quantity in NODE_QUANTITIES}
    if not quantities >= set(range(len(table.names))):
        return table
    count = len(table)
    fitting = [
        numbers
        for numbers in (as_text(np.arange(first, first + count)) for first in (0, 1))
        if (positions(ids(), numbers) >= 0).all()
    ]
    if len(fitting) != 1:
        raise InputError(
            f"{table.title} has {count:,} rows of values and no ids. That needs a graph whose ids "
            f"run from 0 to {count - 1} or from 1 to {count}. Add a column 'id'."
        )
    return replace(table, names=[reading.key, *table.names], columns=[*fitting, *table.columns])


def is_our_own(table: Table) -> bool:
    """Tell whether `estimate` saved a table, and so named its columns "id" and "opinion"."""
    return all(table.find(*names) is not None for names in (["opinion"], FORM_HEADINGS))


def key_of_table(table: Table, graph_nodes: Table | None, key: str) -> int:
    """Find the column of a table's keys.

    Where `key` names an attribute of a graph file, the table may still call it "id".
    """
    of_the_graph = graph_nodes is not None and graph_nodes.find(key) is not None
    plain = table.find(key) is None and (of_the_graph or is_our_own(table))
    return key_column(table, "id" if plain else key)


def _graph_keys(graph: GraphFile, listed: Arrow | None, key: str | None) -> tuple[int, Arrow]:
    """Return the column by which a graph file's own nodes go, and their keys."""
    assert graph.nodes is not None
    place = graph.nodes.find(key or "id") or 0
    if key is None:
        place = _fitting_column(graph, place, listed)
    keys = cells.ids(graph.nodes, place) if place else distinct_ids(graph.nodes, place)
    if listed is not None and graph.numbered:
        return place, _renumbered(keys, listed, graph.nodes.title)
    label = graph.nodes.find("label")
    if key is not None or label is None:
        return place, keys
    labels = as_text(graph.nodes.columns[label]).fill_null("")
    named = labels.filter(pc.not_equal(labels, ""))
    # Labels that nearly all repeat are kinds of node, and no names.
    if (row := first_repeat(named)) is not None and 3 * len(pc.unique(named)) > len(named):
        note(
            "repeated_label",
            "Several nodes in {title} have the label {label}. If they are one account, give "
            '`key="label"`. If not, give `key="id"`.',
            title=graph.nodes.title,
            label=shown(named[row].as_py()),
        )
    if listed is None:
        return place, keys
    by_id, by_label = positions(listed, keys), positions(listed, labels)
    fits = np.count_nonzero(by_label >= 0) - np.count_nonzero(by_id >= 0)
    if fits < 0 or (by_id == by_label).all() or first_repeat(labels) is not None:
        return place, keys
    if fits > 0 and not (by_id >= 0).any():
        return label, distinct_ids(graph.nodes, label)
    note(
        "matched_by_id",
        "The table of nodes was matched with the ids in {title}, but it fits their labels too. "
        "NetworkX renumbers nodes and keeps their names as labels. To match by label, give "
        '`key="label"`. To confirm the ids, give `key="id"`.',
        title=graph.nodes.title,
    )
    return place, keys


def _fitting_column(graph: GraphFile, usual: int, listed: Arrow | None) -> int:
    """Take another attribute for the key where the usual one names no node that a table lists."""
    assert graph.nodes is not None
    columns = graph.nodes.columns
    usual = usual if _can_be_the_key(graph.nodes, usual) else 0
    if listed is None or graph.numbered or (positions(listed, as_words(columns[usual])) >= 0).any():
        return usual
    fits = [np.count_nonzero(positions(listed, as_words(each)) >= 0) for each in columns]
    best = int(np.argmax(fits))
    return best if 2 * fits[best] > len(listed) and _can_be_the_key(graph.nodes, best) else usual


def _renumbered(numbers: Arrow, listed: Arrow, title: str) -> Arrow:
    """Give the rows of a matrix the ids of the table of nodes."""
    size = len(numbers)
    for candidate in (numbers, *(as_text(np.arange(first, first + size)) for first in (0, 1))):
        if (positions(listed, candidate) >= 0).all():
            return candidate
    if len(listed) != size:
        raise InputError(
            f"The matrix in {title} has {size:,} rows, and the table of nodes {len(listed):,}. "
            "List each node in the order of the rows, or use their numbers as ids."
        )
    return listed
