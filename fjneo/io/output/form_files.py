"""Looks at a file that is about to be written, in case it holds someone's labels."""

import zipfile
from collections.abc import Sequence
from pathlib import Path

from fjneo.errors import InputError
from fjneo.io.detect.content import sniff_encoding
from fjneo.io.formats.archives import DAMAGE
from fjneo.io.ingest import forms
from fjneo.io.load import read_node_tables, read_nodes
from fjneo.io.read_options import FileOptions, ReadOptions
from fjneo.io.tables.table import Table
from fjneo.keywords import PathLike
from fjneo.network.notes import discarding_notes

_HEAD = 2**16
_HOLD_A_WHOLE_GRAPH = (".json", ".gexf", ".graphml", ".xlsx")  # so a result may replace its input


def form_in(path: PathLike, options: FileOptions | None = None) -> Table | None:
    """Read the file if it is a form. Raises an error for a form that cannot be read."""
    file = Path(path)
    if not file.is_file() or not _may_be_a_form(file):
        return None
    # Whatever is odd about it is said when it is read for its labels.
    with discarding_notes():
        table = read_nodes(file, file.read_bytes(), options or FileOptions(), ReadOptions())
    return table if forms.is_form(table) else None


def refuse_filled_form(path: PathLike) -> None:
    """Raise an error if writing this file would destroy labels."""
    try:
        form = form_in(path)
    except InputError as error:
        raise InputError(
            f"{path} looks like a form of labels, so it is not replaced. Name another file as "
            f"`output=`. It cannot be read as it is: {error}"
        ) from None
    if form is not None and forms.written_columns(form):
        raise InputError(
            f"{path} is a form that has been filled in, so it is not replaced. Name another file "
            "as `output=`. To add rows to the form, give `fjneo estimate` the option `sample=`."
        )


def _may_be_a_form(file: Path) -> bool:
    with file.open("rb") as stream:
        head = stream.read(_HEAD)
        if head.startswith(b"PAR1"):  # its headings stand at its end
            stream.seek(max(file.stat().st_size - _HEAD, 0))
            return bool(forms.MENTIONS_A_FORM.search(stream.read().decode("latin-1")))
    if zipfile.is_zipfile(file):
        return _workbook_mentions_a_form(file)
    text = head.decode(sniff_encoding(head), "replace").lstrip("\ufeff \n")
    if text.startswith(("<", "%PDF", "{")):  # a page, a picture or a whole graph
        return False
    return bool(forms.MENTIONS_A_FORM.search(text))


def _workbook_mentions_a_form(file: Path) -> bool:
    try:
        with zipfile.ZipFile(file) as archive:
            for name in archive.namelist():
                if name.startswith(("xl/sharedStrings", "xl/worksheets/sheet")):
                    with archive.open(name) as part:
                        if forms.MENTIONS_A_FORM.search(part.read(16 * _HEAD).decode("latin-1")):
                            return True
    except DAMAGE:
        return False
    return False


def refuse_own_input(
    output: str, edges: Sequence[str], nodes: Sequence[str], tops_up: bool
) -> None:
    """Raise an error if the output is a file that is being read, unless fjneo made that too."""

    def is_output(name: str) -> bool:
        return Path(name).is_file() and Path(output).is_file() and Path(name).samefile(output)

    if any(map(is_output, nodes)):
        with discarding_notes():
            table = read_node_tables(output, FileOptions(), ReadOptions())[0]
        if tops_up if forms.is_form(table) else forms.is_saved_result(table):
            return
    elif not any(map(is_output, edges)) or Path(output).suffix.lower() in _HOLD_A_WHOLE_GRAPH:
        return
    raise InputError(
        f"{output} is also an input, and writing there would lose what you put in it. "
        "Name another file as `output=`."
    )
