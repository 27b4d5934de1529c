"""Lets a merge of a whole folder pass over the exports that the label already has."""

import hashlib
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from fjneo.database.importing.record import Export, ImportRecord
from fjneo.database.importing.target import ImportTarget
from fjneo.database.projection import ACT_TYPES
from fjneo.io.read_options import FileOptions, ReadOptions

_HOW_WRITTEN = ("format", "encoding", "separator", "header", "source", "target", "post", "parent")
_COUNTS = (
    *("nodes", "edges", "merged_edges", "nodes_created", "nodes_updated", "edges_created"),
    *("edges_updated", "edges_outside_window", "posts_rescored", "posts_forgotten"),
)


class Exports:
    def __init__(self, where_to: ImportTarget, options: FileOptions, reading: ReadOptions) -> None:
        self._where_to = where_to
        self._asked = repr((options, reading)).encode()
        self._keywords = {k: v for k, v in asdict(options).items() if k in _HOW_WRITTEN and v}

    def new_among(self, paths: list[str]) -> list[str]:
        """Return the files that may bring something. One that is named alone is always read."""
        if len(paths) < 2 or self._where_to.marks:
            return paths
        before, held = self._where_to.forgotten.before, self._where_to.record.exports.values()
        known = {each["digest"] for each in held if each["before"] <= before} - {""}
        return [path for path in paths if not known or self._digest(path) not in known]

    def added_to(self, record: ImportRecord, merged: list[str]) -> ImportRecord:
        before = self._where_to.forgotten.before
        added = {
            str(Path(path).resolve()): Export(
                digest=self._digest(path), before=before, keywords=self._keywords
            )
            for path in merged
        }
        return replace(record, exports={**record.exports, **added})

    def counts_of_nothing(self) -> dict[str, Any]:
        """Return what `import` counts where every file was passed over."""
        where_to = self._where_to
        links = where_to.count_links(ACT_TYPES)
        return dict.fromkeys(_COUNTS, 0) | {
            "label": where_to.label,
            "type": ", ".join(filter(links.get, links)),
            "kept_options": {},
            "nodes_now": where_to.connection.count(where_to.nodes.match),
            "edges_now": sum(links.values()),
        }

    def _digest(self, path: str) -> str:
        if not Path(path).is_file():  # which the reader reports, or reads once as a pipe
            return ""
        with Path(path).open("rb") as file:
            return hashlib.file_digest(file, lambda: hashlib.sha256(self._asked)).hexdigest()
