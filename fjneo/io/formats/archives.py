"""Finds the table of edges or of nodes in a zip or tar archive."""

import io
import re
import tarfile
import zipfile
from collections.abc import Callable
from functools import partial
from pathlib import Path, PurePosixPath
from typing import Any, Literal

from fjneo.errors import InputError
from fjneo.io.detect.content import Content, check_size, content_of, refusing_damage
from fjneo.network.keys import shown

Part = Literal["edges", "nodes"]
_NO_DATA = re.compile(
    r"(^|/)(\.|__macosx|readme|licen[cs]e|citation|meta\.)|(/|\.(md|pdf|html?|bib|png|jpe?g|py|r|m))$"
)
_LIKELY: dict[Part, tuple[str, ...]] = {
    "edges": (
        r"^out\.|^edges\.",
        r"edge|link|relation|\.(mtx|gml|gexf|graphml|net|adjlist|npz|mat)\b",
        r"^(?!.*(node|vertices|opinion))",
    ),
    "nodes": (r"^nodes\.", r"node|vertices|opinion"),
}
_OF_ONE_DOCUMENT = re.compile(r"\[Content_Types\]\.xml|mimetype|[^/]*\.npy")


class Package:
    """A file that may be an archive of several."""

    def __init__(self, path: Path) -> None:
        self._whole = content_of(path)
        with refusing_damage(path, "archive"):
            members = _members_of(self._whole)
        self._members = members and {
            k: v for k, v in members.items() if not _NO_DATA.search(k.lower())
        }

    def offers(self, part: Part) -> bool:
        """Tell whether it is an archive with one file that is plainly this part."""
        return len(self._members or ()) > 1 and len(self._matching(_LIKELY[part][0])) == 1

    def open(self, part: Part) -> Content:
        if self._members is None:
            return self._whole
        path = self._whole.path
        for names in map(self._matching, ("", *_LIKELY[part])):
            if len(names) == 1:
                with refusing_damage(path, "or encrypted archive"):
                    data = self._members[names[0]]().read()
                return Content(
                    path / names[0].lstrip("/"), partial(io.BytesIO, data), self._whole.packed_size
                )
        listed = ", ".join(map(shown, [*self._members][:20])) or "no data"
        raise InputError(
            f"Cannot tell which file in {path} holds the {part}. "
            f"Unpack it, and name that file. It has: {listed}."
        )

    def _matching(self, pattern: str) -> list[str]:
        names = self._members or ()
        return [name for name in names if re.search(pattern, PurePosixPath(name).name.lower())]


def _members_of(whole: Content) -> dict[str, Callable[[], Any]] | None:
    if whole.head.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        archive = zipfile.ZipFile(io.BytesIO(whole.data))
        check_size(
            whole.path, sum(each.file_size for each in archive.infolist()), whole.packed_size
        )
        if not any(map(_OF_ONE_DOCUMENT.fullmatch, archive.namelist())):
            return {name: partial(archive.open, name) for name in archive.namelist()}
    elif whole.head[257:262] == b"ustar" and b"\0" in whole.head[:265]:
        tape = tarfile.TarFile(fileobj=io.BytesIO(whole.data))
        check_size(whole.path, sum(each.size for each in tape), whole.packed_size)
        files = (each for each in tape if each.isfile())
        return {each.name.removeprefix("./"): partial(tape.extractfile, each) for each in files}
    return None
