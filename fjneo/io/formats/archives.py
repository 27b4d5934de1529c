"""Compressed files and archives, unpacked in memory within the limits on size."""

import bz2
import contextlib
import gzip
import io
import lzma
import re
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, Any, Literal

import zstandard

from fjneo.errors import InputError
from fjneo.io.detect.content import check_inflation, check_size, read_bytes
from fjneo.network.keys import shown

Part = Literal["edges", "nodes"]


class _ZstandardReader(io.RawIOBase):
    """The library's own reader takes a file that ends within a frame for a whole one."""

    _PIECE = 2**12  # packed bytes at a time, which can unpack to 128 MiB at most

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self._packed = b""
        self._ready = memoryview(b"")
        self._library = zstandard.ZstdDecompressor(max_window_size=2**31)  # as Reddit's dumps need
        self._frame = self._library.decompressobj()

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        while not self._ready:
            packed = self._packed or self._file.read(self._PIECE)
            self._packed = b""
            if not packed:
                if not self._frame.eof:
                    raise EOFError("The file ends within a frame.")
                return 0
            if self._frame.eof:
                self._frame = self._library.decompressobj()
            self._ready = memoryview(self._frame.decompress(packed))
            self._packed = self._frame.unused_data
        size = min(len(buffer), len(self._ready))
        buffer[:size], self._ready = self._ready[:size], self._ready[size:]
        return size


def _open_zstandard(file: IO[bytes]) -> IO[bytes]:
    return io.BufferedReader(_ZstandardReader(file))


_COMPRESSIONS: dict[str, tuple[bytes, Callable[[IO[bytes]], Any]]] = {
    "gzip": (rb"\x1f\x8b", gzip.open),
    "bz2": (rb"BZh[1-9](1AY&SY|\x17rE8P)", bz2.open),
    "xz": (rb"\xfd7zXZ\x00", lzma.open),
    "Zstandard": (rb"\x28\xb5\x2f\xfd", _open_zstandard),
}
DAMAGE = (
    OSError,
    EOFError,
    ValueError,
    RuntimeError,
    OverflowError,
    zlib.error,
    lzma.LZMAError,
    zipfile.BadZipFile,
    tarfile.TarError,
    zstandard.ZstdError,
)
_NO_DATA = re.compile(
    r"(^|/)(\.|__macosx|readme|licen[cs]e|citation|meta\.)|\.(md|pdf|html?|bib|png|jpe?g|py|r|m)$"
)
_LIKELY: dict[Part, tuple[str, ...]] = {
    "edges": (
        r"^out\.|^edges\.",
        r"edge|link|relation|\.(mtx|gml|gexf|graphml|net|adjlist|npz|mat)\b",
    ),
    "nodes": (r"^nodes\.", r"node|vertices|opinion"),
}
_NOT_ARCHIVES = re.compile(r"\[Content_Types\]\.xml|mimetype|Project_xml|[^/]*\.npy")


@contextlib.contextmanager
def unpacking(path: Path) -> Iterator[IO[bytes]]:
    """Open a file's content as a stream, within the limit on how far it may unpack."""
    with path.open("rb") as file:
        head = file.peek(16)
        opener = next((read for mark, read in _COMPRESSIONS.values() if re.match(mark, head)), None)
        yield file if opener is None else io.BufferedReader(_Limited(path, opener(file)))


class _Limited(io.RawIOBase):
    def __init__(self, path: Path, stream: IO[bytes]) -> None:
        self._path = path
        self._stream = stream
        self._size = 0
        self._packed = path.stat().st_size

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        data = self._stream.read(len(buffer))
        self._size += len(data)
        check_inflation(self._path, self._size, self._packed)
        buffer[: len(data)] = data
        return len(data)


class Package:
    """A file that may be compressed, and may be an archive of several."""

    def __init__(self, path: Path) -> None:
        self.path = path
        data = read_bytes(path)
        self._packed = len(data)
        self._data = self._inflate(data)
        with self._reading("archive"):
            self._members = self._list(self._data)

    def offers(self, part: Part) -> bool:
        """Tell whether it is an archive with one file that is plainly this part."""
        return len(self._members or ()) > 1 and len(self._matching(_LIKELY[part][0])) == 1

    def open(self, part: Part) -> tuple[Path, bytes]:
        """Return the file that holds this part, with a path to name it by."""
        if self._members is None:
            return self.path, self._data
        names = list(self._members)
        rest = set(names) - set(self._matching(_LIKELY["nodes"][1]) if part == "edges" else ())
        for choice in (names, *map(self._matching, _LIKELY[part]), list(rest)):
            if len(choice) == 1:
                with self._reading("or encrypted archive"):
                    data = self._drain(self._members[choice[0]]())
                return Path(f"{self.path}/{choice[0]}"), self._inflate(data)
        listed = ", ".join(map(shown, names[:20])) or "no data"
        raise InputError(
            f"Cannot tell which file in {self.path} holds the {part}. "
            f"Unpack it, and name that file. It has: {listed}."
        )

    def _matching(self, pattern: str) -> list[str]:
        names = self._members or ()
        return [name for name in names if re.search(pattern, PurePosixPath(name).name.lower())]

    def _list(self, data: bytes) -> dict[str, Callable[[], IO[bytes] | None]] | None:
        members: dict[str, Callable[[], IO[bytes] | None]]
        if data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
            archive = zipfile.ZipFile(io.BytesIO(data))
            check_size(self.path, sum(each.file_size for each in archive.infolist()), self._packed)
            if any(map(_NOT_ARCHIVES.fullmatch, archive.namelist())):
                return None
            files = (each for each in archive.infolist() if not each.filename.endswith("/"))
            members = {each.filename: partial(archive.open, each) for each in files}
        elif data[257:262] == b"ustar" and b"\0" in data[:265]:
            tape = tarfile.TarFile(fileobj=io.BytesIO(data))
            members = {
                each.name.removeprefix("./"): partial(tape.extractfile, each)
                for each in tape
                if each.isfile()
            }
        else:
            return None
        return {name: read for name, read in members.items() if not _NO_DATA.search(name.lower())}

    def _inflate(self, data: bytes) -> bytes:
        for name, (mark, reader) in _COMPRESSIONS.items():
            if re.match(mark, data):
                with self._reading(f"{name} file"):
                    return self._drain(reader(io.BytesIO(data)))
        return data

    def _drain(self, stream: IO[bytes] | None) -> bytes:
        chunks = []
        size = 0
        while stream and (chunk := stream.read(2**24)):
            size += len(chunk)
            check_size(self.path, size, self._packed)
            chunks.append(chunk)
        return b"".join(chunks)

    @contextlib.contextmanager
    def _reading(self, kind: str) -> Iterator[None]:
        try:
            yield
        except InputError:
            raise
        except DAMAGE:
            raise InputError(f"{self.path} is a damaged {kind}. Fetch or pack it again.") from None
