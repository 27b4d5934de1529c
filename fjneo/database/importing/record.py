"""What the imports into a label did to their input, which a later reading of it must know."""

import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, TypedDict

from fjneo.database.connection import Connection
from fjneo.database.importing.forgotten import read_forgotten
from fjneo.database.importing.scrubbing import Scrubber
from fjneo.io.ingest.link_checks import OF_ALL_POSTS
from fjneo.notes import Note, record_of, restored_notes
from fjneo.options import act_named

OF_OPINIONS = ("opinion_range", "opinion_map")
OF_LINKS = ("orientation", "type_weights")
"""The keywords that change what is stored, and would change it again at each reading."""
LASTING_WARNINGS = (*OF_ALL_POSTS, "unreadable_times", "rounded_ids_passed_over")
"""These come again at each reading of the label, as they would at each reading of the files."""


class Export(TypedDict):
    digest: str
    """Of the file's bytes, and of the options that were given with it."""
    before: int
    """The cut-off of `forget` at that time."""
    keywords: dict[str, Any]
    """How the file is written."""


@dataclass(frozen=True)
class ImportRecord:
    applied: Mapping[str, Any] = field(default_factory=dict)
    """Those keywords, as they were given."""
    warnings: Sequence[Note] = ()
    """About the posts, which cannot be checked again from the graph."""
    lacks_posts: bool = False
    """Whether the label holds links whose posts are not in the ledger."""
    options: Mapping[str, dict[str, Any]] = field(default_factory=dict)
    """The options that a merge keeps, by the platform of the posts or the type of plain edges."""
    merged: frozenset[str] = frozenset()
    """A digest of each run of posts that was ever merged, or of each table of timed links."""
    exports: Mapping[str, Export] = field(default_factory=dict)
    """The files of posts that were merged, by their paths."""

    def with_merged(self, digests: Iterable[str]) -> "ImportRecord":
        return replace(self, merged=self.merged.union(digests))

    def with_options(self, source: str, options: dict[str, Any]) -> "ImportRecord":
        applied = {
            name: options[name]
            for name in (*OF_OPINIONS, *OF_LINKS)
            if options.get(name) not in (None, "natural", "undirected")
        }
        everyone = {**self.options, source: options}
        return replace(self, applied={**self.applied, **applied}, options=everyone)

    def readable_exports(self) -> dict[str, Any] | None:
        """Return the keywords that read the exports which are still where they were."""
        paths = [path for path in self.exports if Path(path).is_file()]
        return {"edges": paths, **self.exports[paths[-1]]["keywords"]} if paths else None

    def has_applied(self, keyword: str, value: object) -> bool:
        if value is None or keyword not in self.applied:
            return False
        if keyword == "type_weights":  # an act has several spellings
            return _by_act(self.applied[keyword]) == _by_act(as_recorded(value))
        return bool(self.applied[keyword] == as_recorded(value))


def _by_act(weights: Mapping[str, float]) -> dict[str, float]:
    return {act_named(name) or name: weight for name, weight in weights.items()}


def as_recorded(value: object) -> Any:
    return json.loads(
        json.dumps(dict(value) if isinstance(value, Mapping) else value, default=list)
    )


def read_record(connection: Connection, labels: Sequence[str]) -> ImportRecord:
    query = "MATCH (i:FJImported) WHERE i.label IN $labels RETURN i ORDER BY i.label LIMIT 1"
    for (node,) in connection.read(query, {"labels": list(labels)}):
        restored = restored_notes(node["notes"], json.loads(node["warnings"]))
        return ImportRecord(
            json.loads(node["applied"]),
            [each for each in restored if isinstance(each, Note) and each.code in LASTING_WARNINGS],
            node["lacks_posts"],
            json.loads(node.get("options", "{}")),
            frozenset(node.get("merged", ())),
            json.loads(node.get("exports", "{}")),
        )
    return ImportRecord()


def write_record(connection: Connection, label: str, record: ImportRecord) -> None:
    """Store it in an `FJImported` node, unless there is nothing to tell."""
    if not any(vars(record).values()):
        connection.write("MATCH (i:FJImported {label: $label}) DELETE i", label=label)
        return
    values = {
        "applied": json.dumps(record.applied),
        "notes": [str(each) for each in record.warnings],
        "warnings": json.dumps([record_of(each) for each in record.warnings]),
        "lacks_posts": record.lacks_posts,
        "options": json.dumps(record.options),
        "merged": sorted(record.merged),
        "exports": json.dumps(record.exports),
    }
    values |= Scrubber(read_forgotten(connection, label)).changes(values)
    query = "MERGE (i:FJImported {label: $label}) SET i += $values"
    connection.write(query, label=label, values=values)
