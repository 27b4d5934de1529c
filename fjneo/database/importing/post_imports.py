"""Imports posts. A merge stores the graph that all the posts so far give together."""

import hashlib
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from fjneo.database.importing.comparing import Stored, settled_accounts
from fjneo.database.importing.corrections import (
    Corrections,
    corrections_for,
    keys_now,
)
from fjneo.database.importing.forgotten import write_forgotten
from fjneo.database.importing.known_exports import Exports
from fjneo.database.importing.label_options import given_options, options_for_merge, with_options
from fjneo.database.importing.marks import interrupted_at
from fjneo.database.importing.payload import Payload, from_raw, with_gaps
from fjneo.database.importing.post_graphs import PostGraphs, under_stored_keys, without_deleted
from fjneo.database.importing.post_ledger import (
    Entry,
    add_entries,
    count_posts,
    entries_of,
    identity_of,
    rest_of,
    stored_entries,
)
from fjneo.database.importing.record import (
    LASTING_WARNINGS,
    ImportRecord,
    read_record,
    write_record,
)
from fjneo.database.importing.storing import Steps, import_graph
from fjneo.database.importing.target import ImportTarget
from fjneo.database.importing.upgrade import upgraded_record
from fjneo.errors import InputError
from fjneo.io.ingest.combining import finish_posts
from fjneo.io.ingest.link_checks import OF_ALL_POSTS
from fjneo.io.ingest.node_columns import with_table
from fjneo.io.ingest.post_tables import PostFile
from fjneo.io.ingest.posts import count_rescored
from fjneo.io.ingest.raw import RawGraph
from fjneo.io.ingest.selection import without_accounts
from fjneo.io.ingest.window import links_outside
from fjneo.io.read_options import FileOptions, ReadOptions
from fjneo.io.tables.table import Table
from fjneo.io.tables.values import as_words
from fjneo.network.input_warnings import collected_notes, note
from fjneo.network.keys import positions
from fjneo.options import DEFAULT_TYPE, act_named


class PostImport:
    def __init__(
        self,
        where_to: ImportTarget,
        platform: str,
        options: FileOptions,
        reading: ReadOptions,
        saved: Collection[str],
    ) -> None:
        """Read what the label holds, and settle the options. `saved` names those from a file."""
        if where_to.type != DEFAULT_TYPE and not act_named(where_to.type):
            raise InputError(
                "Posts are stored under the types RETWEET, QUOTE, REPLY and MENTION. "
                "Leave out `type=`, or choose among those."
            )
        if act_named(where_to.type) and not options.types:
            options = replace(options, types=[where_to.type])
        connection, label, is_merge = where_to.connection, where_to.label, where_to.is_merge
        self._platform, self._given = platform, given_options(options, reading)
        self._earlier = stored_entries(connection, label, platform) if is_merge else []
        self._held = where_to.record
        if is_merge:
            self._held = upgraded_record(connection, label, self._held, self._given)
        self._kept = self._given
        if (stored := self._held.options.get(platform)) is not None:
            has_scores = any((~np.isnan(each.posts.scores)).any() for each in self._earlier)
            has_scores |= not self._earlier  # an interrupted first import may have had some
            self._kept = options_for_merge(label, stored, self._given, saved, has_scores)
        self._options, self._reading = with_options(self._kept, options, reading)
        key = self._reading.key
        self._where_to = where_to if key == where_to.key else replace(where_to, key=key)

    def run(
        self,
        read_files: Callable[[FileOptions, ReadOptions], Sequence[PostFile]],
        tables: Sequence[Table],
        names: list[str],
        exports: Exports,
    ) -> dict[str, Any]:
        """Store the posts, with the tables of nodes. `names` has those of the files of posts."""
        where_to = self._where_to
        connection, label, forgotten = where_to.connection, where_to.label, where_to.forgotten
        files = read_files(self._options, with_gaps(self._reading))
        graphs = PostGraphs(self._platform, self._options, self._reading, files)
        sources = {
            identity_of(file.parts[0]): name for file, name in zip(files, names, strict=True)
        }
        sources |= {_digest_of_table(table): table.title for table in tables}

        # Leave out what was forgotten, here and wherever an interrupted `forget` has left it.
        offered = entries_of([part for each in files for part in each.parts])
        identities = [each.identity for each in offered]
        if not interrupted_at(where_to.marks, sources):
            merged = self._held.merged
            unseen = [e for e, own in zip(offered, identities, strict=True) if own not in merged]
            forgotten.require_some_recent([each.posts.times for each in unseen])
        forgotten, people = forgotten.found_in([each.posts for each in (*self._earlier, *offered)])
        earlier, brought = (rest_of(each, forgotten, people) for each in (self._earlier, offered))

        # Posts that come again keep their place, unless they bring other scores.
        rescored = count_rescored([e.posts for e in earlier], [e.posts for e in brought])
        held = set() if rescored else {each.digest for each in earlier}
        new = [each for each in brought if each.digest not in held]
        own = graphs.graph(brought)
        graph = graphs.graph([*earlier, *new]) if earlier else own
        payload = self._payload(graph, files, tables)
        corrections, is_settled = Corrections(), None
        if where_to.is_merge:
            payload, corrections = self._fitted(payload, graph, own, graphs, brought, sources)
        if corrections.carried and not corrections:
            is_settled = settled_accounts(payload, corrections.carried, where_to)

        def begin(before: Stored) -> None:
            _warn_of_restored_links(corrections.count_restored(before))
            write_forgotten(connection, label, forgotten)
            record = read_record(connection, [label]).with_merged(self._held.merged)
            write_record(connection, label, record.with_options(self._platform, self._kept))

        def end(before: Stored) -> None:
            add_entries(connection, label, self._platform, new, moves_to_end=bool(rescored))
            record = exports.added_to(read_record(connection, [label]), names)
            write_record(
                connection, label, self._with_warnings(record.with_merged(identities), before)
            )

        position = max((each.position for each in self._earlier), default=-1)
        adds_posts = bool(earlier and new)
        steps = Steps(sources, position, corrections, begin, end, adds_posts, is_settled)
        counts = import_graph(payload, where_to, steps)
        if where_to.is_merge:  # of these files alone
            links = graphs.links(own)
            counts |= links.totals(where_to.type) if links else {"nodes": 0, "edges": 0}
        return counts | {
            "edges_outside_window": links_outside(own, self._reading),
            "posts_rescored": rescored,
            "posts_forgotten": count_posts(offered) - count_posts(brought),
            "kept_options": {k: v for k, v in self._kept.items() if self._given.get(k) != v},
        }

    def _payload(
        self, graph: RawGraph, files: Sequence[PostFile], tables: Sequence[Table]
    ) -> Payload:
        lenient = with_gaps(self._reading)
        graph = finish_posts(graph, files, [], self._options, lenient)
        for table in tables:  # the label's column of scores need not be that of a table of labels
            has_it = table.find(lenient.column("opinion")) is not None
            reading = lenient if has_it else replace(lenient, opinion=self._given.get("opinion"))
            graph = with_table(graph, table, self._options, reading)
        # Those whom an earlier import excluded may be missing now, which is no misspelling.
        graph = without_accounts(
            graph, self._kept.get("exclude", ()), self._given.get("exclude", ())
        )
        return from_raw(graph, replace(self._reading, exclude=()), self._where_to.merge)

    def _fitted(
        self,
        payload: Payload,
        graph: RawGraph,
        own: RawGraph,
        graphs: PostGraphs,
        brought: Sequence[Entry],
        sources: Collection[str],
    ) -> tuple[Payload, Corrections]:
        """Fit the graph of all posts to the stored accounts, and find what must be corrected."""
        assert graph.owners is not None
        stored, marks = self._where_to.accounts, self._where_to.marks
        keys = keys_now(stored, graph.owners)
        before = graphs.stored_links(self._earlier, stored)
        payload = under_stored_keys(payload, keys, stored.names)
        handles = positions(own.keys, graph.owners.handles)
        named = [*own.keys, *graph.owners.keys.take(handles[handles >= 0]).to_pylist()]
        payload = without_deleted(payload, before, [*keys, *named])
        corrections = corrections_for(stored, keys, before, payload)
        for position in interrupted_at(marks, sources):
            # That merge was storing a graph which later posts may contradict.
            then = [each for each in self._earlier if each.position <= position]
            begun = graphs.stored_links([*then, *brought], stored)
            corrections.add_stale(corrections_for(stored, keys, begun, payload))
        # After an interruption, a link may be missing for that reason.
        return payload, replace(corrections, carried={}) if marks else corrections

    def _with_warnings(self, record: ImportRecord, before: Stored) -> ImportRecord:
        """Add to the record whether some posts are missing, and the warnings that last."""
        lacks_posts = bool(before.other_arcs) and (record.lacks_posts or not self._earlier)
        if lacks_posts:
            note(
                "merge_not_exact",
                "{count:,} stored links come from posts that were not recorded, as by an earlier "
                "release. So a reply to one of those posts is left out, and an act at the same "
                "time as one of them counts once. To be exact, merge those exports again.",
                count=before.other_arcs,
            )
        kept = [each for each in record.warnings if each.code not in OF_ALL_POSTS]
        new = [each for each in collected_notes() if each.code in LASTING_WARNINGS]
        latest = {each.code: each for each in (*kept, *new)}
        return replace(record, warnings=[*latest.values()], lacks_posts=lacks_posts)


def _warn_of_restored_links(count: int) -> None:
    if count:
        note(
            "links_restored",
            "{count:,} links of earlier posts were missing, as if deleted by hand, and this merge "
            "makes them again. To remove an account or old posts for good, use `fjneo forget`.",
            count=count,
        )


def _digest_of_table(table: Table) -> str:
    cells = [as_words(column).to_pylist() for column in table.columns]
    return hashlib.sha256(repr(cells).encode()).hexdigest()
