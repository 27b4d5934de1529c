"""The command `fjneo inspect`."""

from typing import Any

import click

from .. import flags, summaries, terminal
from ..help_layout import Command
from ..pipeline import Source


@(flags.as_json + flags.source)
@click.command(cls=Command)
def inspect(json: bool, **values: Any) -> None:
    """Show labels, types and usable properties, and a subgraph's size and gaps.

    \b
    Example:
      fjneo inspect --label Person --type FOLLOWS
    """
    source = Source(values)
    with terminal.progress() as progress:
        if source.files:
            from fjneo.io.load import inspect_files

            settings = source.file_keywords
            found = inspect_files(**settings)
        else:
            settings = source.database_keywords
            found = source.database.inspect(progress=progress, **settings)
    if json:
        terminal.emit_json(found | {"settings": settings})
    else:
        summaries.describe_inspection(found)
