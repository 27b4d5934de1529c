"""`forget`: removes accounts, or old posts, from a label and from all that fjneo keeps of it.

It first records what is forgotten, and then brings everything into line with that record. The
ledger of posts changes last, since it tells what else must go. So a second run finishes the first.
"""

import datetime
from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from fjneo.arrays import Mask
from fjneo.database.connection import Connection
from fjneo.database.fence import Fence
from fjneo.database.importing.comparing import compare, stored_links
from fjneo.database.importing.corrections import STORED_TIME, TIME_PARAMETERS, corrections_for
from fjneo.database.importing.cut_off import checked_cut_off
from fjneo.database.importing.forgotten import Forgotten, People, read_forgotten, write_forgotten
from fjneo.database.importing.label_options import with_options
from fjneo.database.importing.marks import ForgetMark
from fjneo.database.importing.merging import default_in, stored_labels
from fjneo.database.importing.payload import Payload
from fjneo.database.importing.post_graphs import PostGraphs, under_stored_keys, without_deleted
from fjneo.database.importing.post_ledger import (
    Entry,
    count_posts,
    rest_of,
    rewrite_entries,
    stored_entries,
    stored_platforms,
)
from fjneo.database.importing.record import read_record, write_record
from fjneo.database.importing.score_lists import labelled_on_a_form, scores_left, update_accounts
from fjneo.database.importing.scrubbing import Scrubber, clear_run_values, scrub_records
from fjneo.database.importing.storing import delete_links, delete_nodes, store_changes
from fjneo.database.importing.target import ImportTarget
from fjneo.database.importing.upgrade import is_imported, upgraded_record
from fjneo.database.own_names import HEARS, PLATFORM_PROPERTY, POSTED_PROPERTY
from fjneo.database.projection import ACT_TYPES, Projection, require
from fjneo.errors import DatabaseError, InputError, warn
from fjneo.io.ingest.node_columns import by_handle
from fjneo.io.ingest.post_records import joined
from fjneo.io.ingest.posts import accounts_in
from fjneo.io.read_options import FileOptions, ReadOptions
from fjneo.network.keys import as_keys, as_text, find_accounts, plain_handles, positions, shown
from fjneo.network.timeline import NO_TIME, matrix_of
from fjneo.notes import Note
from fjneo.options import DEFAULT_LABEL, DEFAULT_TYPE, whole_number
from fjneo.progress import Progress, silent

_PART_STAYS = Note(
    "import_given_up",
    "What the unfinished import stored cannot be told from the rest of this graph, so it stays. "
    "To be rid of it, import the other files again with `replace=True`.",
)


class _Ledger(NamedTuple):
    """The posts of one platform, before and after."""

    graphs: PostGraphs
    entries: list[Entry]
    rest: list[Entry]
    people: People


class Forgetting:
    def __init__(
        self,
        connection: Connection,
        accounts: str | int | Collection[Any],
        before: str | datetime.date | None = None,
        unfinished: bool = False,
        label: str = DEFAULT_LABEL,
        key: str | None = None,
        batch_size: int | None = None,
        keep_weeks: int | None = None,
    ) -> None:
        """Find what is to go, and refuse what cannot be found. Nothing changes until `run`."""
        asked = [*map(str, [accounts] if isinstance(accounts, str | int) else accounts)]
        has_cut_off = before is not None or keep_weeks is not None
        if not (asked or unfinished or has_cut_off):
            raise InputError("There is nothing to forget. Name some accounts, or give `before=`.")
        if keep_weeks is not None:
            whole_number("keep_weeks", keep_weeks, 1)
            if before is not None:
                raise InputError("`before=` and `keep_weeks=` contradict. Give one of them.")
        self._connection = connection
        self._progress: Progress = silent
        entries = {
            platform: stored_entries(connection, label, platform)
            for platform in stored_platforms(connection, label)
        }
        self._record = record = upgraded_record(
            connection, label, read_record(connection, [label]), {}
        )
        graphs = [
            PostGraphs(
                platform, *with_options(record.options[platform], FileOptions(), ReadOptions())
            )
            for platform in entries
        ]
        self._reading = graphs[0].reading if graphs else ReadOptions()
        key = key or self._reading.key
        self._where_to = ImportTarget(
            connection, label, DEFAULT_TYPE, key, True, False, batch_size, self._tell
        )
        forgotten = read_forgotten(connection, label)
        if not (entries or forgotten or unfinished):
            require(connection, "label", [label])
        self._accounts = self._where_to.accounts

        self._goals: list[str] = []
        self._named: list[str] = []
        self._given_up = self._where_to.marks if unfinished else []
        # Only posts can be taken back, and only where the ledger tells what was there before.
        is_exact = bool(entries) and not record.lacks_posts
        can_go = [is_exact and "position" in e for e in self._given_up if not e.get("forgets")]
        self._takes_back, self._leaves_a_part = any(can_go), not all(can_go)
        if asked:
            forgotten = self._with_accounts(forgotten, asked, [*entries.values()])
        if has_cut_off:
            time, goal = checked_cut_off(self._where_to, before, keep_weeks, entries, forgotten)
            forgotten = replace(forgotten, before=time)
            self._goals.append(goal)
        if unfinished:
            self._goals.append(self._unfinished_goal())
        self._ledgers = []
        for each in graphs:
            own = entries[each.platform]
            forgotten, people = forgotten.found_in([entry.posts for entry in own])
            self._ledgers.append(_Ledger(each, own, rest_of(own, forgotten, people), people))
        self._forgotten = forgotten

    @property
    def question(self) -> str:
        return f"Remove {', and '.join(self._goals)} from {self._where_to.label}, for good?"

    def _tell(self, stage: str, done: float, total: float | None) -> None:
        self._progress(stage, done, total)

    def _with_accounts(
        self, forgotten: Forgotten, asked: Sequence[str], ledgers: Sequence[Sequence[Entry]]
    ) -> Forgotten:
        # An account whose node was deleted by hand is still among the posts.
        names: dict[str, str | None] = {}
        for entries in ledgers:
            found = accounts_in(joined([each.posts for each in entries]))
            names |= dict(zip(found.keys.to_pylist(), found.names.to_pylist(), strict=True))
        for key, name in zip(self._accounts.keys, self._accounts.names, strict=True):
            names[str(key)] = names.get(str(key)) if name is None else str(name)
        shown_as = []
        for text in asked:
            key = self._key_of(text, names, forgotten)
            handle = (names.get(key) or "").lower()
            if key in names:
                forgotten = forgotten.adding("handle", [handle] if handle else [])
                forgotten = forgotten.adding("sole handle" if handle == key else "id", [key])
                if not handle and _is_only_spelling(key, names):
                    forgotten = forgotten.adding("handle", plain_handles(as_text([key])))
            self._named.append(key)
            shown_as.append(f"{key} ({names[key]})" if handle not in ("", key) else key)
        self._goals.append(", ".join(shown_as) + " with all their links and posts")
        return forgotten

    def _key_of(self, text: str, names: dict[str, str | None], forgotten: Forgotten) -> str:
        if text in names or forgotten.holds_keys([text])[0]:
            return text
        if (place := find_accounts([text], [*names], [*names.values()])[0]) >= 0:
            return [*names][int(place)]
        raise InputError(
            f"No account goes by {shown(text)} in {self._where_to.label!r}, or several do, so "
            "nothing was removed. Give its id, and check `label=` and `key=`."
        )

    def _unfinished_goal(self) -> str:
        label = self._where_to.label
        if not self._given_up:
            raise InputError(f"No import into {label!r} is unfinished. Check `label=`.")
        if any(each.get("replacing") for each in self._given_up):
            raise InputError(
                f"The graph in {label!r} was being replaced, so there is none to go back to. "
                "Import any files with `replace=True`."
            )
        if self._leaves_a_part:
            return "the mark of the unfinished import, but not the part of it that was stored,"
        return "the posts that the unfinished import stored"

    def run(self, progress: Progress) -> dict[str, Any]:
        self._progress = progress
        where_to, accounts, label = self._where_to, self._accounts, self._where_to.label
        mark = ForgetMark(self._connection, label)
        mark.claim()
        fence = mark.fence
        write_record(self._connection, label, self._record)
        write_forgotten(self._connection, label, self._forgotten)

        # Remove the links, and bring the accounts that stay up to date.
        is_gone = self._forgotten.holds_keys(accounts.keys)
        is_ours = where_to.accounts_where(is_imported("n", label))
        has_label = stored_labels(accounts.values, default_in(self._reading))
        has_label |= labelled_on_a_form(where_to)
        links = self._delete_old_links(fence)
        was_there, is_there, is_silent = (np.zeros(is_gone.size, dtype=bool) for _ in range(3))
        for ledger in self._ledgers:
            change = self._follow(fence, ledger, has_label | is_gone)
            links += change.links
            was_there |= change.was_there
            is_there |= change.is_there
            is_silent |= change.is_silent
        recorded = self._recorded_scores() if self._takes_back else None
        scores = scores_left(accounts, self._forgotten, is_gone, recorded)
        update_accounts(fence, scores, is_silent, self._reading, where_to)

        # Remove the accounts that were named, and those that are left with nothing.
        is_bare = ~(is_there | has_label | np.array([bool(t) for t, _ in scores], dtype=bool))
        is_bare &= was_there | (self._forgotten.before != NO_TIME) | self._takes_back
        is_bare &= where_to.accounts_where(f"NOT EXISTS {{ (n)-[:!{HEARS}]-() }}")
        is_leaving = is_gone | (is_bare & is_ours)
        runs = scrub_records(fence, label, self._scrubber(is_leaving), accounts.ids(is_leaving))
        deleted = accounts.ids(is_leaving & is_ours)
        links += delete_nodes(fence, deleted, self._where_to, "Deleting accounts")
        if staying := accounts.ids(is_gone & ~is_ours):
            clear_run_values(fence, staying)
        for ledger in self._ledgers:
            rewrite_entries(fence, label, ledger.entries, ledger.rest)
        mark.finish(gives_up_imports=bool(self._given_up))
        if self._leaves_a_part:
            warn(_PART_STAYS)
        self._require_removed(is_gone & ~is_ours)
        posts = sum(count_posts(each.entries) - count_posts(each.rest) for each in self._ledgers)
        counts = {"accounts": len(deleted), "links": links, "posts": posts, "runs": runs}
        return {"label": label, **counts}

    def _require_removed(self, is_staying: Mask) -> None:
        keys = [str(self._accounts.keys[node]) for node in np.flatnonzero(is_staying)]
        if staying := [key for key in keys if key in self._named]:
            raise DatabaseError(
                f"The nodes of {', '.join(staying)} stay, since fjneo is not known to have "
                "imported them. Only what it stored of them was removed. If they are your own, "
                "delete them in Cypher. If an earlier fjneo imported them, import those files "
                "again with `replace=True`, which now leaves them out."
            )

    def _recorded_scores(self) -> set[tuple[str, int]]:
        """Return the account and the time of each score that the ledger's posts give."""
        found: set[tuple[str, int]] = set()
        for ledger in self._ledgers:
            if ledger.rest and (graph := ledger.graphs.graph(ledger.rest)).scores:
                keys = by_handle(as_text(graph.keys), self._accounts.keys, self._accounts.names)
                owners = keys.take(graph.scores.nodes).to_pylist()
                found |= {*zip(owners, graph.scores.times.tolist(), strict=True)}
        return found

    def _delete_old_links(self, fence: Fence) -> int:
        if self._forgotten.before == NO_TIME:
            return 0
        label = self._where_to.label
        of_posts = f"type(r) IN $acts AND n.{POSTED_PROPERTY} IS NOT NULL"
        condition = (
            f"startNode(r) = n AND other:{self._where_to.nodes.label_pattern} "
            f"AND r.time < {STORED_TIME.replace('$times[i]', '$before')} "
            f"AND ({of_posts} OR {is_imported('n', label)} AND {is_imported('other', label)})"
        )
        values = TIME_PARAMETERS | {"before": self._forgotten.before, "acts": [*ACT_TYPES]}
        everyone = self._accounts.element_ids
        return delete_links(fence, everyone, self._where_to, "Deleting links", condition, **values)

    def _follow(self, fence: Fence, ledger: _Ledger, keeps_key: Mask) -> "_Change":
        """Make the stored links those of the posts that are left.

        One that was deleted by hand is not restored.
        """
        stored, graphs = self._accounts, ledger.graphs
        before = graphs.stored_links(ledger.entries, stored)
        if self._takes_back:
            before = self._as_stored(graphs.platform)
        after = graphs.links(graphs.graph(ledger.rest)) if ledger.rest else None
        old_keys = [*map(str, stored.keys)]
        keys = old_keys
        links = 0
        if before is not None:
            after = after or before.only(np.zeros(before.keys.size, dtype=bool))
            keys = _as_the_posts_know_them(old_keys, stored.names, before, after, keeps_key)
            after = without_deleted(under_stored_keys(after, keys, stored.names), before, keys)
            corrections = corrections_for(stored, keys, before, after)
            links = corrections.apply(fence, self._where_to.nodes)
            found = compare(after, self._where_to)
            new = {k: v.take(~corrections.were_carried(k, v)) for k, v in found.new_arcs.items()}
            store_changes(fence, after, replace(found, new_arcs=new), self._where_to)
        was_there, had_posted = _found_in(before, old_keys)
        is_there, has_posted = _found_in(after, keys)
        return _Change(links, was_there, is_there, had_posted & ~has_posted)

    def _as_stored(self, platform: str) -> Payload:
        """Return the graph of one platform's accounts as it is stored, whatever the ledger says."""
        accounts = self._accounts
        keys = as_keys([*map(str, accounts.keys)])
        target = Projection.of(self._where_to.label, ACT_TYPES, key=self._where_to.key, time="time")
        links = stored_links(self._connection, target, accounts.element_ids, keys)
        posted = pa.array([each is True for each in accounts.values[POSTED_PROPERTY]])
        graph = Payload(
            keys, {POSTED_PROPERTY: posted}, matrix_of(links, keys.size), (), links=links
        )
        return graph.only(
            np.array([each == platform for each in accounts.values[PLATFORM_PROPERTY]])
        )

    def _scrubber(self, is_leaving: Mask) -> Scrubber:
        keys, names = self._accounts.keys, self._accounts.names
        leaving = np.flatnonzero(is_leaving)
        ids = [str(keys[node]) for node in leaving]
        handles = [str(names[node]) for node in leaving if names[node] is not None]
        for ledger in self._ledgers:
            ids += ledger.people.ids.to_pylist()
            handles += ledger.people.handles.to_pylist()
        return Scrubber(self._forgotten, ids, handles)


class _Change(NamedTuple):
    links: int
    was_there: Mask
    """For each stored account, whether the posts gave it before."""
    is_there: Mask
    is_silent: Mask
    """Whether it had posts, and has none left."""


def _found_in(graph: Payload | None, keys: Sequence[str]) -> tuple[Mask, Mask]:
    """Tell which of the stored accounts are in a graph of posts, and which of them posted."""
    if graph is None:
        return np.zeros(len(keys), dtype=bool), np.zeros(len(keys), dtype=bool)
    places = positions(keys, graph.keys)
    posted = np.append(np.asarray(graph.properties[POSTED_PROPERTY], dtype=bool), False)
    return places >= 0, posted[places]


def _as_the_posts_know_them(
    keys: list[str], names: Sequence[object], before: Payload, after: Payload, keeps_key: Mask
) -> list[str]:
    """Give an account its handle as its key, if no post that is left shows its id."""
    handles = [str(name).lower() for name in names]
    has_lost_id = (positions(keys, before.keys) >= 0) & (positions(keys, after.keys) < 0)
    is_free = (positions(handles, after.keys) >= 0) & (positions(handles, keys) < 0)
    renamed = {handles[n]: n for n in np.flatnonzero(has_lost_id & is_free & ~keeps_key).tolist()}
    by_node = {node: handle for handle, node in renamed.items()}
    return [by_node.get(node, key) for node, key in enumerate(keys)]


def _is_only_spelling(key: str, keys: Collection[str]) -> bool:
    """Tell whether a key may be a handle, which no other key repeats in another case."""
    return not key.isdecimal() and sum(each.lower() == key.lower() for each in keys) == 1
