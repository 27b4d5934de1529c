"""What the reader of any graph format returns: a table of edges, and perhaps one of nodes."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import pyarrow as pa

from fjneo.arrays import Arrow, Mask
from fjneo.network.table import Table


@dataclass
class GraphFile:
    edges: Table
    nodes: Table | None = None
    undirected: Mask | bool = False


def text_column(values: Iterable[object]) -> Arrow:
    return pa.array([None if value is None else str(value) for value in values], pa.large_string())


def from_records(
    title: str, unit: str, records: Sequence[Mapping[str, object]], *first: str
) -> Table:
    names = list(dict.fromkeys([*first, *(name for record in records for name in record)]))
    columns = [text_column(record.get(name) for record in records) for name in names]
    return Table(title, names, columns, unit=unit)
