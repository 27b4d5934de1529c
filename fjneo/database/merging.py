"""Fits what `import --merge` brings to what the label holds already."""

from collections import Counter
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa

from fjneo.database.payload import SCORE_LISTS, Payload
from fjneo.database.projection import Projection
from fjneo.database.scan import scan_columns
from fjneo.database.transactions import Connection, quoted
from fjneo.network.keys import as_keys, as_text, plain_handles, positions
from fjneo.network.timeline import Scores
from fjneo.network.values import as_words
from fjneo.progress import Progress


def fitted(
    connection: Connection, payload: Payload, target: Projection, progress: Progress
) -> Payload:
    if payload.are_posts or payload.scores:
        names = (target.reading.key, "name", *SCORE_LISTS)
        expressions = [f"fjneo_node.{quoted(name)}" for name in names]
        keys, handles, *lists = scan_columns(
            connection, target, expressions, progress, "Checking what is there"
        )
        if payload.are_posts and "name" in payload.properties and keys:
            payload = _under_stored_keys(payload, keys, handles)
        payload = _with_stored_scores(payload, keys, *lists)
    guessed = f"MATCH (n:{target.label_pattern}) WHERE n.known = false RETURN 1 LIMIT 1"
    if "opinion" not in payload.node_values or not connection.read(guessed):
        return payload
    # A label takes the place of a guess.
    given = np.asarray(payload.node_values["opinion"].is_valid())
    given = given & ~payload.defaulted.get("opinion", np.False_)
    return replace(payload, properties={"known": pa.array(given, mask=~given)} | payload.properties)


def _under_stored_keys(payload: Payload, keys: list[Any], handles: list[Any]) -> Payload:
    """One export may know an account by its id, and another only by its handle."""
    own, stored = as_text(payload.keys), as_text(keys)
    by_its_handle = positions(own, plain_handles(as_words(handles)))
    by_our_handle = positions(plain_handles(as_words(payload.properties["name"])), stored)
    match = np.where(by_its_handle >= 0, by_its_handle, by_our_handle)
    new, taken, renamed = positions(own, stored) < 0, set(own.to_pylist()), payload.keys.tolist()
    for row in np.flatnonzero(new & (match >= 0)):
        if (key := str(keys[match[row]])) not in taken:
            renamed[row] = key
            taken.add(key)
    return replace(payload, keys=as_keys(renamed))


def _with_stored_scores(
    payload: Payload, keys: list[Any], times: list[Any], values: list[Any]
) -> Payload:
    """A score that both hold, at one time, counts once."""
    if (new := payload.scores) is None:
        return payload
    stored: Counter[tuple[Any, ...]] = Counter(
        (node, *score)
        for node, *lists in zip(positions(keys, payload.keys).tolist(), times, values, strict=True)
        if node >= 0 and all(lists)
        for score in zip(*lists, strict=False)
    )
    stored |= Counter(zip(new.nodes.tolist(), new.times.tolist(), new.values.tolist(), strict=True))
    return replace(payload, scores=Scores(*map(np.array, zip(*stored.elements(), strict=True))))
