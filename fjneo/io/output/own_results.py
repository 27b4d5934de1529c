"""The record of the results that fjneo wrote, which it may replace with nothing lost.

It is a folder of empty files, each named after a checksum, so that commands which run at the same
time need no lock. A file that is not in the record counts as the user's.
"""

import contextlib
import hashlib
from pathlib import Path

import platformdirs

MOST_RECORDED = 2000


def record_result(file: Path) -> None:
    """Record what a file holds. If that fails, the file is only kept where it need not be."""
    with contextlib.suppress(OSError):
        entry = _entry_for(file)
        entry.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        entry.touch()
        entries = [*entry.parent.iterdir()]
        if len(entries) > MOST_RECORDED:
            for old in sorted(entries, key=lambda each: each.stat().st_mtime_ns)[:-MOST_RECORDED]:
                old.unlink()


def is_own_result(file: Path) -> bool:
    with contextlib.suppress(OSError):
        return _entry_for(file).exists()
    return False


def _entry_for(file: Path) -> Path:
    with file.open("rb") as stream:
        checksum = hashlib.file_digest(stream, "sha256").hexdigest()
    return platformdirs.user_state_path("fjneo") / "results" / checksum
