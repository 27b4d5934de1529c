"""A graph as its source gives it, before any value is checked."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from fjneo.arrays import Ints, Mask
from fjneo.network.keys import KeyList, Keys, first_misspelling
from fjneo.network.read_options import ReadOptions
from fjneo.network.values import Column, RawValues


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
    spare_edge_values: Mapping[str, RawValues] = field(default_factory=dict)
    """Unused columns or properties by name, or a sample of each."""
    spare_node_values: Mapping[str, RawValues] = field(default_factory=dict)


@dataclass(frozen=True)
class RawGraph:
    keys: Keys
    roles: Mapping[str, Column]
    edges: list[Edges]
    provenance: Provenance
    known: str = ""
    """A sentence that lists the properties or columns, for error messages."""
    properties: Mapping[str, Any] = field(default_factory=dict)
    """The further columns, which `import` stores and a network keeps."""


def by_name(records: list[Mapping[str, object]], *used: str) -> dict[str, RawValues]:
    """Records as columns, without those that are used."""
    names = dict.fromkeys(name for record in records for name in record if name not in used)
    return {str(name): [record.get(name) for record in records] for name in names}


def first_stray(
    unlisted: KeyList, listed: KeyList, mentioned: int, reading: ReadOptions
) -> int | None:
    """Of the ids that edges mention and a node table lacks, the first that must be a mistake.

    With a default opinion the table may list only some nodes, unless it seems to spell ids its own
    way: then a default would hide that the two do not match.
    """
    if not len(unlisted):
        return None
    if not reading.allows_gaps or (len(unlisted) == mentioned and len(listed)):
        return 0
    return first_misspelling(unlisted, listed)
