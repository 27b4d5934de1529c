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
from fjneo.database.importing.marks import warn_of_marks
from fjneo.database.own_names import marker
from fjneo.database.run_records import is_current, lacks_chains, stored_runs
from fjneo.database.upgrade import Run
from fjneo.errors import InputError, warn
from fjneo.options import DEFAULT_PREFIX, REPORT_PREFIX, verdict_prefix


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

    def for_prefix(self, prefix: str, unmarked: bool = False) -> str:
        """Return the text with another prefix, which then comes as the parameter `$prefix`.

        Where the nodes are `unmarked`, no label finds them, and the query scans them all.
        """
        own = self.own_prefix
        text = self.text.replace(f":{marker(own)}", "" if unmarked else f":{marker(prefix)}")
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
        unmarked: bool = False,
    ) -> str:
        """Return one statement, with the parameters filled in."""
        self.check(parameters)
        prefix = self.prefix_to_read(prefix)
        values = {**self.defaults, **parameters, "prefix": prefix}

        def literal(found: re.Match[str]) -> str:
            return json.dumps(values[found[1]], ensure_ascii=False) if found[1] else found[0]

        return re.sub(r"`[^`]*`|\$(\w+)", literal, self.for_prefix(prefix, unmarked))


def named(name: str) -> Query:
    queries = shipped()
    if name not in queries:
        raise InputError(f"There is no query {name!r}. Choose from {', '.join(queries)}.")
    return queries[name]


def shipped() -> dict[str, Query]:
    queries = {}
    for file in sorted(resources.files("fjneo_cypher").iterdir(), key=lambda file: file.name):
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


def latest_run(runs: list[Run]) -> Run | None:
    """Return the run that the nodes name, or else the last that they named."""
    written = [run for run in runs if "written" in run]
    return max(reversed(written), key=is_current, default=None)


def run_query(
    connection: Connection, name: str, prefix: str, parameters: Mapping[str, Any]
) -> list[dict[str, Any]]:
    query = named(name)
    query.check(parameters)
    prefix = query.prefix_to_read(prefix)
    runs = stored_runs(connection, prefix)
    run = latest_run(runs)
    if caution := caution_for(connection, run, prefix, parameters.get("property")):
        warn(caution)
    warn_of_marks(connection, run["labels"] if run else ())
    if name in ("audience", "paths") and any(map(lacks_chains, filter(is_current, runs))):
        raise InputError(
            "This run was stored without who swayed whom. `fjneo runs migrate` adds that."
        )
    text = query.for_prefix(prefix, bool(run and run.get("unmarked")))
    rows = connection.read(text, {**query.defaults, **parameters, "prefix": prefix})
    key = run["key"] if run else "id"
    if name == "overlap" and rows and (differing := rows[0]["differing"]):
        warn(
            f"These runs differ in their {' and '.join(differing)}, so they answer other "
            "questions, and their stooges need not overlap."
        )
    unnamed = () if run and run.get("name") else ("name",)
    return [{k: _plain(v, key) for k, v in dict(row).items() if k not in unnamed} for row in rows]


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
    label = "" if run.get("unmarked") else f":{marker(prefix)}"
    holders = f"MATCH (n{label}) WHERE n.{quoted(prefix + 'run')} = $id"
    if not connection.finds(holders, {"id": run["id"]}):
        return (
            f"The values of the run {run['id']} are gone: it was superseded, or its nodes deleted. "
            f"If its graph is unchanged, {resume} brings them back."
        )
    having = f"{holders} AND n[$wanted] IS NOT NULL"
    if wanted is not None and not connection.finds(
        having, {"id": run["id"], "wanted": str(wanted)}
    ):
        raise InputError(
            f"No analysed node has the property {wanted!r}. `fjneo inspect` lists them."
        )
    if run.get("forgotten"):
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
