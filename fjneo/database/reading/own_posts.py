"""Reads the posts that a user's own database holds as nodes: their scores, authors and texts."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fjneo.arrays import Ints, Mask
from fjneo.database.connection import Connection, quoted
from fjneo.database.projection import Projection
from fjneo.database.reading.listening import post_query
from fjneo.database.reading.schema import Schema
from fjneo.errors import InputError
from fjneo.io.read_options import ReadOptions
from fjneo.io.tables.times import readable_times
from fjneo.io.tables.values import Column, on_final_scale
from fjneo.network.keys import Key, Keys, positions, shown
from fjneo.network.origin import PostText
from fjneo.network.timeline import Scores


@dataclass(frozen=True)
class StatedScores:
    """The scores of posts as the database has them, before any is checked."""

    authors: Ints
    times: list[Any]
    values: list[Any]

    def scaled(self, keys: Keys, reading: ReadOptions) -> Scores:
        def where(row: int) -> str:
            return f"A post of {shown(keys[self.authors[row]])}"

        values = np.asarray(on_final_scale(Column(self.values, where), reading).values, np.float64)
        scores = Scores(self.authors, readable_times(Column(self.times, where))[0], values)
        return scores.take(~np.isnan(values))


def with_post_query(connection: Connection, projection: Projection) -> Projection:
    """Fill in the query of posts that `inspect` would find, unless one was given."""
    if projection.post_query:
        return projection
    found = post_query(Schema(connection, projection.labels))
    return replace(projection, post_query=found)


def read_scores(
    connection: Connection, projection: Projection, name: str, ids: list[str]
) -> StatedScores | None:
    """Read a property from the posts of these nodes, if any has it."""
    score = f"post.{quoted(name)}"
    ending = f"WHERE {score} IS NOT NULL RETURN elementId(author), toStringOrNull(time), {score}"
    rows = _about_posts(connection, projection, ending)
    authors = positions([row[0] for row in rows], ids)
    own = np.flatnonzero(authors >= 0)
    if not own.size:
        return None
    return StatedScores(authors[own], [rows[n][1] for n in own], [rows[n][2] for n in own])


def who_posted(connection: Connection, projection: Projection, ids: list[str]) -> Mask | None:
    projection = with_post_query(connection, projection)
    if not projection.post_query:
        return None
    rows = _about_posts(connection, projection, "RETURN DISTINCT elementId(author)")
    return positions(ids, [row[0] for row in rows]) >= 0


def read_texts(
    connection: Connection, projection: Projection, keys: Sequence[Key]
) -> list[PostText]:
    projection = with_post_query(connection, projection)
    key = projection.key_of("author")
    ending = (
        f"WHERE {key} IN $fjneo_keys AND text IS NOT NULL "
        f"RETURN {key}, toStringOrNull(time), toString(text), toString(answers)"
    )
    rows = projection.post_query and _about_posts(
        connection, projection, ending, fjneo_keys=[*keys]
    )
    if not rows:
        raise InputError(
            "`show_posts=True` finds no text of these accounts' posts in Neo4j, and no imported "
            "export is where it was. Give the exports as `edges=`, or a `post_query=` that "
            "returns a `text`."
        )
    authors = positions([row[0] for row in rows], [*keys]).tolist()
    times = readable_times(Column([row[1] for row in rows], str))[0].tolist()
    return [PostText(a, time, *row[2:]) for a, time, row in zip(authors, times, rows, strict=True)]


def _about_posts(
    connection: Connection, projection: Projection, ending: str, **more: object
) -> list[Any]:
    """Run the query of posts inside one of ours, so that only the wanted values are sent."""
    query, parameters = projection.post_query or "", {**projection.parameters, **more}
    columns = connection.transact(
        lambda tx: tx.run(f"EXPLAIN\n{query}", parameters).keys(), write=False
    )
    if not {"author", "post"} <= set(columns):
        raise InputError(
            f"`post_query=` returns {', '.join(columns) or 'nothing'}. "
            "Make it return the nodes `author` and `post`, and any `time`, `text` and `answers`."
        )
    given = ", ".join(
        name if name in columns else f"null AS {name}" for name in ("time", "text", "answers")
    )
    return connection.read(
        f"{connection.subquery(query)} WITH author, post, {given} {ending}", parameters
    )
