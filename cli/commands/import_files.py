"""The command `fjneo import`."""

from typing import Any

import click

from .. import flags, summaries, terminal
from ..help_layout import Command
from ..option_groups import options_given
from ..pipeline import confirm_replacing, connect


@(flags.files + flags.storing + flags.reading + flags.connection + flags.as_json)
@click.command("import", cls=Command)
@click.argument("file", required=False)
def import_files(file: str | None, json: bool, **values: Any) -> None:
    """Load graph files into Neo4j. FILE is the same as --edges.

    Running it twice changes nothing, and finishes an interrupted import.

    \b
    Example:
      fjneo import --edges edges.csv --nodes nodes.csv --orientation undirected
    """
    if file is not None and values["edges"] is not None:
        raise click.UsageError("Give the edges as FILE or as --edges, not both.")
    values["edges"] = file or values["edges"]
    database = connect(flags.connection.take(values))
    given = options_given(values)
    confirm_replacing(database, given)
    with terminal.progress() as progress:
        counts = database.import_files(progress=progress, **given)
    summaries.show_import(counts, json)
