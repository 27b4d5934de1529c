"""The accounts to label, as a table that a person fills in and gives back as `nodes=`."""

from dataclasses import replace
from typing import Literal

import numpy as np

from fjneo.analyses.shared.result import Columns
from fjneo.arrays import Ints, Mask
from fjneo.errors import InputError
from fjneo.io.detect.post_layouts import profile_link
from fjneo.io.ingest.forms import POST_COLUMNS
from fjneo.io.ingest.label_columns import LABEL_COLUMNS, label_column_names
from fjneo.io.output.post_texts import posts_of
from fjneo.io.tables.values import as_words
from fjneo.network import Network
from fjneo.network.headings import folded
from fjneo.network.label_words import NO_POSITION
from fjneo.network.lookups import input_record, labelling_of, names_of, with_assumptions
from fjneo.network.sampling import RandomSample, random_numbers

_FIRST_SAMPLE = 100


def with_larger_sample(
    network: Network, known: Mask, count: int | Literal["owed"], seed: int
) -> tuple[Network, Ints]:
    """Sample the voters with the lowest random numbers, which starts with any who are owed a label.

    Also returns those, in order. A sample that has been begun keeps its own seed.
    """
    labelling = labelling_of(network)
    left = np.flatnonzero(network.voters & ~known & ~labelling.sampled)
    if count == "owed":
        owed = int(labelling.owed(network.voters & ~known).sum())
        count = owed if labelling.sampled.any() else _FIRST_SAMPLE
    elif not left.size:
        raise InputError("Every voter is labelled or sampled already. Leave out `sample=`.")
    sample = labelling.sample or RandomSample(
        seed, random_numbers(network.keys, seed), np.zeros(network.nodes, dtype=bool)
    )
    added = left[np.argsort(sample.numbers[left], kind="stable")[:count]]
    is_new = np.isin(np.arange(network.nodes), added)
    sample = replace(sample, ticketed=sample.ticketed | is_new)
    labelling = replace(labelling, sampled=labelling.sampled | is_new, sample=sample)
    return with_assumptions(network, labelling=labelling), added


def starter_form(network: Network, chosen: Ints) -> Columns:
    """List accounts that were chosen for their place in the graph, and not at random."""
    blank = np.full(chosen.size, np.nan)
    form = {"id": network.keys[chosen], "opinion": blank, "known": np.zeros(chosen.size, bool)}
    return form | _aids(network, chosen, show_posts=False)


def sample_form(
    network: Network, known: Mask, added: Ints, flagged: Mask, show_posts: bool | str
) -> Columns:
    """Earlier rows come first, with their labels and whatever else was written beside them.

    The flagged are not marked, so that the flag does not sway whoever labels them.
    """
    labelling = labelling_of(network)
    rows = np.append(np.setdiff1d(np.flatnonzero(known | labelling.sampled), added), added)
    rows = np.append(rows, np.setdiff1d(np.flatnonzero(flagged), rows))
    labels = [_as_written(network, network.opinions[row]) if known[row] else None for row in rows]
    if labelling.no_position is not None:
        pairs = zip(labels, labelling.no_position[rows], strict=True)
        labels = [NO_POSITION if has_none else label for label, has_none in pairs]
    form = {
        "id": network.keys[rows],
        "opinion": np.array(labels, dtype=object),
        "sampled": labelling.sampled[rows],
        **_aids(network, rows, show_posts),
    }
    properties = network.origin.properties
    opinion = input_record(network)["opinion"] or "id"
    ours = (*form, *LABEL_COLUMNS, opinion, *label_column_names(opinion).values())
    taken = {folded(name) for name in (*ours, input_record(network)["score"] or "id")}
    for name, column in properties.columns.items():
        if folded(name) not in taken:
            values = properties.values(name, form["id"])
            filled = len(column) - as_words(column).to_pylist().count("")
            if filled == len(values) - values.count(None):  # so it is no column of the whole graph
                form[name] = np.array(values, dtype=object)
    assert labelling.sample is not None
    tickets = [each or "" for each in labelling.sample.tickets()[rows]]
    return form | {"sample_ticket": np.array(tickets, dtype=object)}


def _aids(network: Network, rows: Ints, show_posts: bool | str) -> Columns:
    """Return what helps a person to judge each account: its handle, its profile and its posts."""
    ids = network.keys[rows].tolist()
    aids: dict[str, list[str | None]] = {}
    if network.origin.name:
        aids["name"] = names_of(network, ids)
    links = [profile_link(network.origin.platform, str(key)) for key in ids]
    if any(links):
        aids["profile"] = links
    if show_posts:
        posts = posts_of(network, ids, show_posts if isinstance(show_posts, str) else None)
        for place, name in enumerate(POST_COLUMNS):
            aids[name] = [each[place] if place < len(each) else None for each in posts]
    return {name: np.array(values, dtype=object) for name, values in aids.items()}


def _as_written(network: Network, opinion: float) -> float | str:
    """Put an opinion on the user's own scale, so that the same options read the table again."""
    reading = network.origin.files or network.origin.projection or {}
    low, high = reading.get("opinion_range") or (0, 1)
    value = float(f"{low + opinion * (high - low):.15g}")
    words = (reading.get("opinion_map") or {}).items()
    return next((word for word, number in words if np.isclose(number, value)), value)
