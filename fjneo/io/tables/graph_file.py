"""What the reader of any graph format returns: a table of edges, and perhaps one of nodes."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa

from fjneo.arrays import Arrow, Ints, Mask
from fjneo.errors import InputError
from fjneo.io.tables.table import Table
from fjneo.network.keys import as_text

OWN_ID = "exported_id"
"""The heading of the number by which an export of a database joins its links to its nodes."""
_MOST_CELLS = 10**6


@dataclass
class GraphFile:
    edges: Table
    nodes: Table | None = None
    undirected: Mask | bool | None = None
    """For each edge, or for all. None if the file does not say."""
    format: str = "table"
    numbered: bool = False
    """Whether the nodes have no ids but their places in a matrix."""
    kind: str | None = None
    """The type that was chosen, of a file that has several."""
    kind_column: int | None = None
    factor: float | None = None
    """The weight of that type."""

    def with_links(self, rows: Ints) -> "GraphFile":
        stated = self.undirected
        undirected = stated[rows] if isinstance(stated, np.ndarray) else stated
        return replace(self, edges=self.edges.take(rows), undirected=undirected)


def text_column(values: Iterable[object]) -> Arrow:
    return pa.array([None if value is None else str(value) for value in values], pa.large_string())


def numbered_nodes(title: str, first: int, count: int) -> Table:
    return Table(title, ["id"], [as_text(np.arange(first, first + count))], unit="node")


def from_records(
    title: str, unit: str, records: Sequence[Mapping[str, object]], *first: str
) -> Table:
    names = list(dict.fromkeys([*first, *(name for record in records for name in record)]))
    if len(names) * len(records) > _MOST_CELLS + 50 * sum(map(len, records)):
        raise InputError(f"Nearly every {unit} in {title} has attributes of its own. Remove them.")
    columns = [text_column(record.get(name) for record in records) for name in names]
    return Table(title, names, columns, unit=unit)
