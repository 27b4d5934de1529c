"""Fits what a merge brings to what the label holds, so that no label or score is lost."""

from collections import Counter
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from fjneo.arrays import Mask
from fjneo.database.connection import Connection, quoted
from fjneo.database.payload import SCORE_LISTS, Payload, stored_scores
from fjneo.database.projection import Projection
from fjneo.database.scan import scan_columns
from fjneo.io.tables.values import as_numbers, as_words, final_default
from fjneo.network.keys import as_keys, as_text, find_accounts, positions
from fjneo.network.timeline import Scores
from fjneo.progress import Progress

LABELLED_PROPERTY = "import_labelled"
"""True where a table gave the opinion of an account that has scores too."""
_Values = dict[str, list[Any]]
"""By each property's name, its stored value for each node of the payload, or None."""


def fitted(
    connection: Connection, payload: Payload, target: Projection, progress: Progress
) -> Payload:
    def any_node(condition: str) -> bool:
        query = f"MATCH (n:{target.label_pattern}) WHERE {condition} RETURN 1 LIMIT 1"
        return bool(connection.read(query))

    if payload.are_posts or payload.scores or any_node(f"n.{SCORE_LISTS[1]} IS NOT NULL"):
        names = ("name", "opinion", "known", LABELLED_PROPERTY, *SCORE_LISTS)
        expressions = [f"fjneo_node.{quoted(name)}" for name in (target.reading.key, *names)]
        keys, *columns = scan_columns(
            connection, target, expressions, progress, "Checking what is there"
        )
        if "name" in payload.properties and payload.are_posts and keys:
            payload = _under_stored_keys(payload, keys, columns[0])
        rows = positions(payload.keys, keys).tolist()
        stored = {
            name: [column[row] if row >= 0 else None for row in rows]
            for name, column in zip(names, columns, strict=True)
        }
        payload = _with_labels_marked(payload, stored)
        payload = _with_stored_scores(_without_scores_of_labelled(payload, stored), stored)
    if "opinion" not in payload.node_values or not any_node("n.known = false"):
        return payload
    # A label or a score takes the place of an estimate.
    given = np.asarray(payload.node_values["opinion"].is_valid())
    given = given & ~payload.defaulted.get("opinion", np.False_)
    return replace(payload, properties={"known": pa.array(given, mask=~given)} | payload.properties)


def _under_stored_keys(payload: Payload, keys: list[Any], handles: list[Any]) -> Payload:
    """Give an account that the posts know only by its handle the key that is stored for it."""
    own = as_text(payload.keys)
    is_handle = np.asarray(pc.equal(own, pc.utf8_lower(as_words(payload.properties["name"]))))
    places = find_accounts(own, keys, as_words(handles))
    taken = set(own.to_pylist())
    renamed = payload.keys.tolist()
    for row in np.flatnonzero(is_handle & (places >= 0)):
        if (key := str(keys[places[row]])) not in taken:
            renamed[row] = key
            taken.add(key)
    return replace(payload, keys=as_keys(renamed))


def _has_scores(payload: Payload) -> Mask:
    nodes = payload.scores.nodes if payload.scores else np.empty(0, dtype=np.int64)
    return np.bincount(nodes, minlength=payload.keys.size) > 0


def _with_labels_marked(payload: Payload, stored: _Values) -> Payload:
    """Mark each label that is given to an account with stored scores.

    A label may equal the mean of the stored scores, and would then pass for that mean.
    """
    if "opinion" not in payload.properties or "estimated_on" in payload.properties:
        return payload
    is_label = np.asarray(payload.properties["opinion"].is_valid()) & ~_has_scores(payload)
    is_label &= ~payload.defaulted.get("opinion", np.False_)
    is_label &= np.array([bool(each) for each in stored[SCORE_LISTS[1]]])
    if not is_label.any():
        return payload
    flags = {LABELLED_PROPERTY: pa.array(is_label, mask=~is_label)}
    return replace(payload, properties=payload.properties | flags)


def _without_scores_of_labelled(payload: Payload, stored: _Values) -> Payload:
    """Drop the new scores of each account that has a label.

    A stored opinion that is no estimate, no default and no mean of scores is a label, and stays.
    """
    if payload.scores is None:
        return payload
    size = payload.keys.size
    opinions = as_numbers(stored["opinion"])
    earlier = stored_scores(*(stored[name] for name in SCORE_LISTS))
    means = earlier.means(size) if earlier else np.full(size, np.nan)
    is_label = ~np.isnan(opinions) & ~(np.abs(opinions - means) < 1e-9)
    is_label &= np.array([each is not False for each in stored["known"]])
    if payload.reading.default_opinion is not None:
        is_label &= opinions != final_default("opinion", payload.reading)
    is_label |= np.array([each is True for each in stored[LABELLED_PROPERTY]])
    kept = pc.if_else(is_label & _has_scores(payload), None, payload.properties["opinion"])
    scores = payload.scores.take(~is_label[payload.scores.nodes])
    return replace(
        payload,
        properties=payload.properties | {"opinion": kept},
        scores=scores if scores.nodes.size else None,
    )


def _with_stored_scores(payload: Payload, stored: _Values) -> Payload:
    """Add the stored scores to the new ones. A score that both hold, at one time, counts once."""
    new = payload.scores
    earlier = stored_scores(*(stored[name] for name in SCORE_LISTS))
    if new is None or earlier is None:
        return payload
    both = _counted(new) | _counted(earlier.take(_has_scores(payload)[earlier.nodes]))
    return replace(payload, scores=Scores(*map(np.array, zip(*both.elements(), strict=True))))


def _counted(scores: Scores) -> Counter[tuple[int, int, float]]:
    columns = (scores.nodes.tolist(), scores.times.tolist(), scores.values.tolist())
    return Counter(zip(*columns, strict=True))
