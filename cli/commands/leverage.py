"""The command `fjneo leverage`."""

from typing import Any

import click

import fjneo

from .. import flags
from ..help_layout import Command
from ..pipeline import analyse


@(flags.intervention + flags.tau + flags.analysis)
@click.command(cls=Command)
def leverage(**values: Any) -> None:
    """Score each account by the votes that it could win alone.

    \b
    Example:
      fjneo leverage --output leverage.csv
    """
    analyse(values, fjneo.leverage)
