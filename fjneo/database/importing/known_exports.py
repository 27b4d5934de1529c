"""Lets a merge of a whole folder pass over the exports that the label already has."""

import hashlib
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from fjneo.database.connection import Connection, quoted
from fjneo.database.importing.forgotten import read_forgotten
from fjneo.database.importing.marks import marks_on
from fjneo.database.importing.record import Export, read_record, write_record
from fjneo.database.projection import ACT_TYPES
from fjneo.io.read_options import FileOptions, ReadOptions

_HOW_WRITTEN = ("format", "encoding", "separator", "header", "source", "target", "post", "parent")
_COUNTS = (
    *("nodes", "edges", "merged_edges", "nodes_created", "nodes_updated", "edges_created"),
    *("edges_updated", "edges_outside_window", "posts_rescored", "posts_forgotten"),
)


class Exports:
    def __init__(
        self,
        connection: Connection,
        label: str,
        paths: list[str],
        options: FileOptions,
        reading: ReadOptions,
    ) -> None:
        self._connection, self._label, self._paths = connection, label, paths
        self._asked = repr((options, reading)).encode()
        self._keywords = {k: v for k, v in asdict(options).items() if k in _HOW_WRITTEN and v}

    def new(self) -> list[str]:
        """Return the files that may bring something. One that is named alone is always read."""
        connection, label = self._connection, self._label
        if len(self._paths) < 2 or marks_on(connection, [label]):
            return self._paths
        before = read_forgotten(connection, label).before
        held = read_record(connection, [label]).exports.values()
        known = {each["digest"] for each in held if each["before"] <= before} - {""}
        return [path for path in self._paths if not known or self._digest(path) not in known]

    def record(self, merged: list[str]) -> None:
        connection, label = self._connection, self._label
        before = read_forgotten(connection, label).before
        added = {
            str(Path(path).resolve()): Export(
                digest=self._digest(path), before=before, keywords=self._keywords
            )
            for path in merged
        }
        record = read_record(connection, [label])
        write_record(connection, label, replace(record, exports={**record.exports, **added}))

    def counts_of_nothing(self) -> dict[str, Any]:
        """Return what `import` counts where every file was passed over."""
        node = f"(:{quoted(self._label)})"
        (nodes,) = self._connection.read(f"MATCH {node} RETURN count(*)")[0]
        links = {
            kind: self._connection.read(f"MATCH {node}-[:{kind}]->() RETURN count(*)")[0][0]
            for kind in ACT_TYPES
        }
        own = {
            "label": self._label,
            "type": ", ".join(filter(links.get, links)),
            "kept_options": {},
        }
        return (
            own | dict.fromkeys(_COUNTS, 0) | {"nodes_now": nodes, "edges_now": sum(links.values())}
        )

    def _digest(self, path: str) -> str:
        if not Path(path).is_file():  # which the reader reports, or reads once as a pipe
            return ""
        with Path(path).open("rb") as file:
            return hashlib.file_digest(file, lambda: hashlib.sha256(self._asked)).hexdigest()
