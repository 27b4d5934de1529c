"""The one rule for writing over a file: it is replaced whole or not at all, and nothing is lost.

A file is replaced freely only if it is empty or a result that we recorded. A form of labels is
refused, and anything else is kept beside the new file.
"""

import contextlib
import filecmp
import itertools
import os
import shutil
from collections.abc import Iterator, Sequence
from pathlib import Path

from fjneo.errors import FJError, InputError, warn
from fjneo.io.ingest import forms
from fjneo.io.load import read_node_file
from fjneo.io.output.own_results import is_own_result, record_result
from fjneo.io.read_options import FileOptions, ReadOptions
from fjneo.io.tables.table import Table
from fjneo.keywords import PathLike
from fjneo.network.input_warnings import discarding_notes
from fjneo.notes import Note

_LARGEST_FORM = 2**25  # bytes; a larger file is kept without being read
_HOLD_A_WHOLE_GRAPH = (".json", ".gexf", ".graphml", ".xlsx")  # so a result may replace its input


class WriteError(FJError, OSError):
    """An OSError too, as Python's own error for a full disk is."""


def check_writable(path: PathLike, adds_to_a_form: bool = False) -> None:
    """Raise an error now if the file could not, or should not, be written.

    So that a long search is not lost to a mistyped folder, nor labels to a mistyped name.
    """
    target = Path(path)
    usable = os.access(target, os.W_OK) if target.exists() else os.access(target.parent, os.W_OK)
    if target.is_dir() or not target.parent.is_dir() or not usable:
        raise InputError(
            f"Cannot write {path}. Name a file in a folder that exists and is writable."
        )
    if not adds_to_a_form and holds_anything(target) and not is_own_result(target):
        _refuse_filled_form(target)


def holds_anything(file: Path) -> bool:
    return file.is_file() and file.stat().st_size > 0


def table_in(file: Path, options: FileOptions | None = None) -> Table:
    # Whatever is odd about it is said when it is read for its labels.
    with discarding_notes():
        return read_node_file(file, options or FileOptions(), ReadOptions())


def _refuse_filled_form(file: Path) -> None:
    try:
        table = table_in(file) if file.stat().st_size <= _LARGEST_FORM else None
        is_filled = table is not None and forms.is_form(table) and forms.written_columns(table)
    except InputError:  # so it is kept
        return
    if is_filled:
        raise InputError(
            f"{file} is a form that has been filled in, so it is not replaced. Name another file "
            "as `output=`. To add rows to the form, give `fjneo estimate` the option `sample=`."
        )


@contextlib.contextmanager
def replacing(path: PathLike, is_result: bool = True) -> Iterator[Path]:
    """Give a draft to write, which takes the file's place on success.

    Only what `is_result` may be replaced freely in its turn.
    """
    check_writable(path)
    target = Path(path).resolve()
    kept = None
    with drafting(path) as draft:
        yield draft
        if holds_anything(target) and not (
            is_own_result(target) or filecmp.cmp(target, draft, False)
        ):
            kept = _free_name_beside(target)
            shutil.copymode(target, draft)
            target.rename(kept)
        if draft.is_file() and is_result:
            record_result(draft)
    if kept:
        warn(
            Note(
                "file_kept",
                "{path} held something else than an unchanged result of fjneo. That is kept as "
                "{kept}.",
                path=path,
                kept=kept if Path(path).is_symlink() else Path(path).with_name(kept.name),
            )
        )


@contextlib.contextmanager
def drafting(path: PathLike) -> Iterator[Path]:
    """Like `replacing`, for a draft that holds all that the file held."""
    is_stream = Path(path).exists() and not Path(path).is_file()  # a pipe or a device
    target = Path(path).resolve()
    draft = Path(path) if is_stream else target.with_name(f".{os.getpid()}.{target.name}")
    try:
        yield draft
        if not is_stream:
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise WriteError(
            f"Cannot write {path}: {error.strerror or error}. Whatever it held is unchanged. "
            "Make room on that disk, close any program that has the file open, or name another."
        ) from error
    finally:
        if not is_stream:
            draft.unlink(missing_ok=True)


def _free_name_beside(file: Path) -> Path:
    """Number the name before its endings, so that the same program still opens the file."""
    stem, dot, endings = file.name[1:].partition(".")
    names = (f"{file.name[0]}{stem}.kept-{n}{dot}{endings}" for n in itertools.count(1))
    return next(each for each in map(file.with_name, names) if not os.path.lexists(each))


def refuse_own_input(
    output: str, edges: Sequence[str], nodes: Sequence[str], tops_up: bool
) -> None:
    """Raise an error if the output is a file that is being read, unless fjneo made that too."""

    def is_output(name: str) -> bool:
        return Path(name).is_file() and Path(output).is_file() and Path(name).samefile(output)

    if any(map(is_output, nodes)):
        table = table_in(Path(output))
        if tops_up if forms.is_form(table) else forms.is_saved_result(table):
            return
    elif not any(map(is_output, edges)) or Path(output).suffix.lower() in _HOLD_A_WHOLE_GRAPH:
        return
    raise InputError(
        f"{output} is also an input, and writing there would lose what you put in it. "
        "Name another file as `output=`."
    )
