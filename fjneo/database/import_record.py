"""What the imports into a label did to their input, which a later reading of it must know."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from fjneo.database.connection import Connection
from fjneo.notes import Note, record_of, restored_notes

OF_OPINIONS = ("opinion_range", "opinion_map")
OF_LINKS = ("orientation", "type_weights")
"""The keywords that change what is stored, and would change it again at each reading."""


@dataclass(frozen=True)
class ImportRecord:
    applied: Mapping[str, Any] = field(default_factory=dict)
    """Those keywords, as they were given."""
    warnings: Sequence[Note] = ()
    """About the posts, which cannot be checked again from the graph."""
    lacks_posts: bool = False
    """Whether the label holds links whose posts are not in the ledger."""

    def has_applied(self, keyword: str, value: object) -> bool:
        return value is not None and self.applied.get(keyword) == as_recorded(value)


def as_recorded(value: object) -> Any:
    return json.loads(
        json.dumps(dict(value) if isinstance(value, Mapping) else value, default=list)
    )


def read_record(connection: Connection, labels: Sequence[str]) -> ImportRecord:
    query = (
        "MATCH (i:FJImported) WHERE i.label IN $labels "
        "RETURN i.applied, i.notes, i.warnings, i.lacks_posts ORDER BY i.label LIMIT 1"
    )
    for applied, notes, warnings, lacks_posts in connection.read(query, {"labels": list(labels)}):
        restored = restored_notes(notes, json.loads(warnings))
        coded = [each for each in restored if isinstance(each, Note)]
        return ImportRecord(json.loads(applied), coded, lacks_posts)
    return ImportRecord()


def write_record(connection: Connection, label: str, record: ImportRecord) -> None:
    """Store it in an `FJImported` node, unless there is nothing to tell."""
    if not (record.applied or record.warnings or record.lacks_posts):
        connection.write("MATCH (i:FJImported {label: $label}) DELETE i", label=label)
        return
    values = {
        "applied": json.dumps(record.applied),
        "notes": [str(each) for each in record.warnings],
        "warnings": json.dumps([record_of(each) for each in record.warnings]),
        "lacks_posts": record.lacks_posts,
    }
    query = "MERGE (i:FJImported {label: $label}) SET i += $values"
    connection.write(query, label=label, values=values)
