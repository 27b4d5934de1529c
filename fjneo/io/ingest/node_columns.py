"""Lays a table of nodes over a graph, by id."""

from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from fjneo.arrays import Arrow, Floats, Mask
from fjneo.errors import InputError
from fjneo.io.ingest import forms, node_tables
from fjneo.io.ingest.damaged_ids import with_recovered_ids
from fjneo.io.ingest.label_columns import find_label_columns
from fjneo.io.ingest.node_tables import Listing
from fjneo.io.ingest.raw import RawGraph
from fjneo.io.read_options import NODE_QUANTITIES, FileOptions, ReadOptions
from fjneo.io.tables import cells
from fjneo.io.tables.table import Table
from fjneo.io.tables.times import as_times
from fjneo.io.tables.values import (
    Column,
    RawValues,
    are_words,
    as_flags,
    as_numbers,
    as_words,
    is_list_column,
    missing_rows,
    on_final_scale,
)
from fjneo.network.headings import plain_name
from fjneo.network.input_warnings import note
from fjneo.network.keys import (
    KeyList,
    Keys,
    as_text,
    find_accounts,
    first_misspelling,
    positions,
    shown,
    spelling_hint,
)
from fjneo.network.label_words import NO_POSITION
from fjneo.network.timeline import Scores


def with_table(raw: RawGraph, table: Table, options: FileOptions, reading: ReadOptions) -> RawGraph:
    """Lay a table over a graph whose nodes are fixed, as in Neo4j. Its other rows are left out."""
    listing = matched(table, raw.keys, raw.properties.get("name"), options, reading)
    return laid_over(raw, listing, options, reading)


def matched(
    table: Table, known: Keys, names: "RawValues | None", options: FileOptions, reading: ReadOptions
) -> Listing:
    """Find each row's account, by its id or its handle, and tell of the rows that name none."""
    table = with_recovered_ids(table, known, names, reading)
    listing = node_tables.listing_of(table, None, options, reading)
    keys = by_handle(listing.keys, known, names)
    strays = np.flatnonzero(positions(keys, known) < 0)
    misspelt = first_misspelling(keys.take(strays), known) if strays.size else None
    if strays.size and (strays.size == len(keys) or misspelt is not None):
        row = int(strays[misspelt or 0])
        key = keys[row].as_py()
        remedy = spelling_hint(key, known) or (
            f"The graph's ids look like {shown(known[0])}: check the table, and `key=`."
        )
        raise InputError(f"{table.where(row)} names the unknown node {shown(key)}. {remedy}")
    if strays.size:
        note(
            "rows_without_node",
            "{count:,} of the rows name no node of the graph, and were left out. {first} is the "
            "first.",
            count=strays.size,
            first=table.where(int(strays[0])),
        )
    return listing._replace(keys=keys)


def by_handle(ids: Arrow, keys: KeyList, names: "RawValues | None") -> Arrow:
    """Replace each id that is no key, but an account's handle, by that account's key."""
    if names is None:
        return ids
    places = find_accounts(ids, keys, as_words(names))
    owners = as_text(keys).take(pa.array(places, mask=places < 0))
    return pc.coalesce(owners, ids)


def laid_over(
    raw: RawGraph,
    listing: Listing,
    options: FileOptions,
    reading: ReadOptions,
    whole_columns: bool = False,
) -> RawGraph:
    """Give the nodes the values of a table.

    A blank cell leaves the value that is there, unless `whole_columns` are replaced.
    """
    table = listing.table
    rows = positions(raw.keys, listing.keys)
    aligned = pa.array(rows, mask=rows < 0)

    def where(node: int) -> str:
        place = table.where(int(rows[node])) if rows[node] >= 0 else f"not in {table.title}"
        return f"Node {shown(raw.keys[node])} ({place})"

    places = {quantity: table.find(reading.column(quantity)) for quantity in NODE_QUANTITIES}
    if places["opinion"] is None and node_tables.is_our_own(table):
        places["opinion"] = table.find("opinion")
    renamed = {listing.key_place, node_tables.time_column(table, reading)}
    quantities = dict(raw.quantities)
    labelled = no_position = np.zeros(rows.size, dtype=bool)
    for quantity, place in places.items():
        if place is None or quantity in reading.ignore:
            continue
        values = cells.numbers(table, place, options.decimal).take(aligned)
        column = Column(values, where, table.heading(place))
        if quantity == "opinion":
            column = replace(column, is_final=_is_rescaled_already(table, place))
            if scores := _scores(raw, listing, place, options, reading):
                column = replace(column, values=scores.means(rows.size), is_final=True)
                raw = replace(raw, scores=scores)
        given = ~missing_rows(quantity, column, rows.size, reading)
        if quantity == "opinion":
            labelled, no_position = given, are_words(values, [NO_POSITION])
            if given.any() and not (forms.is_saved_result(table) or scores):
                raw = replace(raw, labels=[*raw.labels, _lenient(column, reading)])
        if quantity in raw.quantities and not whole_columns:
            column = _coalesced(quantity, column, given, raw.quantities[quantity], reading)
        quantities[quantity] = column
        if place == table.find(quantity):
            renamed.add(place)

    # A label outranks the scores of posts, even where it happens to equal their mean.
    has_times = node_tables.time_column(table, reading) is not None
    if raw.scores and not has_times and not forms.is_saved_result(table):
        raw = replace(raw, scores=raw.scores.take(~labelled[raw.scores.nodes]))

    # The other columns become properties.
    added = {
        name: table.columns[place].take(aligned)
        for place, name in enumerate(map(plain_name, table.names))
        if place not in renamed and name and not name.startswith(":")
    }
    if no_position.any() or "no_position" in raw.properties:
        added.setdefault("no_position", pa.array(no_position, mask=~labelled))
    if not whole_columns:
        added = _with_labels_known(raw, added, labelled, reading)
        for name in added.keys() & raw.properties.keys():
            if is_list_column(raw.properties[name]):  # the posts' own, which a table overrules
                continue
            given = np.asarray(pc.not_equal(as_words(added[name]), ""))
            added[name] = _either(given, added[name], raw.properties[name])
    read = [*reading.kept, *forms.OUR_HEADINGS, *filter(None, [reading.score])]
    used = [*renamed, *places.values(), *map(table.find, read)]
    is_known = forms.is_saved_result(table) or table.unit == "vertex"
    unread = {**raw.provenance.unread, **({} if is_known else table.unread_beside(*used))}
    return replace(
        raw,
        quantities=quantities,
        provenance=replace(raw.provenance, unread=unread),
        columns_hint=f"{raw.columns_hint} {table.columns_hint}".strip(),
        properties={**raw.properties, **added},
    )


def _lenient(column: Column, reading: ReadOptions) -> Floats:
    """Read labels for a comparison. A bad one is refused later, if it is the one that counts."""
    try:
        return np.asarray(on_final_scale(column, reading).values, dtype=np.float64)
    except InputError:
        return np.full(len(column.values), np.nan)


def _is_rescaled_already(table: Table, place: int) -> bool:
    """Tell whether fjneo saved these opinions, which then run from 0 to 1 already."""
    if place != table.find("opinion") or not forms.is_saved_result(table):
        return False
    values = as_numbers(cells.numbers(table, place, None))
    return bool(((values >= 0) & (values <= 1)).all())


def _either(first: Mask, over: RawValues, under: RawValues) -> Arrow:
    return pc.if_else(first, as_words(over), as_words(under))


def _scores(
    raw: RawGraph, listing: Listing, place: int, options: FileOptions, reading: ReadOptions
) -> Scores | None:
    """Read the scores of a table that has a row for each node and time."""
    table = listing.table
    timed = node_tables.time_column(listing.table, reading)
    if timed is None:
        return None
    column = on_final_scale(
        Column(cells.numbers(table, place, options.decimal), table.where), reading
    )
    times = as_times(Column(table.columns[timed], table.where))
    scores = Scores(positions(listing.keys, raw.keys), times, np.asarray(column.values, np.float64))
    return scores.take((scores.nodes >= 0) & ~np.isnan(scores.values))


def _coalesced(
    quantity: str, over: Column, given: Mask, under: Column, reading: ReadOptions
) -> Column:
    if is_final := over.is_final or under.is_final:
        over, under = on_final_scale(over, reading), on_final_scale(under, reading)
    gaps = np.abs(as_numbers(over.values) - as_numbers(under.values))
    if (differing := np.flatnonzero(gaps > 1e-9)).size:
        note(
            "given_twice",
            "For {count:,} of the nodes, the {role} is given twice and differs, so the later "
            "table counts. {first} is the first.",
            count=differing.size,
            role=quantity,
            first=over.where(int(differing[0])),
        )
    values = _either(given, over.values, under.values)
    return Column(
        values, lambda node: (over if given[node] else under).where(node), over.name, is_final
    )


def _with_labels_known(
    raw: RawGraph, added: dict[str, Arrow], labelled: Mask, reading: ReadOptions
) -> dict[str, Arrow]:
    """Mark as known each label that replaces an estimate, even if its table does not say so."""
    under, over = (
        find_label_columns(each, reading).get("known") for each in (raw.properties, added)
    )
    if under is None:
        return added
    flags = pa.array(labelled, mask=~labelled)
    if over is not None and (as_flags(added[over])[0] == 1).any():
        flags = added[over]
    return {name: column for name, column in added.items() if name != over} | {under: flags}
