"""The report on estimated opinions, as a whole process, beside that of `--baseline`."""

import tempfile
from pathlib import Path

from fjneo.options import Planted
from fjneo.studies.posts import write_export

from .common import Options, header, row
from .path import labelled_and_estimated, report_on

_PAGES: list[tuple[int, Planted | None, list[str]]] = [
    (10_000, "none", ["--every", "week"]),
    (30_000, None, []),
    (100_000, None, []),
]


def run(options: Options) -> None:
    if options.baseline is None:
        print("(This section is left out: give --baseline.)")
        return
    header("Accounts", "Options", "Seconds", "Baseline", "Ratio", "GB", "Baseline", "Ratio")
    for size, change, asked in _PAGES:
        if size <= options.size:
            with tempfile.TemporaryDirectory() as scratch:
                write_export(folder := Path(scratch), size, 0, heavy_tails=True, change=change)
                labelled_and_estimated(folder)
                taken, peak = report_on(folder, *asked)
                theirs, their_peak = report_on(folder, *asked, python=options.baseline)
            times, memory = (taken, theirs, taken / theirs), (peak, their_peak, peak / their_peak)
            row(size, " ".join(asked), *times, *memory)
