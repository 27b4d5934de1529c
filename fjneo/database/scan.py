"""Reads nodes and their links in bulk: thousands to a row, on two connections."""

from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, field
from itertools import chain
from typing import Any

import numpy as np
import pyarrow as pa

from fjneo.arrays import Ints
from fjneo.database.connection import Connection, can_shrink, in_batches, quoted
from fjneo.database.driver_errors import TooLargeError
from fjneo.database.projection import Projection, catalogue
from fjneo.network.keys import KeyList, as_text, positions
from fjneo.progress import Progress

_BATCH = 5000  # nodes in a request, unless the server's memory is short
_CONNECTIONS = 2


def gather(
    connection: Connection, match: str, expressions: Sequence[str], parameters: Mapping[str, Any]
) -> list[list[Any]]:
    """Return the values of each expression, none of which may be null.

    They come in one row if the server can hold it.
    """
    try:
        collected = ", ".join(f"collect({expression})" for expression in expressions)
        with can_shrink():
            return list(connection.read(f"{match} RETURN {collected}", parameters)[0])
    except TooLargeError:
        rows = connection.read(f"{match} RETURN {', '.join(expressions)}", parameters)
        return [[row[place] for row in rows] for place in range(len(expressions))]


def element_ids(connection: Connection, match: str, parameters: Mapping[str, Any]) -> list[str]:
    """List the element ids of the nodes `n` that a MATCH clause finds."""
    return gather(connection, match, ["elementId(n)"], parameters)[0]


def subgraph_ids(connection: Connection, projection: Projection) -> list[str]:
    return element_ids(connection, projection.match, projection.parameters)


def scan(
    connection: Connection,
    projection: Projection,
    ids: Sequence[str],
    expressions: Sequence[str],
    progress: Progress,
    stage: str,
    prelude: str = "",
) -> Iterator[list[Any]]:
    """Yield batches of columns, one for each expression on the node `fjneo_node`."""
    # Ids are reused, so membership is checked again. `coalesce` keeps the planner on the id.
    member = (
        "true"
        if projection.node_query
        else f"n:{projection.label_pattern} AND {projection.condition}"
    )
    query = (
        f"UNWIND $fjneo_ids AS fjneo_id MATCH (n) WHERE elementId(n) = fjneo_id "
        f"AND coalesce({member}, false) WITH n AS fjneo_node {prelude} "
        f"RETURN collect([{', '.join(expressions)}])"
    )
    size = _BATCH

    def fetch(chunk: Sequence[str]) -> list[Any]:
        def part(start: int, stop: int) -> Any:
            nonlocal size
            try:
                return connection.read(
                    query, {**projection.parameters, "fjneo_ids": chunk[start:stop]}
                )[0][0]
            except TooLargeError:
                size = max(min(size, (stop - start) // 3), 50)
                raise

        rows = [row for rows in in_batches(len(chunk), size, part) for row in rows]
        return list(zip(*rows, strict=True)) or [()] * len(expressions)

    pending: deque[Future[list[Any]]] = deque()
    starts = range(0, len(ids), _BATCH)
    with ThreadPoolExecutor(_CONNECTIONS) as pool:
        for turn in range(len(starts) + _CONNECTIONS):
            if turn < len(starts):
                pending.append(pool.submit(fetch, ids[starts[turn] : starts[turn] + _BATCH]))
            if turn >= _CONNECTIONS:
                yield pending.popleft().result()
                progress(stage, min((turn - _CONNECTIONS + 1) * _BATCH, len(ids)), len(ids))


def scan_properties(
    connection: Connection, projection: Projection, names: Sequence[str], progress: Progress
) -> list[list[Any]]:
    """Return the element ids of a label's nodes, and then a column for each of these properties."""
    present = {*catalogue(connection, "property")}
    columns: dict[str, list[Any]] = {name: [] for name in names if name in present}
    expressions = ["elementId(fjneo_node)", *(f"fjneo_node.{quoted(name)}" for name in columns)]
    ids, listed = list[str](), subgraph_ids(connection, projection)
    for batch in scan(
        connection, projection, listed, expressions, progress, "Checking what is there"
    ):
        for column, part in zip([ids, *columns.values()], batch, strict=True):
            column.extend(part)
    return [ids, *(columns.get(name, [None] * len(ids)) for name in names)]


@dataclass
class Adjacency:
    """One relationship type, gathered a batch of nodes at a time."""

    degrees: list[int] = field(default_factory=list)
    targets: list[Any] = field(default_factory=list)
    values: dict[str, list[Any]] = field(default_factory=dict)
    """The "weight" and the "time" of each relationship, if any has one."""

    def add(self, targets: Any, values: Mapping[str, Any]) -> None:
        for quantity, lists in values.items():
            if quantity not in self.values and any(lists):
                self.values[quantity] = [None] * sum(self.degrees)
            for row, own in zip(targets, lists, strict=True) if quantity in self.values else ():
                self.values[quantity].extend(own or [None] * len(row))
        self.degrees.extend(map(len, targets))
        self.targets.append(as_text(list(chain.from_iterable(targets))))

    def ends(self, keys: KeyList) -> tuple[Ints, Ints]:
        """Return the places of each arc's two ends. A target that is not among the keys is -1."""
        sources = np.repeat(np.arange(len(self.degrees), dtype=np.int32), self.degrees)
        return sources, positions(pa.chunked_array(self.targets, pa.large_string()), keys)


def read_adjacency(
    connection: Connection,
    projection: Projection,
    ids: list[str],
    values: dict[str, list[Any]],
    progress: Progress,
    with_ids: bool = False,
) -> tuple[list[Any], list[str], list[Adjacency]]:
    """Return each node's key, its element id if that is asked for, and its targets' keys.

    The lists in `values` are filled in too. After a node query the keys are element ids:
    a target may have any label there, so it could share its key with a node that was selected.
    """
    reading = projection.reading
    present = set(catalogue(connection, "property"))
    wanted = [name for name in values if name in present]
    own, key = (
        f"elementId({node})" if projection.node_query else projection.key_of(node)
        for node in ("fjneo_node", "n")
    )
    expressions = [own, "elementId(fjneo_node)" if with_ids else "null"]
    expressions += [f"fjneo_node.{quoted(name)}" for name in wanted]
    # The driver makes its own temporal values many times slower than it passes text.
    forms = {"weight": "{}"} | ({"time": "toStringOrNull({})"} if projection.uses_time else {})
    extras = {
        quantity: form.format(f"fjneo_link.{quoted(reading.column(quantity))}")
        for quantity, form in forms.items()
        if reading.column(quantity) in present
    }
    target = "n" if projection.node_query else f"n:{projection.label_pattern}"
    types = () if projection.edge_queries else projection.types
    lists = ["fjneo_node"]
    for number, name in enumerate(types):
        pattern = (
            f"(fjneo_node)-[fjneo_link:{quoted(name)}]->({target}) WHERE {projection.condition}"
        )
        if extras:
            rows = f"fjneo_rows{number}"
            lists.append(f"[{pattern} | [{', '.join([key, *extras.values()])}]] AS {rows}")
            expressions.append(f"[p IN {rows} | p[0]]")
            expressions += [
                f"CASE WHEN any(p IN {rows} WHERE p[{n}] IS NOT NULL) "
                f"THEN [p IN {rows} | p[{n}]] END"
                for n in range(1, len(extras) + 1)
            ]
        else:
            expressions.append(f"[{pattern} | {key}]")
    keys: list[Any] = []
    element_ids: list[str] = []
    adjacency = [Adjacency() for _ in types]
    prelude = f"WITH {', '.join(lists)}"
    for batch in scan(
        connection, projection, ids, expressions, progress, "Reading the graph", prelude
    ):
        columns = iter(batch)
        keys.extend(next(columns))
        element_ids.extend(next(columns))
        for name in wanted:
            values[name].extend(next(columns))
        for each in adjacency:
            each.add(next(columns), {quantity: next(columns) for quantity in extras})
    return keys, element_ids, adjacency
