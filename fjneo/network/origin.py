"""What a network remembers of its source."""

import copy
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from fjneo.arrays import Floats, Mask
from fjneo.network.input_record import InputRecord
from fjneo.network.keys import Keys
from fjneo.network.labelling import Labelling
from fjneo.network.node_arrays import ByNode, node_array
from fjneo.network.properties import Properties
from fjneo.network.timeline import Timeline
from fjneo.notes import Note
from fjneo.options import Push, Strength

# A note on how a node value was read lapses when that value is replaced.
_NOTE_IS_ABOUT = {
    "many_default_opinions": "opinion",
    "unused_opinions": "opinion",
    "opinions_by_position": "opinion",
    "protected_column": "protected",
}


@dataclass(frozen=True)
class Pushing:
    """Flagged accounts that are taken to hold an extreme opinion, and to listen to nobody."""

    flagged: Mask
    side: Push
    own_opinions: Floats
    """Everyone's opinions as the input gave them."""
    own_resistances: Floats
    was_partial: bool = False


@dataclass(frozen=True)
class Origin:
    """Where a network came from, so that a run can be written back and loaded again."""

    merged_edges: int = 0
    nodes_read: int | None = None
    """Before any were left out for lying outside the largest component."""
    projection: Mapping[str, Any] | None = None
    """The keywords of `Database.load` that give this network."""
    files: Mapping[str, Any] | None = None
    """The keywords of `Network.from_files` that give it."""
    settings: Mapping[str, Any] = field(default_factory=dict)
    """A generator's suggestions, such as the threshold that its instance is meant for."""
    input: InputRecord | None = None
    """How it was read. None if it was made from a matrix."""
    notes: tuple[Note, ...] = ()
    """Doubts about that reading."""
    known: Mask | None = None
    """Which nodes had an opinion of their own. None if all did."""
    partial: bool = False
    """Whether the others have none, so that what `opinions` holds for them means nothing."""
    labelling: Labelling | None = None
    """Which opinions are estimates, and which nodes were sampled. None if neither."""
    strength: Strength | None = None
    """Whether the opinions tell how strongly they are held, if the user has said so."""
    pushing: Pushing | None = None
    platform: str | None = None
    """For posts, where they were written, such as "Reddit"."""
    timeline: Timeline | None = None
    """The links with their times, where they have any."""
    properties: Properties = field(default_factory=Properties)
    name: str | None = None
    """The property that holds a name to show."""
    sides: tuple[str, str] | None = None
    anonymous: bool = False
    """Whether that name is a number that stands in for the id, which must not be shown."""


def after_changes(
    origin: Origin, keys: Keys, opinions: Floats, quantities: Mapping[str, ByNode]
) -> Origin:
    """Drop from an origin what it says of how the changed values were read."""
    record = copy.deepcopy(origin.input)
    if record is not None:
        record["defaults"] = {k: v for k, v in record["defaults"].items() if k not in quantities}
        if "opinion" in quantities:
            record["opinion"], record["scored_posts"] = None, 0
        if "resistance" in quantities:
            record["resistance"], record["resistance_from"] = None, "input"
    notes = tuple(each for each in origin.notes if _NOTE_IS_ABOUT.get(each.code) not in quantities)
    if "opinion" in quantities and (origin.known is not None or origin.labelling):
        ends = (np.full(keys.size, end) for end in (0.0, 1.0))
        low, high = (node_array("opinion", keys, quantities["opinion"], end) for end in ends)
        named = low == high  # those that were named are the same either way
        if origin.known is not None:
            known = origin.known | named
            origin = replace(origin, known=known, partial=origin.partial and not known.all())
        if labelling := origin.labelling:
            # An estimate that is merely handed back among all the opinions stays an estimate.
            given = named & ((low != opinions) | ~named.all())
            labelling = replace(labelling, estimated=labelling.estimated & ~given)
            origin = replace(origin, labelling=labelling)
    return replace(origin, files=None, input=record, notes=notes)
