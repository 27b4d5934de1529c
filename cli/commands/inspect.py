"""The command `fjneo inspect`."""

import os
from pathlib import Path
from typing import Any

import click

from .. import flags, summaries, terminal
from ..help_layout import Command
from ..pipeline import Source
from ..saving_options import require_new, save_options


@(flags.as_json + flags.source)
@click.command(cls=Command)
@click.option(
    "--output", metavar="FILE.toml", help="Save the options that read this database, as a new file."
)
def inspect(json: bool, output: str | None, **values: Any) -> None:
    """Show labels, types and properties, and a subgraph's size and gaps.

    \b
    Example:
      fjneo inspect --label User --output fjneo.toml
    """
    source = Source(values)
    if output is not None:
        if source.files:
            raise click.UsageError(
                "--output saves the options that read Neo4j, so leave out --edges."
            )
        require_new(output)
    with terminal.progress() as progress:
        if source.files:
            from fjneo.io.load import inspect_files

            settings = source.file_keywords
            found = inspect_files(**settings)
        else:
            from fjneo.database.database import options_for

            settings = source.database_keywords
            saved: dict[str, Any] = {}
            if output is not None:
                settings, remarks = options_for(source.database, settings)
                save_options(output, _relative_to(output, settings), remarks)
                saved = {"remarks": remarks, "output": output}
                if not json:
                    terminal.say(*remarks, f"Saved these options as {output}.", "")
            # If a question is open, this asks it, and so does every command until it is answered.
            found = source.database.inspect(progress=progress, **settings) | saved
    found["settings"] = settings
    if json:
        terminal.emit_json(found)
    else:
        summaries.describe_inspection(found)


def _relative_to(output: str, options: dict[str, Any]) -> dict[str, Any]:
    """A saved path counts from the folder of its file."""
    paths = [os.path.relpath(each, Path(output).parent) for each in options.get("nodes", ())]
    return options | ({"nodes": paths} if paths else {})
