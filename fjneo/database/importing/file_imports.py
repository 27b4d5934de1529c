"""Imports files or a network: posts by `post_imports.py`, and plain graphs here."""

from collections.abc import Collection
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from fjneo.database.connection import Connection
from fjneo.database.importing.comparing import Stored
from fjneo.database.importing.corrections import StoredAccounts, stored_accounts
from fjneo.database.importing.forgotten import read_forgotten, write_forgotten
from fjneo.database.importing.known_exports import Exports
from fjneo.database.importing.label_options import OF_TABLES, Options, given_options
from fjneo.database.importing.payload import Payload, from_raw, with_gaps
from fjneo.database.importing.post_imports import PostImport
from fjneo.database.importing.post_ledger import stored_platforms
from fjneo.database.importing.record import OF_OPINIONS, ImportRecord, read_record, write_record
from fjneo.database.importing.storing import ImportTarget, Steps, holds_nodes, import_graph
from fjneo.database.importing.upgrade import column_of_scores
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
from fjneo.network.timeline import NO_TIME

_NODES_ALONE = "nodes"


@collecting_notes()
def import_files(
    connection: Connection,
    where_to: ImportTarget,
    edges: Paths | None,
    nodes: Paths | None,
    options: FileOptions,
    reading: ReadOptions,
    saved: Collection[str],
) -> dict[str, Any]:
    """Read the files, and store them. `saved` names the options that came from a file."""
    is_merge = where_to.merge and holds_nodes(connection, where_to.label)
    record = read_record(connection, [where_to.label]) if is_merge else ImportRecord()
    columns = [
        e[name] for e in record.options.values() for name in ("opinion", "score") if name in e
    ]
    if is_merge and not record.options:  # an earlier release did not record its column of scores
        columns = [*filter(None, [column_of_scores(connection, where_to.label, record)])]
    exports = Exports(connection, where_to.label, path_list(edges), options, reading)
    if is_merge and edges and not nodes and not (edges := exports.new()):
        return exports.counts_of_nothing()
    graphs, tables = read_tables(edges, nodes, options, with_gaps(reading), columns)
    if layouts := post_layouts(graphs, options):
        posts = PostImport(connection, where_to, layouts[0].platform, options, reading, saved)
        return posts.run(partial(post_files, graphs), tables, path_list(edges), exports)

    if reading.properties and "by" not in saved:
        raise InputError("These files hold no posts, so all their columns are kept. Name none.")
    source = f"type {where_to.type}" if edges else _NODES_ALONE
    given = given_options(FileOptions(), reading)
    given = {
        name: given[name]
        for name in (*(OF_TABLES if edges else OF_OPINIONS), "score")
        if name in given
    }
    kept = _kept_for_tables(record, source, given)
    reading = replace(reading, **kept)
    options = replace(options, types=[where_to.type], label=[where_to.label], names_a_target=True)
    if is_merge and not edges and stored_platforms(connection, where_to.label):
        stored = stored_accounts(connection, where_to.nodes, where_to.progress)
        tables = [_of_stored_accounts(each, stored, options, reading) for each in tables]
    raw = combine(graphs, tables, options, with_gaps(reading))
    payload = from_raw(raw, reading, where_to.merge)
    names = " and ".join([*path_list(edges), *path_list(nodes)])
    counts = import_plain(connection, payload, where_to, names, source, kept | given)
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
    # An earlier release recorded only what it had applied.
    stored = record.options.get(source, {}) if record.options else record.applied
    scale = {k: v for k, v in (stored or record.applied).items() if k in OF_OPINIONS}
    kept = {} if given.keys() & {*OF_OPINIONS} else scale
    if source != _NODES_ALONE and "orientation" in stored and "orientation" not in given:
        kept["orientation"] = stored["orientation"]
    return kept


def import_plain(
    connection: Connection,
    payload: Payload,
    where_to: ImportTarget,
    name: str,
    source: str | None = None,
    options: Options | None = None,
) -> dict[str, Any]:
    """Store a graph that is not made of posts, and record the `options` of its `source`."""
    label = where_to.label
    forgotten = read_forgotten(connection, label)
    digest = f"{where_to.type} {payload.fingerprint}"
    if where_to.merge and holds_nodes(connection, label):
        stored = stored_accounts(connection, where_to.nodes, where_to.progress)
        payload = _under_stored_keys(payload, stored)
        if digest not in read_record(connection, [label]).merged:
            forgotten.require_some_recent([np.asarray(each.times) for each in payload.links])
    else:
        forgotten = replace(forgotten, before=NO_TIME)

    def begin(_: Stored) -> None:
        write_forgotten(connection, label, forgotten)
        record = read_record(connection, [label]).with_merged([digest] if payload.links else [])
        record = record.with_options(source, options) if source and options else record
        write_record(connection, label, record)

    rest = forgotten.rest_of_graph(payload)
    steps = Steps({digest: name}, begin=begin)
    counts = import_graph(connection, rest, where_to, steps)
    return counts | {"edges_forgotten": payload.totals("")["edges"] - counts["edges"]}
