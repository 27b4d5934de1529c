"""The command `fjneo shift`."""

from typing import Any

import click

import fjneo

from .. import flags
from ..help_layout import Command
from ..pipeline import analyse


@(flags.search + flags.links)
@click.command(cls=Command)
@click.option(
    "--budget",
    type=float,
    required=True,
    help="The most that stooges may cost: by default, their number.",
)
def shift(**values: Any) -> None:
    """Find how far a budget of stooges can move the median opinion.

    \b
    Example:
      fjneo shift --budget 10 --direction down
    """
    analyse(values, fjneo.shift)
