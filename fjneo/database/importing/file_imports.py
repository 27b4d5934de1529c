"""Imports files or a network: posts by `post_imports.py`, and plain graphs here."""

from collections.abc import Collection
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from fjneo.database.importing.comparing import Stored
from fjneo.database.importing.forgotten import write_forgotten
from fjneo.database.importing.known_exports import Exports
from fjneo.database.importing.label_options import OF_TABLES, Options, given_options
from fjneo.database.importing.payload import Payload, from_raw, with_gaps
from fjneo.database.importing.post_imports import PostImport
from fjneo.database.importing.post_ledger import stored_platforms
from fjneo.database.importing.record import OF_OPINIONS, ImportRecord, read_record, write_record
from fjneo.database.importing.storing import Steps, import_graph
from fjneo.database.importing.target import ImportTarget, StoredAccounts
from fjneo.database.importing.upgrade import columns_of_scores, options_of_tables
from fjneo.errors import InputError
from fjneo.io.ingest.combining import combine, post_files, post_layouts
from fjneo.io.ingest.node_columns import by_handle, matched
from fjneo.io.ingest.node_tables import time_column
from fjneo.io.ingest.window import links_outside
from fjneo.io.load import read_tables
from fjneo.io.read_options import FileOptions, ReadOptions
from fjneo.io.tables.table import Table
from fjneo.keywords import Paths, path_list
from fjneo.network.input_warnings import collecting_notes
from fjneo.network.keys import as_keys, as_text, first_repeat, positions, shown

_NODES_ALONE = "nodes"


@collecting_notes()
def import_files(
    where_to: ImportTarget,
    edges: Paths | None,
    nodes: Paths | None,
    options: FileOptions,
    reading: ReadOptions,
    saved: Collection[str],
) -> dict[str, Any]:
    """Read the files, and store them. `saved` names the options that came from a file."""
    exports = Exports(where_to, options, reading)
    if (
        where_to.is_merge
        and edges
        and not nodes
        and not (edges := exports.new_among(path_list(edges)))
    ):
        return exports.counts_of_nothing()
    columns = (
        columns_of_scores(where_to.connection, where_to.label, where_to.record)
        if where_to.is_merge
        else []
    )
    graphs, tables = read_tables(edges, nodes, options, with_gaps(reading), columns)
    if layouts := post_layouts(graphs, options):
        posts = PostImport(where_to, layouts[0].platform, options, reading, saved)
        return posts.run(partial(post_files, graphs), tables, path_list(edges), exports)

    if reading.properties and "by" not in saved:
        raise InputError("These files hold no posts, so all their columns are kept. Name none.")
    source = f"type {where_to.type}" if edges else _NODES_ALONE
    binding = (*(OF_TABLES if edges else OF_OPINIONS), "score")
    given = {k: v for k, v in given_options(FileOptions(), reading).items() if k in binding}
    kept = _kept_for_tables(where_to.record, source, given)
    reading = replace(reading, **kept)
    options = replace(options, types=[where_to.type], label=[where_to.label], names_a_target=True)
    if where_to.is_merge and not edges and stored_platforms(where_to.connection, where_to.label):
        tables = [_of_stored_accounts(each, where_to.accounts, options, reading) for each in tables]
    raw = combine(graphs, tables, options, with_gaps(reading))
    payload = from_raw(raw, reading, where_to.merge)
    names = " and ".join([*path_list(edges), *path_list(nodes)])
    counts = import_plain(payload, where_to, names, source, kept | given)
    return counts | {"edges_outside_window": links_outside(raw, reading), "kept_options": kept}


def _of_stored_accounts(
    table: Table, stored: StoredAccounts, options: FileOptions, reading: ReadOptions
) -> Table:
    """Keep the rows that name an account, under its key. Among posts, a label adds nobody."""
    table, place, keys = matched(table, as_keys(stored.keys), stored.names, options, reading)
    is_kept = positions(keys, stored.keys) >= 0
    if time_column(table, reading) is None:
        is_kept &= positions(keys, keys) == np.arange(len(keys))
    columns = [keys if n == place else each for n, each in enumerate(table.columns)]
    return replace(table, columns=columns).take(np.flatnonzero(is_kept))


def _under_stored_keys(payload: Payload, stored: StoredAccounts) -> Payload:
    if not any(stored.names):
        return payload
    keys = by_handle(as_text(payload.keys), stored.keys, stored.names)
    if (repeat := first_repeat(keys)) is not None:
        first = payload.keys[positions(keys[repeat : repeat + 1], keys)[0]]
        raise InputError(
            f"{shown(first)} and {shown(payload.keys[repeat])} are one account, so nothing was "
            "merged. Spell it in one way."
        )
    is_same = keys.equals(as_text(payload.keys))
    return payload if is_same else replace(payload, keys=as_keys(keys.to_pylist()))


def _kept_for_tables(record: ImportRecord, source: str, given: Options) -> Options:
    """Return the options that earlier tables had, and these were not given."""
    stored = options_of_tables(record, source)
    scale = {k: v for k, v in (stored or record.applied).items() if k in OF_OPINIONS}
    kept = {} if given.keys() & {*OF_OPINIONS} else scale
    if source != _NODES_ALONE and "orientation" in stored and "orientation" not in given:
        kept["orientation"] = stored["orientation"]
    return kept


def import_plain(
    payload: Payload,
    where_to: ImportTarget,
    name: str,
    source: str | None = None,
    options: Options | None = None,
) -> dict[str, Any]:
    """Store a graph that is not made of posts, and record the `options` of its `source`."""
    connection, label, forgotten = where_to.connection, where_to.label, where_to.forgotten
    digest = f"{where_to.type} {payload.fingerprint}"
    if where_to.is_merge:
        payload = _under_stored_keys(payload, where_to.accounts)
        if digest not in where_to.record.merged:
            forgotten.require_some_recent([np.asarray(each.times) for each in payload.links])

    def begin(_: Stored) -> None:
        write_forgotten(connection, label, forgotten)
        record = read_record(connection, [label]).with_merged([digest] if payload.links else [])
        record = record.with_options(source, options) if source and options else record
        write_record(connection, label, record)

    rest = forgotten.rest_of_graph(payload)
    counts = import_graph(rest, where_to, Steps({digest: name}, begin=begin))
    return counts | {"edges_forgotten": payload.totals("")["edges"] - counts["edges"]}
