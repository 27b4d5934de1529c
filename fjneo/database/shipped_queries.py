"""The queries in `cypher/`.

The first comment line of each file describes it, and `// :param` lines give its defaults.
"""

import json
import re
from collections.abc import Mapping
from dataclasses import dataclass
from importlib import resources
from typing import Any

from neo4j.graph import Node, Path, Relationship

from fjneo.database.connection import Connection, quoted
from fjneo.database.import_marks import warn_of_marks
from fjneo.database.own_names import marker
from fjneo.database.upgrade import FORMAT
from fjneo.errors import InputError, warn
from fjneo.options import DEFAULT_PREFIX, REPORT_PREFIX, verdict_prefix

_LATEST = """
    MATCH (r:FJRun {prefix: $prefix}) WHERE r.written IS NOT NULL
    RETURN r.id AS id, r.status AS status, r.key AS key, r.name AS name, r.format AS format,
      r.estimated AS estimated, r.labels AS labels, r.forgotten AS forgotten,
      r.analysis AS analysis, r.written AS written, r.stooge_ids AS stooges,
      coalesce('via' IN r.node_properties, false) AS has_chains,
      r.source CONTAINS '"edge_query"' AS by_query
    ORDER BY r.written DESC LIMIT 1"""


@dataclass(frozen=True)
class Query:
    description: str
    defaults: dict[str, Any]
    text: str

    @property
    def own_prefix(self) -> str:
        """The prefix that the text is written for."""
        return REPORT_PREFIX if f"'{REPORT_PREFIX}'" in self.text else DEFAULT_PREFIX

    def prefix_to_read(self, given: str) -> str:
        """Return the prefix of its run, for a user who wrote with the `given` one."""
        is_named = given.endswith(verdict_prefix(""))
        return verdict_prefix(given) if self.own_prefix == REPORT_PREFIX and not is_named else given

    def for_prefix(self, prefix: str, stored_format: int = FORMAT) -> str:
        """Return the text with another prefix, which then comes as the parameter `$prefix`."""
        own = self.own_prefix
        # Format 1 has no label to find its nodes by, so there the query scans them all.
        text = self.text.replace(
            f":{marker(own)}", f":{marker(prefix)}" if stored_format > 1 else ""
        )
        if prefix == own:
            return text
        text = text.replace(f"'{own}'", "$prefix")
        return re.sub(rf"\.{own}(\w+)", lambda found: "." + quoted(prefix + found[1]), text)

    def check(self, parameters: Mapping[str, Any]) -> None:
        if unknown := set(parameters) - set(self.defaults):
            takes = ", ".join(self.defaults) or "none"
            raise InputError(f"This query has no parameter {min(unknown)!r}. It takes: {takes}.")

    def for_browser(
        self,
        parameters: Mapping[str, Any],
        prefix: str = DEFAULT_PREFIX,
        stored_format: int = FORMAT,
    ) -> str:
        """Return one statement, with the parameters filled in."""
        self.check(parameters)
        prefix = self.prefix_to_read(prefix)
        values = {**self.defaults, **parameters, "prefix": prefix}

        def literal(found: re.Match[str]) -> str:
            return json.dumps(values[found[1]], ensure_ascii=False) if found[1] else found[0]

        return re.sub(r"`[^`]*`|\$(\w+)", literal, self.for_prefix(prefix, stored_format))


def named(name: str) -> Query:
    queries = shipped()
    if name not in queries:
        raise InputError(f"There is no query {name!r}. Choose from {', '.join(queries)}.")
    return queries[name]


def shipped(folder: str = "") -> dict[str, Query]:
    queries = {}
    for file in sorted(
        (resources.files("fjneo_cypher") / folder).iterdir(), key=lambda file: file.name
    ):
        if file.name.endswith(".cypher"):
            text = file.read_text(encoding="utf-8")
            defaults = {
                k: json.loads(v) for k, v in re.findall(r"(?m)^// :param (\w+) => (.*)$", text)
            }
            body = re.sub(r"(?m)^\s*//.*\n", "", text).strip()
            queries[file.name.removesuffix(".cypher")] = Query(
                text[3 : text.index("\n")], defaults, body
            )
    return queries


def latest_run(connection: Connection, prefix: str) -> dict[str, Any] | None:
    return next((dict(row) for row in connection.read(_LATEST, {"prefix": prefix})), None)


def run_query(
    connection: Connection, name: str, prefix: str, parameters: Mapping[str, Any]
) -> list[dict[str, Any]]:
    query = named(name)
    query.check(parameters)
    prefix = query.prefix_to_read(prefix)
    run = latest_run(connection, prefix)
    stored_format = run["format"] if run else FORMAT
    if caution := caution_for(connection, run, prefix, parameters.get("property")):
        warn(caution)
    warn_of_marks(connection, run["labels"] if run else ())
    if run and run["stooges"] is not None and not run["has_chains"]:
        query = _for_a_run_without_chains(name, run) or query
    text = query.for_prefix(prefix, stored_format)
    rows = connection.read(text, {**query.defaults, **parameters, "prefix": prefix})
    key = run["key"] if run else "id"
    if name == "overlap" and rows and (differing := rows[0]["differing"]):
        warn(
            f"These runs differ in their {' and '.join(differing)}, so they answer other "
            "questions, and their stooges need not overlap."
        )
    unnamed = () if run and run["name"] else ("name",)
    return [{k: _plain(v, key) for k, v in dict(row).items() if k not in unnamed} for row in rows]


def _for_a_run_without_chains(name: str, run: dict[str, Any]) -> Query | None:
    """An earlier release stored no chains, so there a query follows the run's own types."""
    query = shipped("earlier").get(name)
    if query and run["by_query"]:
        raise InputError(
            f"The run {run['id']} took its links from a query, and an earlier release stored it "
            f"without who swayed whom. `fjneo runs resume {run['id']}` adds that."
        )
    return query


def caution_for(
    connection: Connection, run: dict[str, Any] | None, prefix: str, wanted: object
) -> str:
    """Why the rows may mislead. A `wanted` property that no node has is an error."""
    if run is None:
        return f"No run has the prefix {prefix!r}. Write a result first."
    resume = f"`fjneo runs resume {run['id']}`"
    if run["status"] != "complete":
        return (
            f"The run {run['id']} is still writing, so these values are partial. "
            f"If it was interrupted, {resume} finishes it."
        )
    label = f":{marker(prefix)}" if run["format"] > 1 else ""
    holders = f"MATCH (n{label}) WHERE n.{quoted(prefix + 'run')} = $id"
    if not connection.read(f"{holders} RETURN 1 LIMIT 1", run):
        return (
            f"The values of the run {run['id']} are gone: it was superseded, or its nodes deleted. "
            f"If its graph is unchanged, {resume} brings them back."
        )
    having = f"{holders} AND n[$wanted] IS NOT NULL RETURN 1 LIMIT 1"
    if wanted is not None and not connection.read(having, run | {"wanted": str(wanted)}):
        raise InputError(
            f"No analysed node has the property {wanted!r}. `fjneo inspect` lists them."
        )
    if run["forgotten"]:
        return (
            f"Some accounts of the run {run['id']} have since been forgotten, so these values are "
            "partial. Run the analysis again."
        )
    return ""


def _plain(value: Any, key: str) -> Any:
    """Replace nodes and paths, which Browser would show as a graph, by their keys."""
    if isinstance(value, Node):
        return value.get(key)
    if isinstance(value, Path | Relationship):
        return [_plain(node, key) for node in value.nodes]
    if isinstance(value, list):
        return [_plain(item, key) for item in value]
    return value if value is None or isinstance(value, bool | int | float | str) else str(value)
