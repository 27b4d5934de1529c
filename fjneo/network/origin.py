"""What a network remembers of its source."""

import copy
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from fjneo.network.input_record import InputRecord
from fjneo.network.keys import Key
from fjneo.network.properties import Fetcher, Properties
from fjneo.network.timeline import Timeline
from fjneo.notes import Note

# A note on how a node value was read lapses when that value is replaced.
_NOTE_IS_ABOUT = {
    "many_default_opinions": "opinion",
    "protected_column": "protected",
}


class PostText(NamedTuple):
    author: int
    """By its place among the accounts that were asked for."""
    time: int
    text: str
    answered: str | None
    """The text of the post that it answers."""


@dataclass(frozen=True)
class Origin:
    """Where a network came from, so that a run can be written back and loaded again."""

    merged_edges: int = 0
    nodes_read: int | None = None
    """Before any were excluded, or left out for lying outside a window or the largest component."""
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
    platform: str | None = None
    """For posts, where they were written, such as "Reddit"."""
    read_texts: Fetcher[Sequence[Key], list[PostText]] = field(default=Fetcher(), compare=False)
    """For a database of posts, what fetches those of some accounts."""
    exports: Mapping[str, Any] | None = None
    """For imported posts, the keywords that read those of their files which are still there."""
    read_verdicts: Fetcher[str, list[Any]] = field(default=Fetcher(), compare=False)
    """For a database, what fetches its stored verdicts on periods of some length, oldest first."""
    labels_digest: str | None = None
    """Of the opinions that a database held, so that an estimate can tell when they change."""
    timeline: Timeline | None = None
    """The links with their times, where they have any."""
    properties: Properties = field(default_factory=Properties)
    name: str | None = None
    """The property that holds a name to show."""
    sides: tuple[str, str] | None = None
    anonymous: bool = False
    """Whether that name is a number that stands in for the id, which must not be shown."""


def after_changes(origin: Origin, quantities: Collection[str]) -> Origin:
    """Drop from an origin what it says of how the changed values were read."""
    record = copy.deepcopy(origin.input)
    if record is not None:
        record["defaults"] = {k: v for k, v in record["defaults"].items() if k not in quantities}
        if "opinion" in quantities:
            record["opinion"], record["scored_posts"] = None, 0
        if "resistance" in quantities:
            record["resistance"], record["resistance_from"] = None, "input"
    notes = tuple(each for each in origin.notes if _NOTE_IS_ABOUT.get(each.code) not in quantities)
    return replace(origin, files=None, input=record, notes=notes)
