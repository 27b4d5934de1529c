"""Reads nodes in bulk: thousands to a row, on two connections."""

from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

from fjneo.database.failures import TooLargeError
from fjneo.database.projection import Projection
from fjneo.database.transactions import Connection, in_batches
from fjneo.progress import Progress

_BATCH = 5000
_CONNECTIONS = 2


def gather(
    connection: Connection, match: str, expressions: Sequence[str], parameters: Mapping[str, Any]
) -> list[list[Any]]:
    """A list for each expression, which must not be null: in one row if the server can hold it."""
    try:
        collected = ", ".join(f"collect({expression})" for expression in expressions)
        return list(connection.read(f"{match} RETURN {collected}", parameters)[0])
    except TooLargeError:
        rows = connection.read(f"{match} RETURN {', '.join(expressions)}", parameters)
        return [[row[place] for row in rows] for place in range(len(expressions))]


def element_ids(connection: Connection, match: str, parameters: Mapping[str, Any]) -> list[str]:
    """Of the nodes `n` that a MATCH clause finds."""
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
    """Batches of columns, one for each expression on the node `fjneo_node`."""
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

        rows = [row for _, rows in in_batches(len(chunk), size, part) for row in rows]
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


def scan_columns(
    connection: Connection,
    projection: Projection,
    expressions: Sequence[str],
    progress: Progress,
    stage: str,
) -> list[list[Any]]:
    """Whole columns, for all nodes of a projection by label."""
    columns: list[list[Any]] = [[] for _ in expressions]
    for batch in scan(
        connection, projection, subgraph_ids(connection, projection), expressions, progress, stage
    ):
        for column, part in zip(columns, batch, strict=True):
            column.extend(part)
    return columns
