"""The command `fjneo flip`."""

from typing import Any

import click

import fjneo

from .. import flags
from ..help_layout import Command
from ..pipeline import analyse


@(flags.search + flags.links)
@click.command(cls=Command)
def flip(**values: Any) -> None:
    """Find the fewest stooges that would tip the majority.

    A stooge is an account that an attacker controls. Ctrl-C ends the search, and gives the best
    answer so far.

    \b
    Example:
      fjneo flip --label Person --type FOLLOWS --write
    """
    analyse(values, fjneo.flip)
