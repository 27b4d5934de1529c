"""Which part of a database is the graph."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from fjneo.database.connection import Connection, quoted
from fjneo.database.own_names import HEARS, is_own_label
from fjneo.database.parameters import from_json, to_json
from fjneo.errors import InputError
from fjneo.io.read_options import ReadOptions
from fjneo.keywords import DialectKeywords, Paths, path_list
from fjneo.options import ACTS, DEFAULT_LABEL, DEFAULT_TYPE, act_named, check_type_weights

BY_ELEMENT_ID = "elementId()"
"""As the key, this identifies nodes by Neo4j's own ids, for a graph that has none."""
ACT_TYPES = tuple(act.upper() for act in ACTS)
"""The types under which `import` stores what posts did."""


@dataclass(frozen=True)
class Projection:
    labels: tuple[str, ...]
    types: tuple[str, ...]
    """Empty until `resolved`, if none was named."""
    type_weights: Mapping[str, float]
    where: str | None
    node_query: str | None
    edge_queries: tuple[str, ...]
    parameters: Mapping[str, Any]
    reading: ReadOptions
    nodes: tuple[str, ...] = ()
    """The paths of tables to lay over the nodes."""
    dialect: Mapping[str, Any] = field(default_factory=dict)
    post_query: str | None = None

    @classmethod
    def of(
        cls,
        label: str | Sequence[str] | None = None,
        types: str | Sequence[str] | Mapping[str, float] | None = None,
        type_weights: Mapping[str, float] | None = None,
        where: str | None = None,
        node_query: str | None = None,
        edge_query: str | Sequence[str] | None = None,
        post_query: str | None = None,
        parameters: Mapping[str, Any] | None = None,
        nodes: Paths | None = None,
        **reading: Any,
    ) -> "Projection":
        weights = dict(types if isinstance(types, Mapping) else {}) | dict(type_weights or {})
        check_type_weights(weights)
        if where and node_query:
            raise InputError(
                "`where=` filters labels, not a `node_query=`. Put the filter in the query."
            )
        edge_queries = tuple(filter(None, _names(edge_query)))
        if weights and edge_queries:
            raise InputError(
                "`type_weights=` does not apply to an `edge_query=`. Return a weight from it."
            )
        names = tuple(dict.fromkeys([*_names(types), *weights]))
        # As they will come back from a stored run. The driver can also crash on a `ZoneInfo`.
        queries = (node_query, edge_queries, from_json(to_json(dict(parameters or {}))))
        dialect = {k: reading.pop(k) for k in DialectKeywords.__annotations__ if k in reading}
        return cls(
            _names(label) or (DEFAULT_LABEL,),
            names,
            weights,
            where,
            *queries,
            ReadOptions(**reading),
            tuple(path_list(nodes)),
            dialect,
            post_query,
        )

    def keywords(self) -> dict[str, Any]:
        """Return what `of` takes to make this again."""
        names = ("type_weights", "where", "node_query", "post_query", "parameters", "nodes")
        optional = {name: getattr(self, name) for name in names if getattr(self, name)}
        if queries := self.edge_queries:
            optional["edge_query"] = queries[0] if len(queries) == 1 else list(queries)
        return (
            {"label": list(self.labels), "types": list(self.types)}
            | optional
            | dict(self.dialect)
            | self.reading.keywords()
        )

    @property
    def cypher(self) -> str:
        """All the Cypher that the user gave, as one text to search."""
        parts = self.where, self.node_query, *self.edge_queries, self.post_query
        return "\n".join(filter(None, parts))

    @property
    def label_pattern(self) -> str:
        return "|".join(map(quoted, self.labels))

    @property
    def condition(self) -> str:
        """The user's filter, on a node named `n`."""
        return f"({self.where}\n)" if self.where else "true"

    @property
    def match(self) -> str:
        return f"MATCH (n:{self.label_pattern}) WHERE {self.condition}"

    def key_of(self, node: str) -> str:
        key = self.reading.key
        return f"elementId({node})" if key == BY_ELEMENT_ID else f"{node}.{quoted(key)}"

    def resolved(self, connection: Connection) -> "Projection":
        """Return a copy with the types as the database spells them.

        Imported posts need no option.
        """
        present = catalogue(connection, "type")

        def spelt(name: str) -> str:
            act = (act_named(name) or name).upper()
            return (
                act
                if name not in present and act in ACT_TYPES and set(present) & {*ACT_TYPES}
                else name
            )

        def in_use(name: str) -> bool:
            node = f"(:{self.label_pattern})"
            return name in present and connection.finds(f"MATCH {node}-[:{quoted(name)}]->{node}")

        types = [*dict.fromkeys(map(spelt, self.types))]
        if not types and set(present) & {*ACT_TYPES} and not in_use(DEFAULT_TYPE):
            types = [*filter(in_use, ACT_TYPES)]
        weights = {spelt(name): weight for name, weight in self.type_weights.items()}
        return replace(self, types=tuple(types or [DEFAULT_TYPE]), type_weights=weights)

    @property
    def are_posts(self) -> bool:
        return not self.edge_queries and bool(self.types) and set(self.types) <= set(ACT_TYPES)

    @property
    def uses_time(self) -> bool:
        return self.reading.uses_time or self.are_posts

    def require_names(self, connection: Connection) -> None:
        if not self.node_query:
            require(connection, "label", self.labels)
        if not self.edge_queries:  # an export may simply have had no act of some kind
            has_acts = self.are_posts and set(self.types) & set(catalogue(connection, "type"))
            require(connection, "type", () if has_acts else self.types)


def catalogue(connection: Connection, kind: str) -> list[str]:
    procedure = {"label": "labels", "type": "relationshipTypes", "property": "propertyKeys"}[kind]
    return sorted(row[0] for row in connection.read(f"CALL db.{procedure}()"))


def users_names(connection: Connection, kind: str) -> list[str]:
    """List the labels or types that are not fjneo's own, and that Cypher can name."""
    names = catalogue(connection, kind)
    return [each for each in names if not (is_own_label(each) or each == HEARS or "\\" in each)]


def require(connection: Connection, kind: str, names: Sequence[str]) -> None:
    present = catalogue(connection, kind)
    for name in names:
        quoted(name)
        if name not in present:
            others = users_names(connection, kind)
            keyword = "types" if kind == "type" else kind
            remedy = f"Choose with `{keyword}=` from: {', '.join(others)}."
            remedy = remedy if others else f"It has no {kind}s: load a graph with `fjneo import`."
            raise InputError(f"The database has no {kind} {name!r}. {remedy}")


def _names(given: Iterable[str] | None) -> tuple[str, ...]:
    return (given,) if isinstance(given, str) else tuple(dict.fromkeys(given or ()))
