"""Reads a `Labelling` from the columns or properties that stand beside the opinions."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from fjneo.arrays import Floats, Mask
from fjneo.io.ingest.evidence import as_scores, named_scores
from fjneo.io.ingest.raw import RawGraph
from fjneo.io.read_options import ReadOptions
from fjneo.io.tables.values import (
    RawValues,
    are_words,
    as_flags,
    as_numbers,
    as_words,
    missing_rows,
    on_final_scale,
)
from fjneo.network.headings import folded
from fjneo.network.input_warnings import note
from fjneo.network.keys import Keys, shown
from fjneo.network.label_words import NO_POSITION
from fjneo.network.labelling import Labelling
from fjneo.network.network import Network, assumptions_of
from fjneo.network.sampling import RandomSample, random_numbers, read_tickets, usual_seed
from fjneo.network.staleness import SIGNATURE

LABEL_COLUMNS = (
    *("known", "sampled", "sample_ticket", "pinned_share", "estimated_on"),
    *("no_position", "score_evidence"),
)


def label_column_names(opinion: str) -> dict[str, str]:
    """Name the columns that describe a column of opinions.

    For `fj_estimate_opinion`, one of them is `fj_estimate_known`.
    """
    prefix = opinion[: -len("opinion")] if opinion.lower().endswith("opinion") else ""
    return {column: prefix + column for column in LABEL_COLUMNS}


def find_label_columns(properties: Mapping[str, RawValues], reading: ReadOptions) -> dict[str, str]:
    """Find which of the columns that describe the labels are there, and under what names."""
    names = {folded(name): name for name in properties}
    opinion = reading.column("opinion")
    wanted = label_column_names(opinion)
    if wanted["known"] == "known" and folded(opinion) != "opinion" and "opinion" in names:
        # The others describe the column "opinion", and not the one that is read.
        wanted = {column: column for column in ("sampled", "sample_ticket", "no_position")}
    return {
        column: names[folded(name)]
        for column, name in wanted.items()
        if folded(name) in names and column not in reading.ignore
    }


def with_gaps_of_a_form(raw: RawGraph, reading: ReadOptions) -> ReadOptions:
    """Allow missing opinions beside scores, a form, or an estimate that lacks newer accounts."""
    is_estimated = reading.score or find_label_columns(raw.properties, reading)
    if reading.partial or reading.default_opinion is not None or not is_estimated:
        return reading
    gaps = missing_rows("opinion", raw.quantities.get("opinion"), raw.keys.size, reading)
    return replace(reading, partial=bool(gaps.any()))


def read_labelling(raw: RawGraph, reading: ReadOptions) -> Labelling:
    names = find_label_columns(raw.properties, reading)
    labelling = _marks(raw, names, reading)
    scores = named_scores(raw, reading) if reading.score else raw.evidence
    if scores is None and "score_evidence" in names:
        scores = as_scores(raw.properties[names["score_evidence"]], reading)
    scores = None if "score" in reading.ignore else scores
    no_position = _without_position(raw, names, labelling, reading)
    return replace(labelling, scores=scores, no_position=no_position if no_position.any() else None)


def _without_position(
    raw: RawGraph, names: Mapping[str, str], labelling: Labelling, reading: ReadOptions
) -> Mask:
    marked: Mask = _flags(raw, names, "no_position") == 1
    if (column := raw.quantities.get("opinion")) is None:
        return np.zeros_like(marked)
    if marked.any() and not labelling.estimated.any():  # a later label may have given it a side
        marked &= np.asarray(on_final_scale(column, reading).values) == 0.5
    return np.asarray(marked | are_words(column.values, [NO_POSITION]))


def _marks(raw: RawGraph, names: Mapping[str, str], reading: ReadOptions) -> Labelling:
    size = raw.keys.size
    if not names:
        return Labelling.blank(size)
    has_opinion = ~missing_rows("opinion", raw.quantities.get("opinion"), size, reading)
    known, sampled = (_flags(raw, names, column) for column in ("known", "sampled"))
    if "sample_ticket" in names and "sampled" not in (*names, *reading.ignore):
        # That column is lost, so the tickets alone tell.
        tickets = read_tickets(as_words(raw.properties[names["sample_ticket"]]).to_pylist())
        sampled = np.array([each is not None for each in tickets], dtype=float)
    # The list of accounts to label says false in every row, and still does once it is filled in.
    is_form = not (known == 1).any() and (reading.partial or not has_opinion.all())
    estimated: Mask = (known == 0) & has_opinion & (not is_form)
    if estimated.any() and reading.opinion_range is not None:
        note(
            "estimate_rescaled",
            "These opinions are an estimate, which runs from 0 to 1 already. Unless you have "
            "rescaled it, leave out `opinion_range=`.",
        )
    pinned = None
    if "pinned_share" in names and estimated.any():
        written = as_words(raw.properties[names["pinned_share"]]).unique().to_pylist()
        shares = as_numbers([text.replace(",", ".") for text in written if text])
        pinned = float(shares[0]) if shares.size == 1 and 0 < shares[0] < 1 else None
    labelling = Labelling(estimated, sampled == 1, pinned)
    if "estimated_on" in names:
        written = as_words(raw.properties[names["estimated_on"]]).unique().to_pylist()
        signature = next(filter(SIGNATURE.fullmatch, written), None)
        labelling = replace(labelling, estimated_on=signature)
    if "sample_ticket" in names:
        labelling = _with_sample(labelling, raw.keys, raw.properties[names["sample_ticket"]])
    return labelling


def warn_of_conflicts(network: Network) -> None:
    relabelled = assumptions_of(network).relabelled
    if relabelled and (found := relabelled.agreement(network.keys, 0.5))["conflicts"]:
        note(
            "labels_conflict",
            "Two tables put {count:,} of the {compared:,} accounts that both label on different "
            "sides, and the later one counts. `fjneo estimate` lists them: settle those first.",
            count=len(found["conflicts"]),
            compared=found["compared"],
        )


def _with_sample(labelling: Labelling, keys: Keys, column: RawValues) -> Labelling:
    """Add the tickets of a form's sample.

    A ticket that is not the account's own, as in a row that was copied, was not sampled at random.
    """
    tickets = read_tickets(as_words(column).to_pylist())
    if (seed := usual_seed(tickets)) is None:
        return labelling
    numbers = random_numbers(keys, seed)
    written = np.array([each.number if each and each.seed == seed else -1 for each in tickets])
    sampled = labelling.sampled & ((written == numbers) | (written < 0))
    sample = RandomSample(seed, numbers, sampled & (written == numbers))
    return replace(labelling, sampled=sampled, sample=sample)


def _flags(raw: RawGraph, names: Mapping[str, str], column: str) -> Floats:
    """Read a column of flags as 1, 0, or NaN for a blank."""
    if column in names:
        flags, odd = as_flags(raw.properties[names[column]])
        if not odd.any():
            return flags
        note(
            "unreadable_mark",
            "{column} is neither true nor false for the node {node}, so it was not taken to tell "
            'which opinions are {mark}. If it does, correct it. If not, give `ignore="{mark}"`.',
            column=shown(names[column]),
            node=shown(raw.keys[np.argmax(odd)]),
            mark=column,
        )
    return np.full(raw.keys.size, np.nan)
