"""Results go to standard output; progress and warnings to standard error."""

import contextlib
import json
import math
import shutil
import sys
import time
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import click
from tabulate import tabulate

from fjneo.options import as_options
from fjneo.progress import Bar, Clock, Progress, stage_name

_SECONDS_BETWEEN_NEWS = 10.0
_GAP = 4
_NARROWEST = 8


def printable(text: str) -> str:
    """Replace control characters, so that users' text cannot steer the terminal."""
    return "".join(c if c.isprintable() or c == "\n" else repr(c)[1:-1] for c in text)


def is_interactive() -> bool:
    return sys.stdin.isatty()


def say(*lines: str) -> None:
    for line in lines:
        click.echo(printable(line))


def warnings_shown() -> set[str]:
    """Return the warnings that this command has shown, so that its summary can skip them."""
    context = click.get_current_context(silent=True)
    return context.meta.setdefault("warnings", set()) if context else set()


def warn(message: str) -> None:
    warnings_shown().add(message)
    clear_line = "\r\x1b[K" if sys.stderr.isatty() else ""  # of any progress bar
    click.echo(f"{clear_line}Warning: {printable(as_options(message))}", err=True)


def complain(message: str) -> None:
    print(f"Error: {printable(as_options(message))}", file=sys.stderr)


def emit_json(value: Any) -> None:
    click.echo(json.dumps(value, default=str))


def table(rows: Sequence[Mapping[str, Any]], most: int | None = None) -> None:
    """Print rows as a table. On a terminal, the widest columns are wrapped until it fits."""
    if not rows:
        say("No rows.")
        return
    cells = [[*map(_cell, row.values())] for row in rows[:most]]
    widths = [max(map(len, column)) for column in zip(rows[0], *cells, strict=True)]
    room = shutil.get_terminal_size().columns if sys.stdout.isatty() else math.inf
    while sum(widths) + _GAP * len(widths) > room and max(widths) > _NARROWEST:
        widths[widths.index(max(widths))] -= 1
    limits: Any = {"maxcolwidths": widths, "maxheadercolwidths": widths} if room < math.inf else {}
    say(tabulate(cells, [*map(_cell, rows[0])], disable_numparse=True, **limits))
    if most is not None and len(rows) > most:
        say(f"... and {len(rows) - most:,} more. --json and --output give all.")


def _cell(value: Any) -> str:
    if isinstance(value, list):
        return ", ".join(map(_cell, value))
    if isinstance(value, float):
        return f"{value:.6g}" if value == value else ""
    return "" if value is None else printable(str(value)).replace("\n", " ")


@contextlib.contextmanager
def progress() -> Iterator[Progress]:
    """Show a bar on a terminal, and elsewhere a line for each stage that takes a while."""
    if not sys.stderr.isatty():
        begun = time.monotonic()
        printed = dict[str, tuple[str, float]]()
        clock = Clock()

        def line(stage: str, done: float, total: float | None) -> None:
            name = stage_name(stage)
            now = time.monotonic()
            if (left := clock.time_left(stage, done, total)) and total:
                stage = f"{stage}: {done / total:.0%}, {left}"
            text, when = printed.get(name, ("", -math.inf))
            if stage != text and now - when >= _SECONDS_BETWEEN_NEWS and now - begun >= 0.5:
                printed[name] = stage, now
                print(stage, file=sys.stderr)

        yield line
        return
    with contextlib.closing(Bar()) as bar:
        yield bar
