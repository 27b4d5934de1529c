"""Makes of a ledger's posts the graph that the label should hold, for a merge or for `forget`."""

import contextlib
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pyarrow.compute as pc

from fjneo.database.importing.payload import Payload, from_raw, with_gaps
from fjneo.database.importing.post_ledger import Entry
from fjneo.database.importing.target import StoredAccounts
from fjneo.errors import InputError
from fjneo.io.ingest.post_tables import PostFile
from fjneo.io.ingest.posts import graph_of_posts
from fjneo.io.ingest.raw import RawGraph
from fjneo.io.read_options import FileOptions, ReadOptions
from fjneo.io.tables.values import as_words
from fjneo.network.input_warnings import discarding_notes
from fjneo.network.keys import as_keys, as_text, find_accounts, positions

_SHAPING = ("orientation", "unweighted", "since", "until", "exclude", "largest_component", "key")
_OF_THE_DEFAULT = ("default_opinion", "opinion_range")


@dataclass(frozen=True)
class PostGraphs:
    platform: str
    options: FileOptions
    reading: ReadOptions
    files: Sequence[PostFile] = ()

    def graph(self, entries: Sequence[Entry]) -> RawGraph:
        parts = [each.posts for each in entries] or [self.files[0].parts[0].only(np.False_)]
        graph = graph_of_posts(self.files, parts, self.options, with_gaps(self.reading))
        return replace(graph, provenance=replace(graph.provenance, platform=self.platform))

    def links(self, graph: RawGraph) -> Payload | None:
        """Return the accounts and links, with no scores. None if the options leave nothing."""
        with discarding_notes(), contextlib.suppress(InputError):
            reading = ReadOptions(
                **{name: getattr(self.reading, name) for name in (*_SHAPING, *_OF_THE_DEFAULT)}
            )
            if graph.keys.size:
                return from_raw(replace(graph, quantities={}, scores=None), reading, merging=True)
        return None

    def stored_links(self, entries: Sequence[Entry], stored: StoredAccounts) -> Payload | None:
        """Return the accounts and links that an import of these posts has stored."""
        links = self.links(self.graph(entries)) if entries else None
        return links and under_stored_keys(links, stored.keys, stored.names)


def under_stored_keys(payload: Payload, keys: Sequence[object], names: Sequence[object]) -> Payload:
    """Give an account that the posts know only by its handle the key that is stored for it."""
    if "name" not in payload.properties or not keys:
        return payload
    own = as_text(payload.keys)
    is_handle = np.asarray(pc.equal(own, pc.utf8_lower(as_words(payload.properties["name"]))))
    places = find_accounts(own, keys, as_words([*names]))
    taken = set(own.to_pylist())
    renamed = payload.keys.tolist()
    for row in np.flatnonzero(is_handle & (places >= 0)):
        if (key := str(keys[places[row]])) not in taken:
            renamed[row] = key
            taken.add(key)
    return replace(payload, keys=as_keys(renamed))


def without_deleted(after: Payload, before: Payload | None, present: Sequence[object]) -> Payload:
    """Leave out each account that the earlier posts gave and someone has deleted since."""
    if before is None:
        return after
    is_new = positions(after.keys, before.keys) < 0
    return after.only(is_new | (positions(after.keys, present) >= 0))
