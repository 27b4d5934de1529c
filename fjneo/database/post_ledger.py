"""The posts that were imported under a label, without their text, so that a merge can be exact.

They stand in `FJPosts` nodes, which have no relationships. Each holds a run of posts as one row of
lists, in Arrow's stream format. Nodes are only added, in the order in which the files came.
"""

import hashlib
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from fjneo.arrays import Arrow
from fjneo.database.connection import Connection
from fjneo.io.ingest.accounts import References
from fjneo.io.ingest.post_records import Posts
from fjneo.network.keys import concatenated
from fjneo.options import ACTS

_POSTS_IN_A_NODE = 20_000  # about a megabyte at most, which any server's transaction can hold
_ADD = """
    OPTIONAL MATCH (other:FJPosts {label: $label}) WITH count(other) AS position
    MERGE (p:FJPosts {label: $label, platform: $platform, digest: $digest})
    ON CREATE SET p.position = position, p.format = 1, p.posts = $posts"""


class Entry(NamedTuple):
    digest: str
    posts: Posts


def entries_of(parts: Sequence[Posts]) -> list[Entry]:
    runs = (run for part in parts for run in part.slices(_POSTS_IN_A_NODE))
    return [Entry(hashlib.sha256(_packed(run, None)).hexdigest(), run) for run in runs]


def stored_entries(connection: Connection, label: str, platform: str) -> Iterator[Entry]:
    query = (
        "MATCH (p:FJPosts {label: $label, platform: $platform}) "
        "RETURN p.digest, p.posts ORDER BY p.position"
    )
    for digest, packed in connection.read(query, {"label": label, "platform": platform}):
        yield Entry(digest, _unpacked(bytes(packed)))


def add_entries(connection: Connection, label: str, platform: str, new: Sequence[Entry]) -> None:
    for digest, posts in new:
        packed = _packed(posts, "zstd")
        connection.write(_ADD, label=label, platform=platform, digest=digest, posts=packed)


def forget_posts(connection: Connection, label: str) -> None:
    delete = "MATCH (p:FJPosts {label: $label}) WITH p LIMIT 10 DELETE p RETURN count(*)"
    while connection.write(delete, label=label)[0][0]:
        pass


def _packed(posts: Posts, compression: str | None) -> bytes:
    columns = {"ids": posts.ids, "times": pa.array(posts.times), "scores": pa.array(posts.scores)}
    if posts.parents is not None:
        columns["parents"] = posts.parents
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
    )
