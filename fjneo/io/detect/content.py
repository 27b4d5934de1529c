"""A file's bytes and text, within the limits on size."""

import contextlib
import io
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import IO, Any, NamedTuple

import charset_normalizer
from xopen import xopen

from fjneo.errors import FJError, InputError

MOST_BYTES = 8 * 2**30
MOST_NESTING = 64
UTF_8 = "utf_8"
_MOST_INFLATION = 200  # times the packed size, beyond which a file is taken for a zip bomb
_ALWAYS_INFLATED = 64 * 2**20
_MOST_UNLISTED_NODES = 2_000_000
_HEAD = 2**20  # bytes from which a file is judged
_ENCODINGS = [UTF_8, "utf_16", "cp1252"]


class Text(NamedTuple):
    text: str
    encoding: str


@dataclass(frozen=True)
class Content:
    """What a file, or a member of an archive, holds once it is unpacked."""

    path: Path
    open_packed: Callable[[], IO[bytes]]
    packed_size: int

    @contextlib.contextmanager
    def stream(self) -> Iterator[IO[bytes]]:
        """Open it for one pass, so that a large export is never held whole."""
        with self.open_packed() as file, xopen(file, "rb", threads=0) as unpacked:
            yield io.BufferedReader(_Limited(self, unpacked), _HEAD)

    @cached_property
    def head(self) -> bytes:
        with self.stream() as stream:
            return stream.read(_HEAD)

    @cached_property
    def data(self) -> bytes:
        with self.stream() as stream:
            data = b"".join(iter(lambda: stream.read(_HEAD), b""))
        check_size(self.path, len(data), self.packed_size)
        return data

    def text(self, encoding: str | None = None) -> Text:
        return decode(self.path, self.data, encoding)

    def first_text(self, encoding: str | None = None) -> Text:
        """Return the text of the head, without any character that the cut has broken."""
        head = self.head
        while len(self.head) == _HEAD and max(head[-2:], default=0) > 127:
            head = head[:-2]
        return decode(self.path, head, encoding)


class _Limited(io.RawIOBase):
    def __init__(self, content: Content, stream: IO[bytes]) -> None:
        self._content, self._stream, self._size = content, stream, 0

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        with refusing_damage(self._content.path, "compressed file"):
            size: int = self._stream.readinto(buffer)  # type: ignore[attr-defined]
        self._size += size
        if self._size > self._content.packed_size:
            check_size(self._content.path, self._size, self._content.packed_size)
        return size


def content_of(path: Path) -> Content:
    def opened() -> IO[bytes]:
        file = io.FileIO(path)
        file.name = ""  # so that its first bytes tell how it is packed, and not its ending
        return io.BufferedReader(file)

    try:
        with opened() as file:
            if path.is_file():
                return Content(path, opened, path.stat().st_size)
            piped = file.read()  # which can be read only once
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from None
    return Content(path, lambda: io.BytesIO(piped), len(piped))


@contextlib.contextmanager
def refusing_damage(path: Path, kind: str) -> Iterator[None]:
    """Around a library's reader. Those raise every kind of error for a damaged file."""
    try:
        yield
    except (FJError, MemoryError):
        raise
    except Exception as error:
        raise InputError(
            f"{path} is a damaged {kind}, or none ({error}). Fetch it or save it again."
        ) from None


def check_size(path: Path, size: int, packed: int) -> None:
    if size > MOST_BYTES:
        raise InputError(f"{path} holds more than the limit of {MOST_BYTES >> 30} GiB. Split it.")
    if size > max(_ALWAYS_INFLATED, _MOST_INFLATION * packed):
        raise InputError(
            f"{path} unpacks to more than {_MOST_INFLATION} times its size, which is the limit. "
            "If you trust it, unpack it first, or save it as plain CSV."
        )


def check_declared_nodes(path: Path, declared: int, size: int) -> None:
    if declared > _MOST_UNLISTED_NODES + size:
        raise InputError(
            f"{path} claims {declared:,} nodes. The limit is {_MOST_UNLISTED_NODES:,}, "
            "plus one for each byte of the file. Correct its header."
        )


def too_deep(path: Path) -> InputError:
    return InputError(f"{path} nests deeper than the limit of {MOST_NESTING} levels. Flatten it.")


def encoding_of(data: bytes) -> str:
    found = charset_normalizer.from_bytes(data, cp_isolation=_ENCODINGS, threshold=10).best()
    return found.encoding if found else UTF_8


def decode(path: Path, data: bytes, encoding: str | None) -> Text:
    """Return the text, with line feeds for its line ends."""
    encoding = encoding or encoding_of(data)
    try:
        text = data.decode(encoding).lstrip("\ufeff").rstrip("\x1a\0")
    except UnicodeError:
        text = "\0"
    except LookupError:
        raise InputError(f"`encoding=` {encoding} is unknown. Try utf-8 or cp1252.") from None
    if "\0" in text:
        raise InputError(
            f"{path} is neither text nor a format that fjneo reads. Save it as CSV or xlsx, or a "
            "graph as GraphML. If it is text, name its code page with `encoding=`."
        )
    if re.match(r"[^\n\r]*\r", text):  # else a carriage return is part of a quoted cell
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return Text(text, encoding)
