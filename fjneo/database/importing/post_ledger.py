"""The posts that were imported under a label, without their text, so that a merge can be exact.

They stand in `FJPosts` nodes, which have no relationships. Each holds a run of posts as one row of
lists, in Arrow's stream format. They stand in the order in which the files came, and only `forget`
changes them.
"""

import hashlib
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from fjneo.arrays import Arrow
from fjneo.database.connection import Connection
from fjneo.database.fence import Fence
from fjneo.database.importing.forgotten import Forgotten, People
from fjneo.io.ingest.accounts import References
from fjneo.io.ingest.post_records import Posts
from fjneo.network.keys import as_text, concatenated
from fjneo.options import ACTS

_POSTS_IN_A_NODE = 20_000  # about a megabyte at most, which any server's transaction can hold
_VENUE = "venue:"
_ADD = """
    OPTIONAL MATCH (other:FJPosts {label: $label})
    WITH coalesce(max(other.position), -1) + 1 AS position
    MERGE (p:FJPosts {label: $label, platform: $platform, digest: $digest})
    ON CREATE SET p.position = position, p.format = 1, p.posts = $posts
    ON MATCH SET p.position = CASE WHEN $moves THEN position ELSE p.position END"""
_ENTRY = "MATCH (p:FJPosts {label: $label, position: $position, digest: $digest})"


class Entry(NamedTuple):
    digest: str
    posts: Posts
    position: int = -1
    """Its place in the ledger, once it is there."""

    @property
    def identity(self) -> str:
        return identity_of(self.posts)


def identity_of(posts: Posts) -> str:
    """Know posts by their ids and times, so that they are the same in any format."""
    ids = "\0".join(as_text(posts.ids).to_pylist())
    return hashlib.sha256(ids.encode() + posts.times.tobytes()).hexdigest()


def entries_of(parts: Sequence[Posts]) -> list[Entry]:
    return [_entry(run) for part in parts for run in part.slices(_POSTS_IN_A_NODE)]


def _entry(posts: Posts, position: int = -1) -> Entry:
    return Entry(hashlib.sha256(_packed(posts, None)).hexdigest(), posts, position)


def count_posts(entries: Sequence[Entry]) -> int:
    return sum(each.posts.times.size for each in entries)


def rest_of(entries: Sequence[Entry], forgotten: Forgotten, people: People) -> list[Entry]:
    """Return the entries without what was forgotten, and without those that it leaves empty."""
    if not forgotten:
        return [*entries]
    rest = ((forgotten.rest_of_posts(each.posts, people), each.position) for each in entries)
    return [_entry(posts, position) for posts, position in rest if posts.times.size]


def stored_platforms(connection: Connection, label: str) -> list[str]:
    query = "MATCH (p:FJPosts {label: $label}) RETURN DISTINCT p.platform ORDER BY p.platform"
    return [row[0] for row in connection.read(query, {"label": label})]


def stored_entries(connection: Connection, label: str, platform: str) -> list[Entry]:
    query = (
        "MATCH (p:FJPosts {label: $label, platform: $platform}) "
        "RETURN p.digest, p.posts, p.position ORDER BY p.position"
    )
    rows = connection.read(query, {"label": label, "platform": platform})
    return [Entry(digest, _unpacked(bytes(packed)), position) for digest, packed, position in rows]


def add_entries(
    connection: Connection, label: str, platform: str, new: Sequence[Entry], moves_to_end: bool
) -> None:
    """Add entries at the end. One that is there already stays, unless it `moves_to_end`."""
    for each in new:
        entry = {"digest": each.digest, "posts": _packed(each.posts, "zstd")}
        connection.write(_ADD, label=label, platform=platform, moves=moves_to_end, **entry)


def rewrite_entries(fence: Fence, label: str, old: Sequence[Entry], rest: Sequence[Entry]) -> None:
    """Put in the place of each old entry what is left of it."""
    left = {each.position: each for each in rest}
    for each in old:
        found = {"label": label, "position": each.position, "digest": each.digest}
        if (new := left.get(each.position)) is None:
            fence.write(f"{_ENTRY} DELETE p", **found)
        elif new.digest != each.digest:
            values = {"digest": new.digest, "posts": _packed(new.posts, "zstd")}
            fence.write(f"{_ENTRY} SET p += $values", values=values, **found)


def delete_entries(connection: Connection, label: str) -> None:
    delete = "MATCH (p:FJPosts {label: $label}) WITH p LIMIT 10 DELETE p RETURN count(*)"
    while connection.write(delete, label=label)[0][0]:
        pass


def _packed(posts: Posts, compression: str | None) -> bytes:
    columns = {"ids": posts.ids, "times": pa.array(posts.times), "scores": pa.array(posts.scores)}
    if posts.parents is not None:
        columns["parents"] = posts.parents
    columns |= {_VENUE + name: each for name, each in posts.venues.items()}
    for kind, (rows, ids, handles) in [("author", posts.authors), *posts.acts.items()]:
        columns[f"{kind}_rows"] = pa.array(rows, pa.int64())
        columns |= {f"{kind}_ids": ids, f"{kind}_handles": handles}
    row = pa.record_batch({name: _as_one_list(column) for name, column in columns.items()})
    sink = pa.BufferOutputStream()
    options = pa.ipc.IpcWriteOptions(compression=compression)
    with pa.ipc.new_stream(sink, row.schema, options=options) as writer:
        writer.write_batch(row)
    return bytes(sink.getvalue())


def _as_one_list(column: Arrow) -> pa.Array:
    is_numeric = pa.types.is_integer(column.type) or pa.types.is_floating(column.type)
    chunks = [column] if is_numeric else concatenated([column]).chunks
    values = pa.concat_arrays(chunks or [pa.array([], pa.large_string())])
    return pa.LargeListArray.from_arrays([0, len(values)], values)


def _unpacked(packed: bytes) -> Posts:
    row = pa.ipc.open_stream(packed).read_next_batch()
    columns = {name: row[name].values for name in row.schema.names}

    def references(kind: str) -> References:
        rows = np.asarray(columns[f"{kind}_rows"])
        return References(rows, columns[f"{kind}_ids"], columns[f"{kind}_handles"])

    return Posts(
        columns["ids"],
        np.asarray(columns["times"]),
        np.asarray(columns["scores"]),
        references("author"),
        {act: references(act) for act in ACTS if f"{act}_rows" in columns},
        columns.get("parents"),
        {name.removeprefix(_VENUE): columns[name] for name in columns if name.startswith(_VENUE)},
    )
