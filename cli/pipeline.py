"""Source, analysis, destination: the path that every analysing command takes."""

import contextlib
import time
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import click

import fjneo
from fjneo.options import option_for
from fjneo.progress import Progress

from . import flags, summaries, terminal

if TYPE_CHECKING:
    from fjneo import Database, Network, Result


class Source:
    """Takes the source options out of a command's keywords. Connects only when it must."""

    def __init__(self, values: dict[str, Any]) -> None:
        self.connection, self.subgraph = flags.connection.take(values), flags.subgraph.take(values)
        self.files, self.reading = flags.files.take(values), flags.reading.take(values)
        if self.files and "edges" not in self.files:
            raise click.UsageError(
                f"--{next(iter(self.files))} describes files, so give --edges too."
            )
        if self.files and (selecting := set(self.subgraph) - {"label", "types"}):
            raise click.UsageError(
                f"--edges reads files, and {option_for(min(selecting))} selects from Neo4j. "
                "Give one of them."
            )
        self._database: Database | None = None

    @property
    def database(self) -> "Database":
        if self._database is None:
            self._database = connect(self.connection)
        return self._database

    def load(self, progress: Progress) -> "Network":
        if self.files:
            progress("Reading files", 0, None)
            return fjneo.Network.from_files(**self.files, **self.reading)
        return self.database.load(progress=progress, **self.subgraph, **self.reading)

    def write(self, result: "Result", progress: Progress, **prefix: Any) -> None:
        names = ("key", "orientation")
        target = (
            self.subgraph | {k: v for k, v in self.reading.items() if k in names}
            if self.files
            else {}
        )
        self.database.write(result, progress=progress, **prefix, **target)


def connect(connection: dict[str, Any]) -> "Database":
    """Closed when the command ends."""
    return click.get_current_context().with_resource(fjneo.connect(**connection))


def check_output(path: str | None, with_graph: bool = False) -> None:
    if path is not None:
        from fjneo.files.export import check_table_path

        check_table_path(path, with_graph)


def save_rows(rows: Any, path: str | None) -> None:
    if path is not None:
        import pandas as pd

        from fjneo.files.export import write_table

        write_table(pd.DataFrame(rows), path)


def analyse(values: dict[str, Any], analysis: Callable[..., "Result"]) -> None:
    """Call `analysis(network, progress, **keywords)` with the options that are left over."""
    source, prefix, wanted = (
        Source(values),
        flags.prefix.take(values),
        flags.destination.take(values),
    )
    if wanted.get("write") or not source.files:
        _ = source.database  # first of all: a wrong address should cost the user no wait
    check_output(wanted.get("output"), with_graph=True)
    with contextlib.ExitStack() as afterwards, terminal.progress() as progress:
        begun = time.perf_counter()
        network = source.load(progress)
        loading = time.perf_counter() - begun
        result = analysis(network, progress, **flags.given(values))
        result.seconds["load"] = loading
        afterwards.callback(show, result, bool(wanted.get("json")))  # even if storing it fails
        if "output" in wanted:
            result.save(wanted["output"])
        if wanted.get("write"):
            source.write(result, progress, **prefix)


def show(result: "Result", as_json: bool) -> None:
    if as_json:
        terminal.emit_json(summaries.as_json(result))
    else:
        summaries.describe(result)
