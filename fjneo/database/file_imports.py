"""Imports files or a network: posts by `post_imports.py`, and plain graphs here."""

from collections.abc import Collection
from dataclasses import replace
from functools import partial
from typing import Any

from fjneo.database.comparing import Stored
from fjneo.database.connection import Connection
from fjneo.database.forgotten import read_forgotten, write_forgotten
from fjneo.database.import_record import OF_OPINIONS, ImportRecord, read_record, write_record
from fjneo.database.importing import Placing, Steps, holds_nodes, import_graph
from fjneo.database.label_options import OF_TABLES, Options, given_options
from fjneo.database.payload import Payload, from_raw, with_gaps
from fjneo.database.post_imports import PostImport
from fjneo.database.unrecorded_options import column_of_scores
from fjneo.errors import warn
from fjneo.io.ingest.combining import combine, post_files, post_layouts
from fjneo.io.ingest.window import links_outside
from fjneo.io.load import read_tables
from fjneo.io.read_options import FileOptions, ReadOptions
from fjneo.keywords import Paths, path_list
from fjneo.network.input_warnings import collecting_notes
from fjneo.network.timeline import NO_TIME

_NODES_ALONE = "nodes"


@collecting_notes()
def import_files(
    connection: Connection,
    placing: Placing,
    edges: Paths | None,
    nodes: Paths | None,
    options: FileOptions,
    reading: ReadOptions,
    saved: Collection[str],
) -> dict[str, Any]:
    """Read the files, and store them. `saved` names the options that came from a file."""
    is_merge = placing.merge and holds_nodes(connection, placing.label)
    record = read_record(connection, [placing.label]) if is_merge else ImportRecord()
    columns = [each["opinion"] for each in record.options.values() if "opinion" in each]
    if is_merge and not record.options:  # an earlier release did not record its column of scores
        columns = [*filter(None, [column_of_scores(connection, placing.label, record)])]
    graphs, tables = read_tables(edges, nodes, options, with_gaps(reading), columns)
    if layouts := post_layouts(graphs, options):
        posts = PostImport(connection, placing, layouts[0].platform, options, reading, saved)
        return posts.run(partial(post_files, graphs), tables, path_list(edges))

    if reading.properties and "by" not in saved:
        warn("Naming a column to keep makes no difference here, since these files hold no posts.")
    source = f"type {placing.type}" if edges else _NODES_ALONE
    given = given_options(FileOptions(), reading)
    given = {name: given[name] for name in (OF_TABLES if edges else OF_OPINIONS) if name in given}
    kept = _kept_for_tables(record, source, given)
    reading = replace(reading, **kept)
    options = replace(options, types=[placing.type], label=[placing.label], names_a_target=True)
    raw = combine(graphs, tables, options, with_gaps(reading))
    payload = from_raw(raw, reading, placing.merge)
    names = " and ".join([*path_list(edges), *path_list(nodes)])
    counts = import_plain(connection, payload, placing, names, source, kept | given)
    return counts | {"edges_outside_window": links_outside(raw, reading), "kept_options": kept}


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
    placing: Placing,
    name: str,
    source: str | None = None,
    options: Options | None = None,
) -> dict[str, Any]:
    """Store a graph that is not made of posts, and record the `options` of its `source`."""
    label = placing.label
    forgotten = read_forgotten(connection, label)
    if not (placing.merge and holds_nodes(connection, label)):
        forgotten = replace(forgotten, before=NO_TIME)

    def begin(_: Stored) -> None:
        write_forgotten(connection, label, forgotten)
        if source and options:
            record = read_record(connection, [label])
            write_record(connection, label, record.with_options(source, options))

    rest = forgotten.rest_of_graph(payload)
    steps = Steps({f"{placing.type} {payload.fingerprint}": name}, begin=begin)
    counts = import_graph(connection, rest, placing, steps)
    return counts | {"edges_forgotten": payload.totals("")["edges"] - counts["edges"]}
