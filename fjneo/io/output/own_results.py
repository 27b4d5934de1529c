"""Tells whether a file is plainly a result of ours, which may be replaced with nothing lost.

Each result gets a stamp: its checksum, in an extended attribute. A file with no stamp, such as a
copy, an earlier release's result or any file on macOS and Windows, must show it by its content.
Whatever is not recognised counts as the user's.
"""

import contextlib
import hashlib
import json
import os
import re
import zipfile
from collections.abc import Sequence
from pathlib import Path

from fjneo.errors import InputError
from fjneo.io.formats.archives import DAMAGE, unpacking

PICTURE_CREATOR = "fjneo, with Matplotlib"
_STAMP = "user.fjneo.sha256"
_HEAD = 2**16
_PAGE_TITLE = b"<title>How easily could this community be swayed?</title>"
_WHOLE_RESULT = b'{"directed": true, "multigraph": false, "graph": {"analysis": '
# A table of ours has one of these headings, which nobody's input has ...
_TELLING = (
    "equilibrium estimated_on with_flagged votes_needed run_status evaluations parameters "
    "jaccard median"
)
# ... and no other headings than these, since a further column may hold what a person wrote.
_FURTHER = (
    "after audience before budget chosen chosen_high chosen_low common cost cost_after cost_before "
    "description direction distance entered first flagged group high id known left leverage link "
    "links low lower_bound margin graph median_after method n name norm notes opinion "
    "opinion_after optimal path period pinned_share protected resistance resistance_after "
    "sample_ticket sampled second share shared status stooge stooges swayed sweep unscored value "
    "voter voters votes votes_after votes_before votes_lost without_flagged "
    "budget_stooges by_heuristic c edges seconds mean nodes opinions other phi run "
    "seconds_at_budget"
)
_OUR_HEADING = re.compile("|".join([*_TELLING.split(), *_FURTHER.split(), "round_[0-9]+"]))


def stamp(file: Path) -> None:
    if hasattr(os, "setxattr"):
        with contextlib.suppress(OSError):  # not every file system has such attributes
            os.setxattr(file, _STAMP, _checksum(file))


def is_own_result(file: Path) -> bool:
    if hasattr(os, "getxattr"):
        with contextlib.suppress(OSError):
            return os.getxattr(file, _STAMP) == _checksum(file)
    try:
        return _shows_that_it_is_ours(file)
    except (*DAMAGE, InputError, KeyError):
        return False


def _checksum(file: Path) -> bytes:
    with file.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").digest()


def _shows_that_it_is_ours(file: Path) -> bool:
    with unpacking(file) as stream:
        head = stream.read(_HEAD)
    if head.startswith(b"<!DOCTYPE html>"):
        return _PAGE_TITLE in head
    if head.startswith(b"%PDF"):  # it names its creator at its end
        return PICTURE_CREATOR.encode() in file.read_bytes()[-_HEAD:]
    if head.startswith(b"\x89PNG") or b"<svg " in head[:1000]:
        return PICTURE_CREATOR.encode() in head
    if head.startswith(_WHOLE_RESULT):
        return True
    headings = _headings(file, head)
    is_telling = not set(_TELLING.split()).isdisjoint(headings)
    return is_telling and all(map(_OUR_HEADING.fullmatch, headings))


def _headings(file: Path, head: bytes) -> Sequence[str]:
    """Read a table's headings, if it is written just as we write it."""
    if head.startswith(b"PAR1"):
        from pyarrow import parquet

        return list(parquet.read_schema(file).names)
    if head.startswith(b"PK"):
        return _headings_in_workbook(file)
    text = head.decode("utf-8", "replace")
    if text.startswith("<?xml version='1.0' encoding='utf-8'?>"):
        names = re.findall(r'<(?:attribute [^>]*title|key [^>]*attr\.name)="([^"]*)"', text)
        return [name for name in names if name not in ("weight", "label")]
    if text.startswith(('[{"', '{"')):
        return list(json.JSONDecoder().raw_decode(text.removeprefix("["))[0])
    if re.search(r"\r|[,\t](TRUE|FALSE)\b", text):  # a spreadsheet has saved it since
        return []
    return re.split(r"[,\t]", text.partition("\n")[0].replace('"', ""))


def _headings_in_workbook(file: Path) -> Sequence[str]:
    import openpyxl

    with zipfile.ZipFile(file) as archive:
        if b"Openpyxl" not in archive.read("docProps/app.xml"):
            return []
    with file.open("rb") as stream:
        book = openpyxl.load_workbook(stream, read_only=True)
        if book.sheetnames not in (["table"], ["nodes", "edges"]):
            return []
        return [str(each) for each in next(book.worksheets[0].iter_rows(values_only=True), ())]
