"""Takes the ids and handles of forgotten accounts out of what runs and imports have recorded."""

import json
import re
from collections.abc import Collection
from typing import Any

from fjneo.database.connection import BY_IDS, quoted
from fjneo.database.fence import Fence
from fjneo.database.importing.forgotten import Forgotten
from fjneo.database.own_names import HEARS, marker
from fjneo.database.run_records import current_runs, properties_of, stored_runs
from fjneo.database.run_sharing import removing

PLACEHOLDER = "(forgotten)"
_NAMING = ("id", "name", "account")
# Any other list may hold accounts. So an analysis that adds one is covered with no change here.
_LISTS_OF_OTHER_THINGS = {
    *("label", "labels", "types", "sides", "ignore", "ignored", "properties", "node_properties"),
    *("edges", "nodes", "target", "opinion_range", "levels", "margins", "merged", "costs", "leads"),
}
_IN_JSON = ("summary", "settings", "source", "options", "warnings")
_CYPHER = ("where", "node_query", "edge_query", "post_query")
_QUOTED = re.compile(r"'([^'\s]+)'|\"([^\"\s]+)\"")
_COMPARED_NUMBER = re.compile(r"((?:(?<![<>])=|<>|[\[,:])\s*)([0-9]+)(?![\w.])")


class Scrubber:
    def __init__(
        self, forgotten: Forgotten, ids: Collection[str] = (), handles: Collection[str] = ()
    ) -> None:
        """Scrub the accounts that were ever forgotten by name, and these further ones."""
        self._forgotten = forgotten
        self.ids, self._handles = set(ids), {each.lower() for each in handles}

    def changes(self, properties: dict[str, Any]) -> dict[str, Any]:
        """Return those of a record's properties that name any of the accounts, without them."""
        changed: dict[str, Any] = {}
        for name, value in properties.items() if self.ids or self._forgotten.hashes else ():
            if name in _IN_JSON:
                clean = self._scrubbed(old := json.loads(value), name)
                changed |= {name: json.dumps(clean)} if clean != old else {}
            elif isinstance(value, list) and (clean := self._scrubbed(value, name)) != value:
                changed[name] = [str(each) for each in clean]  # a stored list has one type
        return changed

    def _scrubbed(self, value: Any, key: str) -> Any:
        if isinstance(value, dict):
            is_theirs = self.covers(value.get("id"))
            return {
                name: PLACEHOLDER
                if (name in _NAMING and is_theirs)
                or ((name in _NAMING or key == "parameters") and self.covers(each))
                else self._scrubbed(each, key if key == "parameters" else name)
                for name, each in value.items()
            }
        if isinstance(value, list) and key not in _LISTS_OF_OTHER_THINGS:
            return [PLACEHOLDER if self.covers(e) else self._scrubbed(e, key) for e in value]
        return self._scrubbed_text(value, key in _CYPHER) if isinstance(value, str) else value

    def _scrubbed_text(self, text: str, is_cypher: bool) -> str:
        blank = f"'{PLACEHOLDER}'"
        if is_cypher:
            text = _COMPARED_NUMBER.sub(lambda m: m[1] + blank if self.covers(m[2]) else m[0], text)
        return _QUOTED.sub(lambda m: blank if self.covers(m[1] or m[2]) else m[0], text)

    def covers(self, value: object) -> bool:
        if type(value) not in (str, int):
            return False
        text = str(value)
        is_named = text in self.ids or text.lstrip("@").lower() in self._handles
        return is_named or self._forgotten.holds_key(text)


def scrubbed_run(properties: dict[str, Any], scrubber: Scrubber) -> dict[str, Any]:
    """Return the properties of a new run, which may have been read from files that hold anyone."""
    changed = scrubber.changes(properties)
    return properties | changed | ({"forgotten": True} if changed or scrubber.ids else {})


def scrub_records(fence: Fence, label: str, scrubber: Scrubber, nodes: list[str]) -> int:
    """Scrub the label's runs and its record of the accounts that have these nodes.

    Each run that was about any of them is marked as `forgotten`. Returns how many there are.
    """
    connection = fence.connection
    # A write that is under way may be about them, so it must stop at its next batch.
    fence.write("MATCH (r:FJRun) WHERE $label IN r.labels REMOVE r.writer", label=label)
    found = (
        "MATCH (r:FJRun) WHERE $label IN r.labels RETURN elementId(r), properties(r) UNION ALL "
        "MATCH (r:FJImported {label: $label}) RETURN elementId(r), properties(r)"
    )
    records = connection.read(found, {"label": label})
    prefixes = [row[0] for row in connection.read("MATCH (r:FJRun) RETURN DISTINCT r.prefix")]
    holding = f"{BY_IDS} UNWIND $prefixes AS prefix RETURN DISTINCT n[prefix + 'run']"
    runs = {row[0] for row in connection.read(holding, {"ids": nodes, "prefixes": prefixes})}
    for prefix in prefixes:  # a node names only the latest of the runs that share it
        sharing = {run["id"] for run in current_runs(connection, prefix)}
        runs |= sharing if sharing & runs else set()
        _clear_references(fence, label, prefix, scrubber)
    count = 0
    for element_id, properties in records:
        changed = scrubber.changes(properties)
        if "id" in properties and (changed or properties["id"] in runs):
            changed["forgotten"] = True
            count += 1
        if changed:
            fence.write(f"{BY_IDS} SET n += $values", ids=[element_id], values=changed)
    return count


def _clear_references(fence: Fence, label: str, prefix: str, scrubber: Scrubber) -> None:
    """Cut the chains that name these accounts on other nodes."""
    if "via" not in properties_of(fence.connection, prefix):
        return
    via, end = (f"n.{quoted(prefix + name)}" for name in ("via", "swayed_by"))
    match = f"MATCH (n:{marker(prefix)}:{quoted(label)})"
    named = fence.connection.read(f"{match} UNWIND [{via}, {end}] AS id RETURN DISTINCT id")
    fence.write(
        f"{match} WHERE {via} IN $ids OR {end} IN $ids "
        f"OPTIONAL MATCH (n)-[link:{HEARS}]->() WHERE link.run IN $runs "
        f"DELETE link REMOVE {via}, {end}",
        runs=[run["id"] for run in stored_runs(fence.connection, prefix)],
        ids=[each for (each,) in named if scrubber.covers(each)],
    )


def clear_run_values(fence: Fence, nodes: list[str]) -> None:
    """Take every run's values off some nodes that stay."""
    fence.write(f"{BY_IDS} MATCH (n)-[link:{HEARS}]-() DELETE link", ids=nodes)
    for (prefix,) in fence.connection.read("MATCH (r:FJRun) RETURN DISTINCT r.prefix"):
        removal = removing(properties_of(fence.connection, prefix), prefix)
        fence.write(f"{BY_IDS} AND n.{quoted(prefix + 'run')} IS NOT NULL {removal}", ids=nodes)
