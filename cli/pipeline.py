"""Source, analysis, destination: the path that every analysing command takes."""

import contextlib
import time
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import click

import fjneo
from fjneo.keywords import DialectKeywords
from fjneo.options import DEFAULT_LABEL, DEFAULT_PREFIX, option_for, whole_number
from fjneo.progress import Progress

from . import flags, summaries, terminal
from .config import saved_among
from .idle_options import refuse_if_typed
from .option_groups import options_given

if TYPE_CHECKING:
    from fjneo import Database, Network, Report, Result


class Source:
    """Takes the source options out of a command's keywords. Connects only when it must."""

    def __init__(self, values: dict[str, Any], **reading: Any) -> None:
        self._writes = bool(values.get("write"))
        self.connection, self.subgraph = flags.connection.take(values), flags.subgraph.take(values)
        self.files = flags.files.take(values)
        self.reading = (flags.reading + flags.naming).take(values)
        self._may_be_partial = reading.pop("may_be_partial", False)
        self.reading |= reading
        self.config = flags.config.take(values).get("config")
        if "edges" not in self.files:
            usable = {"nodes", *DialectKeywords.__annotations__} if "nodes" in self.files else ()
            for name in saved_among(self.files).keys() - set(usable):
                del self.files[name]  # it describes files that this command does not read
            if unused := [name for name in self.files if name not in usable]:
                raise click.UsageError(f"--{unused[0]} describes files, so give --edges too.")
            self.subgraph = self.subgraph | self.files
            self.files = {}
        if self.files and (selecting := set(self.subgraph) - {"label", "types", "type_weights"}):
            raise click.UsageError(
                f"--edges reads files, and {option_for(min(selecting))} selects from Neo4j. "
                "Give one of them."
            )
        if not self._writes:
            refuse_if_typed(flags.writing.names, "nothing is stored without --write")
        if self.files and not self._writes:
            idle = flags.connection.names
            refuse_if_typed(idle, "--edges reads files, and nothing is stored without --write")
        if "edge_query" in self.subgraph:
            refuse_if_typed(["types"], "--edge-query gives the links")
        if saved := saved_among(self.subgraph).get("parameters"):  # they may be for other Cypher
            cypher = str([each for name, each in self.subgraph.items() if name != "parameters"])
            self.subgraph["parameters"] = {k: v for k, v in saved.items() if k in cypher}
        self._database: Database | None = None

    @property
    def database(self) -> "Database":
        if self._database is None:
            from fjneo.database.database import distrust_cypher

            self._database = connect(self.connection)
            distrust_cypher(self._database, str(self.config), saved_among(self.subgraph))
        return self._database

    @property
    def file_keywords(self) -> dict[str, Any]:
        return self.files | self.subgraph | self.reading

    @property
    def database_keywords(self) -> dict[str, Any]:
        from fjneo.database.database import without_applied

        keywords = self.subgraph | self.reading
        return without_applied(self.database, keywords, saved_among(keywords))

    def load(self, progress: Progress) -> "Network":
        try:
            return self._load(progress)
        except fjneo.InputError:
            if not self._may_be_partial:
                raise
        # Only now, since a partial reading would pass over a stored estimate.
        self.reading["partial"] = True
        return self._load(progress)

    def _load(self, progress: Progress) -> "Network":
        from fjneo.io.load import load_network
        from fjneo.network.lookups import input_record, with_origin

        if self.files:
            progress("Reading files", 0, None)
            network = load_network(names_a_target=self._writes, **self.file_keywords)
        else:
            network = self.database.load(progress=progress, **self.database_keywords)
        return with_origin(network, input=input_record(network) | {"config": self.config})

    def refuse_to_replace_input(self, output: str | None, tops_up: bool = False) -> None:
        from fjneo.io.output.replacing import refuse_own_input

        inputs = self.files or self.subgraph
        if output is not None:
            refuse_own_input(output, inputs.get("edges", ()), inputs.get("nodes", ()), tops_up)

    def check_write(self, writing: dict[str, Any]) -> None:
        whole_number("batch_size", writing.get("batch_size", 1), 1)
        asked = {name: value for name, value in writing.items() if name != "batch_size"}
        source = self._target if self.files else self.subgraph | self.reading
        self.database.check_write(**asked, **source)

    def write(self, result: "Result | Report", progress: Progress, **writing: Any) -> None:
        self.database.write(result, progress=progress, **writing, **self._target)

    @property
    def _target(self) -> dict[str, Any]:
        """Where a result from files goes. One from Neo4j goes back to its own nodes."""
        naming = {k: v for k, v in self.reading.items() if k in ("key", "orientation", "name")}
        return self.subgraph | naming if self.files else {}


def connect(connection: dict[str, Any]) -> "Database":
    """Connect to Neo4j until the command ends."""
    return click.get_current_context().with_resource(fjneo.connect(**connection))


def confirm_replacing(database: "Database", storing: dict[str, Any]) -> None:
    """Ask on a terminal before --replace deletes, and take --yes out of the options."""
    if not storing.pop("yes", False) and storing.get("replace") and terminal.is_interactive():
        from fjneo.database.database import count_nodes

        label = storing.get("label", DEFAULT_LABEL)
        if count := count_nodes(database, label):
            question = f"Delete the {count:,} nodes labelled {label}, with all their relationships?"
            if not click.confirm(terminal.printable(question), err=True):
                raise click.ClickException("Nothing was deleted or imported.")


def flag_properties(values: dict[str, Any]) -> list[str]:
    """Name the properties that must be read from Neo4j for --flagged."""
    from fjneo.io.flag_lists import is_file

    return [] if values["flagged"] is None or is_file(values["flagged"]) else [values["flagged"]]


def check_output(path: str | None, **allowed: bool) -> None:
    if path is not None:
        from fjneo.io.output.export import check_table_path

        check_table_path(path, **allowed)


def save_rows(rows: Any, path: str | None) -> None:
    if path is not None:
        import pandas as pd

        from fjneo.io.output.export import write_table

        write_table(pd.DataFrame(rows), path)


def analyse(
    values: dict[str, Any],
    analysis: Callable[..., "Result"],
    by_node: bool = True,
    usual_prefix: str = DEFAULT_PREFIX,
    **reading: Any,
) -> None:
    """Call the analysis with the network, and the options that are left over.

    Only a result `by_node`, with a row for each node, can be saved as a graph.
    """
    links = flags.links.take(values)
    values["write"] = values["write"] or links.get("write_links")
    source = Source(values, **reading)
    writing = flags.writing.take(values) | links
    wanted = flags.destination.take(values)
    if wanted.get("write") or not source.files:
        _ = source.database  # first of all: a wrong address should cost the user no wait
    tops_up = values.get("sample") is not None
    check_output(wanted.get("output"), with_graph=by_node, with_chart=True, adds_to_a_form=tops_up)
    source.refuse_to_replace_input(wanted.get("output"), tops_up)
    if wanted.get("write"):
        source.check_write({"prefix": usual_prefix} | writing)
    with contextlib.ExitStack() as afterwards, terminal.progress() as progress:
        begun = time.perf_counter()
        network = source.load(progress)
        loading = time.perf_counter() - begun
        result = analysis(network, progress=progress, **options_given(values))
        result.seconds["load"] = loading
        is_form = getattr(result, "form", None) is not None
        if is_form and "output" in wanted:  # its summary says to fill in the saved table
            result.save(wanted.pop("output"))
        afterwards.callback(show, result, bool(wanted.get("json")))  # even if storing it fails
        if "output" in wanted:
            result.save(wanted["output"])
        if wanted.get("write"):
            source.write(result, progress, **writing)


def show(result: "Result", as_json: bool) -> None:
    if as_json:
        terminal.emit_json(summaries.as_json(result))
    else:
        summaries.describe(result)
