"""The command `fjneo whatif`."""

from functools import partial
from typing import Any

import click

import fjneo

from .. import flags
from ..help_layout import Command
from ..pipeline import analyse


@(flags.intervention + flags.analysis + flags.links)
@click.command(cls=Command)
@click.option("--stooge", "ids", multiple=True, metavar="ID", help="An account. Repeatable.")
@click.option(
    "--stooges",
    "file",
    metavar="FILE",
    help="A table of accounts, with id and perhaps resistance and opinion; or what a flip saved.",
)
def whatif(ids: tuple[str, ...], file: str | None, **values: Any) -> None:
    """Find what some given accounts could do to the vote together.

    Each takes the role that moves opinion most, unless the file gives its values.

    \b
    Example:
      fjneo whatif --stooge 12 --stooge 40
    """
    if not (ids or file):
        raise click.UsageError("Name the accounts with --stooge ID or --stooges FILE.")
    stooges: list[Any] = list(ids)
    if file:
        from fjneo.io.stooge_lists import read_stooges

        stooges += read_stooges(file)
    analyse(values, partial(fjneo.whatif, stooges=stooges))
