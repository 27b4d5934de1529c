"""What `forget` has removed from a label, so that no later import brings it back.

An `FJForgotten` node holds a time, before which posts are left out, and salted hashes of the
accounts' ids and handles. Stored data depends on the recipe of those.
"""

import hashlib
import secrets
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

import numpy as np
import pyarrow.compute as pc

from fjneo.arrays import Arrow, Ints, Mask
from fjneo.database.connection import Connection
from fjneo.database.importing.payload import Payload
from fjneo.errors import InputError
from fjneo.io.ingest.accounts import Accounts, References, is_placeholder
from fjneo.io.ingest.post_records import Posts, joined
from fjneo.io.ingest.posts import accounts_in
from fjneo.network.keys import KeyList, as_text, plain_handles, positions
from fjneo.network.timeline import NO_TIME, spelt

Kind = Literal["id", "handle", "sole handle"]
"""A handle may pass to another account, so it counts only where no id stands beside it. The sole
handle of an account whose id was never seen counts everywhere, until a post shows that id."""


class People(NamedTuple):
    ids: Arrow
    handles: Arrow
    """In lower case."""


@dataclass(frozen=True)
class Forgotten:
    salt: str = field(default_factory=lambda: secrets.token_hex(16), compare=False)
    hashes: frozenset[str] = frozenset()
    before: int = NO_TIME

    def __bool__(self) -> bool:
        return bool(self.hashes) or self.before != NO_TIME

    def holds(self, kind: Kind, names: KeyList) -> Mask:
        return np.array([each in self.hashes for each in self._hashed(kind, names)], dtype=bool)

    def holds_key(self, key: str) -> bool:
        """Tell whether a node's key, which is an id or a handle, is that of a forgotten account."""
        spellings = (("id", key), ("handle", key.lstrip("@").lower()))
        return bool(self.hashes) and any(self._hash(*each) in self.hashes for each in spellings)

    def holds_keys(self, keys: KeyList) -> Mask:
        if not self.hashes:
            return np.zeros(len(keys), dtype=bool)
        return np.array([self.holds_key(str(each)) for each in as_text(keys).to_pylist()], bool)

    def adding(self, kind: Kind, names: KeyList) -> "Forgotten":
        return replace(self, hashes=self.hashes.union(self._hashed(kind, names)))

    def is_too_old(self, times: Ints) -> Mask:
        return np.asarray((times < self.before) & (times != NO_TIME))

    def require_some_recent(self, times: Sequence[Ints]) -> None:
        """Refuse new files that would all be left out, which a scheduled job would not notice."""
        if sum(map(len, times)) and all(self.is_too_old(each).all() for each in times):
            latest = max(int(each.max(initial=NO_TIME)) for each in times)
            raise InputError(
                f"All that is new in these files is older than {spelt(self.before)}, before which "
                "this label keeps nothing, so nothing was merged. The latest is from "
                f"{spelt(latest)}. Check the files, or move that time back with "
                "`fjneo forget --before`."
            )

    def found_in(self, parts: Sequence[Posts]) -> tuple["Forgotten", People]:
        """Find the forgotten accounts in some posts, and learn their further ids and handles."""
        if not (self.hashes and parts):
            return self, People(as_text([]), as_text([]))
        accounts = accounts_in(joined(parts))
        handles, owners = accounts.owners
        has_id = _has_id(accounts)
        is_sole = self.holds("sole handle", handles)
        is_gone = self.holds("id", accounts.keys)
        is_gone |= positions(accounts.keys, owners.filter(is_sole)) >= 0
        is_gone[~has_id] |= self.holds("handle", accounts.keys.filter(~has_id))
        ids = accounts.keys.filter(is_gone & has_id)
        theirs = handles.filter(positions(owners, accounts.keys.filter(is_gone)) >= 0)
        identified = handles.filter(is_sole & (positions(owners, ids) >= 0))
        left = self.hashes.difference(self._hashed("sole handle", identified))
        learnt = replace(self, hashes=left).adding("id", ids).adding("handle", theirs)
        return learnt, People(ids, theirs)

    def rest_of_posts(self, posts: Posts, people: People) -> Posts:
        """Drop old posts and those of these people. Others' acts towards them go to nobody."""
        is_gone = self.is_too_old(posts.times)
        is_gone[posts.authors.rows[_refer_to(posts.authors, people)]] = True
        rest = posts.only(~is_gone)
        acts = {act: _blanked(each, _refer_to(each, people)) for act, each in rest.acts.items()}
        # On Bluesky, the id of a post holds that of its author.
        lasting = [each for each in people.ids.to_pylist() if each.startswith("did:")]
        parents = None if rest.parents is None else self._veiled(rest.parents, lasting)
        return replace(rest, ids=self._veiled(rest.ids, lasting), acts=acts, parents=parents)

    def rest_of_graph(self, payload: Payload) -> Payload:
        """Drop the forgotten accounts and the old links from a graph that is not made of posts."""
        if self.before != NO_TIME and payload.links:
            links = [each.take(~self.is_too_old(np.asarray(each.times))) for each in payload.links]
            scores = payload.scores and payload.scores.take(~self.is_too_old(payload.scores.times))
            rest = payload.with_links(links, scores)
            payload = rest.only(rest.is_linked | ~payload.is_linked | rest.has_own_opinion)
        return payload.only(~self.holds_keys(payload.keys))

    def _hashed(self, kind: str, names: KeyList) -> Iterable[str]:
        return (self._hash(kind, name) for name in as_text(names).to_pylist())

    def _hash(self, kind: str, name: str) -> str:
        text = f"{kind} {name}".encode(errors="replace")
        return hashlib.blake2b(text, digest_size=16, key=bytes.fromhex(self.salt)).hexdigest()

    def _veiled(self, post_ids: Arrow, account_ids: Sequence[str]) -> Arrow:
        for account in account_ids:
            post_ids = pc.replace_substring(post_ids, account, *self._hashed("post", [account]))
        return post_ids


def _has_id(accounts: Accounts) -> Mask:
    handles, owners = accounts.owners
    return positions(accounts.keys, handles.filter(pc.equal(handles, owners))) < 0


def _refer_to(references: References, people: People) -> Mask:
    by_id = positions(references.ids, people.ids) >= 0
    by_handle = positions(plain_handles(references.handles), people.handles) >= 0
    # An id that is its account's own handle, as in an export that has nothing else.
    is_handle = positions(references.ids, people.handles) >= 0
    return np.asarray(by_id | (by_handle & (is_placeholder(references.ids) | is_handle)))


def _blanked(references: References, is_gone: Mask) -> References:
    rows, ids, handles = references
    return References(rows, pc.if_else(is_gone, "", ids), pc.if_else(is_gone, "", handles))


def read_forgotten(connection: Connection, label: str) -> Forgotten:
    query = "MATCH (f:FJForgotten {label: $label}) RETURN f.salt, f.hashes, f.before"
    for salt, hashes, before in connection.read(query, {"label": label}):
        return Forgotten(salt, frozenset(hashes), NO_TIME if before is None else before)
    return Forgotten()


def write_forgotten(connection: Connection, label: str, forgotten: Forgotten) -> None:
    if not forgotten:
        connection.write("MATCH (f:FJForgotten {label: $label}) DELETE f", label=label)
        return
    values = {
        "format": 1,
        "salt": forgotten.salt,
        "hashes": sorted(forgotten.hashes),
        "before": None if forgotten.before == NO_TIME else forgotten.before,
    }
    query = "MERGE (f:FJForgotten {label: $label}) SET f += $values"
    connection.write(query, label=label, values=values)
