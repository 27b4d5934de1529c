"""Decides where the opinions come from: the nodes, the scores of their posts, or an estimate."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fjneo.database.connection import Connection
from fjneo.database.importing.payload import stored_scores
from fjneo.database.own_names import LABELLED_PROPERTY, SCORE_LISTS
from fjneo.database.projection import Projection, catalogue
from fjneo.database.reading import stored_estimate
from fjneo.database.reading.own_posts import StatedScores, read_scores, with_post_query
from fjneo.database.reading.stored_estimate import StoredEstimate, Values, digest_of_labels
from fjneo.io.ingest.evidence import as_scores, mean_by_account
from fjneo.io.ingest.node_tables import is_our_own
from fjneo.io.tables.table import Table
from fjneo.network.keys import Keys
from fjneo.network.timeline import Scores


@dataclass(frozen=True)
class Opinions:
    projection: Projection
    """As it is to be applied. It names the property of an estimate, if that is read."""
    label_columns: Values
    scores: Scores | None
    are_mean_scores: bool
    """Whether they are the means of scores on the user's own posts, and on no node."""
    digest: str | None
    """Of the labels or scores that the database holds, where an estimate may need that."""
    estimate: StoredEstimate | None = None
    """The stored one, if that is read."""
    labels_changed: bool = False
    """Whether the labels from which it was made have changed since."""


def find_opinions(
    connection: Connection,
    projection: Projection,
    estimate: StoredEstimate | None,
    nodes: tuple[Keys, list[str], Values],
    tables: Sequence[Table],
) -> Opinions:
    """`nodes` are the keys, element ids and values that were read, and `tables` go over those."""
    keys, ids, values = nodes
    reading = projection.reading
    wanted = reading.column("opinion")
    names_estimate = estimate is not None and wanted == estimate.opinion
    own = values[wanted]

    # A property that no account has may be a score on their posts.
    stated = None
    if not any(each is not None for each in own):
        topic = estimate.topic if estimate else wanted
        projection, stated = _scores_on_posts(connection, projection, topic, ids)
    labels = keys, values[estimate.topic] if estimate else own
    if stated:
        labels = keys[stated.authors], stated.values
        own = np.where(np.isin(np.arange(keys.size), stated.authors), True, np.array(None)).tolist()

    digest = digest_of_labels(*labels) if estimate or reading.partial else None
    is_hidden = any(each.find(wanted) is not None or is_our_own(each) for each in tables)
    takes_estimate = estimate is not None and (
        names_estimate or (not is_hidden and stored_estimate.is_taken(estimate, reading, own))
    )
    has_changed = False
    if estimate and takes_estimate:
        has_labels = stated or any(each is not None for each in values[estimate.topic])
        now = digest if has_labels or not names_estimate else None
        has_changed = stored_estimate.have_labels_changed(estimate, projection, values, now)
        applied = stored_estimate.reading_of(connection, estimate, projection)
        projection, reading = replace(projection, reading=applied), estimate.on_its_scale(reading)
    elif estimate and stated and reading.opinion is None:  # it still tells how to read the scores
        reading = replace(estimate.on_its_scale(reading), opinion=estimate.topic)
        projection = replace(projection, reading=reading)

    opinion = projection.reading.column("opinion")
    columns = stored_estimate.label_columns_of(opinion, estimate, values)
    scores = stated.scaled(keys, reading) if stated else _imported_scores(values)
    are_means, taken = bool(stated) and not takes_estimate, estimate if takes_estimate else None
    return Opinions(projection, columns, scores, are_means, digest, taken, has_changed)


def read_evidence(
    connection: Connection, projection: Projection, own: list[Any], ids: list[str]
) -> Values:
    """Return the property that `score` names, from the accounts or else from their posts."""
    name = projection.reading.score or ""
    if any(each is not None for each in own):
        return {name: own}
    if (stated := _scores_on_posts(connection, projection, name, ids)[1]) is None:
        return {}
    scores = as_scores(stated.values, projection.reading)
    return {name: mean_by_account(scores, stated.authors, len(ids)).to_pylist()}


def _scores_on_posts(
    connection: Connection, projection: Projection, name: str, ids: list[str]
) -> tuple[Projection, StatedScores | None]:
    if projection.are_posts or not ids or name not in catalogue(connection, "property"):
        return projection, None
    with_posts = with_post_query(connection, projection)
    stated = read_scores(connection, with_posts, name, ids) if with_posts.post_query else None
    return with_posts if stated else projection, stated


def _imported_scores(values: Values) -> Scores | None:
    """Gather the scores that `import` stored, but for those that a label has since outranked."""
    scores = stored_scores(*(values.get(name, []) for name in SCORE_LISTS))
    if scores is None or not values[LABELLED_PROPERTY]:
        return scores
    is_label = np.array([each is True for each in values[LABELLED_PROPERTY]])
    return scores.take(~is_label[scores.nodes])
