"""Imports files. A merge of posts stores the graph that all the posts so far give together."""

import contextlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fjneo.database.comparing import Stored
from fjneo.database.connection import Connection, quoted
from fjneo.database.corrections import Corrections, StoredAccounts, corrections_for, keys_now
from fjneo.database.import_record import (
    OF_LINKS,
    OF_OPINIONS,
    ImportRecord,
    as_recorded,
    read_record,
    write_record,
)
from fjneo.database.importing import import_graph
from fjneo.database.payload import Payload, from_raw, with_gaps
from fjneo.database.post_ledger import Entry, add_entries, entries_of, stored_entries
from fjneo.database.projection import Projection
from fjneo.database.scan import scan_columns
from fjneo.errors import InputError
from fjneo.io.ingest.combining import combine, finish_posts, post_files
from fjneo.io.ingest.link_checks import OF_ALL_POSTS
from fjneo.io.ingest.post_tables import PostFile
from fjneo.io.ingest.posts import graph_of_posts
from fjneo.io.ingest.raw import RawGraph
from fjneo.io.ingest.window import links_outside
from fjneo.io.load import read_tables
from fjneo.io.read_options import FileOptions, ReadOptions
from fjneo.io.tables.table import Table
from fjneo.keywords import Paths
from fjneo.network.keys import positions
from fjneo.network.notes import collected_notes, collecting_notes, discarding_notes, note
from fjneo.options import DEFAULT_TYPE, act_named
from fjneo.progress import Progress

_LASTING_WARNINGS = (*OF_ALL_POSTS, "unread_column", "unreadable_times", "rounded_ids_passed_over")
"""These come again at each reading of the label, as they would at each reading of the files."""


@dataclass(frozen=True)
class FileImport:
    connection: Connection
    label: str
    type: str
    merge: bool
    replace: bool
    batch_size: int | None
    progress: Progress
    options: FileOptions
    reading: ReadOptions

    @collecting_notes()
    def run(self, edges: Paths | None, nodes: Paths | None) -> dict[str, Any]:
        lenient = with_gaps(self.reading)
        graphs, tables = read_tables(edges, nodes, self.options, lenient)
        if files := post_files(graphs, self.options, lenient):
            return self._import_posts(files, tables)
        raw = combine(graphs, tables, replace(self.options, types=()), lenient)
        keywords = (*OF_OPINIONS, *(OF_LINKS if edges else ()))

        def record(_: Stored) -> None:
            write_record(self.connection, self.label, self._record(keywords))

        counts = self._store(from_raw(raw, self.reading, self.merge), None, record)
        return counts | {"edges_outside_window": links_outside(raw, self.reading)}

    def _import_posts(self, files: Sequence[PostFile], tables: Sequence[Table]) -> dict[str, Any]:
        if self.type != DEFAULT_TYPE and not act_named(self.type):
            raise InputError(
                "Posts are stored under the types RETWEET, QUOTE, REPLY and MENTION. "
                "Leave out `type=`, or choose among those."
            )
        platform = files[0].layout.platform
        brought = entries_of([part for each in files for part in each.parts])
        earlier = [*stored_entries(self.connection, self.label, platform)] if self.merge else []
        own = self._graph(files, brought)
        stored = self._stored_accounts()

        def payload_of(graph: RawGraph) -> Payload:
            graph = finish_posts(graph, files, tables, self.options, with_gaps(self.reading))
            return from_raw(graph, self.reading, self.merge)

        def record(before: Stored) -> None:
            add_entries(self.connection, self.label, platform, brought)
            self._record_posts(before, has_ledger=bool(earlier))

        if stored.keys:
            graph, old_graph, keys = self._with_earlier_posts(files, own, brought, earlier, stored)
            payload = payload_of(graph)
            old = self._links(old_graph) if old_graph is not None else None
            counts = self._store(payload, corrections_for(stored, keys, old, payload), record)
            counts |= (self._links(own) or payload).totals(self.type)  # of these files alone
        else:
            counts = self._store(payload_of(own), None, record)
        return counts | {"edges_outside_window": links_outside(own, self.reading)}

    def _with_earlier_posts(
        self,
        files: Sequence[PostFile],
        own: RawGraph,
        brought: Sequence[Entry],
        earlier: Sequence[Entry],
        stored: StoredAccounts,
    ) -> tuple[RawGraph, RawGraph | None, list[str]]:
        """Return the graph of all posts, that of any earlier ones, and the stored keys now."""
        if not earlier:
            assert own.owners is not None
            return own, None, keys_now(stored, own.owners)
        old_graph = self._graph(files, earlier)
        held = {entry.digest for entry in earlier}
        graph = self._graph(
            files, [*earlier, *(each for each in brought if each.digest not in held)]
        )
        assert graph.owners is not None
        keys = keys_now(stored, graph.owners)
        return self._without_removed(graph, own, old_graph, keys), old_graph, keys

    def _graph(self, files: Sequence[PostFile], entries: Sequence[Entry]) -> RawGraph:
        options = self.options
        if act_named(self.type) and not options.types:
            options = replace(options, types=[self.type])
        parts = [entry.posts for entry in entries] or files[0].parts
        return graph_of_posts(files, parts, options, with_gaps(self.reading))

    def _links(self, graph: RawGraph) -> Payload | None:
        """Return what some of the posts would store. None if the options leave nothing of them."""
        with discarding_notes(), contextlib.suppress(InputError):
            plain = replace(graph, quantities={}, scores=None)
            chosen = ("orientation", "unweighted", "since", "until", "exclude")
            reading = ReadOptions(**{name: getattr(self.reading, name) for name in chosen})
            return from_raw(plain, reading, merging=True)
        return None

    def _stored_accounts(self) -> StoredAccounts:
        if not self.merge:
            return StoredAccounts([], [], [])
        key = quoted(self.reading.key)
        expressions = ["elementId(fjneo_node)", f"fjneo_node.{key}", "fjneo_node.name"]
        target = Projection.of(self.label)
        stage = "Checking what is there"
        columns = scan_columns(self.connection, target, expressions, self.progress, stage)
        return StoredAccounts(*columns)

    def _without_removed(
        self, graph: RawGraph, own: RawGraph, old: RawGraph, stored_keys: list[str]
    ) -> RawGraph:
        """Leave out each account that was deleted or left out before, unless new posts name it."""
        assert graph.owners is not None
        if self.reading.largest_component:  # the rest was left out only until something joins it
            return graph
        handles = positions(own.keys, graph.owners.handles)
        named = [*own.keys, *graph.owners.keys.take(handles[handles >= 0]).to_pylist()]
        is_kept = np.asarray(positions(graph.keys, [*stored_keys, *named]) >= 0)
        is_kept |= positions(graph.keys, old.keys) < 0  # a handle that has parted from an id
        return graph if is_kept.all() else graph.only(is_kept)

    def _store(
        self, payload: Payload, corrections: Corrections | None, record: Callable[[Stored], None]
    ) -> dict[str, Any]:
        placing = (self.label, self.type, self.reading.key, self.merge, self.replace)
        return import_graph(
            self.connection, payload, *placing, self.batch_size, self.progress, corrections, record
        )

    def _record(self, keywords: Sequence[str]) -> ImportRecord:
        """Return the label's record, with those of these keywords that this import applied."""
        given = self.reading.keywords() | {"type_weights": self.options.type_weights}
        applied = {
            name: as_recorded(given[name])
            for name in keywords
            if given.get(name) and given[name] not in ("natural", "undirected")
        }
        record = read_record(self.connection, [self.label])
        return replace(record, applied={**record.applied, **applied})

    def _record_posts(self, before: Stored, has_ledger: bool) -> None:
        record = self._record((*OF_OPINIONS, *OF_LINKS))
        lacks_posts = bool(before.other_arcs) and (record.lacks_posts or not has_ledger)
        if lacks_posts:
            note(
                "merge_not_exact",
                "{count:,} stored links come from posts that were not recorded, as by an earlier "
                "release. So a reply to one of those posts is left out, and an act at the same "
                "time as one of them counts once. To be exact, merge those exports again.",
                count=before.other_arcs,
            )
        kept = [each for each in record.warnings if each.code not in OF_ALL_POSTS]
        new = [each for each in collected_notes() if each.code in _LASTING_WARNINGS]
        latest = {each.code: each for each in (*kept, *new)}
        if "columns" in self.reading.ignore:
            latest.pop("unread_column", None)
        record = replace(record, warnings=[*latest.values()], lacks_posts=lacks_posts)
        write_record(self.connection, self.label, record)
