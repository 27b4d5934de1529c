"""The command `fjneo flip`."""

from typing import Any

import click

import fjneo

from .. import flags
from ..pipeline import analyse


@flags.search
@click.command()
def flip(**values: Any) -> None:
    """Find the fewest stooges that would tip the majority.

    Ctrl-C ends the search and gives the best verified answer so far.

    \b
    Example:
      fjneo flip --label Person --type FOLLOWS --write
    """
    analyse(
        values,
        lambda network, progress, **keywords: fjneo.flip(network, progress=progress, **keywords),
    )
