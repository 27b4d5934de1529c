"""The accounts to label, as a table that a person fills in and gives back as `nodes=`."""

from dataclasses import replace

import numpy as np

from fjneo.analyses.shared.result import Columns
from fjneo.arrays import Ints, Mask
from fjneo.errors import InputError
from fjneo.network import Network
from fjneo.network.lookups import input_record, labelling_of, with_origin
from fjneo.network.marks import MARKS
from fjneo.network.table import folded
from fjneo.network.values import as_words


def with_larger_sample(
    network: Network, known: Mask, count: int, seed: int
) -> tuple[Network, Ints]:
    """Also returns the voters that were added, in the order in which they were drawn."""
    labelling = labelling_of(network)
    left = np.flatnonzero(network.voters & ~known & ~labelling.sampled)
    if not left.size:
        raise InputError("Every voter is labelled or sampled already. Leave out `sample=`.")
    random = np.random.default_rng([seed, 4, int(labelling.sampled.sum())])
    drawn = random.choice(left, min(count, left.size), replace=False)
    sampled = labelling.sampled.copy()
    sampled[drawn] = True
    return with_origin(network, labelling=replace(labelling, sampled=sampled)), drawn


def sample_form(network: Network, known: Mask, drawn: Ints) -> Columns:
    """Earlier rows come first, with their labels and whatever else was written beside them."""
    sampled = labelling_of(network).sampled
    rows = np.append(np.setdiff1d(np.flatnonzero(known | sampled), drawn), drawn)
    labels = [_as_written(network, network.opinions[row]) if known[row] else None for row in rows]
    form = {"id": network.keys[rows], "opinion": np.array(labels), "sampled": sampled[rows]}
    properties = network.origin.properties
    taken = {folded(name) for name in (*form, *MARKS, input_record(network)["opinion"] or "id")}
    for name, column in properties.columns.items():
        if folded(name) not in taken:
            values = properties.values(name, form["id"])
            filled = len(column) - as_words(column).to_pylist().count("")
            if filled == len(values) - values.count(None):  # so it is no column of the whole graph
                form[name] = np.array(values, dtype=object)
    return form


def _as_written(network: Network, opinion: float) -> float | str:
    """On the user's own scale, so that the same options read the table again."""
    reading = network.origin.files or network.origin.projection or {}
    low, high = reading.get("opinion_range") or (0, 1)
    value = float(f"{low + opinion * (high - low):.15g}")
    words = (reading.get("opinion_map") or {}).items()
    return next((word for word, number in words if np.isclose(number, value)), value)
