"""Reads a classifier's output as evidence: a number for each account, which labels will correct."""

from dataclasses import replace
from itertools import compress

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from fjneo.arrays import Arrow, Floats, Ints, Mask
from fjneo.errors import InputError
from fjneo.io.ingest.raw import RawGraph
from fjneo.io.read_options import ReadOptions
from fjneo.io.tables.nulls import BLANKS
from fjneo.io.tables.values import RawValues, as_numbers, as_words, on_final_scale
from fjneo.network.headings import folded
from fjneo.network.keys import positions, shown
from fjneo.network.label_words import NO_POSITION, label_words

_BETWEEN = ("neutral", "neither", "mixed", "unrelated", "other", "unclear", NO_POSITION)


def as_scores(values: RawValues, reading: ReadOptions) -> Floats:
    """Read numbers as they are, and two opposite words as 0 and 1. NaN is no score."""
    text = pc.utf8_lower(pc.utf8_trim_whitespace(as_words(values)))
    words = [each for each in pc.unique(text).to_pylist() if each not in BLANKS]
    numbers = as_numbers([each.replace(",", ".") for each in words])
    if no_numbers := [*compress(words, np.isnan(numbers))]:
        numbers = _numbers_for(words, no_numbers, reading)
    scores = np.append(numbers, np.nan)[positions(text, words)]
    return np.where(np.isfinite(scores), scores, np.nan)


def _numbers_for(words: list[str], no_numbers: list[str], reading: ReadOptions) -> Floats:
    known = dict.fromkeys(_BETWEEN, 0.5) | label_words(reading.sides)
    if {*words} - known.keys():
        poles = sorted({*words} - {*_BETWEEN})
        if len(poles) > 2:
            raise InputError(
                f"The scores in {shown(reading.score)} are neither all numbers nor two opposite "
                f"words: they hold {', '.join(map(shown, no_numbers[:5]))}. Correct those, or "
                "name another column with `score=`."
            )
        known |= {word: float(place) for place, word in enumerate(poles)}  # labels tell which way
    return np.array([known[each] for each in words], dtype=np.float64)


def mean_by_account(scores: Floats, authors: Ints, size: int) -> Arrow:
    """Give each account the mean score of its posts. An author of -1 is nobody."""
    own = (authors >= 0) & ~np.isnan(scores)
    counts = np.bincount(authors[own], minlength=size)
    sums = np.bincount(authors[own], scores[own], size)
    return pa.array(sums / np.maximum(counts, 1), mask=counts == 0)


def named_scores(raw: RawGraph, reading: ReadOptions) -> Floats:
    """Return each account's score under the name that the user gave."""
    for name, column in raw.properties.items():
        is_named = folded(name) == folded(reading.score or "")
        if is_named and not np.isnan(scores := as_scores(column, reading)).all():
            return scores
    raise InputError(
        f"No post or account has a {shown(reading.score)}. Name another with `score=`. "
        f"{raw.columns_hint}".strip()
    )


def with_posts_as_evidence(raw: RawGraph, sampled: Mask, reading: ReadOptions) -> RawGraph:
    """Take the scores of posts for evidence and not for opinions, once a sample is labelled."""
    if raw.scores is None or raw.evidence is None or "opinion" not in raw.quantities:
        return replace(raw, evidence=None)
    column = on_final_scale(raw.quantities["opinion"], reading)
    opinions = np.array(column.values, dtype=np.float64)
    opinions[raw.scores.behind(opinions).nodes] = np.nan
    if reading.keeps_scores or np.count_nonzero(sampled & ~np.isnan(opinions + raw.evidence)) < 2:
        return replace(raw, evidence=None)
    return replace(
        raw,
        quantities={**raw.quantities, "opinion": replace(column, values=opinions)},
        scores=None,
        provenance=replace(raw.provenance, scored_posts=0, unscored=0),
    )
