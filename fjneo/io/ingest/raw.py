"""A graph as its source gives it, before any value is checked."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from fjneo.arrays import Floats, Ints, Mask
from fjneo.io.ingest.accounts import Owners
from fjneo.io.read_options import ReadOptions
from fjneo.io.tables.values import Column, RawValues
from fjneo.network.input_record import PostCounts
from fjneo.network.keys import KeyList, Keys, first_misspelling
from fjneo.network.timeline import Scores, renumbering

EXAMPLES = 3


@dataclass(frozen=True)
class Edges:
    """Edges of one kind, between positions in `RawGraph.keys`."""

    sources: Ints
    targets: Ints
    weight: Column | None = None
    undirected: Mask | bool = False
    """What the source states, for each edge or for all."""
    factor: float | None = None
    """The weight of the relationship type."""
    times: Ints | None = None
    kind: str | None = None
    """The act, for links that posts gave."""

    def take(self, rows: Ints) -> "Edges":
        return replace(
            self,
            sources=self.sources[rows],
            targets=self.targets[rows],
            weight=self.weight and self.weight.take(rows),
            undirected=np.broadcast_to(self.undirected, self.sources.shape)[rows],
            times=None if self.times is None else self.times[rows],
        )


@dataclass(frozen=True)
class Provenance:
    """What the reader found or chose, and what it left unused."""

    format: str
    source: str | None = None
    """The column of those who listen, where there are columns."""
    target: str | None = None
    header: bool | None = None
    states_direction: bool = False
    ends_by_position: bool = False
    """Whether the two ends have headings, but none that say which is which."""
    unread: Mapping[str, RawValues] = field(default_factory=dict)
    """The columns of plain tables that nothing was read from, by their headings or paths."""
    encoding: str | None = None
    """That of the first file which is not in UTF-8."""
    title: str = "the graph"
    types: Sequence[str] = ()
    posts: PostCounts | None = None
    platform: str | None = None
    time: str | None = None
    """The column or property of the links' times."""
    scored_posts: int = 0
    unscored: int = 0
    """How many accounts have no score within the window, and so take the mean of all theirs."""
    examples: Sequence[str] = ()
    """The first rows that gave a link, in words."""


@dataclass(frozen=True)
class RawGraph:
    keys: Keys
    quantities: Mapping[str, Column]
    edges: list[Edges]
    provenance: Provenance
    columns_hint: str = ""
    """A sentence that lists the properties or columns, for error messages."""
    properties: Mapping[str, Any] = field(default_factory=dict)
    """The further columns, which `import` stores and a network keeps."""
    scores: Scores | None = None
    posted: Mask | None = None
    """In a graph of posts, whether each account wrote any."""
    owners: Owners | None = None
    labels: Sequence[Floats] = ()
    """What each table of labels gave, from 0 to 1, with NaN where it gave nothing."""
    evidence: Floats | None = None
    """Each account's mean of the `scores`, also where a label has since outranked them."""

    def only(self, is_kept: Mask) -> "RawGraph":
        """Keep these nodes, and the edges between them."""
        edges = [
            e.take(np.flatnonzero(is_kept[e.sources] & is_kept[e.targets])) for e in self.edges
        ]
        return replace(self, edges=edges).take(np.flatnonzero(is_kept))

    def take(self, nodes: Ints) -> "RawGraph":
        """Keep only these nodes, among which must be both ends of every edge."""
        numbers = renumbering(nodes, self.keys.size)
        return replace(
            self,
            keys=self.keys[nodes],
            quantities={
                quantity: column.take(nodes) for quantity, column in self.quantities.items()
            },
            edges=[
                replace(each, sources=numbers[each.sources], targets=numbers[each.targets])
                for each in self.edges
            ],
            properties={
                name: column.take(nodes) if hasattr(column, "take") else [column[n] for n in nodes]
                for name, column in self.properties.items()
            },
            labels=[each[nodes] for each in self.labels],
            evidence=None if self.evidence is None else self.evidence[nodes],
            posted=None if self.posted is None else self.posted[nodes],
            scores=self.scores and self.scores.renumbered(numbers),
        )


def first_stray(
    unlisted: KeyList, listed: KeyList, mentioned: int, reading: ReadOptions
) -> int | None:
    """Find the first id that edges mention and a node table lacks, if that must be a mistake.

    With a default opinion the table may list only some nodes, unless it seems to spell ids its own
    way: then a default would hide that the two do not match.
    """
    if not len(unlisted):
        return None
    if not reading.allows_gaps or (len(unlisted) == mentioned and len(listed)):
        return 0
    return first_misspelling(unlisted, listed)
