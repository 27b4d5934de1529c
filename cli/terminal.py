"""Results go to standard output; progress and warnings to standard error."""

import contextlib
import json
import math
import re
import sys
import time
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import click

from fjneo.options import as_options
from fjneo.progress import Progress

_SECONDS_BETWEEN_NEWS = 10.0


def printable(text: str) -> str:
    """Users' text must not steer the terminal."""
    return "".join(c if c.isprintable() or c == "\n" else repr(c)[1:-1] for c in text)


def is_interactive() -> bool:
    return sys.stdin.isatty()


def say(*lines: str) -> None:
    for line in lines:
        click.echo(printable(line))


def warnings_shown() -> set[str]:
    """In this run of a command, so that its summary need not repeat them."""
    context = click.get_current_context(silent=True)
    return context.meta.setdefault("warnings", set()) if context else set()


def warn(message: str) -> None:
    warnings_shown().add(message)
    print(f"Warning: {printable(as_options(message))}", file=sys.stderr)


def complain(message: str) -> None:
    print(f"Error: {printable(as_options(message))}", file=sys.stderr)


def emit_json(value: Any) -> None:
    click.echo(json.dumps(value, default=str))


def table(rows: Sequence[Mapping[str, Any]], most: int | None = None) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    if not rows:
        say("No rows.")
        return
    view = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for name in rows[0]:
        view.add_column(Text(name), overflow="fold")
    for row in rows[:most]:
        view.add_row(*(Text(_cell(value)) for value in row.values()))
    Console(width=None if sys.stdout.isatty() else 10_000).print(view)
    if most is not None and len(rows) > most:
        say(f"... and {len(rows) - most:,} more. --json and --output give all.")


def _cell(value: Any) -> str:
    if isinstance(value, list):
        return ", ".join(map(_cell, value))
    if isinstance(value, float):
        return f"{value:.6g}" if value == value else ""
    return "" if value is None else printable(str(value))


@contextlib.contextmanager
def progress() -> Iterator[Progress]:
    """A bar on a terminal; elsewhere a line for each stage that takes a while."""
    if not sys.stderr.isatty():
        begun, printed = time.monotonic(), dict[str, tuple[str, float]]()

        def line(stage: str, done: float, total: float | None) -> None:
            # What follows a colon or a comma is news of a stage, such as the best cost so far.
            name, now = re.split("[:,] ", stage)[0], time.monotonic()
            text, when = printed.get(name, ("", -math.inf))
            if stage != text and now - when >= _SECONDS_BETWEEN_NEWS and now - begun >= 0.5:
                printed[name] = stage, now
                print(stage, file=sys.stderr)

        yield line
        return
    from rich import progress as bars
    from rich.console import Console

    columns = (
        bars.TextColumn("{task.description}", markup=False),
        bars.BarColumn(),
        bars.TaskProgressColumn(),
    )
    with bars.Progress(
        *columns, bars.TimeElapsedColumn(), console=Console(stderr=True), transient=True
    ) as bar:
        task = bar.add_task("Working", total=None)

        def update(stage: str, done: float, total: float | None) -> None:
            bar.tasks[0].total = total  # `update` cannot go back to an unknown total
            bar.tasks[0].finished_time = None
            bar.update(task, description=stage, completed=done)

        yield update
