"""Fits what a merge brings to what the label holds, so that no label or score is lost."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from fjneo.arrays import Mask
from fjneo.database.importing.payload import Payload, stored_scores, with_labels_marked
from fjneo.database.importing.target import ImportTarget, Values
from fjneo.database.own_names import (
    CREATED_PROPERTY,
    LABELLED_PROPERTY,
    PLATFORM_PROPERTY,
    SCORE_LISTS,
)
from fjneo.io.read_options import ReadOptions
from fjneo.io.tables.values import as_numbers, final_default
from fjneo.network.keys import positions
from fjneo.network.timeline import NO_TIME, Scores


def adapted_to_stored(payload: Payload, where_to: ImportTarget, holds_all_posts: bool) -> Payload:
    values, has_posts = where_to.accounts.values, PLATFORM_PROPERTY in payload.properties
    if has_posts or payload.scores or any(values[SCORE_LISTS[1]]) or any(values[PLATFORM_PROPERTY]):
        rows = positions(payload.keys, where_to.accounts.keys).tolist()
        stored = {
            name: [e[row] if row >= 0 else None for row in rows] for name, e in values.items()
        }
        if has_posts:
            payload = _with_users_nodes_marked(payload, stored, np.array(rows) >= 0)
        payload = with_labels_marked(payload)
        payload = _without_scores_of_labelled(payload, stored)
        payload = _with_stored_scores(payload, stored, holds_all_posts)
    if "opinion" not in payload.node_values or not any(e is False for e in values["known"]):
        return payload
    # A label or a score takes the place of an estimate.
    given = payload.has_own_opinion
    return replace(payload, properties={"known": pa.array(given, mask=~given)} | payload.properties)


def stored_labels(stored: Values, default: float | None) -> Mask:
    """Mark the stored opinions that are labels.

    `import` records that. An opinion with no record, such as one that was set in Cypher, counts as
    a label unless it is an estimate, the default or the mean of the scores.
    """
    opinions = as_numbers(stored["opinion"])
    scores = stored_scores(*(stored[name] for name in SCORE_LISTS))
    means = scores.means(opinions.size) if scores else np.full(opinions.size, np.nan)
    is_recorded = np.array([each is not None for each in stored[LABELLED_PROPERTY]], dtype=bool)
    is_label = np.array([each is True for each in stored[LABELLED_PROPERTY]], dtype=bool)
    is_default = np.isnan(means) & (is_recorded if default is None else opinions == default)
    is_label |= ~is_default & ~(np.abs(opinions - means) < 1e-9)
    is_estimate = np.array([each is False for each in stored["known"]], dtype=bool)
    return np.asarray(is_label & ~np.isnan(opinions) & ~is_estimate)


def default_in(reading: ReadOptions) -> float | None:
    return None if reading.default_opinion is None else final_default("opinion", reading)


def _with_users_nodes_marked(payload: Payload, stored: Values, is_stored: Mask) -> Payload:
    """Record which nodes were there before any import, since they will now look imported."""
    traces = zip(stored[PLATFORM_PROPERTY], stored[CREATED_PROPERTY], strict=True)
    is_users = is_stored & np.array([each == (None, None) for each in traces], dtype=bool)
    if not is_users.any():
        return payload
    flags = {CREATED_PROPERTY: pa.array(~is_users, mask=~is_users)}
    return replace(payload, properties=payload.properties | flags)


def _without_scores_of_labelled(payload: Payload, stored: Values) -> Payload:
    """Drop the new scores of each account that has a label, which stays."""
    if payload.scores is None:
        return payload
    is_label = stored_labels(stored, default_in(payload.reading)) & payload.has_scores
    changed = {
        "opinion": pc.if_else(is_label, None, payload.properties["opinion"]),
        LABELLED_PROPERTY: pc.if_else(is_label, True, payload.properties[LABELLED_PROPERTY]),
    }
    scores = payload.scores.take(~is_label[payload.scores.nodes])
    return replace(
        payload,
        properties=payload.properties | changed,
        scores=scores if scores.nodes.size else None,
    )


def _with_stored_scores(payload: Payload, stored: Values, holds_all_posts: bool) -> Payload:
    """Add the stored scores to the new ones. A score that both hold, at one time, counts once.

    Posts come with all earlier ones, so their scores take the place of any at the same time.
    """
    new = payload.scores
    earlier = stored_scores(*(stored[name] for name in SCORE_LISTS))
    if new is None or earlier is None:
        return payload
    counted, kept = _counted(new), _counted(earlier.take(payload.has_scores[earlier.nodes]))
    if PLATFORM_PROPERTY in payload.properties:
        covered = {(node, time) for node, time, _ in counted if holds_all_posts or time != NO_TIME}
        kept = Counter({score: n for score, n in kept.items() if score[:2] not in covered})
    both = counted | kept
    return replace(payload, scores=Scores(*map(np.array, zip(*both.elements(), strict=True))))


def _counted(scores: Scores) -> Counter[tuple[int, int, float]]:
    columns = (scores.nodes.tolist(), scores.times.tolist(), scores.values.tolist())
    return Counter(zip(*columns, strict=True))
