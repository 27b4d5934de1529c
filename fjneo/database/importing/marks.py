"""`FJImport` nodes, which mark a label while an import or a `forget` is changing it.

A mark lists the files that are being imported, and stays until each of them has been stored whole,
whatever else is imported meanwhile. Every analysis of the label is refused until then.
"""

import shlex
from collections.abc import Collection, Mapping, Sequence
from typing import Any

from fjneo.database.connection import Connection, Transaction
from fjneo.database.fence import Fence
from fjneo.database.importing.upgrade import upgraded_mark
from fjneo.errors import InputError
from fjneo.network.input_warnings import warn_of
from fjneo.notes import Note
from fjneo.options import DEFAULT_LABEL

Sources = Mapping[str, str]
"""The name of each file that an import reads, by a digest of what it holds."""
_OF_LABELS = "MATCH (i:FJImport) WHERE i.label IN $labels"


def marks_on(connection: Connection, labels: Sequence[str]) -> list[dict[str, Any]]:
    rows = connection.read(f"{_OF_LABELS} RETURN properties(i)", {"labels": list(labels)})
    return [upgraded_mark(row[0]) for row in rows]


class Mark:
    def __init__(self, connection: Connection, label: str, **properties: Any) -> None:
        self.fence = Fence(connection, "FJImport", "label", label)
        self.is_claimed = False
        self._connection = connection
        self._own = {"label": label, **properties}

    def claim(self) -> None:
        """Mark the label, which stops any other import into it."""
        self._write("MERGE (i:FJImport {writer: $token}) SET i += $own", own=self._own)
        self._connection.transact(self.fence.claim)
        self.is_claimed = True

    def withdraw(self) -> None:
        self._write("MATCH (i:FJImport {writer: $token}) DELETE i")

    def _write(self, query: str, **parameters: Any) -> None:
        self._connection.write(query, token=self.fence.token, **parameters)


class ForgetMark(Mark):
    def __init__(self, connection: Connection, label: str) -> None:
        super().__init__(connection, label, forgets=True)

    def finish(self, gives_up_imports: bool) -> None:
        """Remove earlier marks too, since each `forget` does whatever those left undone."""
        query = "MATCH (i:FJImport {label: $label}) WHERE i.forgets OR $everything DELETE i"
        self.fence.write(query, label=self._own["label"], everything=gives_up_imports)


class ImportMark(Mark):
    def __init__(
        self, connection: Connection, label: str, sources: Sources, **properties: Any
    ) -> None:
        listed = {"digests": [*sources], "files": [*sources.values()]}
        super().__init__(connection, label, **listed, **properties)

    def resumes_another(self) -> bool:
        """Tell whether an import of these same files has been begun and not finished."""
        return any(
            mark.get("writer") != self.fence.token and not self._still_owed(mark)
            for mark in marks_on(self._connection, [self._own["label"]])
        )

    def note_that_label_is_empty(self) -> None:
        """Remove the marks of a graph that is gone, and that of its deletion."""
        query = (
            "MATCH (i:FJImport {label: $label}) WHERE i.forgets IS NULL REMOVE i.replacing "
            "WITH i WHERE i.writer IS NULL DELETE i"
        )
        self.fence.write(query, label=self._own["label"])

    def finish(self, holds_nothing_else: bool) -> None:
        """Take these files off every mark, and delete each mark that has none left.

        A mark that names no file also goes if the label `holds_nothing_else`.
        """

        def update(tx: Transaction) -> None:
            found = tx.run(
                f"{_OF_LABELS} RETURN elementId(i), properties(i)", labels=[self._own["label"]]
            )
            for element_id, mark in found.values():
                has_taken_over = self.is_claimed and mark.get("writer") not in (None, token)
                if has_taken_over or mark.get("forgets") or mark.get("replacing"):
                    continue
                owed = self._still_owed(upgraded_mark(mark))
                match = "MATCH (i:FJImport) WHERE elementId(i) = $id"
                if not owed or (holds_nothing_else and not any(owed.values())):
                    tx.run(f"{match} DELETE i", id=element_id).consume()
                else:
                    query = f"{match} SET i.digests = $digests, i.files = $files"
                    tx.run(query, id=element_id, digests=[*owed], files=[*owed.values()]).consume()

        token = self.fence.token
        self._connection.transact(update)

    def _still_owed(self, mark: Mapping[str, Any]) -> Sources:
        done = {*self._own["digests"], "{type} {fingerprint}".format(**self._own)}
        pairs = zip(mark["digests"], mark["files"], strict=True)
        return {digest: name for digest, name in pairs if digest not in done}


def interrupted_at(marks: Sequence[Mapping[str, Any]], digests: Collection[str]) -> set[int]:
    """Tell how far the ledger went each time that a merge of these files was interrupted."""
    return {
        mark["position"]
        for mark in marks
        if "position" in mark and not set(mark["digests"]).isdisjoint(digests)
    }


def require_no_marks(connection: Connection, labels: Sequence[str]) -> None:
    if marks := marks_on(connection, labels):
        raise InputError(" ".join(dict.fromkeys(map(_note_on, marks))))


def warn_of_marks(connection: Connection, labels: Sequence[str]) -> None:
    for mark in marks_on(connection, labels):
        warn_of(_note_on(mark))


def _note_on(mark: Mapping[str, Any]) -> Note:
    label = mark["label"]
    if mark.get("forgets"):
        return Note(
            "unfinished_forget",
            "`fjneo forget` has not finished on {label!r}, so the graph may hold some of what "
            "was to be removed. Run it again.",
            label=label,
        )
    there = "" if label == DEFAULT_LABEL else f" --label {shlex.quote(label)}"
    files = " and ".join(dict.fromkeys(mark["files"]))
    how = "--replace" if mark.get("replacing") else "--merge"
    way_out = (
        "replace the graph by any others"
        if mark.get("replacing")
        else f"give it up with `fjneo forget --unfinished{there}`"
    )
    return Note(
        "unfinished_import",
        "An import{of_files} into {label!r} has not finished, so the graph may be partial. "
        "Finish it with `fjneo import {files}{how}`. If its files are lost, {way_out}.",
        label=label,
        of_files=f" of {files}" if files else "",
        files="".join(f"{shlex.quote(each)} " for each in mark.get("arguments", ["FILE"])),
        how=how + there,
        way_out=way_out,
    )
