"""A file's bytes and text, within the limits on size."""

import codecs
import re
from pathlib import Path

from fjneo.errors import InputError
from fjneo.network.input_warnings import note

MOST_BYTES = 8 * 2**30
MOST_NESTING = 64
_MOST_INFLATION = 200  # times the packed size, beyond which a file is taken for a zip bomb
_ALWAYS_INFLATED = 64 * 2**20
_MOST_UNLISTED_NODES = 2_000_000
_QUOTED_CELL = re.compile(r'(?<![^,;|\t\r\n])("[^"]*+(?:""[^"]*+)*+")(?![^,;|\t\r\n])')
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path) -> bytes:
    """Read a file's bytes as they are on disk."""
    try:
        size = path.stat().st_size
        check_size(path, size, size)
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from None


def check_size(path: Path, size: int, packed: int) -> None:
    if size > MOST_BYTES:
        raise InputError(f"{path} holds more than the limit of {MOST_BYTES >> 30} GiB. Split it.")
    check_inflation(path, size, packed)


def check_inflation(path: Path, size: int, packed: int) -> None:
    if size > max(_ALWAYS_INFLATED, _MOST_INFLATION * packed):
        raise InputError(
            f"{path} unpacks to more than {_MOST_INFLATION} times its size, which is the limit. "
            "If you trust it, unpack it first, or save it as plain CSV."
        )


def check_declared_nodes(path: Path, declared: int, size: int) -> None:
    if declared > _MOST_UNLISTED_NODES + size:
        raise InputError(
            f"{path} claims {declared:,} nodes. "
            f"The limit is {_MOST_UNLISTED_NODES:,}, "
            "plus one for each byte of the file. Correct its header."
        )


def too_deep(path: Path) -> InputError:
    return InputError(f"{path} nests deeper than the limit of {MOST_NESTING} levels. Flatten it.")


def sniff_encoding(data: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:2000]
    if head.count(0) > len(head) / 5:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    return "utf-8"


def _mostly_utf8(data: bytes) -> bool:
    text = data.decode("utf-8", "replace")
    return len(text) - len(text.encode("ascii", "ignore")) >= 2 * text.count("\ufffd")


def decode(path: Path, data: bytes, encoding: str | None) -> str:
    """Return the text, with every kind of line end as a line feed."""
    chosen = encoding or sniff_encoding(data)
    try:
        try:
            text = data.decode(chosen)
        except UnicodeDecodeError:
            # Letters that do decode as UTF-8 show a damaged file, not another code page.
            if encoding or chosen != "utf-8" or _mostly_utf8(data):
                raise
            text = data.decode("cp1252")
            note(
                "guessed_encoding",
                "{path} is not UTF-8, so it was read as Windows-1252. If names look wrong, give "
                "its code page with `encoding=`.",
                path=path,
            )
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"{path}, line {line} is not {chosen} text. Mend it, or give `encoding=`."
        ) from None
    except (LookupError, UnicodeError):
        raise InputError(f"`encoding=` {chosen} is unknown. Try utf-8, utf-16 or cp1252.") from None
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    if "\0" in text or (not text.isascii() and re.search("[\ud800-\udfff]", text)):
        raise InputError(f"{path} is not a text file. Give its `format=`, or its `encoding=`.")
    return _without_fence(_with_line_feeds(text))


def _without_fence(text: str) -> str:
    """Blank the Markdown fence around a table that was copied from a chat or a README."""
    opening = re.match(r"\s*(```[\w-]* *)\n", text)
    if not opening or not text.rstrip().endswith("\n```"):
        return text
    return text[: opening.start(1)] + text[opening.end(1) :].rstrip().removesuffix("```")


def _with_line_feeds(text: str) -> str:
    """Make every line end a line feed.

    A carriage return in a quoted cell is part of its text, unless all lines end that way.
    """

    def with_feeds(part: str) -> str:
        return part.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")

    if "\r" not in text:
        return text
    returns, feeds = text.count("\r"), text.count("\n")
    if '"' not in text or not feeds or returns == feeds == text.count("\r\n"):
        return with_feeds(text)
    parts = _QUOTED_CELL.split(text)
    parts[::2] = map(with_feeds, parts[::2])
    return "".join(parts)
