"""Nodes and edges from the user's own Cypher."""

from dataclasses import dataclass, field
from typing import Any

from neo4j.graph import Node

from fjneo.database.projection import Projection
from fjneo.database.transactions import Connection, Transaction
from fjneo.errors import InputError
from fjneo.network.read_options import NODE_ROLES
from fjneo.progress import Progress

_REPORT_EVERY = 20_000


@dataclass
class NodeRows:
    keys: list[Any] = field(default_factory=list)
    roles: dict[str, list[Any]] = field(default_factory=lambda: {role: [] for role in NODE_ROLES})
    element_ids: list[str] = field(default_factory=list)
    """Empty where a query returns only values."""
    names: set[str] = field(default_factory=set)


def query_nodes(connection: Connection, projection: Projection, progress: Progress) -> NodeRows:
    """A row holds a node, columns named like its properties, or both; the columns win."""
    reading = projection.reading

    def read(tx: Transaction) -> NodeRows:
        rows = NodeRows()
        for number, record in enumerate(
            tx.run(projection.node_query or "", dict(projection.parameters))
        ):
            node = next((value for value in record if isinstance(value, Node)), None)
            values = dict(node or {}) | {k: v for k, v in dict(record).items() if v is not node}
            rows.names.update(values)
            rows.keys.append(values.get(reading.key))
            for role, column in rows.roles.items():
                column.append(values.get(reading.name(role)))
            if node is not None:
                rows.element_ids.append(node.element_id)
            if number % _REPORT_EVERY == 0:
                progress("Reading nodes", number, None)
        return rows

    return connection.transact(read, write=False)


def query_edges(
    connection: Connection, projection: Projection, progress: Progress
) -> tuple[list[Any], ...]:
    """Sources, targets and weights. A row with a null target is no edge."""
    key, weight = projection.reading.key, projection.reading.name("weight")

    def read(tx: Transaction) -> tuple[list[Any], ...]:
        result = tx.run(projection.edge_query or "", dict(projection.parameters))
        if not {"source", "target"} <= set(result.keys()):
            raise InputError(
                f"`edge_query=` returns {', '.join(result.keys()) or 'nothing'}. Make it return "
                "`source` and `target`, as nodes or keys, and `weight` if there is one."
            )
        columns: tuple[list[Any], ...] = ([], [], [])
        for number, record in enumerate(result):
            if record["target"] is not None:
                for column, end in zip(columns, (record["source"], record["target"]), strict=False):
                    column.append(end.get(key) if isinstance(end, Node) else end)
                columns[2].append(record.get(weight))
            if number % _REPORT_EVERY == 0:
                progress("Reading edges", number, None)
        return columns

    return connection.transact(read, write=False)
