"""The command `fjneo explain`."""

from typing import Any

import click

import fjneo

from .. import flags
from ..help_layout import Command
from ..pipeline import analyse


@flags.analysis
@click.command(cls=Command)
@click.argument("id")
def explain(**values: Any) -> None:
    """Show whose opinions make up the settled opinion of one account.

    \b
    Example:
      fjneo explain 12
    """
    analyse(values, fjneo.explain)
